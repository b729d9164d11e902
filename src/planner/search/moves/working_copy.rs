//! Tours under change, with all that it takes to price the change and then keep or undo it.
//!
//! A link that is taken out leaves the count at once, which shows the few witnesses that needed it.
//! From then on the move looks only at those. New links are tried against them alone, and enter the
//! count only if the move is kept.

use std::borrow::Cow;
use std::ops::Range;

use super::affected::Affected;
use crate::geometry::polyline;
use crate::planner::graph::roadmap::Node;
use crate::planner::search::tours::{Account, Cost, CountedTours, Link, NearPaths, Problem, Tours};
use crate::planner::search::witnesses::{ActiveId, ActiveSet, Crossings, Faults};

/// The way from one stop of a tour to the next.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub from: Node,
    pub to: Node,
    pub length: f64,
    pub state: State,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// It is this link, and in the count.
    Counted(u32),
    /// It is this sketch, made in the present move.
    Sketched(u32),
    /// It stands for a whole stretch in other districts, and must stay with its robot.
    Frozen,
}

impl Step {
    pub fn reversed(self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            ..self
        }
    }
}

/// One link more or less for one robot.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub robot: usize,
    pub ends: [Node; 2],
    pub added: bool,
}

pub struct WorkingCopy<'a> {
    pub problem: &'a Problem<'a>,
    pub active: &'a ActiveSet<'a>,
    pub paths: &'a NearPaths<'a>,
    pub cost: Cost,
    pub tours: Vec<Vec<Step>>,
    /// Up to date after [`assess`](Self::assess).
    pub account: Account,
    pub affected: Affected,
    /// For each witness, its faults before the present move.
    pub faults: Vec<Faults>,
    /// The changes of each move that was kept.
    pub history: Vec<Vec<Change>>,
    links: Vec<Cow<'a, Link>>,
    crossings: Crossings,
    /// The witnesses that have lost rays since they were last assessed.
    weakened: Vec<ActiveId>,
    /// What the move did to the count: robot, link, and whether it was added.
    journal: Vec<(usize, u32, bool)>,
    saved_tours: Vec<Vec<Step>>,
    saved_account: Account,
}

impl<'a> WorkingCopy<'a> {
    /// A working copy that may change the links that `is_open` accepts, by robot and position.
    pub fn new(
        problem: &'a Problem<'a>,
        active: &'a ActiveSet<'a>,
        counted: &'a CountedTours,
        cost: Cost,
        is_open: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let mut links = vec![];
        let mut tours = vec![];
        for (robot, own) in counted.links.iter().enumerate() {
            let mut tour: Vec<Step> = vec![];
            for (position, link) in own.iter().enumerate() {
                let step = |length, state| Step {
                    from: link.from,
                    to: link.to,
                    length,
                    state,
                };
                if is_open(robot, position) {
                    tour.push(step(link.length, State::Counted(links.len() as u32)));
                    links.push(Cow::Borrowed(link));
                } else if let Some(last) =
                    tour.last_mut().filter(|last| last.state == State::Frozen)
                {
                    last.to = link.to;
                } else {
                    tour.push(step(0.0, State::Frozen));
                }
            }
            tours.push(tour);
        }
        Self {
            problem,
            active,
            paths: &problem.paths,
            cost,
            saved_tours: tours.clone(),
            tours,
            account: counted.account,
            saved_account: counted.account,
            affected: Affected::new(counted.faults.len(), counted.links.len()),
            faults: counted.faults.clone(),
            history: vec![],
            links,
            crossings: counted.crossings.clone(),
            weakened: vec![],
            journal: vec![],
        }
    }

    pub fn robots(&self) -> usize {
        self.tours.len()
    }

    /// The stops, which are whole tours if nothing is frozen.
    pub fn stops(&self) -> Tours {
        let stops_of = |tour: &Vec<Step>| tour.iter().map(|step| step.from).collect();
        self.tours.iter().map(stops_of).collect()
    }

    /// Makes the present move answer for `witness`.
    pub fn answer_for(&mut self, witness: ActiveId) {
        self.affected.open(witness, self.faults[witness as usize]);
    }

    /// Accounts for `step` having left the tour of `robot`.
    pub fn release(&mut self, robot: usize, step: Step) {
        self.account.lengths[robot] -= step.length;
        match step.state {
            State::Counted(link) => {
                self.crossings
                    .remove(robot, &self.links[link as usize].hits, &mut self.weakened);
                self.journal.push((robot, link, false));
            }
            State::Sketched(sketch) => self.affected.set_in_use(sketch, false),
            State::Frozen => unreachable!("a frozen step never leaves its tour"),
        }
    }

    /// Accounts for `step`, which was there before the move, going to another robot.
    pub fn hand_over(&mut self, step: Step, giver: usize, taker: usize) {
        self.release(giver, step);
        if let State::Counted(link) = step.state {
            self.crossings.add(taker, &self.links[link as usize].hits);
            self.affected.strengthen();
            self.journal.push((taker, link, true));
        }
        self.account.lengths[taker] += step.length;
    }

    /// A new step for the tour of `robot`, already accounted for. None if it is out of reach, and
    /// then the move must be undone.
    pub fn sketch(&mut self, robot: usize, from: Node, to: Node) -> Option<Step> {
        let sketch = self
            .affected
            .sketch(robot, |path| self.paths.trace_back(from, to, path))?;
        let length = polyline::length(self.affected.path(sketch));
        self.account.lengths[robot] += length;
        Some(Step {
            from,
            to,
            length,
            state: State::Sketched(sketch),
        })
    }

    /// Replaces the `steps` of a tour by a way through `stops`.
    pub fn reroute(&mut self, robot: usize, steps: Range<usize>, stops: &[Node]) -> Option<()> {
        let mut from = self.tours[robot][steps.start].from;
        let end = self.tours[robot][steps.end - 1].to;
        for position in steps.clone() {
            self.release(robot, self.tours[robot][position]);
        }
        self.tours[robot].drain(steps.clone());
        for (position, &to) in (steps.start..).zip(stops.iter().chain([&end])) {
            let step = self.sketch(robot, from, to)?;
            self.tours[robot].insert(position, step);
            from = to;
        }
        Some(())
    }

    /// Brings the affected witnesses, and with them the account, up to date.
    pub fn assess(&mut self) {
        while let Some(witness) = self.weakened.pop() {
            if !self.affected.weaken(witness)
                && self.active.faults(witness, self.crossings.masks(witness))
                    != self.faults[witness as usize]
            {
                self.answer_for(witness);
            }
        }
        self.affected
            .assess(self.active, &self.crossings, &mut self.account.tally);
    }

    /// Puts back `step`, which was released but has kept its place in the tour.
    pub fn restore(&mut self, robot: usize, step: Step) {
        self.account.lengths[robot] += step.length;
        match step.state {
            State::Counted(link) => {
                self.crossings.add(robot, &self.links[link as usize].hits);
                self.affected.strengthen();
                self.journal.retain(|&entry| entry != (robot, link, false));
            }
            State::Sketched(sketch) => self.affected.set_in_use(sketch, true),
            State::Frozen => {}
        }
    }

    /// Ends the move, and keeps it.
    pub fn keep(&mut self) {
        self.assess();
        for case in &self.affected.cases {
            self.faults[case.witness as usize] = case.faults;
        }
        for robot in 0..self.robots() {
            for position in 0..self.tours[robot].len() {
                let step = self.tours[robot][position];
                if let State::Sketched(sketch) = step.state {
                    self.tours[robot][position].state =
                        State::Counted(self.count(robot, step, sketch));
                }
            }
        }
        let mut changes = vec![];
        for &(robot, link, added) in &self.journal {
            let link = &self.links[link as usize];
            changes.push(Change {
                robot,
                ends: [link.from, link.to],
                added,
            });
            // A new link may also mend witnesses that the move did not look at.
            for hit in link.hits.iter().filter(|_| added) {
                let known = &mut self.faults[hit.witness as usize];
                if *known != 0 {
                    let faults = self
                        .active
                        .faults(hit.witness, self.crossings.masks(hit.witness));
                    self.account
                        .tally
                        .update(self.active.is_floor(hit.witness), *known, faults);
                    *known = faults;
                }
            }
        }
        self.history
            .extend((!changes.is_empty()).then_some(changes));
        self.saved_tours.clone_from(&self.tours);
        self.saved_account = self.account;
        self.end_move();
    }

    /// Enters a sketch in the count. Often it is a link that the move took out.
    fn count(&mut self, robot: usize, step: Step, sketch: u32) -> u32 {
        let is_same = |&(owner, link, added): &(usize, u32, bool)| {
            owner == robot && !added && self.links[link as usize].joins(step.from, step.to)
        };
        let link = match self.journal.iter().position(is_same) {
            Some(entry) => self.journal.remove(entry).1,
            None => {
                let path = self.affected.path(sketch);
                self.links
                    .push(Cow::Owned(Link::new(self.active, step.from, step.to, path)));
                self.journal
                    .push((robot, self.links.len() as u32 - 1, true));
                self.links.len() as u32 - 1
            }
        };
        self.crossings.add(robot, &self.links[link as usize].hits);
        link
    }

    /// Ends the move, and goes back to how things were before it.
    pub fn undo(&mut self) {
        for &(robot, link, added) in &self.journal {
            let hits = &self.links[link as usize].hits;
            match added {
                true => self.crossings.remove(robot, hits, &mut self.weakened),
                false => self.crossings.add(robot, hits),
            }
        }
        self.tours.clone_from(&self.saved_tours);
        self.account = self.saved_account;
        self.end_move();
    }

    fn end_move(&mut self) {
        self.affected.clear();
        self.weakened.clear();
        self.journal.clear();
    }
}
