//! Room for driving error.
//!
//! Routes are planned two margins further from the walls than the robot needs, and their turns are
//! then pushed by one. A route reaches its viewpoints at its turns, so these go outward: a robot
//! that strays or stops short by the margin still gets to them, and still clears the walls. A turn
//! round an obstacle goes towards it instead, since it must stay between the obstacle and the
//! target. With a wall gap, a route in the middle of a narrow place stays there.

use crate::geometry::{Point, Route, Segment, Vector};
use crate::planner::PlanOptions;
use crate::site::Site;

/// How much clearance a push may take from a leg in a narrow place, as a share of the margin.
const OFF_MIDDLE: f64 = 0.1;
/// How fast the push round an obstacle grows with the distance from a narrow place. A sudden full
/// push would put a kink at every door.
const TAPER: f64 = 0.05;
/// A push that adds this many radians of turning is taken back.
const KINK: f64 = 1.0;

/// The range to plan with: a turn is pushed out by the margin, and the robot may stray by it again.
pub fn usable_range(site: &Site, options: &PlanOptions) -> Option<f64> {
    options
        .range_on(site)
        .map(|range| range - 2.0 * site.driving_margin())
}

/// `route` with each turn pushed by the margin, except the `fixed` ones.
pub fn overshoot(site: &Site, route: &Route, fixed: &[Point]) -> Route {
    overshoot_if(site, route, fixed, |_, _| true)
}

/// Like [`overshoot`], but makes only the pushes that `accept` agrees to. `accept` gets the path
/// through a turn before and after the push.
pub fn overshoot_if(
    site: &Site,
    route: &Route,
    fixed: &[Point],
    mut accept: impl FnMut([Point; 3], [Point; 3]) -> bool,
) -> Route {
    let (margin, count) = (site.driving_margin(), route.points.len());
    if margin == 0.0 {
        return route.clone();
    }
    let (mesh, depths) = (site.space().1, site.depths().in_the_open());
    let room = |point: Point| mesh.clearance(Segment::new(point, point), depths.target + margin);
    let has_gap = site.depths().gap > 0.0;
    // For each leg through a narrow place, this finds its clearance there.
    let narrows = |leg| {
        let room = has_gap.then(|| mesh.clearance(leg, depths.roadway));
        room.filter(|&room| room < depths.roadway)
    };
    let narrows: Vec<Option<f64>> = route.legs().map(narrows).collect();
    let from_narrows = distances_from(route, |leg| narrows[leg].is_some());
    let around = |points: &[Point], index: usize| {
        [count - 1, 0, 1].map(|step| points[(index + step) % count])
    };
    let push = |index: usize| {
        let [before, at, after] = around(&route.points, index);
        if fixed.contains(&at) {
            return [at; 2];
        }
        let (arrival, departure) = ((at - before).normalize(), (after - at).normalize());
        let outward = (arrival - departure).try_normalize(1e-6);
        // A straight stretch has no outward direction, and that of a single point is NaN.
        let outward = outward
            .filter(|outward| outward.x.is_finite())
            .unwrap_or(Vector::zeros());
        let rounds_obstacle =
            room(at) < depths.target && room(at + outward * margin) > room(at) + margin / 2.0;
        if rounds_obstacle {
            return [at - outward * margin.min(TAPER * from_narrows[index]); 2];
        }
        // Moving both legs by the margin takes a longer push, which is capped at that of a right
        // angle.
        let mitre = (2.0 / (arrival + departure).norm()).min(std::f64::consts::SQRT_2);
        [at + outward * margin, at + outward * margin * mitre]
    };
    let pushes: Vec<[Point; 2]> = (0..count).map(push).collect();
    let mut points = route.points.clone();
    for is_long in [false, true] {
        for index in 0..count {
            let path @ [before, at, after] = around(&points, index);
            let pushed = pushes[index][usize::from(is_long)];
            let keeps_room = |end: Point, leg: usize| {
                let needed = match narrows[leg % count] {
                    Some(room) => room - OFF_MIDDLE * margin,
                    // The short push is always safe, since the route was planned with room for it.
                    None if !is_long => return true,
                    None => depths.drivable,
                };
                mesh.clearance(Segment::new(end, pushed), needed) >= needed
            };
            if pushed != at
                && keeps_room(before, index + count - 1)
                && keeps_room(after, index)
                && !(has_gap && room(pushed) < room(at).min(depths.drivable) - OFF_MIDDLE * margin)
                && accept(path, [before, pushed, after])
            {
                points[index] = pushed;
            }
        }
    }
    // A turn that has moved while a close neighbour has not makes a kink, and a robot stops for
    // each.
    for index in (0..count).filter(|_| has_gap) {
        let path @ [before, _, after] = around(&points, index);
        let planned = route.points[index];
        let turning = |at: Point| {
            let [first, last] =
                [count.saturating_sub(2), 2].map(|step| points[(index + step) % count]);
            turning(&[first, before, at, after, last])
        };
        let keeps_room = |end: Point| {
            let room = |at| mesh.clearance(Segment::new(end, at), depths.drivable);
            room(planned) >= room(path[1]) - OFF_MIDDLE * margin
        };
        if turning(path[1]) > turning(planned) + KINK
            && keeps_room(before)
            && keeps_room(after)
            && accept(path, [before, planned, after])
        {
            points[index] = planned;
        }
    }
    Route::new(points)
}

/// The radians by which an open path turns, left and right together.
fn turning(path: &[Point]) -> f64 {
    let turn = |it: &[Point]| (it[1] - it[0]).angle(&(it[2] - it[1]));
    path.windows(3).map(turn).sum()
}

/// For each turn, how far it is along `route` to a leg that is `chosen`; infinite if none is.
fn distances_from(route: &Route, chosen: impl Fn(usize) -> bool) -> Vec<f64> {
    let lengths: Vec<f64> = route.legs().map(|leg| leg.length()).collect();
    let count = lengths.len();
    let mut distances = vec![f64::INFINITY; count];
    // Twice round in each direction, since the route is closed.
    let onward = (0..2 * count).map(|leg| (leg, leg, leg + 1));
    let back = (0..2 * count).rev().map(|leg| (leg, leg + 1, leg));
    for (leg, from, to) in onward.chain(back) {
        let by_leg = match chosen(leg % count) {
            true => 0.0,
            false => distances[from % count] + lengths[leg % count],
        };
        distances[to % count] = distances[to % count].min(by_leg);
    }
    distances
}
