//! Robots whose localization errs, and whose controller sees the true walls.

use super::*;
use crate::fleet::stray;
use crate::sim::{Errors, Lidar};

const RADIUS: f64 = 0.22;
/// Two rooms, and a door of 0.8 m about (4.05, 2) between them.
#[rustfmt::skip]
const ROOMS: [[f64; 2]; 12] = [
    [0., 0.], [4., 0.], [4., 1.6], [4.1, 1.6], [4.1, 0.], [8., 0.],
    [8., 4.], [4.1, 4.], [4.1, 2.4], [4., 2.4], [4., 4.], [0., 4.],
];
const THROUGH_THE_DOOR: [[f64; 2]; 2] = [[2., 2.], [6., 2.]];

/// A driver as the shipped fleet file sets it up.
fn shipped() -> DriverSettings {
    DriverSettings {
        uses_lidar: true,
        may_steer: true,
        stray: stray(0.04, 0.15),
        ..DriverSettings::default()
    }
}

fn bench_in(site: &Site, settings: DriverSettings, route: &Route) -> Bench {
    let mut bench = Bench::new(route.points[0].into());
    bench.driver = Driver::new(settings);
    bench.driver.set_grant(None);
    bench.driver.set_route(route);
    bench.world = World::of(site).unwrap();
    bench.robot.tuning.has_inertia = true;
    bench.robot.lidar = Some(Lidar {
        rays: 360,
        range: 3.0,
        noise: 0.01,
    });
    bench
}

/// A robot that is granted `way` through the rooms, and believes itself `error` off.
fn in_rooms(way: &[[f64; 2]], error: [f64; 2], settings: DriverSettings) -> Bench {
    let options = SiteOptions {
        robot_radius: Some(RADIUS),
        driving_margin: Some(0.0),
        wall_gap: Some(0.0),
        ..SiteOptions::default()
    };
    let site = Site::new(&Map::from(Polygon::new(points(&ROOMS), vec![])), &options).unwrap();
    let mut bench = bench_in(&site, settings, &route(way));
    bench.driver.set_grant(grant(1, 0.0, way));
    let believed = bench.robot.pose;
    bench.robot.pose = Pose::translation(-error[0], -error[1]) * believed;
    bench.robot.relocalize(believed);
    bench
}

impl Bench {
    /// The least distance so far between the body and a wall.
    fn least_room(&self) -> f64 {
        let walls = self.world.walls.as_ref().unwrap();
        segments(&self.track).fold(1.0, |least, step| walls.clearance(step, least)) - RADIUS
    }
}

#[test]
fn the_lidar_leads_a_robot_through_a_door_that_localization_would_miss() {
    let mut blind = in_rooms(&THROUGH_THE_DOOR, [0., 0.17], DriverSettings::default());
    assert_eq!(blind.run(60.0).state, DriverState::Blocked);

    let mut bench = in_rooms(&THROUGH_THE_DOOR, [0., 0.17], shipped());
    assert_eq!(bench.run(60.0).course_driven, 4.0);
    assert_eq!(bench.robot.aborts, 0);
    assert!(bench.least_room() > 0.06, "{}", bench.least_room());
}

#[test]
fn a_wedged_robot_frees_itself_however_it_faces_the_wall() {
    for eighths in 0..8 {
        let mut bench = in_rooms(&[[1., 0.42], [3., 0.42]], [0., 0.18], shipped());
        bench.robot.pose *= Pose::rotation(f64::from(eighths) * std::f64::consts::FRAC_PI_4);
        let progress = bench.run(30.0);
        assert_eq!(
            (
                progress.course_driven,
                progress.skipped_legs,
                bench.robot.aborts
            ),
            (2.0, 0, 1),
            "{eighths}"
        );
        assert!(bench.least_room() > 0.015, "{eighths}");
    }
}

#[test]
fn a_wall_that_holds_a_robot_is_never_taken_for_an_obstacle() {
    let settings = DriverSettings {
        may_steer: false,
        ..shipped()
    };
    let mut bench = in_rooms(&[[1., 0.42], [3., 0.42]], [0., 0.18], settings);
    let progress = bench.run(120.0);
    assert_eq!(
        (progress.state, progress.skipped_legs),
        (DriverState::Driving, 0)
    );
    assert!(bench.robot.aborts > 10);
}

#[test]
fn a_spur_that_ends_against_a_wall_is_driven_as_far_as_it_can_be() {
    let mut bench = in_rooms(&[[2., 2.], [2., 0.4], [2., 2.]], [0., 0.2], shipped());
    let progress = bench.run(40.0);
    assert_eq!((progress.course_driven, progress.skipped_legs), (3.2, 0));
    assert!(bench.miss([2., 0.4]) < 0.1 && bench.least_room() > 0.0);
}

#[test]
fn a_shut_door_and_a_box_are_obstacles_and_cost_one_abort() {
    for centre in [[4.05, 2.], [3., 2.1]] {
        let mut bench = in_rooms(&THROUGH_THE_DOOR, [0.05, 0.05], shipped());
        bench.world.obstacles = vec![Disc {
            centre: centre.into(),
            radius: RADIUS + 0.2,
        }];
        let progress = bench.run(20.0);
        assert_eq!(
            (progress.state, progress.skipped_legs, bench.robot.aborts),
            (DriverState::Blocked, 1, 1)
        );
    }
}

#[test]
fn a_jump_of_localization_stops_the_robot_until_its_pose_is_steady() {
    for (metres, radians, is_jump) in [
        (3., 0., true),
        (0.7, 0., true),
        (0., 1., true),
        (0.1, 0.1, false),
    ] {
        let mut bench = Bench::free(ROUTE[0]);
        bench.run(4.0);
        let jump = |bench: &mut Bench, share: f64| {
            let shift = Pose::new([0., share * metres].into(), share * radians);
            bench.robot.relocalize(bench.robot.pose * shift);
            bench.run(2.5).state
        };
        let at = bench.robot.position();
        let states = [1.0, 0.75].map(|share| jump(&mut bench, share));
        assert_eq!(states == [DriverState::Relocalizing; 2], is_jump);
        assert_eq!(bench.robot.position() == at, is_jump);
        assert_ne!(bench.run(1.0).state, DriverState::Relocalizing);
        bench.robot.relocalize(bench.robot.pose);
        assert_eq!(bench.run_laps(1.0).skipped_legs, 0);
    }
}

/// The aborts of three robots that each drive a lap of the office, or try for as long as that takes.
fn aborts_in_the_office(wall_gap: f64, settings: &DriverSettings) -> usize {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/office/map.yaml");
    let office = Map::read(file.as_ref(), &crate::ReadOptions::default()).unwrap();
    let options = SiteOptions {
        driving_margin: Some(0.04),
        wall_gap: Some(wall_gap),
        ..SiteOptions::default()
    };
    let site = Site::new(&office, &options).unwrap();
    let plan = crate::plan(
        &site,
        &crate::PlanOptions::unlimited(3),
        &Default::default(),
    )
    .unwrap();
    let aborts = (0..).zip(&plan.routes).map(|(seed, route)| {
        let mut bench = bench_in(&site, settings.clone(), route);
        bench.robot.errors = Errors::new(0.1, 0.01, seed);
        let laps = bench
            .run(1.5 * route.length() / bench.robot.tuning.speed)
            .laps;
        assert!(bench.robot.aborts > 0 || (laps > 1.0 && bench.least_room() > 0.0));
        bench.robot.aborts
    });
    aborts.sum()
}

#[test]
fn routes_that_graze_walls_fail_as_under_nav2_and_the_shipped_ones_do_not() {
    assert!(aborts_in_the_office(0.0, &DriverSettings::default()) >= 10);
    assert_eq!(aborts_in_the_office(0.15, &shipped()), 0);
}
