//! The simulation's own checks fail when they should.

use watchman_routes::{Point, Route};

use crate::harness::FleetSim;
use crate::scripted::{fake_planner, hall, setup};

fn two_robots() -> FleetSim {
    let mut setup = setup(0.2);
    (setup.map, setup.worker) = (Some(hall(8.0)), fake_planner());
    let mut sim = FleetSim::scripted(&setup, 2);
    sim.end_all_jobs();
    sim
}

#[test]
#[should_panic(expected = "robot1 and robot2 touch")]
fn bodies_that_touch_are_noticed() {
    let mut sim = two_robots();
    sim.script(0).position = Some(Point::new(1.0, 1.0));
    sim.script(1).position = Some(Point::new(1.39, 1.0));
    sim.tick();
}

#[test]
#[should_panic(expected = "robot2 is live and has no task")]
fn a_live_robot_without_a_route_is_noticed() {
    let mut sim = two_robots();
    sim.robots[1].publish_route(Route::default());
    sim.pass(1.0);
}
