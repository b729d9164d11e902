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
        let mut fault = |(clearance, at): (f64, Point), outside: &str, obstacle: &str| {
            let place = format!("({:.2}, {:.2})", at.x, at.y);
            let sentence = match clearance {
                ..0.0 => format!("route {number} {outside} at {place}"),
                _ if clearance < needed - epsilon => format!(
                    "route {number} comes within {clearance:.3} m of {obstacle} at {place}; the \
                     robot needs {needed:.3} m"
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
            let from_keep_outs = closest_approach(open, route, epsilon);
            fault(from_keep_outs, "enters a keep-out area", "a keep-out area");
        }
    }
    least
}

/// How near `route` comes to the boundary, and where. The distance is negative if the route leaves
/// the polygon.
fn closest_approach(mesh: &Mesh, route: &Route, epsilon: f64) -> (f64, Point) {
    let mut closest = (f64::INFINITY, Point::origin());
    for leg in route.legs() {
        let inside_until = match mesh.stretches_inside(leg, epsilon).first() {
            Some(&[..=0.0, end]) => end,
            _ => 0.0,
        };
        if inside_until < 1.0 {
            return (-1.0, leg.at(inside_until));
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
            let on_wall = wall.nearest(leg.nearest(wall.at(0.5)));
            closest = (distance, leg.nearest(on_wall));
        }
    }
    closest
}
