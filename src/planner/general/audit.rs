//! Checking routes against witnesses exactly, to learn which of them the jury should take in.

use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::arena::{Arena, WitnessId};
use super::jury::Tally;
use super::pool::Kind;
use super::{Dice, tune};
use crate::coverage::{Question, Survey};
use crate::geometry::Route;

/// The witnesses that some routes fail.
#[derive(Debug, Default)]
pub struct Audit {
    pub failing: Vec<WitnessId>,
    pub tally: Tally,
}

pub fn audit(arena: &Arena, routes: &[Route], witnesses: impl Iterator<Item = WitnessId>) -> Audit {
    let survey = Survey::new(arena.site.free_mesh(), routes, Some(arena.range));
    let (floor, target): (Vec<_>, Vec<_>) =
        witnesses.partition(|&id| arena.witness(id).kind == Kind::Floor);
    let all_robots = (1 << routes.len()) - 1;
    let mut audit = Audit::default();
    for (ids, question) in [(floor, Question::Seen), (target, Question::Guarded)] {
        let points: Vec<_> = ids.iter().map(|&id| arena.witness(id).at).collect();
        for (id, verdict) in ids.into_iter().zip(survey.verdicts(&points, question)) {
            if !verdict.guarded {
                audit.failing.push(id);
                match question {
                    Question::Seen => audit.tally.update(true, 0, all_robots & !verdict.seen_by),
                    Question::Guarded => audit.tally.broken += 1,
                }
            }
        }
    }
    audit
}

/// The members of the jury, and when each was last needed.
#[derive(Debug, Clone, Default)]
pub struct Roster {
    pub members: Vec<WitnessId>,
    last_needed: Vec<usize>,
    /// How many rounds have begun.
    round: usize,
    serving: FxHashSet<WitnessId>,
}

impl Roster {
    /// Takes in some of `failing`: one in each square of side `spacing`, since one gap fails many.
    /// Corners are all taken, and so is the floor if `whole_floor`.
    pub fn summon(
        &mut self,
        arena: &Arena,
        mut failing: Vec<WitnessId>,
        spacing: f64,
        whole_floor: bool,
        dice: &mut Dice,
    ) {
        failing.retain(|id| !self.serving.contains(id));
        failing.shuffle(dice);
        failing.sort_by_key(|&id| arena.witness(id).kind);
        let mut taken = FxHashSet::default();
        for id in failing {
            let witness = arena.witness(id);
            let is_first = taken.insert(witness.at.map(|x| (x / spacing).floor() as i64));
            let is_wanted =
                witness.kind == Kind::Corner || (witness.kind == Kind::Floor && whole_floor);
            if (is_first || is_wanted) && self.serving.insert(id) {
                self.members.push(id);
                self.last_needed.push(self.round);
            }
        }
    }

    /// Notes which members, by their place in the jury, mattered in this round.
    pub fn note(&mut self, needed: impl IntoIterator<Item = bool>) {
        for (last, _) in self
            .last_needed
            .iter_mut()
            .zip(needed)
            .filter(|(_, needed)| *needed)
        {
            *last = self.round;
        }
    }

    /// Begins a round. With `dismiss`, members that have long been idle leave.
    pub fn next_round(&mut self, arena: &Arena, dismiss: bool) {
        self.round += 1;
        if dismiss {
            let patience = tune!("idle", 4.0) as usize;
            let stays = |&(id, last): &(WitnessId, usize)| {
                last + patience >= self.round
                    || (arena.witness(id).kind == Kind::Corner && tune!("keepc", 1.0) > 0.0)
            };
            let all = self
                .members
                .iter()
                .copied()
                .zip(self.last_needed.iter().copied());
            (self.members, self.last_needed) = all.filter(stays).unzip();
            self.serving = self.members.iter().copied().collect();
        }
    }
}
