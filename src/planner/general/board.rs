//! A fleet's routes as the jury sees them.

use rayon::prelude::*;

use super::arena::cycle;
use super::cost::Account;
use super::faults::Faults;
use super::jury::{Hit, Juror, Jury, Ledger};
use crate::geometry::Point;
use crate::planner::roadmap::Node;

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
    pub fn new(jury: &Jury, from: Node, to: Node, path: &[Point]) -> Self {
        Self {
            from,
            to,
            length: length_of(path),
            hits: jury.hits(path),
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
pub struct Board {
    /// For each robot, in driving order.
    pub links: Vec<Vec<Link>>,
    pub ledger: Ledger,
    /// For each juror.
    pub faults: Vec<Faults>,
    pub account: Account,
}

impl Board {
    pub fn new(jury: &Jury, tours: &Tours) -> Self {
        let link = |(from, to)| Link::new(jury, from, to, &jury.arena.table.path(from, to));
        let links_of = |tour: &Vec<Node>| {
            cycle(tour)
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(link)
                .collect()
        };
        let links: Vec<Vec<Link>> = tours.iter().map(links_of).collect();
        let mut ledger = Ledger::new(jury.members.len(), tours.len());
        let mut account = Account::default();
        for (robot, links) in links.iter().enumerate() {
            for link in links {
                ledger.add(robot, &link.hits);
                account.lengths[robot] += link.length;
            }
        }
        let judge = |juror: Juror| {
            let faults = jury.faults(juror, ledger.masks(juror));
            account.tally.update(jury.is_floor(juror), 0, faults);
            faults
        };
        let faults = (0..jury.members.len() as Juror).map(judge).collect();
        Self {
            links,
            ledger,
            faults,
            account,
        }
    }
}
