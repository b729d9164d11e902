//! The paper's three conditions, which prove that routes guard every point of a simple polygon:
//!
//! 1. every corner is visited by some route;
//! 2. every route sees every corner;
//! 3. every route is relatively convex.
//!
//! The first two are also necessary. A single route, or a route that need only see, needs only the
//! second. Each is checked to within the distance at which points coincide.

use rayon::prelude::*;

use super::Promise;
use crate::geometry::simple::SimplePolygon;
use crate::geometry::{Point, Polygon, Route, Segment, bits, ring_edges};

/// The outcome of checking the conditions.
#[derive(Debug, Clone, PartialEq)]
pub enum Proof {
    /// All three conditions hold.
    Guarded,
    /// A necessary condition fails; the text names the corner and the route.
    Refuted(String),
    /// Only a sufficient condition fails, so sampling must decide; the text names the route.
    Undecided(String),
}

/// A route refutes a necessary condition only if it misses by more than this many times the
/// distance at which points coincide, so that one written with eight digits is not refused.
const REFUTING_FACTOR: f64 = 100.0;

/// Checks routes that stay within `polygon`, which has no holes.
pub fn check(polygon: &Polygon, routes: &[Route], promise: Promise) -> Proof {
    let surround = promise == Promise::Opposite && routes.len() > 1;
    let polygon = match SimplePolygon::new(&polygon.outline) {
        Ok(polygon) => polygon,
        Err(error) => return Proof::Undecided(error.to_string()),
    };
    let routes: Vec<Route> = routes.iter().map(|it| polygon.local_route(it)).collect();
    let slack = polygon.resolution();
    if let Some(near_miss) = necessary_fault(&polygon, &routes, surround, slack) {
        let fault = necessary_fault(&polygon, &routes, surround, REFUTING_FACTOR * slack);
        return fault.map_or(Proof::Undecided(near_miss), Proof::Refuted);
    }
    let is_not_convex = |route: &Route| surround && !is_relatively_convex(&polygon, route);
    match routes.par_iter().position_first(is_not_convex) {
        Some(index) => Proof::Undecided(format!("route {} is not relatively convex", index + 1)),
        None => Proof::Guarded,
    }
}

/// How the first or the second condition fails, if one does.
fn necessary_fault(
    polygon: &SimplePolygon,
    routes: &[Route],
    surround: bool,
    slack: f64,
) -> Option<String> {
    let name = |corner: usize| {
        let point = polygon.to_map(polygon.ring()[corner]);
        format!("the corner at ({}, {})", point.x, point.y)
    };
    if surround && let Some(corner) = unvisited_corner(polygon, routes, slack) {
        return Some(format!("no route visits {}", name(corner)));
    }
    let pockets = polygon.essential_pockets();
    routes
        .par_iter()
        .enumerate()
        .find_map_first(|(index, route)| {
            let corner = polygon.missed(&pockets, route, slack).first()?.corner;
            Some(format!("route {} does not see {}", index + 1, name(corner)))
        })
}

fn unvisited_corner(polygon: &SimplePolygon, routes: &[Route], slack: f64) -> Option<usize> {
    let turns = routes.iter().flat_map(|route| &route.points);
    let turns: rustc_hash::FxHashSet<_> = turns.copied().map(bits).collect();
    polygon.corners().into_iter().find(|&corner| {
        let point = polygon.ring()[corner];
        let mut legs = routes.iter().flat_map(Route::legs);
        !turns.contains(&bits(point)) && legs.all(|leg| leg.distance(point) > slack)
    })
}

/// Whether `route` is the boundary of its own relative convex hull, in either direction.
fn is_relatively_convex(polygon: &SimplePolygon, route: &Route) -> bool {
    let hull = polygon.hull_of_route(route);
    // Both may have been moved by rounding, at both ends of a leg.
    let slack = 4.0 * polygon.resolution();
    let Some(&start) = hull.points.first() else {
        return false;
    };
    let is_start = |&index: &usize| (route.points[index] - start).norm() <= slack;
    (0..route.points.len()).filter(is_start).any(|index| {
        let mut ring = route.points.clone();
        ring.rotate_left(index);
        let forwards = stay_close(&ring, &hull.points, slack);
        ring[1..].reverse();
        forwards || stay_close(&ring, &hull.points, slack)
    })
}

/// Whether two points can move once round the two rings and stay within `slack` of each other.
/// Neither turns back, and the one with less of its leg left finishes that leg next.
fn stay_close(first: &[Point], second: &[Point], slack: f64) -> bool {
    let mut legs = [first, second].map(ring_edges);
    let mut ahead = [first[0], second[0]].map(|start| Segment::new(start, start));
    let mut is_done = [false; 2];
    while is_done != [true; 2] {
        let is_second = is_done[0] || (!is_done[1] && ahead[1].length() < ahead[0].length());
        let (leader, follower) = (usize::from(is_second), usize::from(!is_second));
        let turn = ahead[leader].to;
        ahead[follower].from = ahead[follower].nearest(turn);
        if (ahead[follower].from - turn).norm() > slack {
            return false;
        }
        let next = legs[leader].next();
        is_done[leader] = next.is_none();
        ahead[leader] = next.unwrap_or(Segment::new(turn, turn));
    }
    true
}

#[cfg(test)]
mod tests;
