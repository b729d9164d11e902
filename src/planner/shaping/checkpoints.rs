//! Joining checkpoints to finished routes.
//!
//! The search has led its routes to the entrance of each, so only the approach is left to add.
//! Routes from elsewhere, such as the wall walk, get a spur.

use crate::geometry::{Point, Route, Segment, polyline};
use crate::site::{Approach, Site};

/// How many of the legs that are nearest as the crow flies are tried for a spur, at most.
const LEGS_TRIED: usize = 16;

/// `routes`, of which at least one now has the goal of each approach among its points.
pub fn join(site: &Site, mut routes: Vec<Route>, approaches: &[Approach]) -> Vec<Route> {
    for approach in approaches {
        let has = |route: &Route, point| route.points.iter().position(|&own| own == point);
        if routes
            .iter()
            .any(|route| has(route, approach.goal()).is_some())
        {
            continue;
        }
        let entrance = approach.entrance();
        if routes.iter().all(|route| has(route, entrance).is_none()) {
            add_spur(site, &mut routes, entrance);
        }
        let mut callers = routes.iter_mut();
        if let Some((index, route)) = callers.find_map(|route| Some((has(route, entrance)?, route)))
        {
            *route = with_spur(route, index, &approach.way);
        }
    }
    routes
}

/// Leads the route to `goal` that is then the shortest.
fn add_spur(site: &Site, routes: &mut [Route], goal: Point) {
    let longer = routes.iter().map(|route| {
        let (leg, way) = nearest_way(site, route, goal);
        with_spur(route, leg, &way)
    });
    let best = longer
        .enumerate()
        .min_by_key(|(_, route)| route.length().to_bits());
    if let Some((robot, route)) = best {
        routes[robot] = route;
    }
}

/// A short way from a leg of `route` to `goal`, and the number of that leg.
fn nearest_way(site: &Site, route: &Route, goal: Point) -> (usize, Vec<Point>) {
    let mut legs: Vec<(usize, Segment)> = route.legs().enumerate().collect();
    legs.sort_by_cached_key(|(_, leg)| leg.distance(goal).to_bits());
    let (mut best, mut least) = ((0, vec![]), f64::INFINITY);
    for (number, leg) in legs.into_iter().take(LEGS_TRIED) {
        if leg.distance(goal) >= least {
            break;
        }
        let way = site.path(leg.nearest(goal), goal);
        let length = polyline::length(&way);
        if length < least {
            (best, least) = ((number, way), length);
        }
    }
    best
}

/// `route` with `way`, which begins on the given `leg`, driven there and back. It sees no less.
fn with_spur(route: &Route, leg: usize, way: &[Point]) -> Route {
    let (before, after) = route.points.split_at(leg + 1);
    let spur = way.iter().chain(way.iter().rev());
    Route::new(before.iter().chain(spur).chain(after).copied().collect())
}
