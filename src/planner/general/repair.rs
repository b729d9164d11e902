//! The second half of every move: mending what the first half broke.

use rand::Rng;

use super::Dice;
use super::draft::Draft;
use super::faults::{Faults, ones};
use super::insertion::{Inserter, Insertion};
use super::jury::Juror;
use crate::geometry::Point;

/// A repair that takes more stops than this is given up.
const MOST_INSERTIONS: usize = 28;
/// The floor is left as it is once this many stops for it would not have paid.
const MOST_MISSES: usize = 3;
/// How many stops that only come near a ray may go into mending a patient.
const MOST_GUESSES: usize = 3;

/// Repairs drafts, and remembers which jurors made it work.
pub struct Repairer {
    /// For each juror, whether it has caused a stop.
    pub needed: Vec<bool>,
    inserter: Inserter,
    failing: Vec<usize>,
    path: Vec<Point>,
}

impl Repairer {
    pub fn new(jurors: usize) -> Self {
        Self {
            needed: vec![false; jurors],
            inserter: Inserter::default(),
            failing: vec![],
            path: vec![],
        }
    }

    /// Inserts stops until the move has broken no juror of the target, and `patient` is mended too.
    /// None if the lengths would cost more than `limit`.
    pub fn mend_target(
        &mut self,
        draft: &mut Draft,
        patient: Option<Juror>,
        limit: f64,
        dice: &mut Dice,
    ) -> Option<()> {
        let mut guesses = if patient.is_some() { MOST_GUESSES } else { 0 };
        for _ in 0..MOST_INSERTIONS {
            let budget = limit - draft.cost.of_lengths(&draft.account.lengths);
            if budget < 0.0 {
                return None;
            }
            draft.assess();
            self.list_failing(draft, patient, false);
            // Corners first: the stops that they need mend most of the others.
            let kind = |&index: &usize| draft.jury.kinds[draft.watch.cases[index].juror as usize];
            let Some(first_kind) = self.failing.iter().map(kind).min() else {
                return Some(());
            };
            self.failing.retain(|index| kind(index) == first_kind);
            // The dearer of two, since a far stop often mends what a near one would.
            let mut dearest: Option<Insertion> = None;
            for _ in 0..self.failing.len().min(2) {
                let index = self
                    .failing
                    .swap_remove(dice.random_range(..self.failing.len()));
                self.needed[draft.watch.cases[index].juror as usize] = true;
                let insertion = self.inserter.find(
                    draft,
                    index,
                    draft.watch.cases[index].faults,
                    budget,
                    dice,
                )?;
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
            draft.reroute(robot, step..step + 1, &[stop])?;
        }
        None
    }

    /// Inserts stops for the floor that the move has hidden, or for `patient`, where that pays.
    /// Returns whether it inserted any.
    pub fn mend_floor(
        &mut self,
        draft: &mut Draft,
        patient: Option<Juror>,
        dice: &mut Dice,
    ) -> Option<bool> {
        let (mut misses, mut inserted) = (0, false);
        for _ in 0..MOST_INSERTIONS {
            draft.assess();
            self.list_failing(draft, patient, true);
            if misses >= self.failing.len().min(MOST_MISSES) {
                break;
            }
            let index = self.failing[dice.random_range(..self.failing.len())];
            let robot = ones(news(draft, index, patient).into()).next()? as usize;
            let fine = draft.cost.unseen_fine(&draft.account, robot);
            self.failing.clear();
            self.failing.extend(
                (0..draft.watch.cases.len())
                    .filter(|&i| draft.watch.cases[i].faults >> robot & 1 == 1),
            );
            let found = self.inserter.find(
                draft,
                index,
                1 << robot,
                fine * self.failing.len() as f64,
                dice,
            );
            let pays = |insertion: &Insertion| {
                let step = draft.tours[robot][insertion.step];
                draft.table.trace_through(
                    [step.from, step.to],
                    Some(insertion.stop),
                    &mut self.path,
                );
                let is_seen = |&&i: &&usize| {
                    draft.jury.rays[draft.watch.cases[i].juror as usize].crossed_by_path(&self.path)
                        != 0
                };
                insertion.helps
                    && insertion.cost < fine * self.failing.iter().filter(is_seen).count() as f64
            };
            match found.filter(pays) {
                Some(Insertion { step, stop, .. }) => {
                    self.needed[draft.watch.cases[index].juror as usize] = true;
                    draft.reroute(robot, step..step + 1, &[stop])?;
                    inserted = true;
                }
                None => misses += 1,
            }
        }
        Some(inserted)
    }

    fn list_failing(&mut self, draft: &Draft, patient: Option<Juror>, floor: bool) {
        let fails = |&index: &usize| {
            news(draft, index, patient) != 0
                && draft.jury.is_floor(draft.watch.cases[index].juror) == floor
        };
        self.failing.clear();
        self.failing
            .extend((0..draft.watch.cases.len()).filter(fails));
    }
}

/// The faults of a watched juror that the move has to mend.
#[inline]
fn news(draft: &Draft, index: usize, patient: Option<Juror>) -> Faults {
    let juror = draft.watch.cases[index].juror;
    let excused = if Some(juror) == patient {
        0
    } else {
        draft.faults[juror as usize]
    };
    draft.watch.cases[index].faults & !excused
}
