//! What an operator's orders do, also across a restart, and the patrol without right of way.

use std::path::Path;

use watchman_routes::internal::fleet::{DriverState, EventKind, Health, Level, Parking};
use watchman_routes::internal::geometry::polyline::segments;
use watchman_routes::internal::store::StateFile;
use watchman_routes::internal::store::saved::SavedHealth;

use crate::harness::{Fault, FleetSim, Setup, building, jobs};

fn patrol(robots: usize, change: impl FnOnce(&mut Setup)) -> FleetSim {
    let mut setup = building::setup(jobs::cached_without_replanning());
    change(&mut setup);
    FleetSim::new(&setup, &building::starts(robots), 1).without_stalls()
}

#[test]
fn a_state_file_of_version_1_passes_through_a_fleet_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.json");
    let original = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/state-version-1.json");
    std::fs::copy(original, &path).unwrap();
    let file = StateFile::at(&path).unwrap();
    let mut expected = file.read().unwrap().unwrap();
    let mut sim = patrol(4, |it| it.options.plan.speed = Some(0.4));
    sim.saved = Some(expected.clone());
    sim.start_planner();
    let restored = sim.state();
    // No robot is known to be live until it is heard again.
    for robot in &mut expected.facts.robots {
        if robot.health == SavedHealth::Live {
            robot.health = SavedHealth::Expected;
        }
    }
    assert_eq!(restored.facts, expected.facts);
    assert_eq!(restored.plans.plans, expected.plans.plans);
    assert_eq!(restored.ages, expected.ages);
    assert_eq!(restored.interrupted_seconds, expected.interrupted_seconds);
    assert_eq!(sim.members(), ["robot1", "robot2", "robot4"]);
    assert_eq!(
        [1, 3].map(|it| sim.health(it)),
        [Health::Charging, Health::Failed]
    );
}

const ADVICE: &str = "if it has been carried off, call park with the place \"gone\"";

#[test]
fn no_silence_order_removal_or_restart_frees_the_place_of_a_robot() {
    let steps: [fn(&mut FleetSim); 6] = [
        |it| it.set_duty(2, false),
        |it| assert!(it.park(2, Parking::Haven).is_ok()),
        |it| it.set_member(2, false),
        FleetSim::start_planner,
        |it| it.set_member(2, true),
        |it| {
            it.initial_members = 2;
            it.start_planner();
        },
    ];
    let mut sim = patrol(3, |_| {});
    sim.pass(20.0);
    // It drives on to the end of its grant, and the harness sees to it that nobody touches it.
    sim.robots[2].set_fault(Some(Fault::Radio));
    sim.pass(10.0);
    let at = sim.body(2).position();
    for (index, step) in steps.into_iter().enumerate() {
        step(&mut sim);
        sim.pass(60.0);
        let path = sim.whereabouts(2);
        assert!(segments(&path).any(|it| it.distance(at) < 0.2), "{index}");
        let is_failed = sim.health(2) == Health::Failed;
        assert!(
            is_failed || sim.status().summary.contains(ADVICE),
            "{index}"
        );
    }
    assert_eq!(sim.members(), ["robot1", "robot2"]);

    sim.robots[2].set_fault(Some(Fault::CarriedOff));
    sim.say_gone(2).unwrap();
    assert!(sim.whereabouts(2).is_empty());
    sim.start_planner();
    sim.pass(10.0);
    assert!(!sim.knows(2) && !sim.status().summary.contains(ADVICE));
}

#[test]
fn a_robot_without_a_pose_keeps_its_place_when_it_is_taken_off_duty() {
    let mut sim = FleetSim::scripted(&building::setup(jobs::cached_without_replanning()), 2);
    let at = building::starts(1)[0];
    (sim.script(0).position, sim.script(0).driver) = (Some(at), Some(DriverState::Idle));
    sim.pass(5.0);
    sim.script(0).is_silent = true;
    sim.pass(5.0);
    sim.set_duty(0, false);
    (sim.script(0).position, sim.script(0).is_silent) = (None, false);
    sim.pass(600.0);
    assert_eq!(sim.whereabouts(0), [at]);
    assert!(sim.status().summary.contains(ADVICE));
    sim.say_gone(0).unwrap();
    sim.pass(5.0);
    assert!(sim.whereabouts(0).is_empty());
}

#[test]
fn a_robot_that_is_gone_frees_its_dock_stays_gone_over_a_restart_and_can_come_back() {
    let mut sim = patrol(3, |it| it.charging = building::charging(1));
    sim.pass(20.0);
    sim.park(0, Parking::Dock).unwrap();
    sim.until(200.0, |it| it.activity(0) == "docked");
    assert!(sim.say_gone(0).unwrap_err().contains("switch it off first"));
    sim.robots[0].set_fault(Some(Fault::CarriedOff));
    sim.pass(60.0);
    assert!(sim.park(1, Parking::Dock).is_err());
    sim.say_gone(0).unwrap();
    sim.start_planner();
    sim.pass(10.0);
    assert!(sim.whereabouts(0).is_empty() && sim.health(0) == Health::OffDuty);
    assert!(!sim.status().summary.contains(ADVICE));
    sim.park(1, Parking::Dock).unwrap();
    sim.until(200.0, |it| it.activity(1) == "docked");

    let start = building::starts(1)[0];
    sim.until(200.0, |it| {
        (it.robots[2].body.position() - start).norm() > 3.0
    });
    sim.robots[0].put_down(start);
    sim.pass(1.0);
    assert_eq!(sim.whereabouts(0), [start]);
}

#[test]
fn a_docked_robot_that_is_sent_to_a_haven_gets_there_though_the_planner_restarts() {
    let mut sim = patrol(3, |it| it.charging = building::charging(2));
    sim.pass(20.0);
    sim.park(0, Parking::Dock).unwrap();
    sim.until(200.0, |it| it.activity(0) == "docked");
    sim.park(0, Parking::Haven).unwrap();
    assert_eq!(sim.activity(0), "undocking");
    sim.start_planner();
    sim.until(200.0, |it| it.activity(0) == "parked");
    assert_eq!(sim.count_events(EventKind::Docked), 1);
}

#[test]
fn without_right_of_way_a_robot_is_granted_a_lap_ahead_and_still_obeys() {
    let mut sim = patrol(2, |it| {
        it.settings.right_of_way = false;
        it.options.plan.checkpoints.clear();
    });
    sim.checks.is_strict = false;
    sim.pass(30.0);
    let length = sim.route(0).unwrap().length();
    for _ in 0..100 {
        sim.pass(3.0);
        let points = sim.robots[0].grant().points;
        let granted: f64 = points.windows(2).map(|it| (it[1] - it[0]).norm()).sum();
        assert!(granted > 0.99 * length, "{granted} of {length}");
        let lag = sim.laps_driven(0) - sim.robots[0].driver.progress().laps;
        assert!(lag < 0.05, "the driver counts {lag} laps too few");
        assert_eq!(sim.status().level, Level::Ok, "{}", sim.status().summary);
    }
    assert!(sim.laps_driven(0) > 2.0);

    sim.set_duty(1, false);
    sim.set_paused(true);
    sim.pass(2.0);
    let positions = Vec::from_iter(sim.true_positions());
    sim.pass(10.0);
    assert!(sim.true_positions().eq(positions.clone()));
    sim.set_paused(false);
    sim.until(300.0, |it| it.laps_driven(0) > 1.0);
    assert_eq!(sim.robots[1].true_position(), Some(positions[1]));
    assert_eq!(sim.checks.idle_robots, 0);
}
