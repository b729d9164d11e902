//! What a lost state, a reboot and a step of the clock do to a patrol.

use watchman_routes::internal::fleet::{EventKind, Level};
use watchman_routes::internal::store::{LogEntry, Recovered};

use crate::harness::{FleetSim, building, jobs};

const THREE_DAYS: f64 = 72.0 * 3600.0;

fn setup() -> crate::harness::Setup {
    building::setup(jobs::cached_without_replanning())
}

fn patrol() -> FleetSim {
    let mut sim = FleetSim::new(&setup(), &building::starts(2), 1).without_stalls();
    sim.wall_offset = 1e9;
    sim.until(600.0, |it| it.laps_driven(0) > 1.0 && is_ok(it));
    sim
}

fn is_ok(sim: &FleetSim) -> bool {
    sim.status().level == Level::Ok
}

fn lost_state() -> Recovered {
    Recovered {
        saved: None,
        fault: Some("it is torn".into()),
        may_lack_orders: true,
    }
}

#[test]
fn after_a_lost_state_the_fleet_stands_and_warns_until_it_is_resumed() {
    let mut sim = patrol();
    sim.set_paused(true);
    sim.pass(5.0);
    let positions = Vec::from_iter(sim.true_positions());
    sim.start_planner_from(lost_state());
    for _ in 0..2 {
        sim.pass(20.0);
        assert!(sim.true_positions().eq(positions.clone()));
        assert!(!is_ok(&sim) && sim.status().summary.contains("resume (it is torn)"));
        sim.start_planner();
    }
    sim.set_paused(false);
    // Nobody knows how long the floor had waited.
    sim.until(5.0, |it| it.status().summary.contains("unseen for"));
    sim.until(600.0, |it| it.laps_driven(0) > 1.0 && is_ok(it));
}

#[test]
fn after_a_lost_state_a_robot_without_a_driver_gets_no_route_until_the_resume() {
    let mut sim = FleetSim::scripted(&setup(), 2);
    sim.start_planner_from(lost_state());
    sim.pass(1.0);
    sim.end_all_jobs();
    assert!(sim.with_routes().is_empty());
    sim.set_paused(false);
    assert_eq!(sim.with_routes(), [0, 1]);
}

#[test]
fn a_step_of_the_wall_clock_is_logged_and_makes_nothing_overdue() {
    let mut sim = patrol();
    for (step, restarts) in [(THREE_DAYS, false), (-1e6, false), (THREE_DAYS, true)] {
        sim.entries.clear();
        sim.wall_offset += step;
        if restarts {
            sim.start_planner();
        }
        sim.pass(10.0);
        let LogEntry::ClockStep { time, seconds } = sim.entries[0] else {
            panic!("the log begins with {:?}", sim.entries[0]);
        };
        assert!((seconds - step).abs() < 1e-3 && time <= sim.entries[1].time());
        assert!((sim.now + sim.wall_offset - time - 10.0).abs() < 0.2);
    }
    assert_eq!(sim.count_events(EventKind::Overdue), 0);
}

#[test]
fn an_outage_is_never_ok_whether_or_not_the_clock_has_a_battery() {
    for (clock_gains, cause) in [(THREE_DAYS, "unseen for 72 h"), (0.0, "unseen for")] {
        let mut sim = patrol();
        let wall = sim.now + sim.wall_offset + clock_gains;
        (sim.boots, sim.clock_offset, sim.wall_offset) = (1, 100.0 - sim.now, wall - 100.0);
        sim.start_planner();
        sim.until(10.0, |it| it.status().summary.contains(cause));
        sim.until(900.0, is_ok);
    }
}

#[test]
fn a_restart_from_an_old_state_logs_no_step_forward_again() {
    let mut sim = patrol();
    let saved = Some(sim.state());
    sim.wall_offset += 45.0;
    sim.pass(10.0);
    sim.start_planner_from(Recovered {
        saved,
        ..lost_state()
    });
    sim.pass(1.0);
    let is_step = |it: &&LogEntry| matches!(it, LogEntry::ClockStep { .. });
    assert_eq!(sim.entries.iter().filter(is_step).count(), 1);
}
