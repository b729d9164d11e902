//! Who is on the jury: witnesses are summoned when they fail, and dismissed when they are idle.

use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::Dice;
use super::arena::{Arena, WitnessId};
use super::pool::Kind;

/// For how many rounds a member may be idle. Corners always stay.
const PATIENCE: usize = 4;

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
            let stays = |&(id, last): &(WitnessId, usize)| {
                last + PATIENCE >= self.round || arena.witness(id).kind == Kind::Corner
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
