//! Whether routes keep the wall gap.

use crate::geometry::{Point, Route, Segment};
use crate::site::Site;

/// The step away from the wall that tests for room, as a share of the gap. It is also the spacing
/// of the samples.
const SIDESTEP: f64 = 0.25;
/// There is room if the clearance grows by this share of the step. Beside one wall it grows by the
/// whole step, and in a door not at all.
const GAIN: f64 = 0.9;
/// How far inside the gap a route may always be, as a share of the gap.
const TOLERANCE: f64 = 0.1;
/// The most samples, which bounds the time for a tiny gap.
const MOST_SAMPLES: f64 = 200_000.0;

/// The metres of `routes` that lie inside the wall gap although a step aside would gain clearance.
pub fn needlessly_close(site: &Site, routes: &[Route]) -> f64 {
    let (gap, mesh) = (site.depths().gap, site.space().1);
    if gap == 0.0 {
        return 0.0;
    }
    let (wanted, sidestep) = (
        site.robot_radius() + (1.0 - TOLERANCE) * gap,
        SIDESTEP * gap,
    );
    let is_needless = |&point: &Point| {
        let Some((wall, room)) = mesh.nearest_wall(Segment::new(point, point), wanted) else {
            return false;
        };
        let away = (point - mesh.segment(wall).nearest(point)).try_normalize(0.0);
        away.is_none_or(|away| {
            let (aside, enough) = (point + away * sidestep, room + GAIN * sidestep);
            mesh.clearance(Segment::new(aside, aside), enough) >= enough
        })
    };
    let spacing = sidestep.max(routes.iter().map(Route::length).sum::<f64>() / MOST_SAMPLES);
    let close_part = |leg: Segment| {
        let count = (leg.length() / spacing).ceil().max(1.0);
        let samples = (0..count as usize).map(|sample| leg.at((sample as f64 + 0.5) / count));
        samples.filter(is_needless).count() as f64 * leg.length() / count
    };
    let legs = routes.iter().flat_map(Route::legs);
    legs.filter(|&leg| mesh.clearance(leg, wanted) < wanted)
        .fold(0.0, |sum, leg| sum + close_part(leg))
}
