//! A fleet's routes with the rays that they cross.

use rayon::prelude::*;

use super::cost::Totals;
use super::problem::Problem;
use crate::geometry::{Point, cycle, polyline};
use crate::planner::graph::roadmap::Node;
use crate::planner::search::witnesses::{ActiveSet, Crossings, Faults, Hit};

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
            length: polyline::length(path),
            hits: active.hits(path),
        }
    }

    pub fn joins(&self, a: Node, b: Node) -> bool {
        (self.from, self.to) == (a, b) || (self.from, self.to) == (b, a)
    }
}

/// Tours with their links, crossing counts, faults and totals.
pub struct CountedTours<'a> {
    pub problem: &'a Problem<'a>,
    pub active: &'a ActiveSet<'a>,
    pub tours: Tours,
    /// The links of each robot, in driving order.
    pub links: Vec<Vec<Link>>,
    pub crossings: Crossings,
    /// The faults of each witness.
    pub faults: Vec<Faults>,
    pub totals: Totals,
}

impl<'a> CountedTours<'a> {
    pub fn new(problem: &'a Problem<'a>, active: &'a ActiveSet<'a>, tours: &Tours) -> Self {
        let link = |(from, to)| Link::new(active, from, to, &problem.paths.path(from, to));
        let links_of = |tour: &Vec<Node>| {
            let ends: Vec<_> = cycle(tour).collect();
            ends.into_par_iter().map(link).collect()
        };
        let links: Vec<Vec<Link>> = tours.iter().map(links_of).collect();
        let mut crossings = Crossings::new(active.members.len(), tours.len());
        let mut totals = Totals::default();
        for (robot, links) in links.iter().enumerate() {
            for link in links {
                crossings.add(robot, &link.hits);
                totals.lengths[robot] += link.length;
            }
        }
        let faults = crossings.faults(active);
        for (witness, &faults) in (0..).zip(&faults) {
            totals
                .fault_counts
                .update(active.is_floor(witness), 0, faults);
        }
        Self {
            problem,
            active,
            tours: tours.clone(),
            links,
            crossings,
            faults,
            totals,
        }
    }
}
