//! Pushing turns by the driving margin, where a plain push would open a gap.
//!
//! A push tilts two legs. Where the target is a thin strip, as between a desk and a wall, a long leg
//! can tilt right across it. The search never sees that, since it works on routes before the push.

use super::arena::{Arena, WitnessId};
use super::audit::audit;
use super::jury::{Juror, Jury, Ledger};
use crate::geometry::{Point, Route};
use crate::planner::margin::{overshoot, overshoot_if};

/// How often the pushed routes are audited. Holding one turn back tilts its legs anew.
const ROUNDS: usize = 3;

/// `routes` with every turn pushed, but for those whose push would cost a witness.
pub fn push_sparingly(arena: &Arena, routes: &[Route]) -> Vec<Route> {
    let plain = routes.iter().map(|route| overshoot(arena.site, route));
    let mut pushed: Vec<Route> = plain.collect();
    let mut lost: Vec<WitnessId> = vec![];
    for _ in 0..ROUNDS {
        lost.extend(audit(arena, &pushed, 0..arena.witnesses.len() as WitnessId).failing);
        lost.sort_unstable();
        lost.dedup();
        pushed = push_before(&Jury::new(arena, lost.clone()), routes);
    }
    pushed
}

/// Pushes the turns of `routes` so that no juror gains a fault.
fn push_before(jury: &Jury, routes: &[Route]) -> Vec<Route> {
    let mut ledger = Ledger::new(jury.members.len(), routes.len());
    for (robot, route) in routes.iter().enumerate() {
        for leg in route.legs() {
            ledger.add(robot, &jury.hits(&[leg.from, leg.to]));
        }
    }
    let faults = |ledger: &Ledger, juror: Juror| jury.faults(juror, ledger.masks(juror));
    let jurors = 0..jury.members.len() as Juror;
    let excused: Vec<_> = jurors.map(|juror| faults(&ledger, juror)).collect();
    let push = |(robot, route): (usize, &Route)| {
        // Returns whether no juror is the worse for it.
        let mut exchange = |old: [Point; 3], new: [Point; 3]| {
            let mut weakened = vec![];
            for (old, new) in old.windows(2).zip(new.windows(2)) {
                ledger.add(robot, &jury.hits(new));
                ledger.remove(robot, &jury.hits(old), &mut weakened);
            }
            let is_content =
                |&juror: &Juror| faults(&ledger, juror) & !excused[juror as usize] == 0;
            weakened.iter().all(is_content)
        };
        overshoot_if(jury.arena.site, route, |old, new| {
            let is_harmless = exchange(old, new);
            if !is_harmless {
                exchange(new, old);
            }
            is_harmless
        })
    };
    routes.iter().enumerate().map(push).collect()
}
