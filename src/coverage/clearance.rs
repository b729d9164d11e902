//! Whether routes stay where a robot may drive.

use crate::geometry::{Mesh, Point, Route, Segment, tolerance};
use crate::site::Site;

/// The least distance from `routes` to a wall. Each route that comes too close to a wall or a
/// keep-out area adds a sentence to `faults`.
pub fn check(site: &Site, routes: &[Route], faults: &mut Vec<String>) -> f64 {
    let needed = site.depths().drivable;
    let epsilon = tolerance::ON_WALL * site.free_mesh().bounds().diagonal();
    let mut least = f64::INFINITY;
    for (number, route) in (1..).zip(routes) {
        let mut fault = |(clearance, at): (f64, Option<Point>), outside: &str, obstacle: &str| {
            let place = |at: Point| format!("({:.2}, {:.2})", at.x, at.y);
            let sentence = match (at, clearance) {
                (Some(at), ..0.0) => format!("route {number} {outside} at {}", place(at)),
                (Some(at), _) if clearance < needed - epsilon => format!(
                    "route {number} comes within {clearance:.3} m of {obstacle} at {}; the robot \
                     needs {needed:.3} m",
                    place(at)
                ),
                _ => return false,
            };
            faults.push(sentence);
            true
        };
        let from_walls = closest_approach(site.free_mesh(), route, epsilon);
        least = least.min(from_walls.0.max(0.0));
        if !fault(from_walls, "leaves free space", "a wall")
            && let Some(open) = site.open_mesh()
        {
            fault(
                closest_approach(open, route, epsilon),
                "enters a keep-out area",
                "a keep-out area",
            );
        }
    }
    least
}

/// How near `route` comes to the boundary, and where. The distance is negative if the route leaves
/// the polygon.
fn closest_approach(mesh: &Mesh, route: &Route, epsilon: f64) -> (f64, Option<Point>) {
    let mut closest = (f64::INFINITY, None);
    for leg in route.legs() {
        if let Some(exit) = exit_point(mesh, leg, epsilon) {
            return (-1.0, Some(exit));
        }
        // Each leg gets a fixed direction, so that rounding is the same whichever way the route is
        // driven.
        let is_backwards = (leg.to.x, leg.to.y) < (leg.from.x, leg.from.y);
        let leg = if is_backwards {
            Segment::new(leg.to, leg.from)
        } else {
            leg
        };
        if let Some((wall, distance)) = mesh.nearest_wall(leg, closest.0) {
            let wall = mesh.segment(wall);
            closest = (
                distance,
                Some(leg.nearest(wall.nearest(leg.nearest(wall.at(0.5))))),
            );
        }
    }
    closest
}

/// The first point of `leg` that is further than `epsilon` outside the polygon.
fn exit_point(mesh: &Mesh, leg: Segment, epsilon: f64) -> Option<Point> {
    let mut pieces = mesh.pieces(leg, epsilon);
    pieces.sort_by(|a, b| a.from.total_cmp(&b.from));
    let mut inside_until = 0.0_f64;
    for piece in pieces {
        if piece.from <= inside_until {
            inside_until = inside_until.max(piece.to);
        }
    }
    (inside_until < 1.0).then(|| leg.at(inside_until))
}
