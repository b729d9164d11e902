//! The chore that a robot's driver has been given: a turn, a docking or an undocking.

use crate::fleet::protocol::{Chore, ChoreOutcome};

/// The seconds within which a driver must finish a turn.
const TURN_TIME: f64 = 30.0;
/// The seconds within which a driver must dock or undock, including Nav2's own retries.
const DOCK_TIME: f64 = 300.0;

#[derive(Debug)]
struct Given {
    chore: Chore,
    number: u64,
    since: f64,
    outcome: Option<ChoreOutcome>,
}

#[derive(Debug, Default)]
pub struct ChoreSlot {
    given: Option<Given>,
    /// Whether the driver was last told that it has no chore. A planner that starts cannot assume so.
    was_withdrawn: bool,
}

impl ChoreSlot {
    pub fn is_given(&self) -> bool {
        self.given.is_some()
    }

    /// Makes `wanted` the robot's chore. If that changes anything, this returns what to tell the
    /// driver: a chore under the next number, or that it has none.
    pub fn assign(
        &mut self,
        wanted: Option<Chore>,
        next_number: impl FnOnce() -> u64,
        now: f64,
    ) -> Option<Option<(u64, Chore)>> {
        let was_withdrawn = std::mem::replace(&mut self.was_withdrawn, wanted.is_none());
        self.given.take_if(|it| Some(it.chore) != wanted);
        let Some(chore) = wanted else {
            return (!was_withdrawn).then_some(None);
        };
        self.given.is_none().then(|| {
            let number = next_number();
            self.given = Some(Given {
                chore,
                number,
                since: now,
                outcome: None,
            });
            Some((number, chore))
        })
    }

    pub fn hear_outcome(&mut self, number: u64, outcome: ChoreOutcome) {
        if let Some(given) = self.given.as_mut().filter(|it| it.number == number) {
            given.outcome = Some(outcome);
        }
    }

    /// How `chore` has ended, if it is the one that was given and it is over.
    pub fn outcome(&self, chore: Chore, now: f64) -> Option<ChoreOutcome> {
        let given = self.given.as_ref().filter(|it| it.chore == chore)?;
        let allowed = match chore {
            Chore::Face(_) => TURN_TIME,
            Chore::Dock(_) | Chore::Undock => DOCK_TIME,
        };
        let overdue = || Err(format!("its driver was not done within {allowed} s"));
        (given.outcome.clone()).or_else(|| (now - given.since > allowed).then(overdue))
    }
}
