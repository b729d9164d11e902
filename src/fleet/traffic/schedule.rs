//! Who may take the next step without a deadlock.
//!
//! This is the banker's algorithm on paths. Each robot holds a claim that ends in a haven, where it
//! is out of every other robot's way (see [`Claim`]). A robot *waits for* another if its claim
//! passes the end of the other's grant. No claim is extended and no step granted if robots would
//! then wait for each other in a circle. So some robot always waits for none: it can reach its
//! haven, after which none waits for it, and so on through the fleet, whatever the speeds.

use std::sync::Arc;

use super::claim::{Claim, moves};
use super::course::Step;
use super::havens::{HavenSearch, LapGrid};
use crate::fleet::grid::{ClearanceGrid, Obstacle, approaches};
use crate::geometry::{Point, Segment};

/// The metres that a robot keeps claimed if it can: enough to meet a robot that comes the other way
/// with a claim, while there is still time to choose a bay.
const LOOK_AHEAD: f64 = 2.0;
/// The metres that must be free before a robot leaves a bay.
const BAY_EXIT: f64 = 1.4;
/// After a robot has waited for this many seconds, others may not claim across its claim.
const PRIORITY_AFTER: f64 = 30.0;
/// The seconds between two searches of the whole site for a haven.
const SEARCH_PAUSE: f64 = 2.0;

/// A set of claims, with one bit for each.
type Set = u32;

/// The claims of the robots that drive.
#[derive(Debug)]
pub struct Schedule {
    grid: Arc<ClearanceGrid>,
    obstacles: Vec<Obstacle>,
    lap_grid: LapGrid,
    claims: Vec<Claim>,
}

impl Schedule {
    pub fn new(grid: Arc<ClearanceGrid>, obstacles: Vec<Obstacle>, claims: Vec<Claim>) -> Self {
        let lap_grid = LapGrid::new(&grid, &claims);
        Self {
            grid,
            obstacles,
            lap_grid,
            claims,
        }
    }

    /// Finds a first haven for every robot that has room for one.
    pub fn find_first_havens(&mut self) {
        // A robot that finds a haven may free the way for one that has found none so far.
        let count = self.claims.len();
        while (0..count)
            .filter(|&index| self.find_first_haven(index))
            .count()
            > 0
        {}
    }

    pub fn claims_mut(&mut self) -> &mut [Claim] {
        &mut self.claims
    }

    pub fn grid(&self) -> &Arc<ClearanceGrid> {
        &self.grid
    }

    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    /// The next steps for the claim at `index`, or none if it must wait. `is_clear` says whether
    /// a move keeps off what the other robots have been granted. A robot that `is_early` stands,
    /// except to get out of the way of a robot that waits for it. One that `is_driving` to the end
    /// of its trip gets there first, or it might never be seen to arrive. The steps end at the first that `is_stop`.
    pub fn next_steps(
        &mut self,
        index: usize,
        time: f64,
        is_early: bool,
        is_driving: bool,
        is_stop: impl Fn(&Step) -> bool,
        mut is_clear: impl FnMut(&Segment) -> bool,
    ) -> Vec<Step> {
        let own = &mut self.claims[index];
        if !own.has_haven && time >= own.search_after {
            own.search_after = time + SEARCH_PAUSE;
            self.find_first_haven(index);
        }
        if is_early && self.waiting_for(index) == 0 {
            self.claims[index].waiting_since = None;
            return vec![];
        }
        while !is_early && self.extend_claim(index, time) {}
        let own = &self.claims[index];
        let is_arriving = is_driving && own.has_arrived();
        if own.ahead().is_empty() && !is_arriving && self.waiting_for(index) != 0 {
            self.claims[index].pull_over();
        }
        let own = &self.claims[index];
        let count = own.next_count(BAY_EXIT);
        let stop = own.ahead().iter().take(count).position(is_stop);
        let count = stop.map_or(count, |index| index + 1);
        if count > 0
            && own.moves_after(0).take(count).all(|step| is_clear(&step))
            && self.is_safe(index, count)
        {
            return self.claims[index].take(count);
        }
        let own = &mut self.claims[index];
        if count > 0 || !own.has_arrived() {
            own.waiting_since.get_or_insert(time);
        }
        vec![]
    }

    /// Returns whether the robot had no haven, and has one now.
    fn find_first_haven(&mut self, index: usize) -> bool {
        if self.claims[index].has_haven {
            return false;
        }
        let bay = self.havens(index).any_bay(self.claims[index].end.to, &[]);
        bay.map(|bay| self.claims[index].extend(0, bay)).is_some()
    }

    /// Moves the claim on to the next junction, if it is short and that is safe.
    fn extend_claim(&mut self, index: usize, time: f64) -> bool {
        let own = &self.claims[index];
        if !own.has_haven
            || own.steps_within(LOOK_AHEAD) < own.ahead().len()
            || own.is_pulling_over()
            || own.has_arrived()
        {
            return false;
        }
        let (avoid, havens) = (self.places_to_avoid(index, time), self.havens(index));
        let is_barred = |step: &Segment| {
            avoid
                .iter()
                .any(|&place| approaches(step, place, self.grid.separation()))
        };
        let (mut count, mut junction, mut bay) = (0, own.junction(), None);
        for step in moves(junction, own.beyond().map(|step| step.to)) {
            if is_barred(&step) {
                return false;
            }
            (count, junction) = (count + 1, step.to);
            bay = (count >= own.least_gain())
                .then(|| havens.straight_bay(junction))
                .flatten();
            if bay.is_some() {
                break;
            }
        }
        // With no straight bay on the whole lap, the lap is claimed as one.
        if bay.is_none() && time >= own.search_after {
            bay = havens.any_bay(junction, &avoid);
            self.claims[index].search_after = time + SEARCH_PAUSE;
        }
        bay.map(|bay| self.claims[index].extend(count, bay))
            .is_some()
    }

    /// What a longer claim must not pass: robots that wait for this one, those that cannot move, and
    /// the claims that are prioritized.
    fn places_to_avoid(&self, index: usize, time: f64) -> Vec<Point> {
        let (waiting, prioritized) = (self.waiting_for(index), self.prioritized(time));
        let mut places = vec![];
        for (other, it) in self.others(index) {
            if waiting & 1 << other != 0 || !it.has_haven {
                places.push(it.end.to);
            }
            if prioritized & 1 << other != 0 {
                places.extend(it.moves_after(0).map(|step| step.to));
            }
        }
        places
    }

    /// The robot that has waited longest, if that is long enough, and all that it waits for.
    fn prioritized(&self, time: f64) -> Set {
        let waits = self.claims.iter().enumerate();
        let waits = waits.filter_map(|(index, it)| Some((index, time - it.waiting_since?)));
        match waits.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, wait)) if wait > PRIORITY_AFTER => 1 << index | self.awaited_by(index, 0),
            _ => 0,
        }
    }

    /// The robots that this one waits for after `count` more steps, those that they wait for, and so on.
    fn awaited_by(&self, index: usize, count: usize) -> Set {
        let first = self.set_of(index, |other| {
            self.passes(&self.claims[index], count, other.end.to)
        });
        self.transitive_closure(index, first, |a, b| self.passes(a, 0, b.end.to))
    }

    /// Whether robots would not wait in a circle once `count` more steps are granted.
    fn is_safe(&self, index: usize, count: usize) -> bool {
        let awaited = self.awaited_by(index, count);
        let end = self.claims[index].ahead()[count - 1].to;
        !self
            .others(index)
            .any(|(other, it)| awaited & 1 << other != 0 && self.passes(it, 0, end))
    }

    /// The robots that wait for this one, or for one that does, and so on.
    fn waiting_for(&self, index: usize) -> Set {
        let first = self.set_of(index, |other| {
            self.passes(other, 0, self.claims[index].end.to)
        });
        self.transitive_closure(index, first, |a, b| self.passes(b, 0, a.end.to))
    }

    /// `set` and every claim that a chain of `leads` reaches from it, except `index`.
    fn transitive_closure(
        &self,
        index: usize,
        mut set: Set,
        leads: impl Fn(&Claim, &Claim) -> bool,
    ) -> Set {
        let mut done: Set = 0;
        while set != done {
            let next = (set & !done).trailing_zeros() as usize;
            done |= 1 << next;
            let from = &self.claims[next];
            set |= self.set_of(index, |to| to.robot != from.robot && leads(from, to));
        }
        set
    }

    fn set_of(&self, except: usize, is_member: impl Fn(&Claim) -> bool) -> Set {
        self.others(except)
            .filter(|(_, it)| is_member(it))
            .map(|(other, _)| 1 << other)
            .sum()
    }

    /// Whether a robot at `place` would hold up `claim` after its first `skipped` steps.
    fn passes(&self, claim: &Claim, skipped: usize, place: Point) -> bool {
        claim
            .moves_after(skipped)
            .any(|step| approaches(&step, place, self.grid.separation()))
    }

    fn others(&self, index: usize) -> impl Iterator<Item = (usize, &Claim)> {
        self.claims
            .iter()
            .enumerate()
            .filter(move |(other, _)| *other != index)
    }

    fn havens(&self, index: usize) -> HavenSearch<'_> {
        let Self {
            grid,
            obstacles,
            lap_grid,
            claims,
        } = self;
        HavenSearch {
            grid,
            lap_grid,
            obstacles,
            claims,
            index,
        }
    }
}
