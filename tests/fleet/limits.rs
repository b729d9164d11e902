//! The promised time, and what the status says when it is not kept or not measured.

use watchman_routes::internal::fleet::{EventKind, Level};
use watchman_routes::internal::sim::Battery;

use crate::days::{patrol, planned};
use crate::harness::{Fault, FleetSim, building, jobs};
use crate::scripted;

/// The limit that the plan in force gives, if it is the plan for the planned strength.
fn limit_of_active_plan(sim: &FleetSim) -> f64 {
    let pacing = sim.active_plan().unwrap().staged.plan.pacing.clone();
    (1.5 * pacing.unwrap().longest_wait).max(30.0).ceil()
}

#[test]
fn slow_robots_leave_the_limit_as_it_is_and_the_warning_gives_their_speed() {
    let mut sim = patrol(2, 1).without_stalls();
    sim.until(10.0, FleetSim::is_settled);
    let limit = limit_of_active_plan(&sim);
    sim.robots.iter_mut().for_each(|it| it.speed_cap = 0.06);
    sim.pass(900.0);
    assert_eq!(sim.overdue_after(), limit);
    assert!(sim.count_events(EventKind::Overdue) > 0);
    let status = sim.status();
    assert_eq!(status.level, Level::Warn);
    let warnings = ["0.05", "0.06"]
        .map(|speed| format!("robot1, robot2 keep only {speed} m/s, and patrol_speed is 0.25"));
    assert!(
        warnings.iter().any(|it| status.summary.contains(it)),
        "{status:?}"
    );

    // The robot that waits for the slow one is not named.
    sim.robots[0].speed_cap = f64::INFINITY;
    sim.pass(900.0);
    let summary = sim.status().summary;
    assert!(summary.contains("; robot2 keeps only"), "{summary}");
    sim.robots[1].speed_cap = f64::INFINITY;
    sim.until(600.0, |it| it.status().level == Level::Ok);
}

#[test]
fn the_limit_stays_when_robots_fail_or_leave_and_the_planner_restarts() {
    let mut sim = patrol(3, 1).without_stalls();
    sim.until(10.0, FleetSim::is_settled);
    let limit = limit_of_active_plan(&sim);
    sim.set_member(0, false);
    sim.robots[1].set_fault(Some(Fault::Dead));
    for _ in 0..2 {
        sim.pass(60.0);
        assert!(limit_of_active_plan(&sim) > limit);
        assert_eq!(sim.overdue_after(), limit);
        sim.start_planner();
    }
}

#[test]
fn the_limit_allows_for_a_break() {
    let mut two = patrol(2, 1);
    two.until(10.0, FleetSim::is_settled);
    let battery = |_| Battery {
        level: 1.0,
        life: 3000.0,
        charging_time: 300.0,
    };
    let mut three = patrol(3, 1).with_charging(building::charging(1), battery);
    three.pass(10.0);
    assert_eq!(three.overdue_after(), limit_of_active_plan(&two));
}

#[test]
fn a_fleet_without_timetables_gets_two_laps() {
    let mut setup = planned(jobs::real(), 1);
    setup.options.plan.speed = None;
    setup.options.plan.checkpoints.clear();
    let mut sim = FleetSim::new(&setup, &building::starts(1), 1);
    sim.until(10.0, FleetSim::is_settled);
    let length = sim.route(0).unwrap().length();
    assert_eq!(sim.overdue_after(), (2.0 * length / 0.4).ceil());
}

#[test]
fn a_patrol_without_positions_is_not_ok() {
    let mut sim = FleetSim::scripted(&scripted::setup(0.0), 2);
    sim.offer_map(scripted::hall(8.0));
    sim.end_all_jobs();
    let mut status_with = |positions: [Option<[f64; 2]>; 2]| {
        for (robot, position) in positions.into_iter().enumerate() {
            sim.script(robot).position = position.map(Into::into);
        }
        sim.pass(6.0);
        (sim.status().level, sim.status().summary)
    };
    let unmeasured = format!("all 2 robots have routes; {}", scripted::UNMEASURED);
    assert_eq!(status_with([None; 2]), (Level::Warn, unmeasured.clone()));
    let (level, summary) = status_with([Some([1.0, 1.0]), None]);
    assert!(level == Level::Warn && summary.contains("no position is heard from robot2"));
    assert_eq!(
        status_with([Some([1.0, 1.0]), Some([5.0, 1.0])]).0,
        Level::Ok
    );
    assert_eq!(status_with([None; 2]), (Level::Warn, unmeasured));
}
