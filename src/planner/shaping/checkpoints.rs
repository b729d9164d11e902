//! Joining checkpoints to finished routes.
//!
//! The search has led its routes to the entrance of each, so only the approach is left to add.
//! Routes from elsewhere, such as the wall walk, get a spur.

use crate::geometry::{Point, Route, Segment, polyline};
use crate::site::{Approach, Site};

/// The most legs that are tried for a spur, nearest in a straight line first.
const LEGS_TRIED: usize = 16;

/// `routes`, extended so that the goal of each approach is a point of at least one of them.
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
            *route = with_spur(route, index, &approach.path);
        }
    }
    routes
}

/// Adds a spur to `goal` to the route that is shortest with that spur.
fn add_spur(site: &Site, routes: &mut [Route], goal: Point) {
    let longer = routes.iter().map(|route| {
        let (leg, path) = nearest_path(site, route, goal);
        with_spur(route, leg, &path)
    });
    let best = longer
        .enumerate()
        .min_by_key(|(_, route)| route.length().to_bits());
    if let Some((robot, route)) = best {
        routes[robot] = route;
    }
}

/// A short path from a leg of `route` to `goal`, and the index of that leg.
fn nearest_path(site: &Site, route: &Route, goal: Point) -> (usize, Vec<Point>) {
    let mut legs: Vec<(usize, Segment)> = route.legs().enumerate().collect();
    legs.sort_by_cached_key(|(_, leg)| leg.distance(goal).to_bits());
    let (mut best, mut least) = ((0, vec![]), f64::INFINITY);
    for (number, leg) in legs.into_iter().take(LEGS_TRIED) {
        if leg.distance(goal) >= least {
            break;
        }
        let path = site.path(leg.nearest(goal), goal);
        let length = polyline::length(&path);
        if length < least {
            (best, least) = ((number, path), length);
        }
    }
    best
}

/// `route` with a spur along `path`, which begins on the given `leg` and is driven there and back.
/// The new route sees all that the old one does.
fn with_spur(route: &Route, leg: usize, path: &[Point]) -> Route {
    let (before, after) = route.points.split_at(leg + 1);
    let spur = path.iter().chain(path.iter().rev());
    Route::new(before.iter().chain(spur).chain(after).copied().collect())
}
