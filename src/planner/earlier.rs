//! Plans that follow on from [earlier routes](PlanOptions::earlier), which robots may be driving.

use super::shaping::{checkpoints, dents};
use super::{Control, Pacing, Plan, PlanOptions, pacing};
use crate::coverage::{Coverage, unvisited, verify_promise, visits};
use crate::geometry::{Point, Route};
use crate::site::{Site, approaches};

/// A route is sampled at this many points, and two routes are compared at every fourth.
const SAMPLES: usize = 128;
/// How often bent routes are verified and widened before they are given up.
const BENDING_ROUNDS: usize = 3;

/// Verifies `routes` against all that `options` ask: the promise, the hidden disc and the
/// checkpoints.
pub(crate) fn check(site: &Site, routes: &[Route], options: &PlanOptions) -> Coverage {
    let mut coverage = verify_promise(site, routes, options.range_on(site), options.promise);
    coverage.limit_hidden(options.hidden);
    let visits = visits(routes, &[], 0.0, &options.checkpoints, 0.0);
    coverage
        .faults
        .extend(unvisited(site, &options.checkpoints, &visits));
    coverage
}

/// A plan of the earlier routes, unchanged, for which [`check`] has given `coverage`. It keeps the
/// timetables of the plan `from` if that has the same routes, checkpoints and turn rate.
pub(crate) fn adopt(site: &Site, from: &Plan, coverage: Coverage, options: &PlanOptions) -> Plan {
    // The old lower bound was for the old site, so this plan has none.
    let mut plan = Plan::new(options.earlier.clone(), coverage, options);
    let is_same = from.routes == plan.routes && from.checkpoints == plan.checkpoints;
    let is_kept = |old: &Pacing| is_same && old.turn_rate == options.turn_rate;
    let Some(old) = from.pacing.clone().filter(is_kept) else {
        return pacing::pace(site, plan, options, &Control::default());
    };
    // The same timetables give other waits on another site.
    let (routes, coverage, lap) = (&plan.routes, &plan.coverage, [old.speed, old.lap_time]);
    plan.pacing = Some(Pacing::measured(
        site,
        routes,
        coverage,
        options,
        lap,
        old.timetables,
    ));
    plan.list_visits();
    plan
}

/// A plan of the earlier routes, bent where the walls have moved, if that is all they need. It comes
/// with the routes without their dents, which are the better start for the next change.
pub(crate) fn bend(
    site: &Site,
    options: &PlanOptions,
    control: &Control,
) -> Option<(Plan, Vec<Route>)> {
    let control = control.limited_to(options.time_limit);
    let approaches = approaches(site, &options.checkpoints).ok()?;
    let mut undented = options.earlier.clone();
    for _ in 0..BENDING_ROUNDS {
        let routes = undented.iter().map(|it| dents::dented(site, it));
        let routes = checkpoints::join(site, routes.collect::<Option<_>>()?, &approaches);
        let coverage = check(site, &routes, options);
        if coverage.holds() {
            let plan = Plan::new(routes, coverage, options);
            return Some((pacing::pace(site, plan, options, &control), undented));
        }
        let unguarded = Vec::from_iter(coverage.gaps.into_iter().flat_map(|gap| gap.samples));
        let widened = Vec::from_iter(
            undented
                .iter()
                .map(|it| dents::widened(site, it, &unguarded)),
        );
        undented = (widened != undented).then_some(widened)?;
    }
    None
}

/// Reverses each of `routes` that is more like one of the `earlier` routes when driven backwards.
/// The search ignores the direction, but a robot that was turned back would see the same half
/// again.
pub(super) fn align(routes: &mut [Route], earlier: &[Route]) {
    let earlier: Vec<_> = earlier.iter().filter_map(samples).collect();
    for route in routes {
        let Some(new) = samples(route) else { continue };
        let difference = |stride: usize| {
            let apart = |(shift, old): (usize, &Vec<Point>)| -> f64 {
                let compared = (0..SAMPLES).step_by(4);
                let distance = |at: usize| (old[at] - new[(shift + stride * at) % SAMPLES]).norm();
                compared.map(distance).sum()
            };
            let pairs = (0..SAMPLES).flat_map(|shift| earlier.iter().map(move |old| (shift, old)));
            pairs.map(apart).fold(f64::INFINITY, f64::min)
        };
        if difference(SAMPLES - 1) < difference(1) {
            route.points.reverse();
        }
    }
}

/// Evenly spaced points along a route, unless its length is zero.
fn samples(route: &Route) -> Option<Vec<Point>> {
    let (spacing, mut passed) = (route.length() / SAMPLES as f64, 0.0);
    let mut samples = vec![];
    for leg in route.legs() {
        let start = passed;
        passed += leg.length();
        while samples.len() < SAMPLES && spacing * (samples.len() as f64) < passed {
            samples.push(leg.at((spacing * samples.len() as f64 - start) / leg.length()));
        }
    }
    (samples.len() == SAMPLES).then_some(samples)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::tests::sites::route;

    #[test]
    fn a_repaired_route_visits_its_rooms_in_the_old_order() {
        let rooms = |ends: [[f64; 2]; 3]| route(ends.map(|end| [[0.0, 0.0], end]).as_flattened());
        let (a, b, c) = ([9.0, 0.0], [0.0, 7.0], [-5.0, 0.0]);
        let mut routes = [rooms([b, c, a]), rooms([c, b, a])];
        align(&mut routes, &[rooms([a, b, c])]);
        assert_eq!(routes[0], rooms([b, c, a]));
        assert_eq!(
            [0, 2, 4].map(|it| routes[1].points[it]),
            [a, b, c].map(Point::from)
        );
    }
}
