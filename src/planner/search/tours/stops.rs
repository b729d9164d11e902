//! The places where a route may turn.

use std::slice;

use crate::geometry::{Point, scan};
use crate::site::Site;

/// The spacing of stops along the outline of the roadway, in units.
const RIM_SPACING: f64 = 0.8;
/// The spacing of stops in the open, in units.
pub const OPEN_SPACING: f64 = 0.7;

/// Stops on the outline of the roadway, at the `corners` of the target, and spread over the open
/// space.
pub fn place(site: &Site, corners: impl Iterator<Item = Point>, unit: f64) -> Vec<Point> {
    let mesh = site.paths().mesh();
    let mut stops: Vec<Point> = corners.collect();
    for wall in mesh.walls() {
        let segment = mesh.segment(wall);
        stops.push(segment.from);
        let between = segment.steps(RIM_SPACING * unit).skip(1);
        stops.extend(between.map(|point| mesh.beside(wall, point)));
    }
    let count = site.roadway().area() / (OPEN_SPACING * unit).powi(2);
    let roadway = slice::from_ref(site.roadway());
    stops.extend(scan::spread(roadway, count as usize + 1, 0.3));
    stops
}
