//! A fleet's routes with the rays that they cross.

use rayon::prelude::*;

use super::cost::Account;
use super::problem::{Problem, cycle};
use crate::geometry::Point;
use crate::planner::graph::roadmap::Node;
use crate::planner::search::witnesses::{ActiveId, ActiveSet, Crossings, Faults, Hit};

/// For each robot, the stops that it drives through by shortest paths, lap after lap.
pub type Tours = Vec<Vec<Node>>;

/// The shortest path between two stops.
#[derive(Debug, Clone)]
pub struct Link {
    pub from: Node,
    pub to: Node,
    pub length: f64,
    pub hits: Vec<Hit>,
}

impl Link {
    pub fn new(active: &ActiveSet, from: Node, to: Node, path: &[Point]) -> Self {
        Self {
            from,
            to,
            length: length_of(path),
            hits: active.hits(path),
        }
    }

    pub fn joins(&self, a: Node, b: Node) -> bool {
        (self.from, self.to) == (a, b) || (self.from, self.to) == (b, a)
    }
}

pub fn length_of(path: &[Point]) -> f64 {
    path.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum()
}

/// Tours, counted up.
pub struct CountedTours {
    /// For each robot, in driving order.
    pub links: Vec<Vec<Link>>,
    pub crossings: Crossings,
    /// For each witness.
    pub faults: Vec<Faults>,
    pub account: Account,
}

impl CountedTours {
    pub fn new(problem: &Problem, active: &ActiveSet, tours: &Tours) -> Self {
        let link = |(from, to)| Link::new(active, from, to, &problem.paths.path(from, to));
        let links_of = |tour: &Vec<Node>| {
            cycle(tour)
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(link)
                .collect()
        };
        let links: Vec<Vec<Link>> = tours.iter().map(links_of).collect();
        let mut crossings = Crossings::new(active.members.len(), tours.len());
        let mut account = Account::default();
        for (robot, links) in links.iter().enumerate() {
            for link in links {
                crossings.add(robot, &link.hits);
                account.lengths[robot] += link.length;
            }
        }
        let judge = |witness: ActiveId| {
            let faults = active.faults(witness, crossings.masks(witness));
            account.tally.update(active.is_floor(witness), 0, faults);
            faults
        };
        let faults = (0..active.members.len() as ActiveId).map(judge).collect();
        Self {
            links,
            crossings,
            faults,
            account,
        }
    }
}
