//! Simulated annealing on one draft.

use rand::Rng;
use rand::seq::SliceRandom;

use super::draft::Draft;
use super::jury::Juror;
use super::repair::Repairer;
use super::{Dice, moves, tune};

pub static STATS: std::sync::Mutex<[[f64; 6]; 7]> = std::sync::Mutex::new([[0.0; 6]; 7]);
pub struct Annealer<'a> {
    pub draft: Draft<'a>,
    pub repairer: Repairer,
    /// The jurors that this draft is to mend.
    patients: Vec<Juror>,
    dice: Dice,
}

impl<'a> Annealer<'a> {
    pub fn new(draft: Draft<'a>, patients: Vec<Juror>, dice: Dice) -> Self {
        Self {
            repairer: Repairer::new(draft.faults.len()),
            draft,
            patients,
            dice,
        }
    }

    /// Tries once to mend each patient of the target. Returns those that still fail.
    pub fn mend_all(&mut self) -> Vec<Juror> {
        let jury = self.draft.jury;
        let mut patients = self.patients.clone();
        patients.retain(|&juror| !jury.is_floor(juror));
        patients.shuffle(&mut self.dice);
        patients.sort_by_key(|&juror| jury.kinds[juror as usize]);
        for &patient in &patients {
            if self.draft.faults[patient as usize] != 0 {
                self.mend(patient, 0.0);
            }
        }
        patients.retain(|&juror| self.draft.faults[juror as usize] != 0);
        patients
    }

    /// Makes one move. One that costs `heat` more is kept about a third of the time.
    pub fn step(&mut self, heat: f64) {
        let (draft, dice) = (&mut self.draft, &mut self.dice);
        let allowed = -heat * (1.0 - dice.random::<f64>()).ln();
        let bar = draft.cost.of(&draft.account) + allowed;
        // Tidying up can still win back a little of what the repair spends.
        let limit = draft.cost.of_lengths(&draft.account.lengths)
            + allowed
            + tune!("margin", 0.5) * draft.cost.prices.unit;
        let mix = [
            tune!("mruin", 0.5),
            tune!("m2opt", 1.0),
            tune!("moropt", 1.0),
            tune!("mhand", 1.0),
            tune!("mcross", 2.0),
            tune!("mstop", 0.3),
            tune!("mmend", 0.1),
        ];
        let mut throw = dice.random::<f64>() * mix.iter().sum::<f64>();
        let kind = mix
            .iter()
            .position(|share| {
                throw -= share;
                throw < 0.0
            })
            .unwrap_or(0);
        let (t0, c0) = (std::time::Instant::now(), bar - allowed);
        let began = match kind {
            0 => moves::ruin(draft, dice),
            1 => moves::turn_round(draft, limit, dice),
            2 => moves::relocate(draft, false, limit, dice),
            3 => moves::relocate(draft, true, limit, dice),
            4 => moves::exchange(draft, limit, dice),
            5 => moves::random_step(draft, dice)
                .and_then(|(robot, step)| self.repairer.move_stop(draft, robot, step)),
            _ => return self.mend_any(allowed),
        };
        let done = began.and_then(|()| self.complete(None, limit));
        self.settle(done, bar);
        if tune!("v", 0.0) > 0.0 {
            let gain = c0 - self.draft.cost.of(&self.draft.account);
            let s = &mut STATS.lock().unwrap()[kind];
            s[0] += 1.0;
            s[1] += f64::from(u8::from(began.is_some()));
            s[2] += f64::from(u8::from(done.is_some()));
            s[3] += f64::from(u8::from(gain.abs() > 1e-4));
            s[4] += gain.clamp(0.0, 30.0);
            s[5] += t0.elapsed().as_secs_f64();
        }
    }

    /// Goes after one of the patients that fail.
    pub fn mend_any(&mut self, allowed: f64) {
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
                (place(juror) - place(patient)).norm() < 2.0 * draft.cost.prices.unit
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
            dice,
            ..
        } = self;
        let is_floor = patient.is_some_and(|juror| draft.jury.is_floor(juror));
        repairer.mend_target(draft, patient.filter(|_| !is_floor), limit, dice)?;
        if repairer.mend_floor(draft, patient, dice)? {
            repairer.mend_target(draft, None, limit, dice)?;
        }
        repairer.tidy(draft, dice)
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
