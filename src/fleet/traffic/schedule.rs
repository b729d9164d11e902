//! Who may take the next step without a deadlock.
//!
//! This is the banker's algorithm on paths. Each robot holds a claim that ends in a haven, where it
//! is off every other robot's way (see [`Itinerary`]). A robot *waits for* another if its claim
//! passes the end of the other's grant. No claim is extended and no step granted if robots would
//! then wait for each other in a circle. So some robot always waits for none: it can reach its
//! haven, after which none waits for it, and so on through the fleet, whatever the speeds.

use std::sync::Arc;

use super::super::ground::{ClearanceGrid, Obstacle, approaches};
use super::havens::{Havens, Tracks};
use super::itinerary::{Itinerary, moves};
use super::track::Step;
use crate::geometry::{Point, Segment};

/// The metres that a robot keeps claimed if it can: enough to meet a robot that comes the other way
/// with a claim, while there is still time to choose a bay.
const LOOK_AHEAD: f64 = 2.0;
/// The metres that must be free before a robot leaves a bay.
const WAY_OUT: f64 = 1.4;
/// Seconds of waiting after which others may no longer claim across a robot's claim.
const PATIENCE: f64 = 30.0;
/// Seconds between two searches of the whole site for a haven.
const SEARCH_PAUSE: f64 = 2.0;

/// A set of itineraries, a bit for each.
type Set = u32;

/// The claims of the robots that drive.
#[derive(Debug)]
pub struct Schedule {
    ground: Arc<ClearanceGrid>,
    obstacles: Vec<Obstacle>,
    tracks: Tracks,
    itineraries: Vec<Itinerary>,
}

impl Schedule {
    /// Finds a first claim for every robot that has room for one.
    pub fn new(
        ground: Arc<ClearanceGrid>,
        obstacles: Vec<Obstacle>,
        itineraries: Vec<Itinerary>,
    ) -> Self {
        let tracks = Tracks::new(&ground, &itineraries);
        let mut schedule = Self {
            ground,
            obstacles,
            tracks,
            itineraries,
        };
        // One that settles no longer bars the way to those that could not.
        let count = schedule.itineraries.len();
        while (0..count).filter(|&index| schedule.settle(index)).count() > 0 {}
        schedule
    }

    pub fn ground(&self) -> &Arc<ClearanceGrid> {
        &self.ground
    }

    pub fn itineraries(&self) -> &[Itinerary] {
        &self.itineraries
    }

    /// The next steps for the itinerary at `index`, or none if it must wait. `is_clear` says whether
    /// a move keeps off what the other robots have been granted. A robot that `is_early` stands, but for
    /// getting out of the way of one that waits for it. The steps end at the first that `is_stop`.
    pub fn next_steps(
        &mut self,
        index: usize,
        time: f64,
        is_early: bool,
        is_stop: impl Fn(&Step) -> bool,
        mut is_clear: impl FnMut(&Segment) -> bool,
    ) -> Vec<Step> {
        let own = &mut self.itineraries[index];
        if !own.is_settled && time >= own.search_after {
            own.search_after = time + SEARCH_PAUSE;
            self.settle(index);
        }
        if is_early && self.waiting_for(index) == 0 {
            self.itineraries[index].waiting_since = None;
            return vec![];
        }
        while !is_early && self.extend_claim(index, time) {}
        if self.itineraries[index].ahead().is_empty() && self.waiting_for(index) != 0 {
            self.itineraries[index].pull_over();
        }
        let own = &self.itineraries[index];
        let count = own.next_count(WAY_OUT);
        let stop = own.ahead().iter().take(count).position(is_stop);
        let count = stop.map_or(count, |index| index + 1);
        if count > 0
            && own.claim_after(0).take(count).all(|step| is_clear(&step))
            && self.is_safe(index, count)
        {
            return self.itineraries[index].take(count);
        }
        let own = &mut self.itineraries[index];
        if count > 0 || !own.has_arrived() {
            own.waiting_since.get_or_insert(time);
        }
        vec![]
    }

    /// Finds a first claim from where the robot is. Returns whether that changed anything.
    fn settle(&mut self, index: usize) -> bool {
        if self.itineraries[index].is_settled {
            return false;
        }
        let bay = self
            .havens(index)
            .any_bay(self.itineraries[index].end.to, &[]);
        bay.map(|bay| self.itineraries[index].claim(0, bay))
            .is_some()
    }

    /// Moves the claim on to the next junction, if it is short and that is safe.
    fn extend_claim(&mut self, index: usize, time: f64) -> bool {
        let own = &self.itineraries[index];
        if !own.is_settled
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
                .any(|&place| approaches(step, place, self.ground.separation()))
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
            self.itineraries[index].search_after = time + SEARCH_PAUSE;
        }
        bay.map(|bay| self.itineraries[index].claim(count, bay))
            .is_some()
    }

    /// What a longer claim must not pass: robots that wait for this one, those that cannot move, and
    /// the claims that are favoured.
    fn places_to_avoid(&self, index: usize, time: f64) -> Vec<Point> {
        let (waiting, favoured) = (self.waiting_for(index), self.favoured(time));
        let mut places = vec![];
        for (other, it) in self.others(index) {
            if waiting & 1 << other != 0 || !it.is_settled {
                places.push(it.end.to);
            }
            if favoured & 1 << other != 0 {
                places.extend(it.claim_after(0).map(|step| step.to));
            }
        }
        places
    }

    /// The robot that has waited longest, if it has run out of patience, and all that it waits for.
    fn favoured(&self, time: f64) -> Set {
        let waits = self.itineraries.iter().enumerate();
        let waits = waits.filter_map(|(index, it)| Some((index, time - it.waiting_since?)));
        match waits.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, wait)) if wait > PATIENCE => 1 << index | self.awaited_by(index, 0),
            _ => 0,
        }
    }

    /// The robots that this one waits for after `count` more steps, those that they wait for, and so on.
    fn awaited_by(&self, index: usize, count: usize) -> Set {
        let first = self.set_of(index, |other| {
            self.passes(&self.itineraries[index], count, other.end.to)
        });
        self.close(index, first, |a, b| self.passes(a, 0, b.end.to))
    }

    /// Whether robots would not wait in a circle once `count` more steps are granted.
    fn is_safe(&self, index: usize, count: usize) -> bool {
        let awaited = self.awaited_by(index, count);
        let end = self.itineraries[index].ahead()[count - 1].to;
        !self
            .others(index)
            .any(|(other, it)| awaited & 1 << other != 0 && self.passes(it, 0, end))
    }

    /// The robots that wait for this one, or for one that does, and so on.
    fn waiting_for(&self, index: usize) -> Set {
        let first = self.set_of(index, |other| {
            self.passes(other, 0, self.itineraries[index].end.to)
        });
        self.close(index, first, |a, b| self.passes(b, 0, a.end.to))
    }

    /// `set` and all that `leads` to from it, leaving out `index`.
    fn close(
        &self,
        index: usize,
        mut set: Set,
        leads: impl Fn(&Itinerary, &Itinerary) -> bool,
    ) -> Set {
        let mut done: Set = 0;
        while set != done {
            let next = (set & !done).trailing_zeros() as usize;
            done |= 1 << next;
            let from = &self.itineraries[next];
            set |= self.set_of(index, |to| to.robot != from.robot && leads(from, to));
        }
        set
    }

    fn set_of(&self, except: usize, is_member: impl Fn(&Itinerary) -> bool) -> Set {
        self.others(except)
            .filter(|(_, it)| is_member(it))
            .map(|(other, _)| 1 << other)
            .sum()
    }

    /// Whether a robot at `place` would hold up the claim of `itinerary`, less its first steps.
    fn passes(&self, itinerary: &Itinerary, skipped: usize, place: Point) -> bool {
        itinerary
            .claim_after(skipped)
            .any(|step| approaches(&step, place, self.ground.separation()))
    }

    fn others(&self, index: usize) -> impl Iterator<Item = (usize, &Itinerary)> {
        self.itineraries
            .iter()
            .enumerate()
            .filter(move |(other, _)| *other != index)
    }

    fn havens(&self, index: usize) -> Havens<'_> {
        let Self {
            ground,
            obstacles,
            tracks,
            itineraries,
        } = self;
        Havens {
            ground,
            tracks,
            obstacles,
            itineraries,
            index,
        }
    }
}
