//! The fleet with drivers and robots, on bad days.

use std::sync::LazyLock;

use watchman_routes::internal::fleet::{EventKind, Health, Level};

use crate::harness::bad_days::{BadDays, Day};
use crate::harness::building::{self, MOST_ROBOTS};
use crate::harness::{Fault, FleetSim, Setup, jobs};

/// The building's setup, with the plans for so many `robots` and fewer already found.
pub fn planned(worker: jobs::Worker, robots: usize) -> Setup {
    let setup = building::setup(worker);
    jobs::plan_ahead(&setup, &building::starts(robots), None);
    setup
}

/// A fleet at its start in the building.
pub fn patrol(robots: usize, seed: u64) -> FleetSim {
    static SETUP: LazyLock<Setup> = LazyLock::new(|| planned(jobs::cached(), MOST_ROBOTS));
    FleetSim::new(&SETUP, &building::starts(robots), seed)
}

#[test]
fn on_random_days_robots_never_touch_and_the_status_is_never_falsely_ok() {
    let mut days = BadDays::new(planned(jobs::cached_without_replanning(), MOST_ROBOTS));
    let mut played: Vec<Day> = vec![];
    // Both halves of the claim must be put to the test.
    while played.len() < 16 || played.iter().filter(|day| day.unseen > 0.0).count() < 2 {
        let seed = played.len() as u64;
        assert!(seed < 64, "floor is hardly ever long unseen");
        let day = days.play(seed);
        assert!(day.holds(), "seed {seed}: {day:#?}");
        played.push(day);
    }
    assert!(played.iter().all(|day| day.ok > 0.0));
    assert!(played.iter().filter(|day| day.breaks > 0).count() >= 4);
}

#[test]
fn a_good_day_is_ok_throughout_and_a_shut_door_is_tried_each_lap() {
    let mut sim = patrol(3, 1).without_stalls();
    sim.until(10.0, FleetSim::is_settled);
    for _ in 0..600 {
        sim.pass(1.0);
        let status = sim.status();
        assert_eq!(status.summary, "all 3 robots guard the site");
    }
    let lap = sim.lap_time();
    while sim.true_positions().any(|at| at.x < 5.0 && at.y > 3.0) {
        sim.tick();
    }
    sim.world.obstacles = building::shut_door(0).collect();
    sim.until(lap, |it| it.cut_off_area() > 5.0);
    for _ in 0..4 {
        sim.events.clear();
        for _ in 0..(1.5 * lap) as u32 {
            sim.pass(1.0);
            let area = sim.cut_off_area();
            assert!(area > 5.0, "{area}: {:?}", sim.events);
        }
        assert!(sim.count_events(EventKind::Blocked) > 0);
    }
    let patch = sim.largest_overdue_patch().unwrap();
    assert!(
        patch.at.x < 5.0 && patch.at.y > 3.5 && patch.age > 5.0 * lap,
        "{patch:?}"
    );

    sim.world.obstacles.clear();
    sim.until(1.5 * lap, |it| it.cut_off_area() == 0.0);
    assert!(sim.true_positions().any(|at| at.x < 5.0 && at.y > 3.5));
    sim.until(lap, |it| it.status().level == Level::Ok);
}

#[test]
fn in_a_pause_all_stand_within_two_seconds_and_then_go_on_where_they_were() {
    let mut sim = patrol(3, 3).without_stalls();
    let laps = |sim: &FleetSim| [0, 1, 2].map(|it| sim.laps_driven(it));
    sim.pass(10.0);
    let (routes, at_first) = (sim.route_changes(), laps(&sim));
    for _ in 0..30 {
        sim.pass(7.0);
        sim.set_paused(true);
        sim.pass(2.0);
        let (places, before) = (Vec::from_iter(sim.true_positions()), laps(&sim));
        sim.pass(40.0);
        assert!(sim.true_positions().eq(places));
        sim.set_paused(false);
        sim.pass(1.0);
        let gains = laps(&sim)
            .into_iter()
            .zip(before)
            .map(|(now, then)| now - then);
        gains.for_each(|gain| assert!((0.0..0.1).contains(&gain), "{gain}"));
    }
    assert!(
        laps(&sim)
            .into_iter()
            .zip(at_first)
            .all(|(now, then)| now > then + 1.0)
    );
    assert_eq!(
        (sim.count_events(EventKind::Stuck), sim.route_changes()),
        (0, routes)
    );
}

#[test]
fn a_restart_changes_no_route_and_forgets_neither_the_dead_nor_the_time() {
    let mut sim = patrol(4, 2).without_stalls();
    sim.pass(50.0);
    // In the hall they shut no robot in.
    sim.until(200.0, |it| it.robots[0].body.position().y < 1.8);
    sim.set_duty(0, false);
    sim.until(200.0, |it| it.robots[1].body.position().y < 1.8);
    sim.robots[1].set_fault(Some(Fault::Dead));
    sim.pass(50.0);
    let (routes, position) = (sim.route_changes(), sim.known_position(1));
    let laps = [2, 3].map(|robot| (robot, sim.laps_driven(robot)));
    assert!(sim.is_settled());
    sim.stop_planner();
    sim.pass(600.0);
    sim.start_planner();
    sim.until(10.0, FleetSim::is_settled);
    assert_eq!(
        [0, 1].map(|robot| sim.health(robot)),
        [Health::OffDuty, Health::Failed]
    );
    assert_eq!(sim.known_position(1), position);
    sim.until(3.0, |it| it.overdue_after() > 0.0);
    assert!(sim.largest_overdue_patch().unwrap().age > 600.0);

    sim.pass(5.0);
    for (robot, before) in laps {
        let gain = sim.laps_driven(robot) - before;
        assert!((0.0..0.25).contains(&gain), "{gain}");
    }
    assert_eq!(sim.route_changes(), routes);
}

#[test]
fn the_grant_of_a_robot_that_was_carried_off_is_withdrawn() {
    let mut sim = patrol(2, 1).without_stalls();
    let granted = |sim: &FleetSim| sim.robots[0].grant().points.len();
    sim.pass(20.0);
    sim.robots[0].set_fault(Some(Fault::Dead));
    sim.pass(30.0);
    assert!(granted(&sim) > 0);
    sim.robots[0].set_fault(Some(Fault::CarriedOff));
    sim.say_gone(0).unwrap();
    sim.pass(5.0);
    assert_eq!(granted(&sim), 0);
}
