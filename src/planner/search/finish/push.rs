//! Pushing turns by the driving margin, where a plain push would open a gap.
//!
//! A push tilts two legs. Where the target is a thin strip, as between a desk and a wall, a long
//! leg can tilt right across it. The search never sees that, since it works on routes before the
//! push.

use crate::geometry::{Point, Route};
use crate::planner::search::tours::Problem;
use crate::planner::search::witnesses::{ActiveId, ActiveSet, Crossings, WitnessId, audit};
use crate::planner::shaping::margin::{overshoot, overshoot_if};

/// How often the pushed routes are audited. Holding one turn back tilts its legs anew.
const ROUNDS: usize = 3;

/// `routes` with every turn pushed, but for the `fixed` ones and those whose push would cost a
/// witness.
pub fn push_sparingly(problem: &Problem, routes: &[Route], fixed: &[Point]) -> Vec<Route> {
    let plain = routes
        .iter()
        .map(|route| overshoot(problem.site, route, fixed));
    let mut pushed: Vec<Route> = plain.collect();
    let mut lost: Vec<WitnessId> = vec![];
    let mut caches = vec![];
    for _ in 0..ROUNDS {
        lost.extend(audit(&problem.witnesses, &mut caches, &pushed, |_| true).failing);
        lost.sort_unstable();
        lost.dedup();
        pushed = push_before(
            &ActiveSet::new(&problem.witnesses, lost.clone()),
            routes,
            fixed,
        );
    }
    pushed
}

/// Pushes the turns of `routes` so that no witness gains a fault.
fn push_before(active: &ActiveSet, routes: &[Route], fixed: &[Point]) -> Vec<Route> {
    let mut crossings = Crossings::new(active.members.len(), routes.len());
    for (robot, route) in routes.iter().enumerate() {
        for leg in route.legs() {
            crossings.add(robot, &active.hits(&[leg.from, leg.to]));
        }
    }
    let excused = crossings.faults(active);
    let push = |(robot, route): (usize, &Route)| {
        // Returns whether no witness is the worse for it.
        let mut exchange = |old: [Point; 3], new: [Point; 3]| {
            let mut weakened = vec![];
            for (old, new) in old.windows(2).zip(new.windows(2)) {
                crossings.add(robot, &active.hits(new));
                crossings.remove(robot, &active.hits(old), &mut weakened);
            }
            let is_content = |&witness: &ActiveId| {
                active.faults(witness, crossings.masks(witness)) & !excused[witness as usize] == 0
            };
            weakened.iter().all(is_content)
        };
        overshoot_if(active.all.site, route, fixed, |old, new| {
            let is_harmless = exchange(old, new);
            if !is_harmless {
                exchange(new, old);
            }
            is_harmless
        })
    };
    routes.iter().enumerate().map(push).collect()
}
