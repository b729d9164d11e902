//! What the planner grants to drivers that the test plays. They take up their courses, but do not move.

use watchman_routes::internal::fleet::DriverState;
use watchman_routes::{Point, Route};

use crate::harness::FleetSim;
use crate::harness::jobs::plan_of;
use crate::right_of_way::{DETOUR, RADIUS, SHUTTLE, TWO_ROOMS, routes, site};

/// One robot for each route. Those beyond `places` have no driver, and tell no position.
fn patrol(outline: &[[f64; 2]], routes: &[Route], places: &[[f64; 2]]) -> FleetSim {
    let setup = site(outline).setup.with_plans(vec![plan_of(routes, &[])]);
    let mut sim = FleetSim::scripted(&setup, routes.len());
    sim.end_all_jobs();
    for (robot, &at) in places.iter().enumerate() {
        let script = sim.script(robot);
        (script.position, script.driver) = (Some(at.into()), Some(DriverState::Yielding));
    }
    sim
}

fn may_move(sim: &FleetSim) -> Vec<bool> {
    let robots = sim.robots.iter();
    robots.map(|it| it.grant().points.len() > 1).collect()
}

#[test]
fn a_site_with_no_room_to_pass_is_reported_before_anyone_moves() {
    let corridor = [[0., 2.], [15., 2.], [15., 2.8], [0., 2.8]];
    let ends: &[_] = &[[0.3, 2.4], [14.7, 2.4]];
    let mut sim = patrol(&corridor, &routes([ends, ends]), &SHUTTLE);
    sim.pass(30.0);
    assert_eq!(may_move(&sim), [false, false]);
    let warnings = sim.right_of_way_warnings();
    assert!(
        warnings.len() == 2 && warnings[1].starts_with("no room to pass: robot2"),
        "{warnings:?}"
    );
}

#[test]
fn a_robot_that_is_shut_in_is_reported_once_the_fleet_has_started() {
    let docks = [[7.4, 0.4], [7.4, 1.4]];
    let mut sim = patrol(&TWO_ROOMS, &routes([&SHUTTLE, &SHUTTLE]), &docks);
    sim.script(1).driver = Some(DriverState::NotReady);
    sim.pass(2.0);
    assert_eq!(sim.right_of_way_warnings(), [""; 0]);
    sim.pass(2.0);
    assert_eq!(
        sim.right_of_way_warnings(),
        ["robot1 has no way onto its route"]
    );
}

#[test]
fn nobody_is_sent_through_a_robot_whose_driver_starts_late() {
    let docks = [SHUTTLE[0], [2.9, 2.4]];
    let mut sim = patrol(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &docks);
    let late = std::mem::take(sim.script(1));
    sim.pass(8.0);
    assert_eq!(may_move(&sim), [false, false]);
    *sim.script(1) = late;
    sim.pass(3.0);
    assert_eq!(may_move(&sim), [true, false]);
    let is_clear = |at: &Point| (at - Point::from(docks[1])).norm() >= 2.0 * RADIUS;
    assert!(sim.robots[0].grant().points.iter().all(is_clear));
}

#[test]
fn a_robot_without_a_driver_holds_the_others_up_only_for_the_startup_grace() {
    let mut sim = patrol(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &SHUTTLE[..1]);
    sim.pass(9.0);
    assert_eq!(may_move(&sim), [false, false]);
    sim.pass(3.0);
    assert_eq!(may_move(&sim), [true, false]);
    assert!(sim.whereabouts(1).is_empty());
}

#[test]
fn after_a_restart_nobody_moves_until_the_old_grants_have_run_out() {
    let mut sim = patrol(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &SHUTTLE);
    sim.script(1).driver = Some(DriverState::Driving);
    sim.pass(10.0);
    assert_eq!(may_move(&sim), [false, false]);
    sim.script(1).driver = Some(DriverState::Yielding);
    sim.pass(1.0);
    assert_eq!(may_move(&sim), [true, true]);
}

#[test]
fn a_silent_robot_keeps_its_grant_until_it_is_seen_to_stand() {
    let mut sim = patrol(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &SHUTTLE);
    sim.pass(3.0);
    sim.script(0).is_silent = true;
    sim.pass(100.0);
    let end = sim.whereabouts(0).pop();
    assert_eq!(end.as_ref(), sim.robots[0].grant().points.last());
    assert!(end.unwrap().x > 3.3);

    // Its driver has restarted, and knows of no course.
    let script = sim.script(0);
    (script.is_silent, script.driver, script.course) = (false, Some(DriverState::Idle), Some(0));
    sim.pass(2.0);
    assert_eq!(sim.whereabouts(0).len(), 1);
}

#[test]
fn a_grant_that_a_new_driver_may_have_found_is_kept_free_if_its_radio_dies() {
    let mut sim = patrol(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &SHUTTLE);
    sim.pass(3.0);
    let end = sim.robots[0].grant().points.last().copied();
    // The new driver reports once, and knows of no course.
    sim.script(0).course = Some(0);
    sim.tick();
    sim.script(0).is_silent = true;
    sim.pass(30.0);
    assert_eq!(sim.robots[0].grant().course, 0);
    assert_eq!(sim.whereabouts(0).pop(), end);
    assert!(end.unwrap().x > 3.3);
}
