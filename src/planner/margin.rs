//! Room for driving error.

use super::PlanOptions;
use crate::geometry::{Point, Route, Vector};
use crate::site::Site;

/// The range to plan with: a turn is pushed out by the margin, and the robot may stray by it again.
pub fn usable_range(site: &Site, options: &PlanOptions) -> Option<f64> {
    options.sensor_range.map(|range| range - 2.0 * site.options().driving_margin)
}

/// `route` with each turn pushed outward by `margin`. A route reaches its viewpoints at its turns,
/// so a robot that strays or stops short by the margin still gets to them.
pub fn overshoot(route: &Route, margin: f64) -> Route {
    let (points, count) = (&route.points, route.points.len());
    let pushed = |index: usize| -> Point {
        let [before, at, after] = [count - 1, 0, 1].map(|step| points[(index + step) % count]);
        let outward: Vector = (at - before).normalize() + (at - after).normalize();
        // A straight stretch has no outside, and the direction at a lone point is not a number.
        if outward.norm() > 1e-6 {
            at + outward.normalize() * margin
        } else {
            at
        }
    };
    Route::new((0..count).map(pushed).collect())
}
