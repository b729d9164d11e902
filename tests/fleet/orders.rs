//! What an operator's orders do, also across a restart, and the patrol without right of way.

use std::path::Path;

use watchman_routes::internal::fleet::{EventKind, Health, Level, Parking};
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

#[test]
fn a_silent_robot_is_gone_only_if_it_is_taken_off_duty_and_stays_silent() {
    let mut sim = patrol(3, |it| it.settings.heartbeat_timeout = 10.0);
    sim.pass(20.0);
    sim.robots[0].set_fault(Some(Fault::Radio));
    sim.pass(6.0);
    assert_eq!((sim.health(0), sim.activity(0)), (Health::Live, "silent"));
    sim.set_duty(0, false);
    sim.pass(3.0);
    assert!(sim.whereabouts(0).len() > 1, "it may be in a short dropout");
    sim.robots[0].set_fault(None);
    sim.pass(2.0);
    sim.robots[0].set_fault(Some(Fault::Dead));
    sim.pass(60.0);
    assert!(
        !sim.whereabouts(0).is_empty(),
        "it may only be switched off"
    );
    sim.park(0, Parking::Haven).unwrap();
    sim.pass(60.0);
    assert!(
        !sim.whereabouts(0).is_empty(),
        "parking does not say that it is gone"
    );
    sim.robots[0].set_fault(Some(Fault::CarriedOff));
    sim.set_duty(0, false);
    assert!(sim.whereabouts(0).is_empty());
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
