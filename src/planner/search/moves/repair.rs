//! The second half of every move: mending what the first half broke.

use rand::Rng;

use super::insertion::{Inserter, Insertion};
use super::working_copy::WorkingCopy;
use crate::geometry::Point;
use crate::planner::Random;
use crate::planner::search::witnesses::{ActiveId, Faults, ones};

/// A repair that takes more stops than this is given up.
const MOST_INSERTIONS: usize = 28;
/// The floor is left as it is once this many stops for it would not have paid.
const MOST_MISSES: usize = 3;
/// How many stops that only come near a ray may go into mending a witness that failed before the
/// move.
const MOST_GUESSES: usize = 3;

/// Repairs working copies, and remembers which witnesses made it work.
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

    /// Inserts stops until the move has broken no witness of the target, and `focus` is mended too.
    /// None if the lengths would cost more than `limit`.
    pub fn mend_target(
        &mut self,
        copy: &mut WorkingCopy,
        focus: Option<ActiveId>,
        limit: f64,
        random: &mut Random,
    ) -> Option<()> {
        let mut guesses = if focus.is_some() { MOST_GUESSES } else { 0 };
        for _ in 0..MOST_INSERTIONS {
            let budget = limit - copy.cost.of_lengths(&copy.account.lengths);
            if budget < 0.0 {
                return None;
            }
            copy.assess();
            self.list_failing(copy, focus, false);
            // Corners first: the stops that they need mend most of the others.
            let kind =
                |&index: &usize| copy.active.kinds[copy.affected.cases[index].witness as usize];
            let Some(first_kind) = self.failing.iter().map(kind).min() else {
                return Some(());
            };
            self.failing.retain(|index| kind(index) == first_kind);
            // The dearer of two, since a far stop often mends what a near one would.
            let mut dearest: Option<Insertion> = None;
            for _ in 0..self.failing.len().min(2) {
                let index = self
                    .failing
                    .swap_remove(random.random_range(..self.failing.len()));
                self.needed[copy.affected.cases[index].witness as usize] = true;
                let faults = copy.affected.cases[index].faults;
                let insertion = self.inserter.find(copy, index, faults, budget, random)?;
                if !insertion.helps {
                    // Some witnesses take two stops, of which the first does nothing.
                    guesses = guesses.checked_sub(1)?;
                }
                dearest = dearest
                    .filter(|other| other.cost > insertion.cost)
                    .or(Some(insertion));
            }
            let Insertion {
                robot, step, stop, ..
            } = dearest?;
            copy.reroute(robot, step..step + 1, &[stop])?;
        }
        None
    }

    /// Inserts stops for the floor that the move has hidden, or for `focus`, where that pays.
    /// Returns whether it inserted any.
    pub fn mend_floor(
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
            let robot = ones(news(copy, index, focus).into()).next()? as usize;
            let fine = copy.cost.unseen_fine(&copy.account, robot);
            self.failing.clear();
            self.failing.extend(
                (0..copy.affected.cases.len())
                    .filter(|&i| copy.affected.cases[i].faults >> robot & 1 == 1),
            );
            let budget = fine * self.failing.len() as f64;
            let found = self.inserter.find(copy, index, 1 << robot, budget, random);
            let pays = |insertion: &Insertion| {
                let step = copy.tours[robot][insertion.step];
                copy.paths.trace_through(
                    [step.from, step.to],
                    Some(insertion.stop),
                    &mut self.path,
                );
                let is_seen = |&&i: &&usize| {
                    copy.active.rays[copy.affected.cases[i].witness as usize]
                        .crossed_by_path(&self.path)
                        != 0
                };
                insertion.helps
                    && insertion.cost < fine * self.failing.iter().filter(is_seen).count() as f64
            };
            match found.filter(pays) {
                Some(Insertion { step, stop, .. }) => {
                    self.needed[copy.affected.cases[index].witness as usize] = true;
                    copy.reroute(robot, step..step + 1, &[stop])?;
                    inserted = true;
                }
                None => misses += 1,
            }
        }
        Some(inserted)
    }

    fn list_failing(&mut self, copy: &WorkingCopy, focus: Option<ActiveId>, floor: bool) {
        let fails = |&index: &usize| {
            news(copy, index, focus) != 0
                && copy.active.is_floor(copy.affected.cases[index].witness) == floor
        };
        self.failing.clear();
        self.failing
            .extend((0..copy.affected.cases.len()).filter(fails));
    }
}

/// The faults of an affected witness that the move has to mend.
#[inline]
fn news(copy: &WorkingCopy, index: usize, focus: Option<ActiveId>) -> Faults {
    let witness = copy.affected.cases[index].witness;
    let excused = if Some(witness) == focus {
        0
    } else {
        copy.faults[witness as usize]
    };
    copy.affected.cases[index].faults & !excused
}
