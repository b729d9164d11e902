//! Which witnesses are active. A witness is activated when it fails, and deactivated when no move
//! needs it.

use rand::seq::SliceRandom;
use rustc_hash::{FxHashMap, FxHashSet};

use super::all::{WitnessId, Witnesses};
use super::placing::Kind;
use crate::planner::Random;

/// For how many rounds a member stays active without being needed. Corners and checkpoints always
/// stay.
const MOST_IDLE_ROUNDS: usize = 4;

/// The members of the active set, and when each was last needed.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub members: Vec<WitnessId>,
    last_needed: FxHashMap<WitnessId, usize>,
    /// How many rounds have begun.
    round: usize,
}

impl Selection {
    /// Activates some of `failing`: one in each square of side `spacing`, since one gap makes many
    /// fail. Corners and checkpoints are all activated, and so is the floor if `whole_floor`.
    pub fn activate(
        &mut self,
        all: &Witnesses,
        mut failing: Vec<WitnessId>,
        spacing: f64,
        whole_floor: bool,
        random: &mut Random,
    ) {
        failing.retain(|id| !self.last_needed.contains_key(id));
        failing.shuffle(random);
        failing.sort_by_key(|&id| all.get(id).kind);
        let mut taken = FxHashSet::default();
        for id in failing {
            let witness = all.get(id);
            let is_first = taken.insert(witness.at.map(|x| (x / spacing).floor() as i64));
            let is_wanted =
                witness.kind.is_a_stop() || (witness.kind == Kind::Floor && whole_floor);
            if (is_first || is_wanted) && self.last_needed.insert(id, self.round).is_none() {
                self.members.push(id);
            }
        }
    }

    /// Records which members, by their index in the active set, were needed in this round.
    pub fn note(&mut self, needed: impl IntoIterator<Item = bool>) {
        for (&id, _) in self.members.iter().zip(needed).filter(|it| it.1) {
            self.last_needed.insert(id, self.round);
        }
    }

    /// Begins a round. With `deactivate`, members that have long not been needed are removed.
    pub fn next_round(&mut self, all: &Witnesses, deactivate: bool) {
        self.round += 1;
        if deactivate {
            self.last_needed.retain(|&id, last| {
                *last + MOST_IDLE_ROUNDS >= self.round || all.get(id).kind.is_a_stop()
            });
            self.members.retain(|id| self.last_needed.contains_key(id));
        }
    }
}
