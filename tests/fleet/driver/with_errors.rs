//! Robots whose localization errs, and whose controller sees the true walls.

use watchman_routes::internal::driver::{Driver, DriverSettings};
use watchman_routes::internal::fleet::stray;
use watchman_routes::internal::sim::{Lidar, SensorErrors};
use watchman_routes::{Control, PlanOptions};

use super::*;
use crate::harness::driver_settings;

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
        ..driver_settings()
    }
}

/// Gives the robot a driver with these settings, inertia, and a lidar that sees the site's walls.
fn equip(sim: &mut FleetSim, site: &TestSite, settings: DriverSettings) {
    sim.robots[0].link.passes_scans = settings.uses_lidar;
    sim.robots[0].driver = Driver::new(settings);
    sim.world = World::of(&site.site).unwrap();
    sim.body(0).controller_settings.has_inertia = true;
    sim.body(0).lidar = Some(Lidar {
        rays: 360,
        range: 3.0,
        noise: 0.01,
    });
}

/// A robot that is granted `way` through the rooms, and believes itself `error` off.
fn in_rooms(way: &[[f64; 2]], error: [f64; 2], settings: DriverSettings) -> FleetSim {
    let mut sim = without_planner(way[0]);
    equip(
        &mut sim,
        &TestSite::of_outline(&ROOMS, site_options(RADIUS, 0.0)),
        settings,
    );
    sim.robots[0].driver.set_route(&route(way));
    sim.grant(1, 0.0, way);
    let believed = sim.body(0).pose;
    sim.body(0).pose = Pose::translation(-error[0], -error[1]) * believed;
    sim.body(0).relocalize(believed);
    sim
}

impl FleetSim {
    /// The least distance so far between the body and a wall.
    fn least_room(&self) -> f64 {
        let walls = self.world.walls.as_ref().unwrap();
        segments(self.track()).fold(1.0, |least, step| walls.clearance(step, least)) - RADIUS
    }
}

#[test]
fn the_lidar_leads_a_robot_through_a_door_that_localization_would_miss() {
    let mut blind = in_rooms(&THROUGH_THE_DOOR, [0., 0.17], driver_settings());
    assert_eq!(blind.run(60.0).state, DriverState::Blocked);

    let mut sim = in_rooms(&THROUGH_THE_DOOR, [0., 0.17], shipped());
    assert_eq!(sim.run(60.0).course_driven, 4.0);
    assert_eq!(sim.robots[0].link.aborts, 0);
    assert!(sim.least_room() > 0.06, "{}", sim.least_room());
}

#[test]
fn a_wedged_robot_frees_itself_however_it_faces_the_wall() {
    for eighths in 0..8 {
        let mut sim = in_rooms(&[[1., 0.42], [3., 0.42]], [0., 0.18], shipped());
        sim.body(0).pose *= Pose::rotation(f64::from(eighths) * std::f64::consts::FRAC_PI_4);
        let progress = sim.run(30.0);
        assert_eq!(
            (
                progress.course_driven,
                progress.skipped_legs,
                sim.robots[0].link.aborts
            ),
            (2.0, 0, 1),
            "{eighths}"
        );
        assert!(sim.least_room() > 0.015, "{eighths}");
    }
}

#[test]
fn a_wall_that_holds_a_robot_is_never_taken_for_an_obstacle() {
    let settings = DriverSettings {
        may_steer: false,
        ..shipped()
    };
    let mut sim = in_rooms(&[[1., 0.42], [3., 0.42]], [0., 0.18], settings);
    let progress = sim.run(120.0);
    assert_eq!(
        (progress.state, progress.skipped_legs),
        (DriverState::Driving, 0)
    );
    assert!(sim.robots[0].link.aborts > 10);
}

#[test]
fn a_spur_that_ends_against_a_wall_is_driven_as_far_as_it_can_be() {
    let mut sim = in_rooms(&[[2., 2.], [2., 0.4], [2., 2.]], [0., 0.2], shipped());
    let progress = sim.run(40.0);
    assert_eq!((progress.course_driven, progress.skipped_legs), (3.2, 0));
    assert!(sim.miss([2., 0.4]) < 0.1 && sim.least_room() > 0.0);
}

#[test]
fn a_shut_door_and_a_box_are_obstacles_and_cost_one_abort() {
    for centre in [[4.05, 2.], [3., 2.1]] {
        let mut sim = in_rooms(&THROUGH_THE_DOOR, [0.05, 0.05], shipped());
        sim.world.obstacles = vec![Disc {
            centre: centre.into(),
            radius: RADIUS + 0.2,
        }];
        let progress = sim.run(20.0);
        assert_eq!(
            (
                progress.state,
                progress.skipped_legs,
                sim.robots[0].link.aborts
            ),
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
        let mut sim = patrol(ROUTE[0]);
        sim.run(4.0);
        let jump = |sim: &mut FleetSim, share: f64| {
            let shift = Pose::new([0., share * metres].into(), share * radians);
            let body = sim.body(0);
            body.relocalize(body.pose * shift);
            sim.run(2.5).state
        };
        let at = sim.body(0).position();
        let states = [1.0, 0.75].map(|share| jump(&mut sim, share));
        assert_eq!(states == [DriverState::Relocalizing; 2], is_jump);
        assert_eq!(sim.body(0).position() == at, is_jump);
        assert_ne!(sim.run(1.0).state, DriverState::Relocalizing);
        let body = sim.body(0);
        body.relocalize(body.pose);
        assert_eq!(sim.run_laps(1.0).skipped_legs, 0);
    }
}

/// The aborts of three robots that each drive a lap of the office, or try for as long as that takes.
fn aborts_in_the_office(wall_gap: f64, settings: &DriverSettings) -> usize {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/office/map.yaml");
    let mut options = site_options(RADIUS, 0.04);
    options.wall_gap = Some(wall_gap);
    let site = TestSite::read(file.as_ref(), options).unwrap();
    let plan =
        watchman_routes::plan(&site.site, &PlanOptions::unlimited(3), &Control::default()).unwrap();
    let aborts = (0..).zip(&plan.routes).map(|(seed, route)| {
        let mut sim = patrol_on(&site, route.clone(), route.points[0]);
        equip(&mut sim, &site, settings.clone());
        sim.body(0).errors = SensorErrors::new(0.1, 0.01, seed);
        let laps = sim
            .run(1.5 * route.length() / ControllerSettings::default().speed)
            .laps;
        assert!(sim.robots[0].link.aborts > 0 || (laps > 1.0 && sim.least_room() > 0.0));
        sim.robots[0].link.aborts
    });
    aborts.sum()
}

#[test]
fn routes_that_graze_walls_fail_as_under_nav2_and_the_shipped_ones_do_not() {
    assert!(aborts_in_the_office(0.0, &driver_settings()) >= 10);
    assert_eq!(aborts_in_the_office(0.15, &shipped()), 0);
}
