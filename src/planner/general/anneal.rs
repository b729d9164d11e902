//! Simulated annealing on one draft.

use rand::Rng;
use rand::seq::SliceRandom;

use super::draft::Draft;
use super::faults::Faults;
use super::jury::Juror;
use super::reorder::reorder;
use super::repair::Repairer;
use super::tidy::Tidier;
use super::{Dice, moves};

/// What a move begins with.
#[derive(Clone, Copy)]
enum Move {
    Ruin,
    TurnRound,
    Relocate,
    HandOver,
    Exchange,
    Slide,
    Mend,
}

/// How often each is tried. Ruin gains most but is the dearest; most exchanges end at a glance.
const MIX: [(Move, f64); 7] = [
    (Move::Ruin, 0.5),
    (Move::TurnRound, 1.0),
    (Move::Relocate, 1.0),
    (Move::HandOver, 1.0),
    (Move::Exchange, 2.0),
    (Move::Slide, 0.3),
    (Move::Mend, 0.1),
];
/// How much of what a repair spends tidying up may still win back, in units.
const TIDY_GAIN: f64 = 1.2;
/// Unseen floor within this many units is mended together.
const NOOK: f64 = 2.0;

pub struct Annealer<'a> {
    pub draft: Draft<'a>,
    repairer: Repairer,
    tidier: Tidier,
    /// The jurors that this draft is to mend.
    patients: Vec<Juror>,
    dice: Dice,
}

impl<'a> Annealer<'a> {
    pub fn new(draft: Draft<'a>, patients: Vec<Juror>, dice: Dice) -> Self {
        Self {
            repairer: Repairer::new(draft.faults.len()),
            tidier: Tidier::default(),
            draft,
            patients,
            dice,
        }
    }

    /// Tries once to mend each patient of the target.
    pub fn mend_all(&mut self, should_stop: impl Fn() -> bool) {
        let jury = self.draft.jury;
        let mut patients = self.patients.clone();
        patients.retain(|&juror| !jury.is_floor(juror));
        patients.shuffle(&mut self.dice);
        patients.sort_by_key(|&juror| jury.kinds[juror as usize]);
        for &patient in &patients {
            if self.draft.faults[patient as usize] != 0 && !should_stop() {
                self.mend(patient, 0.0);
            }
        }
    }

    /// The patients of the target that still fail.
    pub fn unmended(&self) -> Vec<(Juror, Faults)> {
        let Draft { jury, faults, .. } = &self.draft;
        let all = self
            .patients
            .iter()
            .map(|&juror| (juror, faults[juror as usize]));
        all.filter(|&(juror, faults)| faults != 0 && !jury.is_floor(juror))
            .collect()
    }

    /// Tries a new order for each tour, and keeps those that cost no more.
    pub fn reorder_all(&mut self) {
        for robot in 0..self.draft.robots() {
            let (bar, limit) = self.bar_and_limit(0.0);
            let began = reorder(&mut self.draft, robot, &mut self.dice);
            let done = began.and_then(|()| self.complete(None, limit));
            self.settle(done, bar);
        }
    }

    /// What a move may cost in the end, and what its lengths may cost before it is tidied up.
    fn bar_and_limit(&self, allowed: f64) -> (f64, f64) {
        let Draft { cost, account, .. } = &self.draft;
        (
            cost.of(account) + allowed,
            cost.of_lengths(&account.lengths) + allowed + TIDY_GAIN * cost.prices.unit,
        )
    }

    /// Makes one move. One that costs `heat` more is kept about a third of the time.
    pub fn step(&mut self, heat: f64) {
        let allowed = -heat * (1.0 - self.dice.random::<f64>()).ln();
        let (bar, limit) = self.bar_and_limit(allowed);
        let (draft, dice) = (&mut self.draft, &mut self.dice);
        let mut throw = dice.random::<f64>() * MIX.iter().map(|(_, share)| share).sum::<f64>();
        let chosen = MIX.iter().find(|(_, share)| {
            throw -= share;
            throw < 0.0
        });
        let began = match chosen.map_or(Move::Ruin, |&(chosen, _)| chosen) {
            Move::Ruin => moves::ruin(draft, dice),
            Move::TurnRound => moves::turn_round(draft, limit, dice),
            Move::Relocate => moves::relocate(draft, false, limit, dice),
            Move::HandOver => moves::relocate(draft, true, limit, dice),
            Move::Exchange => moves::exchange(draft, limit, dice),
            Move::Slide => moves::random_step(draft, dice)
                .and_then(|(robot, step)| self.tidier.move_stop(draft, robot, step)),
            Move::Mend => return self.mend_any(allowed),
        };
        let done = began.and_then(|()| self.complete(None, limit));
        self.settle(done, bar);
    }

    /// For each juror, whether it has caused a stop or held one in place.
    pub fn needed(&self) -> Vec<bool> {
        let mut needed = self.repairer.needed.clone();
        for &juror in &self.tidier.blockers {
            needed[juror as usize] = true;
        }
        needed
    }

    /// Goes after one of the patients that fail.
    fn mend_any(&mut self, allowed: f64) {
        self.patients.shuffle(&mut self.dice);
        if let Some(&patient) = self
            .patients
            .iter()
            .find(|&&juror| self.draft.faults[juror as usize] != 0)
        {
            self.mend(patient, allowed);
        }
    }

    fn mend(&mut self, patient: Juror, allowed: f64) {
        let draft = &mut self.draft;
        let bar = draft.cost.of(&draft.account) + allowed;
        draft.answer_for(patient);
        if draft.jury.is_floor(patient) {
            // One stop may see a whole nook, and only then does it pay.
            let place = |juror: Juror| draft.jury.rays[juror as usize].origin;
            let near = |&juror: &Juror| {
                (place(juror) - place(patient)).norm() < NOOK * draft.cost.prices.unit
            };
            let nook: Vec<_> = self.patients.iter().copied().filter(near).collect();
            nook.into_iter().for_each(|juror| draft.answer_for(juror));
        }
        let done = self.complete(Some(patient), f64::INFINITY);
        self.settle(done, bar);
    }

    fn complete(&mut self, patient: Option<Juror>, limit: f64) -> Option<()> {
        let Self {
            draft,
            repairer,
            tidier,
            dice,
            ..
        } = self;
        let is_floor = patient.is_some_and(|juror| draft.jury.is_floor(juror));
        repairer.mend_target(draft, patient.filter(|_| !is_floor), limit, dice)?;
        if repairer.mend_floor(draft, patient, dice)? {
            repairer.mend_target(draft, None, limit, dice)?;
        }
        tidier.tidy(draft, dice)
    }

    fn settle(&mut self, done: Option<()>, bar: f64) {
        let draft = &mut self.draft;
        if done.is_some() {
            draft.assess();
            if draft.cost.of(&draft.account) <= bar {
                return draft.keep();
            }
        }
        draft.undo();
    }
}
