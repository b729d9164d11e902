//! The fleet with the real planner.

use std::sync::Arc;

use watchman_routes::internal::fleet::routes::{JobQueue, MapInput};
use watchman_routes::internal::fleet::{DriverState, Health, Level};
use watchman_routes::{Point, Route, Site, verify};

use crate::harness::jobs::plan_of;
use crate::harness::{FleetSim, SCRIPT_PERIOD, SETTINGS};
use crate::scripted::{UNMEASURED, bow_tie, hall, map, setup};

/// A hall of 6 x 4 m and, through a passage at (6.5, 2), a room of 3 x 4 m.
#[rustfmt::skip]
fn two_rooms() -> Arc<MapInput> {
    map("two rooms", &[
        [0., 0.], [6., 0.], [6., 1.5], [7., 1.5], [7., 0.], [10., 0.],
        [10., 4.], [7., 4.], [7., 2.5], [6., 2.5], [6., 4.], [0., 4.],
    ])
}

/// Has the robots report these positions.
fn place(sim: &mut FleetSim, positions: &[[f64; 2]]) {
    for (robot, &at) in positions.iter().enumerate() {
        sim.script(robot).position = Some(at.into());
    }
    sim.pass(SCRIPT_PERIOD);
}

fn set_drivers(sim: &mut FleetSim, state: DriverState) {
    (0..sim.robots.len()).for_each(|robot| sim.script(robot).driver = Some(state));
}

fn patrol(map: Arc<MapInput>, positions: &[[f64; 2]]) -> FleetSim {
    let mut sim = FleetSim::scripted(&setup(0.2), positions.len());
    place(&mut sim, positions);
    sim.offer_map(map);
    sim.end_all_jobs();
    sim
}

fn routes(sim: &FleetSim) -> Vec<Route> {
    let robots = sim.with_routes().into_iter();
    robots
        .map(|robot| sim.route(robot).unwrap().clone())
        .collect()
}

fn assert_guards(sim: &FleetSim, map: &MapInput) {
    let site = Site::new(&map.map, &setup(0.2).options.site).unwrap();
    assert_eq!(verify(&site, &routes(sim), None).faults, [""; 0]);
}

fn fail(sim: &mut FleetSim, robot: usize) {
    sim.script(robot).is_silent = true;
    sim.pass(SETTINGS.heartbeat_timeout);
}

#[test]
fn routes_go_round_a_failed_robot_until_it_is_taken_away() {
    let mut sim = patrol(hall(8.0), &[[1., 1.], [0.3, 0.3], [7., 3.]]);
    fail(&mut sim, 1);
    assert_guards(&sim, &hall(8.0));
    assert!(!sim.is_settled());
    let direct = routes(&sim);

    sim.end_all_jobs();
    let repaired = routes(&sim);
    for leg in repaired.iter().flat_map(Route::legs) {
        assert!(leg.distance(Point::new(0.3, 0.3)) >= 0.4);
    }
    assert_eq!((repaired.len(), sim.cut_off_area()), (2, 0.0));

    sim.set_duty(1, false);
    sim.poll();
    assert!(routes(&sim).iter().all(|route| direct.contains(route)));
}

#[test]
fn routes_keep_off_all_that_was_granted_to_a_robot_out_of_contact() {
    let mut sim = patrol(hall(8.0), &[[7., 1.], [0.3, 0.3], [7., 3.]]);
    set_drivers(&mut sim, DriverState::Yielding);
    sim.pass(3.0);
    let granted = sim.robots[1].grant().points;
    assert!(granted.len() > 5);
    fail(&mut sim, 1);
    sim.end_all_jobs();
    assert_eq!(sim.with_routes(), [0, 2]);
    assert!(
        routes(&sim)
            .iter()
            .flat_map(Route::legs)
            .all(|leg| granted.iter().all(|&at| leg.distance(at) >= 0.4))
    );
}

#[test]
fn the_part_with_the_most_robots_is_patrolled_and_the_rest_reported() {
    let mut sim = patrol(two_rooms(), &[[6.5, 2.], [1., 1.], [8., 1.], [9., 3.]]);
    fail(&mut sim, 0);
    assert_eq!(sim.with_routes(), [1, 2, 3]);
    sim.end_all_jobs();
    assert_eq!(sim.with_routes(), [2, 3]);
    assert!(
        routes(&sim)
            .iter()
            .flat_map(|route| &route.points)
            .all(|point| point.x > 6.5)
    );
    assert_eq!(sim.health(1), Health::Stuck);
    assert_eq!(
        sim.status().summary,
        "2 of 4 robots guard the site; robot1 has failed; robot2 is shut in by a stopped robot; \
         stopped robots cut off 18.5 m²"
    );

    sim.script(0).is_silent = false;
    sim.pass(SCRIPT_PERIOD);
    assert_eq!(sim.with_routes(), [0, 1, 2, 3]);
    assert_guards(&sim, &two_rooms());
}

#[test]
fn a_robot_off_duty_in_a_doorway_cuts_off_the_room_until_it_is_gone() {
    let mut sim = patrol(two_rooms(), &[[6.5, 2.], [1., 1.], [4., 3.]]);
    set_drivers(&mut sim, DriverState::Idle);
    let cut_off_after_duty = |sim: &mut FleetSim| {
        sim.set_duty(0, false);
        sim.pass(3.0);
        sim.end_all_jobs();
        sim.cut_off_area().round()
    };
    assert_eq!(cut_off_after_duty(&mut sim), 8.0);
    sim.script(0).is_silent = true;
    sim.pass(100.0);
    assert_eq!(
        cut_off_after_duty(&mut sim),
        8.0,
        "it may only be switched off"
    );
    sim.say_gone(0).unwrap();
    assert_eq!(cut_off_after_duty(&mut sim), 0.0);
}

#[test]
fn saved_plans_are_kept_where_they_hold_and_nowhere_else() {
    let places = [[1., 1.], [7., 3.], [4., 2.]];
    let before = patrol(hall(8.0), &places);
    for (map, is_same) in [(hall(8.0), true), (two_rooms(), false)] {
        let mut sim = FleetSim::scripted(&setup(0.2), 3);
        sim.saved = Some(before.state());
        sim.start_planner();
        // A second crash, before there is a plan, loses nothing either.
        sim.saved = Some(sim.state());
        sim.start_planner();
        place(&mut sim, &[places[2], places[1], places[0]]);
        sim.offer_map(Arc::clone(&map));
        sim.end_all_jobs();
        assert_guards(&sim, &map);
        assert_eq!(sim.routes_sent().concat() == routes(&before), is_same);
    }
}

/// The mean distance from the points of `old` to `new`.
fn mean_distance(old: &Route, new: &Route) -> f64 {
    let distance = |&at| {
        new.legs()
            .map(|leg| leg.distance(at))
            .fold(f64::MAX, f64::min)
    };
    old.points.iter().map(distance).sum::<f64>() / old.points.len() as f64
}

#[test]
fn a_slightly_changed_map_leaves_each_robot_its_route() {
    let mut sim = patrol(hall(8.0), &[[1., 1.], [7., 3.]]);
    let (before, sent) = (routes(&sim), sim.routes_sent());
    place(&mut sim, &[[7., 3.], [1., 1.]]);

    sim.offer_map(hall(8.0));
    sim.poll();
    assert!(!sim.is_planning());
    let dented = [[0., 0.], [4., -0.001], [8., 0.], [8., 4.], [0., 4.]];
    sim.offer_map(map("dented", &dented));
    sim.end_all_jobs();
    assert_eq!(sim.routes_sent(), sent);

    sim.offer_map(hall(7.85));
    sim.end_all_jobs();
    assert_guards(&sim, &hall(7.85));
    let after = routes(&sim);
    let drift = |old: usize, new: usize| mean_distance(&before[old], &after[new]);
    assert!(drift(0, 0) < 0.5 && drift(1, 1) < 0.5);
    assert!(drift(0, 0) + drift(1, 1) <= drift(0, 1) + drift(1, 0));
}

#[test]
fn a_map_that_was_refused_is_tried_again_with_other_options() {
    let mut sim = FleetSim::scripted(&setup(3.0), 2);
    sim.offer_map(hall(8.0));
    sim.end_all_jobs();
    assert_eq!(sim.status().level, Level::Error);
    assert!(
        sim.input_error()
            .unwrap()
            .starts_with("hall: a robot of radius 3 m")
    );
    sim.set_options(setup(0.2).options);
    sim.end_all_jobs();
    let summary = sim.status().summary;
    assert_eq!(summary, format!("all 2 robots have routes; {UNMEASURED}"));
    assert_guards(&sim, &hall(8.0));
}

#[test]
fn a_new_map_cancels_the_search_and_a_stream_of_maps_keeps_none_out() {
    let mut sim = FleetSim::scripted(&setup(0.2), 2);
    for width in 5..15 {
        sim.offer_map(hall(width.into()));
        sim.poll();
        sim.end_job(JobQueue::Quick);
    }
    assert_eq!(sim.with_routes(), [0, 1]);
    while sim.end_job(JobQueue::Quick) {}
    assert_guards(&sim, &hall(14.0));

    let search = sim.job(JobQueue::Search).unwrap().control.clone();
    sim.offer_map(bow_tie());
    sim.poll();
    while sim.end_job(JobQueue::Quick) {}
    assert!(!search.is_cancelled());
    sim.offer_map(two_rooms());
    sim.poll();
    while sim.end_job(JobQueue::Quick) {}
    assert!(search.is_cancelled());
    assert_guards(&sim, &two_rooms());
}

#[test]
fn routes_go_to_the_robots_that_are_nearest_by_path() {
    let posts = [[5.6, 0.4], [9.5, 3.5], [0.5, 3.5]].map(|at| Route::new(vec![at.into()]));
    let mut sim = FleetSim::scripted(&setup(0.2).with_plans(vec![plan_of(&posts, &[])]), 3);
    // The first robot is 1.8 m from the first post, but through two walls.
    place(&mut sim, &[[7.4, 0.4], [1., 1.], [6.5, 2.]]);
    sim.offer_map(two_rooms());
    sim.end_all_jobs();
    assert_eq!(routes(&sim), [1, 2, 0].map(|it| posts[it].clone()));
}
