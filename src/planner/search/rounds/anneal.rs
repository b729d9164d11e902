//! Simulated annealing on one working copy.

use rand::Rng;
use rand::seq::SliceRandom;

use crate::planner::Random;
use crate::planner::annealing::allowed_rise;
use crate::planner::search::moves::{Repairer, Tidier, WorkingCopy, changes, reorder};
use crate::planner::search::witnesses::{ActiveId, Faults};

/// The change that a move begins with.
#[derive(Clone, Copy)]
enum Move {
    Ruin,
    Reverse,
    Relocate,
    HandOver,
    Exchange,
    Slide,
    Repair,
}

/// The relative frequency of each move. Ruin gains most but is the slowest, and most exchanges are
/// rejected at once.
const FREQUENCIES: [(Move, f64); 7] = [
    (Move::Ruin, 0.5),
    (Move::Reverse, 0.5),
    (Move::Relocate, 1.0),
    (Move::HandOver, 1.0),
    (Move::Exchange, 3.0),
    (Move::Slide, 0.1),
    (Move::Repair, 0.1),
];
/// How much of the length that a repair adds may still be won back by tidying, in units.
const TIDY_GAIN: f64 = 1.2;
/// Unseen witnesses of the floor within this many units of each other are repaired together.
const PATCH_RADIUS: f64 = 2.0;

/// Makes random moves on a working copy, and keeps or undoes each.
pub struct Annealer<'a> {
    pub copy: WorkingCopy<'a>,
    repairer: Repairer,
    tidier: Tidier,
    /// The witnesses that this working copy is to repair.
    to_repair: Vec<ActiveId>,
    random: Random,
}

impl<'a> Annealer<'a> {
    pub fn new(copy: WorkingCopy<'a>, to_repair: Vec<ActiveId>, random: Random) -> Self {
        Self {
            repairer: Repairer::default(),
            tidier: Tidier::default(),
            copy,
            to_repair,
            random,
        }
    }

    /// Tries once to repair each failing witness of the target that is assigned to it.
    pub fn repair_all(&mut self, should_stop: impl Fn() -> bool) {
        let active = self.copy.active;
        let mut to_repair = self.to_repair.clone();
        to_repair.retain(|&witness| !active.is_floor(witness));
        to_repair.shuffle(&mut self.random);
        to_repair.sort_by_key(|&witness| active.kinds[witness as usize]);
        for &focus in &to_repair {
            if self.copy.faults[focus as usize] != 0 && !should_stop() {
                self.repair(focus, 0.0);
            }
        }
    }

    /// The assigned witnesses of the target that still fail.
    pub fn unrepaired(&self) -> Vec<(ActiveId, Faults)> {
        let WorkingCopy { active, faults, .. } = &self.copy;
        let all = self
            .to_repair
            .iter()
            .map(|&witness| (witness, faults[witness as usize]));
        all.filter(|&(witness, faults)| faults != 0 && !active.is_floor(witness))
            .collect()
    }

    /// Tries a new order for each tour, and keeps those that cost no more.
    pub fn reorder_all(&mut self) {
        for robot in 0..self.copy.robots() {
            let (threshold, limit) = self.threshold_and_limit(0.0);
            let began = reorder(&mut self.copy, robot, &mut self.random);
            let done = began.and_then(|()| self.complete(None, limit));
            self.keep_or_undo(done, threshold);
        }
    }

    /// The most that a move may cost in the end, and the most that its lengths may cost before it
    /// is tidied.
    fn threshold_and_limit(&self, allowed: f64) -> (f64, f64) {
        let WorkingCopy { cost, totals, .. } = &self.copy;
        (
            cost.of(totals) + allowed,
            cost.of_lengths(&totals.lengths) + allowed + TIDY_GAIN * cost.unit,
        )
    }

    /// Makes one move. A move that raises the cost by `temperature` is kept about a third of the
    /// time.
    pub fn step(&mut self, temperature: f64) {
        let allowed = allowed_rise(temperature, &mut self.random);
        let (threshold, limit) = self.threshold_and_limit(allowed);
        let (copy, random) = (&mut self.copy, &mut self.random);
        let mut draw =
            random.random::<f64>() * FREQUENCIES.iter().map(|(_, share)| share).sum::<f64>();
        let chosen = FREQUENCIES.iter().find(|(_, share)| {
            draw -= share;
            draw < 0.0
        });
        let began = match chosen.map_or(Move::Ruin, |&(chosen, _)| chosen) {
            Move::Ruin => changes::ruin(copy, random),
            Move::Reverse => changes::reverse_stretch(copy, limit, random),
            Move::Relocate => changes::relocate(copy, false, limit, random),
            Move::HandOver => changes::relocate(copy, true, limit, random),
            Move::Exchange => changes::exchange(copy, limit, random),
            Move::Slide => changes::random_step(copy, random)
                .and_then(|(robot, step)| self.tidier.move_stop(copy, robot, step)),
            Move::Repair => return self.repair_any(allowed),
        };
        let done = began.and_then(|()| self.complete(None, limit));
        self.keep_or_undo(done, threshold);
    }

    /// Tries to repair one of the assigned witnesses that fail, chosen at random.
    fn repair_any(&mut self, allowed: f64) {
        self.to_repair.shuffle(&mut self.random);
        let fails = |&&witness: &&ActiveId| self.copy.faults[witness as usize] != 0;
        if let Some(&focus) = self.to_repair.iter().find(fails) {
            self.repair(focus, allowed);
        }
    }

    fn repair(&mut self, focus: ActiveId, allowed: f64) {
        let (active, copy) = (self.copy.active, &mut self.copy);
        let threshold = copy.cost.of(&copy.totals) + allowed;
        copy.watch_witness(focus);
        if active.is_floor(focus) {
            // One stop may see a whole unseen patch, and only all its witnesses together outweigh
            // the stop's cost.
            let place = |witness: ActiveId| active.rays[witness as usize].origin;
            for &witness in &self.to_repair {
                if (place(witness) - place(focus)).norm() < PATCH_RADIUS * copy.cost.unit {
                    copy.watch_witness(witness);
                }
            }
        }
        let done = self.complete(Some(focus), f64::INFINITY);
        self.keep_or_undo(done, threshold);
    }

    fn complete(&mut self, focus: Option<ActiveId>, limit: f64) -> Option<()> {
        let (copy, repairer, random) = (&mut self.copy, &mut self.repairer, &mut self.random);
        let is_floor = focus.is_some_and(|witness| copy.active.is_floor(witness));
        repairer.repair_target(copy, focus.filter(|_| !is_floor), limit, random)?;
        if repairer.repair_floor(copy, focus, random)? {
            repairer.repair_target(copy, None, limit, random)?;
        }
        self.tidier.tidy(copy, random)
    }

    fn keep_or_undo(&mut self, done: Option<()>, threshold: f64) {
        let copy = &mut self.copy;
        if done.is_some() {
            copy.assess();
            if copy.cost.of(&copy.totals) <= threshold {
                return copy.keep();
            }
        }
        copy.undo();
    }
}
