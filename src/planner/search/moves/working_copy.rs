//! Tours that are being changed, with all that is needed to find the cost of a change and then keep
//! or undo it.
//!
//! A link that is removed leaves the crossing counts at once, which shows the few witnesses that
//! needed it. From then on the move looks only at those. New links are tested against them alone,
//! and enter the counts only if the move is kept.

use std::borrow::Cow;
use std::ops::Range;

use super::affected::Affected;
use crate::geometry::{Point, polyline};
use crate::planner::graph::roadmap::Node;
use crate::planner::search::tours::{Cost, CountedTours, Link, NearPaths, Problem, Totals, Tours};
use crate::planner::search::witnesses::{ActiveId, ActiveSet, Crossings, Faults, Mask};

/// The path from one stop of a tour to the next.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub from: Node,
    pub to: Node,
    pub length: f64,
    pub state: State,
}

/// Whether a step is an existing link, a new one, or closed to change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// The step is the link with this index, and is in the crossing counts.
    Counted(u32),
    /// The step is the pending link with this index, made in the present move.
    Pending(u32),
    /// The step stands for a whole stretch in other districts, and must stay with its robot.
    Frozen,
}

impl Step {
    /// Whether the present move has made the step.
    pub fn is_new(&self) -> bool {
        matches!(self.state, State::Pending(_))
    }
    pub fn reversed(self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            ..self
        }
    }
}

/// A link that was added to or removed from one robot's tour.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub robot: usize,
    pub ends: [Node; 2],
    pub added: bool,
}

/// The tours as one district changes them.
pub struct WorkingCopy<'a> {
    pub problem: &'a Problem<'a>,
    pub active: &'a ActiveSet<'a>,
    pub paths: &'a NearPaths<'a>,
    pub cost: Cost,
    pub tours: Vec<Vec<Step>>,
    /// The lengths and faults. They are up to date after [`assess`](Self::assess).
    pub totals: Totals,
    pub affected: Affected,
    /// For each witness, its faults before the present move.
    pub faults: Vec<Faults>,
    /// For each witness, whether it failed at first, has caused a stop, or has held one in place.
    pub needed: Vec<bool>,
    /// The changes of each move that was kept.
    pub history: Vec<Vec<Change>>,
    links: Vec<Cow<'a, Link>>,
    crossings: Crossings,
    /// The witnesses that have lost rays since they were last assessed.
    weakened: Vec<ActiveId>,
    /// What the move did to the crossing counts: the robot, the link, and whether it was added.
    journal: Vec<(usize, u32, bool)>,
    saved_tours: Vec<Vec<Step>>,
    saved_totals: Totals,
}

impl<'a> WorkingCopy<'a> {
    /// A working copy that may change the links that `is_open` accepts, by robot and position.
    pub fn new(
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
            problem: counted.problem,
            active: counted.active,
            paths: &counted.problem.paths,
            cost,
            saved_tours: tours.clone(),
            tours,
            totals: counted.totals,
            saved_totals: counted.totals,
            affected: Affected::new(counted.faults.len(), counted.links.len()),
            faults: counted.faults.clone(),
            needed: counted.faults.iter().map(|&faults| faults != 0).collect(),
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

    /// Adds `witness` to those that the present move checks.
    pub fn watch_witness(&mut self, witness: ActiveId) {
        self.affected.add(witness, self.faults[witness as usize]);
    }

    /// Records that the affected witness `index` has caused a stop or held one in place.
    pub fn mark_needed(&mut self, index: usize) {
        self.needed[self.affected.witnesses[index].witness as usize] = true;
    }

    /// The rays of the affected witness `index` that `path` crosses.
    #[inline]
    pub fn crossed(&self, index: usize, path: &[Point]) -> Mask {
        self.active.rays[self.affected.witnesses[index].witness as usize].crossed_by_path(path)
    }

    /// Updates the length and the crossing counts for `step` leaving the tour of `robot`.
    pub fn release(&mut self, robot: usize, step: Step) {
        self.totals.lengths[robot] -= step.length;
        match step.state {
            State::Counted(link) => {
                self.crossings
                    .remove(robot, &self.links[link as usize].hits, &mut self.weakened);
                self.journal.push((robot, link, false));
            }
            State::Pending(pending) => self.affected.set_in_use(pending, false),
            State::Frozen => unreachable!("a frozen step never leaves its tour"),
        }
    }

    /// Updates the lengths and the crossing counts for `step`, which existed before the move, going
    /// to another robot.
    pub fn hand_over(&mut self, step: Step, giver: usize, taker: usize) {
        self.release(giver, step);
        if let State::Counted(link) = step.state {
            self.crossings.add(taker, &self.links[link as usize].hits);
            self.affected.strengthen();
            self.journal.push((taker, link, true));
        }
        self.totals.lengths[taker] += step.length;
    }

    /// A new step for the tour of `robot`, whose length is added at once. Returns None if it is out
    /// of reach, and the move must then be undone.
    pub fn new_link(&mut self, robot: usize, from: Node, to: Node) -> Option<Step> {
        let pending = self
            .affected
            .new_link(robot, |path| self.paths.trace_back(from, to, path))?;
        let length = polyline::length(self.affected.path(pending));
        self.totals.lengths[robot] += length;
        Some(Step {
            from,
            to,
            length,
            state: State::Pending(pending),
        })
    }

    /// Replaces the `steps` of a tour by a path through `stops`.
    pub fn reroute(&mut self, robot: usize, steps: Range<usize>, stops: &[Node]) -> Option<()> {
        let mut from = self.tours[robot][steps.start].from;
        let end = self.tours[robot][steps.end - 1].to;
        for position in steps.clone() {
            self.release(robot, self.tours[robot][position]);
        }
        self.tours[robot].drain(steps.clone());
        for (position, &to) in (steps.start..).zip(stops.iter().chain([&end])) {
            let step = self.new_link(robot, from, to)?;
            self.tours[robot].insert(position, step);
            from = to;
        }
        Some(())
    }

    /// Updates the faults of the affected witnesses, and the totals with them.
    pub fn assess(&mut self) {
        while let Some(witness) = self.weakened.pop() {
            if !self.affected.weaken(witness)
                && self.active.faults(witness, self.crossings.masks(witness))
                    != self.faults[witness as usize]
            {
                self.watch_witness(witness);
            }
        }
        self.affected
            .assess(self.active, &self.crossings, &mut self.totals.fault_counts);
    }

    /// Puts back `step`, which was released but has kept its place in the tour.
    pub fn restore(&mut self, robot: usize, step: Step) {
        self.totals.lengths[robot] += step.length;
        match step.state {
            State::Counted(link) => {
                self.crossings.add(robot, &self.links[link as usize].hits);
                self.affected.strengthen();
                self.journal.retain(|&entry| entry != (robot, link, false));
            }
            State::Pending(pending) => self.affected.set_in_use(pending, true),
            State::Frozen => {}
        }
    }

    /// Ends the move, and keeps it.
    pub fn keep(&mut self) {
        self.assess();
        for affected in &self.affected.witnesses {
            self.faults[affected.witness as usize] = affected.faults;
        }
        for robot in 0..self.robots() {
            for position in 0..self.tours[robot].len() {
                let step = self.tours[robot][position];
                if let State::Pending(pending) = step.state {
                    self.tours[robot][position].state =
                        State::Counted(self.count(robot, step, pending));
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
            // A new link may also repair witnesses that the move did not look at.
            for hit in link.hits.iter().filter(|_| added) {
                let known = &mut self.faults[hit.witness as usize];
                if *known != 0 {
                    let masks = self.crossings.masks(hit.witness);
                    let faults = self.active.faults(hit.witness, masks);
                    let is_floor = self.active.is_floor(hit.witness);
                    self.totals.fault_counts.update(is_floor, *known, faults);
                    *known = faults;
                }
            }
        }
        self.history
            .extend((!changes.is_empty()).then_some(changes));
        self.saved_tours.clone_from(&self.tours);
        self.saved_totals = self.totals;
        self.end_move();
    }

    /// Adds a pending link to the crossing counts, and returns its index. Often it is a link that
    /// the same move removed.
    fn count(&mut self, robot: usize, step: Step, pending: u32) -> u32 {
        let is_same = |&(owner, link, added): &(usize, u32, bool)| {
            owner == robot && !added && self.links[link as usize].joins(step.from, step.to)
        };
        let link = match self.journal.iter().position(is_same) {
            Some(entry) => self.journal.remove(entry).1,
            None => {
                let path = self.affected.path(pending);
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

    /// Ends the move, and restores the state before it.
    pub fn undo(&mut self) {
        for &(robot, link, added) in &self.journal {
            let hits = &self.links[link as usize].hits;
            match added {
                true => self.crossings.remove(robot, hits, &mut self.weakened),
                false => self.crossings.add(robot, hits),
            }
        }
        self.tours.clone_from(&self.saved_tours);
        self.totals = self.saved_totals;
        self.end_move();
    }

    fn end_move(&mut self) {
        self.affected.clear();
        self.weakened.clear();
        self.journal.clear();
    }
}
