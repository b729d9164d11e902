//! Room for driving error.
//!
//! Routes are planned two margins further from the walls than the robot needs, and their turns are
//! then pushed by one. A route reaches its viewpoints at its turns, so these go outward: a robot that
//! strays or stops short by the margin still gets to them, and still clears the walls. A turn round
//! an obstacle goes towards it instead, since it must stay between the obstacle and the target.

use super::PlanOptions;
use crate::geometry::{Point, Route, Segment, Vector};
use crate::site::Site;

/// How much room a push may take from a leg in a narrow place, as a share of the margin.
const OFF_MIDDLE: f64 = 0.1;

/// The range to plan with: a turn is pushed out by the margin, and the robot may stray by it again.
pub fn usable_range(site: &Site, options: &PlanOptions) -> Option<f64> {
    options
        .sensor_range
        .map(|range| range - 2.0 * site.options().driving_margin)
}

/// `route` with each turn pushed by the margin.
pub fn overshoot(site: &Site, route: &Route) -> Route {
    let (margin, count) = (site.options().driving_margin, route.points.len());
    if margin == 0.0 {
        return route.clone();
    }
    let (mesh, depths) = (site.space().1, site.depths().in_the_open());
    let room = |point: Point| mesh.clearance(Segment::new(point, point), depths.target + margin);
    let around = |points: &[Point], index: usize| {
        [count - 1, 0, 1].map(|step| points[(index + step) % count])
    };
    let push = |index: usize| {
        let [before, at, after] = around(&route.points, index);
        let (arrival, departure) = ((at - before).normalize(), (after - at).normalize());
        let outward = (arrival - departure).try_normalize(1e-6);
        // A straight stretch has no outside, and the direction at a lone point is not a number.
        let outward = outward
            .filter(|outward| outward.x.is_finite())
            .unwrap_or(Vector::zeros());
        let rounds_obstacle =
            room(at) < depths.target && room(at + outward * margin) > room(at) + margin / 2.0;
        if rounds_obstacle {
            return [at - outward * margin; 2];
        }
        // Moving both legs by the margin takes this much more, up to a right angle.
        let mitre = (2.0 / (arrival + departure).norm()).min(std::f64::consts::SQRT_2);
        [at + outward * margin, at + outward * margin * mitre]
    };
    // The room that each leg must keep. One through a narrow place stays in the middle.
    let room_needed = |leg: Segment| match mesh.clearance(leg, depths.lanes) {
        room if room < depths.lanes && site.depths().gap > 0.0 => room - OFF_MIDDLE * margin,
        _ => depths.drivable,
    };
    let needed: Vec<f64> = route.legs().map(room_needed).collect();
    let mut points = route.points.clone();
    // Every turn has its short push before any has its long one.
    for (stage, index) in (0..2).flat_map(|stage| (0..count).map(move |index| (stage, index))) {
        let ([before, at, after], pushed) = (around(&points, index), push(index)[stage]);
        let keeps = |end: Point, leg: usize| {
            // In the open, the short push cannot take more than the room that was kept for it.
            (stage == 0 && needed[leg] == depths.drivable)
                || mesh.clearance(Segment::new(end, pushed), needed[leg]) >= needed[leg]
        };
        let stays_clear = stage == 0 || room(pushed) >= room(at).min(depths.drivable);
        if stays_clear && keeps(before, (index + count - 1) % count) && keeps(after, index) {
            points[index] = pushed;
        }
    }
    Route::new(points)
}
