//! How a route becomes a track round stopped robots.

use super::*;
use crate::geometry::Polygon;
use crate::site::{Map, Site, SiteOptions};

fn points(pairs: &[[f64; 2]]) -> Vec<Point> {
    pairs.iter().copied().map(Point::from).collect()
}

/// A hall of 15 x 5 m.
fn hall() -> ClearanceGrid {
    let options = SiteOptions {
        robot_radius: Some(0.2),
        driving_margin: Some(0.05),
        wall_gap: Some(0.0),
        ..SiteOptions::default()
    };
    let outline = points(&[[0., 0.], [15., 0.], [15., 5.], [0., 5.]]);
    ClearanceGrid::new(&Site::new(&Map::from(Polygon::new(outline, vec![])), &options).unwrap())
}

#[test]
fn a_route_of_which_a_millimetre_is_left_is_no_track() {
    // A claim on it would never grow to its look-ahead, and the planner would hang.
    let (ground, from) = (hall(), Point::new(1.0, 2.4));
    let route = Route::new(points(&[[2., 2.4], [2.001, 2.4], [4., 2.4]]));
    let join = |x: f64| {
        let robot = Obstacle::new(points(&[[x, 2.4], [4., 2.4]]), 0.6);
        Track::join(&ground, &route, from, None, &[robot]).is_some()
    };
    assert_eq!([2.75, 3.5].map(join), [false, true]);
}

#[test]
fn a_turn_that_is_barely_too_near_a_stopped_robot_is_moved_aside_and_not_left_out() {
    let (ground, route) = (hall(), Route::new(points(&[[2., 2.4], [13., 2.4]])));
    let miss = |stopped: [f64; 2]| {
        let obstacles = [Obstacle::new(vec![stopped.into()], ground.separation())];
        let (_, track) = Track::join(&ground, &route, route.points[1], None, &obstacles).unwrap();
        let driven = Route::new(track.points().collect());
        assert!(driven.legs().all(|step| !obstacles[0].bars(&step)));
        let distances = driven.legs().map(|step| step.distance(route.points[0]));
        distances.fold(f64::INFINITY, f64::min)
    };
    assert!(miss([2.0, 2.95]) < 0.1);
    assert!(miss([2.0, 2.45]) > 0.5);
}
