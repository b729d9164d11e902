//! The fleet with the real planner.

use super::super::routes::matching;
use super::*;
use crate::coverage::verify;
use crate::site::Site;

/// A hall of 6 x 4 m and, through a passage at (6.5, 2), a room of 3 x 4 m.
#[rustfmt::skip]
fn two_rooms() -> Arc<MapInput> {
    chart("two rooms", &[
        [0., 0.], [6., 0.], [6., 1.5], [7., 1.5], [7., 0.], [10., 0.],
        [10., 4.], [7., 4.], [7., 2.5], [6., 2.5], [6., 4.], [0., 4.],
    ])
}

fn patrol(chart: Arc<MapInput>, positions: &[[f64; 2]]) -> World {
    let mut world = World::new(positions.len(), RULES, 0.2);
    world.positions = positions.iter().map(|&at| Some(at.into())).collect();
    world.pass(BEAT);
    world.fleet.offer(chart);
    world.work();
    world
}

fn routes(world: &World) -> Vec<Route> {
    let robots = world.patrolling().into_iter();
    robots
        .map(|robot| world.route(robot).unwrap().clone())
        .collect()
}

fn assert_guards(world: &World, chart: &MapInput) {
    let site = Site::new(&chart.map, &options(0.2).site).unwrap();
    assert_eq!(verify(&site, &routes(world), None).faults, [""; 0]);
}

fn fail(world: &mut World, robot: usize) {
    world.silent[robot] = true;
    world.pass(RULES.heartbeat_timeout);
}

#[test]
fn routes_go_round_a_failed_robot_until_it_is_taken_away() {
    let mut world = patrol(hall(8.0), &[[1., 1.], [0.3, 0.3], [7., 3.]]);
    fail(&mut world, 1);
    assert_guards(&world, &hall(8.0));
    assert!(!world.fleet.is_settled());
    let direct = routes(&world);

    world.work();
    let repaired = routes(&world);
    for leg in repaired.iter().flat_map(Route::legs) {
        assert!(leg.distance(Point::new(0.3, 0.3)) >= 0.4);
    }
    assert_eq!((repaired.len(), world.fleet.cut_off_area()), (2, 0.0));

    world.fleet.set_duty(1, false);
    world.step();
    assert!(routes(&world).iter().all(|route| direct.contains(route)));
}

#[test]
fn routes_keep_off_all_that_was_granted_to_a_robot_out_of_contact() {
    let mut world = patrol(hall(8.0), &[[7., 1.], [0.3, 0.3], [7., 3.]]);
    world.drivers.fill(Some(DriverState::Yielding));
    world.pass(3.0);
    let granted = world.grants[1].points.clone();
    assert!(granted.len() > 5);
    fail(&mut world, 1);
    world.work();
    assert_eq!(world.patrolling(), [0, 2]);
    assert!(
        routes(&world)
            .iter()
            .flat_map(Route::legs)
            .all(|leg| granted.iter().all(|&at| leg.distance(at) >= 0.4))
    );
}

#[test]
fn the_part_with_the_most_robots_is_patrolled_and_the_rest_reported() {
    let mut world = patrol(two_rooms(), &[[6.5, 2.], [1., 1.], [8., 1.], [9., 3.]]);
    fail(&mut world, 0);
    assert_eq!(world.patrolling(), [1, 2, 3]);
    world.work();
    assert_eq!(world.patrolling(), [2, 3]);
    assert!(
        routes(&world)
            .iter()
            .flat_map(|route| &route.points)
            .all(|point| point.x > 6.5)
    );
    assert_eq!(world.fleet.health(1), Health::Stuck);
    assert_eq!(
        world.fleet.status().summary,
        "2 of 4 robots guard the site; r0 has failed; r1 is shut in by a stopped robot; \
         stopped robots cut off 18.5 m²"
    );

    world.silent[0] = false;
    world.pass(BEAT);
    assert_eq!(world.patrolling(), [0, 1, 2, 3]);
    assert_guards(&world, &two_rooms());
}

#[test]
fn a_robot_off_duty_in_a_doorway_cuts_off_the_room_until_it_is_gone() {
    let mut world = patrol(two_rooms(), &[[6.5, 2.], [1., 1.], [4., 3.]]);
    world.drivers.fill(Some(DriverState::Idle));
    let cut_off_after_duty = |world: &mut World| {
        world.fleet.set_duty(0, false);
        world.pass(3.0);
        world.work();
        world.fleet.cut_off_area().round()
    };
    assert_eq!(cut_off_after_duty(&mut world), 8.0);
    world.silent[0] = true;
    world.pass(100.0);
    assert_eq!(
        world.fleet.cut_off_area().round(),
        8.0,
        "it may only be switched off"
    );
    assert_eq!(cut_off_after_duty(&mut world), 0.0);
}

#[test]
fn saved_plans_are_kept_where_they_hold_and_nowhere_else() {
    let places = [[1., 1.], [7., 3.], [4., 2.]];
    let before = patrol(hall(8.0), &places);
    for (chart, is_same) in [(hall(8.0), true), (two_rooms(), false)] {
        let mut world = World::new(3, RULES, 0.2);
        world.fleet.restore(before.fleet.save());
        // A second crash, before there is a plan, loses nothing either.
        let saved = world.fleet.save();
        world = World::new(3, RULES, 0.2);
        world.fleet.restore(saved);
        world.positions = places.iter().rev().map(|&at| Some(at.into())).collect();
        world.pass(BEAT);
        world.fleet.offer(Arc::clone(&chart));
        world.work();
        assert_guards(&world, &chart);
        assert_eq!(world.sent.concat() == routes(&before), is_same);
    }
}

#[test]
fn a_slightly_changed_map_leaves_each_robot_its_route() {
    let mut world = patrol(hall(8.0), &[[1., 1.], [7., 3.]]);
    let (before, sent) = (routes(&world), world.sent.clone());
    world.positions.reverse();
    world.pass(BEAT);

    world.fleet.offer(hall(8.0));
    world.step();
    assert!(!world.fleet.routes().is_planning());
    let dented = [[0., 0.], [4., -0.001], [8., 0.], [8., 4.], [0., 4.]];
    world.fleet.offer(chart("dented", &dented));
    world.work();
    assert_eq!(world.sent, sent);

    world.fleet.offer(hall(7.85));
    world.work();
    assert_guards(&world, &hall(7.85));
    let before: Vec<_> = before.iter().collect();
    assert_eq!(
        matching::by_likeness(&before, &routes(&world)),
        Some(vec![0, 1])
    );
}

#[test]
fn a_map_that_was_refused_is_tried_again_with_other_options() {
    let mut world = World::new(2, RULES, 3.0);
    world.fleet.offer(hall(8.0));
    world.work();
    assert_eq!(world.fleet.status().level, Level::Error);
    assert!(
        world
            .fleet
            .routes()
            .input_error()
            .unwrap()
            .starts_with("hall: a robot of radius 3 m")
    );
    world.fleet.set_options(options(0.2));
    world.work();
    assert_eq!(world.fleet.status().level, Level::Ok);
    assert_guards(&world, &hall(8.0));
}

#[test]
fn a_new_map_cancels_the_search_and_a_stream_of_maps_keeps_none_out() {
    let mut world = World::new(2, RULES, 0.2);
    for width in 5..15 {
        world.fleet.offer(hall(width.into()));
        world.step();
        world.end(JobQueue::Quick, Job::run);
    }
    assert_eq!(world.patrolling(), [0, 1]);
    while world.end(JobQueue::Quick, Job::run) {}
    assert_guards(&world, &hall(14.0));

    let search = world.jobs[JobQueue::Slow as usize]
        .as_ref()
        .unwrap()
        .1
        .clone();
    world.fleet.offer(bow_tie());
    world.step();
    while world.end(JobQueue::Quick, Job::run) {}
    assert!(!search.is_cancelled());
    world.fleet.offer(two_rooms());
    world.step();
    while world.end(JobQueue::Quick, Job::run) {}
    assert!(search.is_cancelled());
    assert_guards(&world, &two_rooms());
}

#[test]
fn routes_go_to_the_robots_that_are_nearest_by_path() {
    let site = Site::new(&two_rooms().map, &options(0.2).site).unwrap();
    let posts = [[5.6, 0.4], [9.5, 3.5], [0.5, 3.5]].map(|at| Route::new(vec![at.into()]));
    // The first is 1.8 m from the first post, but through two walls.
    let robots = [[7.4, 0.4], [1., 1.], [6.5, 2.]].map(|at| Some(at.into()));
    assert_eq!(matching::by_transit(&site, &robots, &posts), [1, 2, 0]);
}
