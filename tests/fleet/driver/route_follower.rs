//! A simulated robot that follows its route without a driver.

use watchman_routes::internal::sim::RouteFollower;

use super::*;

/// Where a robot is in its first 150 s, which are enough for two laps.
fn track(start: [f64; 2], turns: &[[f64; 2]], world: &World) -> Vec<Point> {
    let mut robot = Robot::new(Pose::new(start.into(), 0.0), ControllerSettings::default());
    let mut follower = RouteFollower::default();
    follower.set_route(&route(turns), &mut robot);
    let step = |step| {
        follower.control(&mut robot, world, f64::from(step) * Robot::PERIOD);
        robot.move_body();
        robot.position()
    };
    (0..3000).map(step).collect()
}

fn obstacle(centre: [f64; 2], radius: f64) -> Vec<Disc> {
    let centre = centre.into();
    vec![Disc { centre, radius }]
}

#[test]
fn it_drives_every_turn_lap_after_lap_and_stands_on_a_route_of_one_point() {
    let laps = track([2., 4.5], &ROUTE, &World::default());
    assert!(ROUTE.iter().all(|&turn| miss(&laps[1500..], turn) <= 0.05));
    let standing = track([2., 4.5], &[[5., 5.]], &World::default());
    assert!(
        standing[500..]
            .iter()
            .all(|&at| miss(&[at], [5., 5.]) <= 0.05)
    );
}

#[test]
fn it_leaves_out_a_blocked_spur() {
    let world = World {
        obstacles: obstacle([4., 5.], 0.4),
        ..World::default()
    };
    let track = track(ROUTE[0], &ROUTE, &world);
    assert!(miss(&track, [4., 5.]) > 0.4 && miss(&track, [1., 4.]) <= 0.05);
}

#[test]
fn on_a_map_it_goes_round_a_wall_onto_the_route_and_round_an_obstacle() {
    let wall = points(&[[5., 4.8], [7.5, 4.8], [7.5, 4.9], [5., 4.9], [5., 4.8]]);
    let site = hall(vec![wall.clone()]).site;
    let world = World {
        obstacles: obstacle([7., 2.5], 0.5),
        ..World::of(&site).unwrap()
    };
    let track = track([6.5, 5.5], &ROUTE, &world);
    assert!(
        track
            .iter()
            .all(|&at| segments(&wall).all(|side| side.distance(at) > 0.15))
    );
    assert!(miss(&track, [7., 2.5]) > 0.5 && miss(&track, [7., 1.]) <= 0.05);
}
