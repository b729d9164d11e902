//! When a robot is given up, and when it is taken back.

use watchman_routes::Point;
use watchman_routes::internal::fleet::{DriverState, Health, Level};
use watchman_routes::internal::settings::FleetSettings;

use crate::harness::{FleetSim, SCRIPT_PERIOD, SETTINGS};
use crate::scripted::{UNMEASURED, fake_planner, hall, setup};

fn patrol(robots: usize, settings: FleetSettings) -> FleetSim {
    let mut setup = setup(0.2);
    (setup.map, setup.settings, setup.worker) = (Some(hall(8.0)), settings, fake_planner());
    let mut sim = FleetSim::scripted(&setup, robots);
    sim.end_all_jobs();
    sim
}

/// The seconds until the robot has this health.
#[track_caller]
fn time_until(sim: &mut FleetSim, robot: usize, health: Health) -> f64 {
    sim.until(1000.0, |sim| sim.health(robot) == health)
}

#[test]
fn a_failure_costs_no_planning() {
    let mut sim = patrol(3, SETTINGS);
    sim.pass(1.0);
    sim.script(1).is_silent = true;
    sim.pass(1.75);
    assert_eq!(sim.with_routes(), [0, 1, 2]);
    assert_eq!(sim.time_to_deadline(), 0.25);
    sim.pass(0.25);
    assert_eq!(sim.with_routes(), [0, 2]);
    assert_eq!(sim.active_plan().unwrap().staged.plan.routes.len(), 2);
    assert!(sim.is_settled() && !sim.is_planning());
    assert_eq!(
        sim.status().summary,
        format!("2 of 3 robots have routes; robot2 has failed; {UNMEASURED}")
    );
}

#[test]
fn a_robot_never_heard_counts_during_the_grace() {
    let mut sim = patrol(2, SETTINGS);
    sim.script(0).is_silent = true;
    sim.script(0).position = Some([1.0, 1.0].into());
    sim.script(1).position = Some([3.0, 1.0].into());
    assert_eq!(sim.with_routes(), [0, 1]);
    assert_eq!(time_until(&mut sim, 0, Health::Failed), 10.0);
    assert_eq!(sim.status().level, Level::Warn);
    sim.script(0).is_silent = false;
    assert_eq!(time_until(&mut sim, 0, Health::Live), SCRIPT_PERIOD);
    assert_eq!(sim.status().level, Level::Ok);
    assert_eq!(sim.failures(0), 0);
}

#[test]
fn a_timeout_of_zero_turns_the_monitor_off() {
    let heartbeat_timeout = 0.0;
    let mut sim = patrol(
        2,
        FleetSettings {
            heartbeat_timeout,
            ..SETTINGS
        },
    );
    sim.script(0).is_silent = true;
    sim.script(1).driver = Some(DriverState::Driving);
    sim.pass(100.0);
    assert_eq!(sim.with_routes(), [0, 1]);
    assert_eq!(
        sim.routes_sent().concat().len(),
        4,
        "a first and a finished route each"
    );
}

#[test]
fn a_robot_that_flaps_waits_ever_longer_and_is_forgiven_in_time() {
    let mut sim = patrol(3, SETTINGS);
    let drop_out = |sim: &mut FleetSim| {
        sim.pass(1.0);
        sim.script(0).is_silent = true;
        time_until(sim, 0, Health::Failed);
        sim.script(0).is_silent = false;
        time_until(sim, 0, Health::Live) - SCRIPT_PERIOD
    };
    let waits = [(); 5].map(|()| drop_out(&mut sim));
    assert_eq!(waits, [0.0, 4.0, 8.0, 16.0, 16.0]);
    sim.pass(100.0);
    assert_eq!(drop_out(&mut sim), 0.0);

    let before = sim.routes_sent()[1].len();
    for _ in 0..50 {
        sim.script(0).is_silent ^= true;
        sim.pass(3.0);
    }
    assert_eq!(
        sim.routes_sent()[1].len(),
        before + 3,
        "it goes, comes back once, and stays out"
    );
    sim.tick();
    assert_eq!(sim.health(0), Health::Returning);
    sim.set_duty(0, true);
    assert_eq!(sim.health(0), Health::Live);
}

#[test]
fn a_robot_is_stuck_only_if_it_tries_to_drive_and_gets_nowhere() {
    let mut sim = patrol(2, SETTINGS);
    sim.script(0).position = Some(Point::new(1.0, 1.0));
    sim.script(0).driver = Some(DriverState::Yielding);
    sim.pass(100.0);
    sim.script(0).driver = Some(DriverState::Driving);
    for step in 0..10 {
        sim.script(0).position = Some(Point::new(1.0 + 0.3 * f64::from(step), 1.0));
        sim.pass(20.0);
    }
    assert_eq!(sim.failures(0), 0);
    assert_eq!(time_until(&mut sim, 0, Health::Stuck), 10.0 + SCRIPT_PERIOD);
    assert_eq!(sim.with_routes(), [1]);

    // It gets another try, then a later one, and one at once when somebody frees it.
    assert_eq!(time_until(&mut sim, 0, Health::Live), 30.0);
    assert_eq!(time_until(&mut sim, 0, Health::Stuck), 30.0);
    assert_eq!(time_until(&mut sim, 0, Health::Live), 60.0);
    time_until(&mut sim, 0, Health::Stuck);
    sim.script(0).position = Some(Point::new(2.0, 3.0));
    assert_eq!(time_until(&mut sim, 0, Health::Live), SCRIPT_PERIOD);
}

#[test]
fn a_wedged_robot_is_stuck_though_it_yields_between_its_tries() {
    let mut sim = patrol(2, SETTINGS);
    sim.script(0).position = Some(Point::new(1.0, 1.0));
    for _ in 0..2 {
        sim.script(0).driver = Some(DriverState::Driving);
        sim.pass(12.0);
        sim.script(0).driver = Some(DriverState::Yielding);
        sim.pass(50.0);
    }
    sim.script(0).driver = Some(DriverState::Driving);
    assert_eq!(time_until(&mut sim, 0, Health::Stuck), 6.0 + SCRIPT_PERIOD);
}

#[test]
fn a_robot_that_has_no_pose_yet_is_not_stuck() {
    let mut sim = patrol(2, SETTINGS);
    sim.script(0).driver = Some(DriverState::NotReady);
    sim.pass(100.0);
    assert_eq!(sim.failures(0), 0);
}

#[test]
fn a_robot_whose_driver_dies_has_failed_until_that_is_heard_or_done_without() {
    let mut sim = patrol(2, SETTINGS);
    for is_vouched_for in [false, true] {
        sim.script(0).driver = Some(DriverState::Yielding);
        sim.pass(100.0);
        sim.script(0).driver = None;
        assert_eq!(time_until(&mut sim, 0, Health::Failed), 2.0);
        let sent = sim.routes_sent()[1].len();
        sim.pass(1200.0);
        assert_eq!(
            (sim.with_routes(), sim.routes_sent()[1].len()),
            (vec![1], sent)
        );
        let summary = sim.status().summary;
        assert!(summary.contains("its driver is not heard, and its place is unknown;"));
        match is_vouched_for {
            true => sim.set_duty(0, true),
            false => sim.script(0).driver = Some(DriverState::Idle),
        }
        sim.tick();
        assert_eq!(sim.health(0), Health::Live);
    }
}

#[test]
fn a_required_driver_has_the_startup_grace() {
    let require_drivers = true;
    let mut sim = patrol(
        2,
        FleetSettings {
            require_drivers,
            ..SETTINGS
        },
    );
    sim.script(1).driver = Some(DriverState::Idle);
    assert_eq!(time_until(&mut sim, 0, Health::Failed), 10.0);
    sim.set_duty(0, true);
    sim.pass(100.0);
    assert_eq!(sim.with_routes(), [1]);
}

#[test]
fn nobody_gets_stuck_or_another_try_in_a_pause() {
    let mut sim = patrol(3, SETTINGS);
    sim.script(0).position = Some(Point::new(1.0, 1.0));
    sim.script(1).position = Some(Point::new(3.0, 1.0));
    sim.script(0).driver = Some(DriverState::Blocked);
    time_until(&mut sim, 0, Health::Stuck);
    sim.script(1).driver = Some(DriverState::Blocked);
    sim.set_paused(true);
    let sent = sim.routes_sent();
    sim.pass(1000.0);
    assert_eq!(sim.routes_sent(), sent);
}

#[test]
fn a_jump_of_the_clock_fails_no_robot_and_hides_no_failure() {
    for jump in [1e6, -1e6] {
        let mut sim = patrol(2, SETTINGS);
        sim.pass(1.0);
        sim.script(0).is_silent = true;
        sim.clock_offset += jump;
        sim.poll();
        assert_eq!(sim.with_routes(), [0, 1]);
        sim.pass(2.0);
        assert_eq!(sim.with_routes(), [1]);
    }
}
