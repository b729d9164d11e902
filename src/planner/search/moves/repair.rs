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

/// Repairs working copies, and records which witnesses needed a stop.
pub struct Repairer {
    /// For each witness, whether it has caused a stop.
    pub needed: Vec<bool>,
    inserter: Inserter,
    failing: Vec<usize>,
    path: Vec<Point>,
}

impl Repairer {
    pub fn new(witnesses: usize) -> Self {
        Self {
            needed: vec![false; witnesses],
            inserter: Inserter::default(),
            failing: vec![],
            path: vec![],
        }
    }

    /// Inserts stops until the move has broken no witness of the target, and `focus` is repaired
    /// too. Returns None if the lengths would cost more than `limit`.
    pub fn repair_target(
        &mut self,
        copy: &mut WorkingCopy,
        focus: Option<ActiveId>,
        limit: f64,
        random: &mut Random,
    ) -> Option<()> {
        let mut unhelpful_left = if focus.is_some() {
            MOST_UNHELPFUL_STOPS
        } else {
            0
        };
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
                let index = self
                    .failing
                    .swap_remove(random.random_range(..self.failing.len()));
                self.needed[copy.affected.witnesses[index].witness as usize] = true;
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
            self.failing.clear();
            self.failing.extend(
                (0..copy.affected.witnesses.len())
                    .filter(|&i| copy.affected.witnesses[i].faults >> robot & 1 == 1),
            );
            let budget = penalty * self.failing.len() as f64;
            let found = self.inserter.find(copy, index, 1 << robot, budget, random);
            let pays = |insertion: &Insertion| {
                let step = copy.tours[robot][insertion.step];
                copy.paths.trace_through(
                    [step.from, step.to],
                    Some(insertion.stop),
                    &mut self.path,
                );
                let is_seen = |&&i: &&usize| {
                    copy.active.rays[copy.affected.witnesses[i].witness as usize]
                        .crossed_by_path(&self.path)
                        != 0
                };
                insertion.helps
                    && insertion.cost < penalty * self.failing.iter().filter(is_seen).count() as f64
            };
            match found.filter(pays) {
                Some(insertion) => {
                    self.needed[copy.affected.witnesses[index].witness as usize] = true;
                    insertion.apply(copy)?;
                    inserted = true;
                }
                None => misses += 1,
            }
        }
        Some(inserted)
    }

    fn list_failing(&mut self, copy: &WorkingCopy, focus: Option<ActiveId>, floor: bool) {
        let fails = |&index: &usize| {
            new_faults(copy, index, focus) != 0
                && copy.active.is_floor(copy.affected.witnesses[index].witness) == floor
        };
        self.failing.clear();
        self.failing
            .extend((0..copy.affected.witnesses.len()).filter(fails));
    }
}

/// The faults of an affected witness that the move has to repair.
#[inline]
fn new_faults(copy: &WorkingCopy, index: usize, focus: Option<ActiveId>) -> Faults {
    let witness = copy.affected.witnesses[index].witness;
    let accepted = if Some(witness) == focus {
        0
    } else {
        copy.faults[witness as usize]
    };
    copy.affected.witnesses[index].faults & !accepted
}
