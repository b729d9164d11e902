//! The second step of every move: inserting stops for the witnesses that the first step broke.

use rand::Rng;

use super::insertion::{Inserter, Insertion};
use super::working_copy::WorkingCopy;
use crate::geometry::Point;
use crate::planner::Random;
use crate::planner::search::witnesses::{ActiveId, Faults, ones};

/// A repair that takes more stops than this is given up.
const MOST_INSERTIONS: usize = 28;
/// Repair of the floor ends once this many stops were not worth their cost.
const MOST_MISSES: usize = 3;
/// How many stops that only come near a ray may be inserted for a witness that failed before the
/// move.
const MOST_UNHELPFUL_STOPS: usize = 3;

/// Repairs working copies. It keeps its buffers from move to move.
#[derive(Default)]
pub struct Repairer {
    inserter: Inserter,
    failing: Vec<usize>,
    path: Vec<Point>,
}

impl Repairer {
    /// Inserts stops until the move has broken no witness of the target, and `focus` is repaired
    /// too. Returns None if the lengths would cost more than `limit`.
    pub fn repair_target(
        &mut self,
        copy: &mut WorkingCopy,
        focus: Option<ActiveId>,
        limit: f64,
        random: &mut Random,
    ) -> Option<()> {
        let mut unhelpful_left = focus.map_or(0, |_| MOST_UNHELPFUL_STOPS);
        for _ in 0..MOST_INSERTIONS {
            let budget = limit - copy.cost.of_lengths(&copy.totals.lengths);
            if budget < 0.0 {
                return None;
            }
            copy.assess();
            self.list_failing(copy, focus, false);
            // Corners come first, since the stops that they need repair most other witnesses.
            let kind =
                |&index: &usize| copy.active.kinds[copy.affected.witnesses[index].witness as usize];
            let Some(first_kind) = self.failing.iter().map(kind).min() else {
                return Some(());
            };
            self.failing.retain(|index| kind(index) == first_kind);
            // Of two insertions the costlier is made, since a far stop often repairs what a near
            // one would.
            let mut costliest: Option<Insertion> = None;
            for _ in 0..self.failing.len().min(2) {
                let chosen = random.random_range(..self.failing.len());
                let index = self.failing.swap_remove(chosen);
                copy.mark_needed(index);
                let faults = copy.affected.witnesses[index].faults;
                let insertion = self.inserter.find(copy, index, faults, budget, random)?;
                if !insertion.helps {
                    // Some witnesses need two stops, of which the first alone does not help.
                    unhelpful_left = unhelpful_left.checked_sub(1)?;
                }
                costliest = costliest
                    .filter(|other| other.cost > insertion.cost)
                    .or(Some(insertion));
            }
            costliest?.apply(copy)?;
        }
        None
    }

    /// Inserts stops for the floor that the move has hidden, or for `focus`, where that lowers the
    /// cost. Returns whether it inserted any.
    pub fn repair_floor(
        &mut self,
        copy: &mut WorkingCopy,
        focus: Option<ActiveId>,
        random: &mut Random,
    ) -> Option<bool> {
        let (mut misses, mut inserted) = (0, false);
        for _ in 0..MOST_INSERTIONS {
            copy.assess();
            self.list_failing(copy, focus, true);
            if misses >= self.failing.len().min(MOST_MISSES) {
                break;
            }
            let index = self.failing[random.random_range(..self.failing.len())];
            let robot = ones(new_faults(copy, index, focus).into()).next()? as usize;
            let penalty = copy.cost.unseen_penalty(&copy.totals, robot);
            self.list(copy, |i| {
                copy.affected.witnesses[i].faults >> robot & 1 == 1
            });
            let budget = penalty * self.failing.len() as f64;
            let found = self.inserter.find(copy, index, 1 << robot, budget, random);
            let pays = |insertion: &Insertion| {
                let step = copy.tours[robot][insertion.step];
                let (ends, stop) = ([step.from, step.to], Some(insertion.stop));
                copy.paths.trace_through(ends, stop, &mut self.path);
                let is_seen = |&&i: &&usize| copy.crossed(i, &self.path) != 0;
                insertion.helps
                    && insertion.cost < penalty * self.failing.iter().filter(is_seen).count() as f64
            };
            match found.filter(pays) {
                Some(insertion) => {
                    copy.mark_needed(index);
                    insertion.apply(copy)?;
                    inserted = true;
                }
                None => misses += 1,
            }
        }
        Some(inserted)
    }

    fn list_failing(&mut self, copy: &WorkingCopy, focus: Option<ActiveId>, floor: bool) {
        self.list(copy, |index| {
            new_faults(copy, index, focus) != 0
                && copy.active.is_floor(copy.affected.witnesses[index].witness) == floor
        });
    }

    /// Lists the affected witnesses that `fails` picks by their index.
    fn list(&mut self, copy: &WorkingCopy, fails: impl Fn(usize) -> bool) {
        let indices = 0..copy.affected.witnesses.len();
        self.failing.clear();
        self.failing.extend(indices.filter(|&index| fails(index)));
    }
}

/// The faults of an affected witness that the move has to repair.
#[inline]
fn new_faults(copy: &WorkingCopy, index: usize, focus: Option<ActiveId>) -> Faults {
    let affected = &copy.affected.witnesses[index];
    match Some(affected.witness) == focus {
        true => affected.faults,
        false => affected.faults & !copy.faults[affected.witness as usize],
    }
}
