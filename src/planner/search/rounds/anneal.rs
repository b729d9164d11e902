//! Simulated annealing on one working copy.

use rand::Rng;
use rand::seq::SliceRandom;

use crate::planner::Random;
use crate::planner::annealing::allowed_rise;
use crate::planner::search::moves::{Repairer, Tidier, WorkingCopy, changes, reorder};
use crate::planner::search::witnesses::{ActiveId, Faults};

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
    (Move::TurnRound, 0.5),
    (Move::Relocate, 1.0),
    (Move::HandOver, 1.0),
    (Move::Exchange, 3.0),
    (Move::Slide, 0.1),
    (Move::Mend, 0.1),
];
/// How much of what a repair spends tidying up may still win back, in units.
const TIDY_GAIN: f64 = 1.2;
/// Unseen floor within this many units is mended together.
const NOOK: f64 = 2.0;

pub struct Annealer<'a> {
    pub copy: WorkingCopy<'a>,
    repairer: Repairer,
    tidier: Tidier,
    /// The witnesses that this working copy is to mend.
    to_mend: Vec<ActiveId>,
    random: Random,
}

impl<'a> Annealer<'a> {
    pub fn new(copy: WorkingCopy<'a>, to_mend: Vec<ActiveId>, random: Random) -> Self {
        Self {
            repairer: Repairer::new(copy.faults.len()),
            tidier: Tidier::default(),
            copy,
            to_mend,
            random,
        }
    }

    /// Tries once to mend each of its failing witnesses of the target.
    pub fn mend_all(&mut self, should_stop: impl Fn() -> bool) {
        let active = self.copy.active;
        let mut to_mend = self.to_mend.clone();
        to_mend.retain(|&witness| !active.is_floor(witness));
        to_mend.shuffle(&mut self.random);
        to_mend.sort_by_key(|&witness| active.kinds[witness as usize]);
        for &focus in &to_mend {
            if self.copy.faults[focus as usize] != 0 && !should_stop() {
                self.mend(focus, 0.0);
            }
        }
    }

    /// Its witnesses of the target that still fail.
    pub fn unmended(&self) -> Vec<(ActiveId, Faults)> {
        let WorkingCopy { active, faults, .. } = &self.copy;
        let all = self
            .to_mend
            .iter()
            .map(|&witness| (witness, faults[witness as usize]));
        all.filter(|&(witness, faults)| faults != 0 && !active.is_floor(witness))
            .collect()
    }

    /// Tries a new order for each tour, and keeps those that cost no more.
    pub fn reorder_all(&mut self) {
        for robot in 0..self.copy.robots() {
            let (bar, limit) = self.bar_and_limit(0.0);
            let began = reorder(&mut self.copy, robot, &mut self.random);
            let done = began.and_then(|()| self.complete(None, limit));
            self.settle(done, bar);
        }
    }

    /// What a move may cost in the end, and what its lengths may cost before it is tidied up.
    fn bar_and_limit(&self, allowed: f64) -> (f64, f64) {
        let WorkingCopy { cost, account, .. } = &self.copy;
        (
            cost.of(account) + allowed,
            cost.of_lengths(&account.lengths) + allowed + TIDY_GAIN * cost.prices.unit,
        )
    }

    /// Makes one move. One that costs `heat` more is kept about a third of the time.
    pub fn step(&mut self, heat: f64) {
        let allowed = allowed_rise(heat, &mut self.random);
        let (bar, limit) = self.bar_and_limit(allowed);
        let (copy, random) = (&mut self.copy, &mut self.random);
        let mut throw = random.random::<f64>() * MIX.iter().map(|(_, share)| share).sum::<f64>();
        let chosen = MIX.iter().find(|(_, share)| {
            throw -= share;
            throw < 0.0
        });
        let began = match chosen.map_or(Move::Ruin, |&(chosen, _)| chosen) {
            Move::Ruin => changes::ruin(copy, random),
            Move::TurnRound => changes::turn_round(copy, limit, random),
            Move::Relocate => changes::relocate(copy, false, limit, random),
            Move::HandOver => changes::relocate(copy, true, limit, random),
            Move::Exchange => changes::exchange(copy, limit, random),
            Move::Slide => changes::random_step(copy, random)
                .and_then(|(robot, step)| self.tidier.move_stop(copy, robot, step)),
            Move::Mend => return self.mend_any(allowed),
        };
        let done = began.and_then(|()| self.complete(None, limit));
        self.settle(done, bar);
    }

    /// For each witness, whether it has caused a stop or held one in place.
    pub fn needed(&self) -> Vec<bool> {
        let mut needed = self.repairer.needed.clone();
        for &witness in &self.tidier.blockers {
            needed[witness as usize] = true;
        }
        needed
    }

    /// Goes after one of its witnesses that fail.
    fn mend_any(&mut self, allowed: f64) {
        self.to_mend.shuffle(&mut self.random);
        if let Some(&focus) = self
            .to_mend
            .iter()
            .find(|&&witness| self.copy.faults[witness as usize] != 0)
        {
            self.mend(focus, allowed);
        }
    }

    fn mend(&mut self, focus: ActiveId, allowed: f64) {
        let copy = &mut self.copy;
        let bar = copy.cost.of(&copy.account) + allowed;
        copy.answer_for(focus);
        if copy.active.is_floor(focus) {
            // One stop may see a whole nook, and only then does it pay.
            let place = |witness: ActiveId| copy.active.rays[witness as usize].origin;
            let near = |&witness: &ActiveId| {
                (place(witness) - place(focus)).norm() < NOOK * copy.cost.prices.unit
            };
            let nook: Vec<_> = self.to_mend.iter().copied().filter(near).collect();
            nook.into_iter()
                .for_each(|witness| copy.answer_for(witness));
        }
        let done = self.complete(Some(focus), f64::INFINITY);
        self.settle(done, bar);
    }

    fn complete(&mut self, focus: Option<ActiveId>, limit: f64) -> Option<()> {
        let (copy, repairer, random) = (&mut self.copy, &mut self.repairer, &mut self.random);
        let is_floor = focus.is_some_and(|witness| copy.active.is_floor(witness));
        repairer.mend_target(copy, focus.filter(|_| !is_floor), limit, random)?;
        if repairer.mend_floor(copy, focus, random)? {
            repairer.mend_target(copy, None, limit, random)?;
        }
        self.tidier.tidy(copy, random)
    }

    fn settle(&mut self, done: Option<()>, bar: f64) {
        let copy = &mut self.copy;
        if done.is_some() {
            copy.assess();
            if copy.cost.of(&copy.account) <= bar {
                return copy.keep();
            }
        }
        copy.undo();
    }
}
