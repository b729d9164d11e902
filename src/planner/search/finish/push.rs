//! Pushing turns by the driving margin, where a plain push would open a gap.
//!
//! A push tilts two legs. Where the target is a thin strip, as between a desk and a wall, a long
//! leg can tilt right across it. The search cannot notice that, since it works on routes before the
//! push.

use crate::geometry::{Point, Route};
use crate::planner::search::tours::Problem;
use crate::planner::search::witnesses::{ActiveId, ActiveSet, Crossings, WitnessId, audit};
use crate::planner::shaping::margin::{overshoot, overshoot_if};

/// How often the pushed routes are audited. Holding one turn back tilts its legs again.
const ROUNDS: usize = 3;

/// `routes` with every turn pushed, except the `fixed` ones and those whose push would make a
/// witness fail.
pub fn push_where_harmless(problem: &Problem, routes: &[Route], fixed: &[Point]) -> Vec<Route> {
    let push = |route| overshoot(problem.site, route, fixed);
    let mut pushed: Vec<Route> = routes.iter().map(push).collect();
    let mut lost: Vec<WitnessId> = vec![];
    let mut caches = vec![];
    for _ in 0..ROUNDS {
        lost.extend(audit(&problem.witnesses, &mut caches, &pushed, |_| true).failing);
        lost.sort_unstable();
        lost.dedup();
        let active = ActiveSet::new(&problem.witnesses, lost.clone());
        pushed = push_keeping_witnesses(&active, routes, fixed);
    }
    pushed
}

/// Pushes the turns of `routes` so that no witness gains a fault.
fn push_keeping_witnesses(active: &ActiveSet, routes: &[Route], fixed: &[Point]) -> Vec<Route> {
    let mut crossings = Crossings::new(active.members.len(), routes.len());
    for (robot, route) in routes.iter().enumerate() {
        for leg in route.legs() {
            crossings.add(robot, &active.hits(&[leg.from, leg.to]));
        }
    }
    let initial_faults = crossings.faults(active);
    let push = |(robot, route): (usize, &Route)| {
        // This replaces two legs, and returns whether no witness has gained a fault.
        let mut exchange = |old: [Point; 3], new: [Point; 3]| {
            let mut weakened = vec![];
            for (old, new) in old.windows(2).zip(new.windows(2)) {
                crossings.add(robot, &active.hits(new));
                crossings.remove(robot, &active.hits(old), &mut weakened);
            }
            let has_no_new_fault = |&witness: &ActiveId| {
                active.faults(witness, crossings.masks(witness)) & !initial_faults[witness as usize]
                    == 0
            };
            weakened.iter().all(has_no_new_fault)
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
