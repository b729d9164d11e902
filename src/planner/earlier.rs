//! Plans that follow on from [earlier routes](PlanOptions::earlier), which robots may be driving.

use super::{Control, Plan, PlanOptions, pacing};
use crate::coverage::{Coverage, unvisited, verify_promise, visits};
use crate::geometry::{Point, Route};
use crate::site::Site;

/// Two routes are compared at every fourth of this many places.
const PLACES: usize = 128;

/// What `routes` do of all that `options` ask.
pub(crate) fn check(site: &Site, routes: &[Route], options: &PlanOptions) -> Coverage {
    let mut coverage = verify_promise(site, routes, options.range_on(site), options.promise);
    coverage.limit_hidden(options.hidden);
    let visits = visits(routes, &[], &options.checkpoints, 0.0);
    coverage
        .faults
        .extend(unvisited(site, &options.checkpoints, &visits));
    coverage
}

/// The plan of the earlier routes as they are, whose [`check`] has given `coverage`. It keeps the
/// timetables of the plan that they came from, if that has them all.
pub(crate) fn adopt(site: &Site, from: &Plan, coverage: Coverage, options: &PlanOptions) -> Plan {
    // The old bound was for the old site, so there is none.
    let mut plan = Plan::new(options.earlier.clone(), coverage, options);
    let is_same = from.routes == plan.routes && from.checkpoints == plan.checkpoints;
    if !is_same || from.pacing.is_none() {
        return pacing::pace(site, plan, options, &Control::default());
    }
    plan.pacing = from.pacing.clone();
    plan.list_visits();
    plan
}

/// Turns round each of `routes` that is more like one of the `earlier` when driven backwards. A search
/// does not mind the direction, but a robot that was turned back would see the same half again.
pub(super) fn align(routes: &mut [Route], earlier: &[Route]) {
    let earlier: Vec<_> = earlier.iter().filter_map(places).collect();
    for route in routes {
        let Some(new) = places(route) else { continue };
        let unlikeness = |stride: usize| {
            let apart = |(shift, old): (usize, &Vec<Point>)| -> f64 {
                let compared = (0..PLACES).step_by(4);
                let distance = |at: usize| (old[at] - new[(shift + stride * at) % PLACES]).norm();
                compared.map(distance).sum()
            };
            let pairs = (0..PLACES).flat_map(|shift| earlier.iter().map(move |old| (shift, old)));
            pairs.map(apart).fold(f64::INFINITY, f64::min)
        };
        if unlikeness(PLACES - 1) < unlikeness(1) {
            route.points.reverse();
        }
    }
}

/// Evenly spaced places round a route that has a length.
fn places(route: &Route) -> Option<Vec<Point>> {
    let (spacing, mut passed) = (route.length() / PLACES as f64, 0.0);
    let mut places = vec![];
    for leg in route.legs() {
        let start = passed;
        passed += leg.length();
        while places.len() < PLACES && spacing * (places.len() as f64) < passed {
            places.push(leg.at((spacing * places.len() as f64 - start) / leg.length()));
        }
    }
    (places.len() == PLACES).then_some(places)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::tests::sites::route;

    #[test]
    fn a_mended_route_visits_its_rooms_in_the_old_order() {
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
