//! The places where a route may turn.

use std::slice;

use super::pool::{Kind, Witness};
use crate::geometry::{Point, scan};
use crate::site::Site;

/// The spacing of stops along the outline of the lanes, in units.
const RIM_SPACING: f64 = 0.6;
/// The spacing of stops in the open, in units.
pub const OPEN_SPACING: f64 = 0.5;

/// Stops on the outline of the lanes, at the corners of the target, and spread over the open.
pub fn candidates(site: &Site, witnesses: &[Witness], unit: f64) -> Vec<Point> {
    let mesh = site.paths().mesh();
    let corners = witnesses
        .iter()
        .filter(|witness| witness.kind == Kind::Corner);
    let mut stops: Vec<Point> = corners.map(|witness| witness.at).collect();
    for wall in mesh.walls() {
        let segment = mesh.segment(wall);
        let steps = (segment.length() / (RIM_SPACING * unit)).ceil();
        stops.push(segment.from);
        stops.extend(
            (1..steps as usize).map(|step| mesh.beside(wall, segment.at(step as f64 / steps))),
        );
    }
    let count = site.lanes().area() / (OPEN_SPACING * unit).powi(2);
    stops.extend(scan::spread(
        slice::from_ref(site.lanes()),
        count as usize + 1,
        0.3,
    ));
    stops
}
