//! Room for driving error.
//!
//! Routes are planned two margins further from the walls than the robot needs, and their turns are
//! then pushed by one. A route reaches its viewpoints at its turns, so these go outward: a robot that
//! strays or stops short by the margin still gets to them, and still clears the walls. A turn round
//! an obstacle goes towards it instead, since it must stay between the obstacle and the target.

use super::PlanOptions;
use crate::geometry::{Point, Route, Segment, Vector};
use crate::site::Site;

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
    let (mesh, depths) = (site.open_mesh().unwrap_or(site.free_mesh()), site.depths());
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
    // The short push always keeps the clearance; the long one is measured.
    let needed = depths.drivable;
    let mut points: Vec<Point> = (0..count).map(|index| push(index)[0]).collect();
    for index in 0..count {
        let ([before, _, after], further) = (around(&points, index), push(index)[1]);
        if [before, after]
            .iter()
            .all(|&end| mesh.clearance(Segment::new(end, further), needed) >= needed)
        {
            points[index] = further;
        }
    }
    Route::new(points)
}
