//! The chore that a robot has been given. It is withdrawn as soon as nobody asks for it.

use super::Robot;
use crate::fleet::{Chore, Ending};

/// Seconds within which a driver must be done: with a turn, and with a dock and Nav2's own retries.
const TURN_TIME: f64 = 30.0;
const DOCK_TIME: f64 = 300.0;

#[derive(Debug)]
struct Given {
    chore: Chore,
    /// None until the driver is told.
    number: Option<u64>,
    since: f64,
    ending: Option<Ending>,
}

#[derive(Debug, Default)]
pub(in crate::fleet::state) struct Chores {
    given: Option<Given>,
    is_wanted: bool,
    /// Whether the driver's latest news held a chore. After a restart it may.
    was_told: Option<bool>,
}

impl Robot {
    /// Has its driver do `chore`, and tells once how that has ended. It must be called until then.
    pub fn attend_to(&mut self, chore: Chore, now: f64) -> Option<Ending> {
        let chores = &mut self.chores;
        chores.is_wanted = true;
        chores.given.take_if(|it| it.chore != chore);
        let given = chores.given.get_or_insert(Given {
            chore,
            number: None,
            since: now,
            ending: None,
        });
        let allowed = match chore {
            Chore::Face(_) => TURN_TIME,
            Chore::Dock(_) | Chore::Undock => DOCK_TIME,
        };
        let overdue = || Err(format!("its driver was not done within {allowed} s"));
        let ending = given.ending.take();
        let ending = ending.or_else(|| (now - given.since > allowed).then(overdue))?;
        chores.given = None;
        Some(ending)
    }

    pub fn has_chore(&self) -> bool {
        self.chores.given.is_some()
    }

    pub fn hear_ending(&mut self, number: u64, ending: Ending) {
        let given = self.chores.given.as_mut();
        if let Some(given) = given.filter(|it| it.number == Some(number)) {
            given.ending = Some(ending);
        }
    }

    /// What its driver has yet to be told: a chore under the next of the `numbers`, or that it has none.
    pub fn chore_news(&mut self, numbers: &mut u64) -> Option<Option<(u64, Chore)>> {
        let chores = &mut self.chores;
        let is_wanted = std::mem::take(&mut chores.is_wanted);
        chores.given.take_if(|_| !is_wanted);
        let was_told = chores.was_told.replace(chores.given.is_some());
        match &mut chores.given {
            None => (was_told != Some(false)).then_some(None),
            Some(given) if given.number.is_some() => None,
            Some(given) => {
                *numbers = numbers.wrapping_add(1).max(1);
                Some(Some((*given.number.insert(*numbers), given.chore)))
            }
        }
    }
}
