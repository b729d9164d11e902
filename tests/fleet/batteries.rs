//! Batteries that no break takes care of, and gauges that are silent, frozen or oddly scaled.

use watchman_routes::internal::fleet::{EventKind, Level, Parking};
use watchman_routes::internal::geometry::{Pose, Vector};
use watchman_routes::internal::settings::ChargingSettings;
use watchman_routes::internal::sim::Battery;
use watchman_routes::internal::site::Disc;

use crate::charging::{charged, lowest_level};
use crate::days::patrol;
use crate::harness::{Fault, FleetSim, Gauge, building};

/// Two robots. The first has 0.3 of a battery that drives for 600 s, and the other's lasts.
fn with_one_weak_battery(docks: usize) -> FleetSim {
    let battery = |robot: usize| Battery {
        level: [0.3, 1.0][robot],
        life: [600.0, 20_000.0][robot],
        charging_time: 300.0,
    };
    let charging = ChargingSettings {
        min_on_duty: 1,
        ..building::charging(docks)
    };
    let mut sim = patrol(2, 1).without_stalls();
    sim = sim.with_charging(charging, battery);
    sim.pass(20.0);
    sim
}

fn level(sim: &FleetSim) -> f64 {
    sim.robots[0].body.battery.unwrap().level
}

/// The texts of the warnings of the first robot's battery.
fn warnings(sim: &FleetSim) -> Vec<&str> {
    let warnings = sim
        .events
        .iter()
        .filter(|it| it.kind == EventKind::BatteryLow);
    let own = warnings.filter(|it| it.robot.as_deref() == Some("robot1"));
    own.map(|it| it.text.as_str()).collect()
}

/// Lets the first robot run flat. It must be announced once, with at least `left` in the battery, and
/// the status must say so from then on, also after a restart.
#[track_caller]
fn assert_announced(mut sim: FleetSim, left: f64, cause: &str) {
    sim.until(3000.0, |it| !warnings(it).is_empty());
    assert!(level(&sim) >= left, "{}: {:?}", level(&sim), warnings(&sim));
    sim.start_planner();
    let end = sim.now + 3000.0;
    while level(&sim) > 0.0 {
        sim.pass(1.0);
        let status = sim.status();
        assert!(
            status.summary.contains("robot1 has a low battery"),
            "{status:?}"
        );
        assert!(status.level > Level::Ok && sim.now < end);
    }
    let warnings = warnings(&sim);
    assert!(
        warnings.len() == 1 && warnings[0].ends_with(cause),
        "{warnings:?}"
    );
}

#[test]
fn a_battery_that_no_break_will_charge_is_announced_once_and_above_its_reserve() {
    type Mode = fn(&mut FleetSim);
    let modes: [(usize, Mode, &str); 5] = [
        (0, |_| {}, "there is no dock"),
        (1, |it| it.set_paused(true), "the patrol is paused"),
        (1, |it| it.set_duty(0, false), "it is off duty"),
        (1, |it| drop(it.park(0, Parking::Haven)), "it is off duty"),
        (
            1,
            |it| it.robots[0].set_fault(Some(Fault::Driver)),
            "it cannot drive to a dock",
        ),
    ];
    for (docks, begin, cause) in modes {
        let mut sim = with_one_weak_battery(docks);
        begin(&mut sim);
        assert_announced(sim, 0.15, cause);
    }
}

#[test]
fn a_robot_that_is_wedged_is_announced_once() {
    let mut sim = with_one_weak_battery(1);
    let at = sim.body(0).position();
    let obstacle = |offset: [f64; 2]| Disc {
        centre: at + Vector::from(offset),
        radius: 0.3,
    };
    let sides = [[0.1, 0.0], [0.0, 0.1], [-0.1, 0.0], [0.0, -0.1]];
    sim.world.obstacles = sides.map(obstacle).into();
    assert_announced(sim, 0.06, "dock");
}

#[test]
fn a_silent_gauge_is_announced_once_though_its_robot_takes_breaks_and_the_planner_restarts() {
    let mut sim = with_one_weak_battery(1);
    sim.robots[0].gauge = Gauge::Silent;
    sim.until(1000.0, |it| it.known_battery_level(0) > Some(0.6));
    sim.start_planner();
    for _ in 0..200 {
        sim.pass(1.0);
        assert!(sim.status().summary.contains("robot1 has a low battery"));
    }
    assert_eq!(warnings(&sim).len(), 1);
}

#[test]
fn a_battery_is_announced_if_its_dock_is_dead_or_taken() {
    let mut sim = with_one_weak_battery(1);
    sim.world.docks.clear();
    sim.robots[0].link.has_docking_server = false;
    sim.park(0, Parking::Dock).unwrap();
    assert_announced(sim, 0.15, "its dock gives no charge");

    let mut sim = with_one_weak_battery(1);
    sim.park(1, Parking::Dock).unwrap();
    assert_announced(sim, 0.12, "it waits for a dock");
}

#[test]
fn a_battery_is_announced_though_its_gauge_freezes_or_falls_silent() {
    for gauge in [None, Some(Gauge::Silent), Some(Gauge::Frozen(f64::NAN))] {
        for (docks, is_paused) in [(0, false), (1, true), (1, false)] {
            let mut sim = with_one_weak_battery(docks);
            sim.world.docks.clear();
            sim.robots[0].link.has_docking_server = false;
            sim.pass(10.0);
            sim.robots[0].freeze_gauge();
            sim.robots[0].gauge = gauge.unwrap_or(sim.robots[0].gauge);
            sim.set_paused(is_paused);
            sim.until(3000.0, |it| !warnings(it).is_empty());
            assert!(level(&sim) > 0.03, "{gauge:?}, {docks}: {}", level(&sim));
        }
    }
}

#[test]
fn the_warning_ends_once_the_battery_is_charged() {
    let mut sim = with_one_weak_battery(1);
    sim.set_paused(true);
    sim.until(600.0, |it| !warnings(it).is_empty());
    sim.set_paused(false);
    sim.until(300.0, |it| !it.status().summary.contains("low battery"));
    assert!(level(&sim) > 0.24 && warnings(&sim).len() == 1);
}

#[test]
fn a_battery_that_is_never_heard_or_falls_silent_is_a_warning_that_names_the_topic() {
    for gauge in [Gauge::Silent, Gauge::Frozen(f64::NAN)] {
        let mut sim = charged(patrol(3, 1), 1, 1.0);
        sim.robots.iter_mut().for_each(|it| it.gauge = gauge);
        sim.setup.charging.topic = "power/state".into();
        sim.start_planner();
        let names_topic = |it: &FleetSim| it.status().summary.contains("/robot2/power/state");
        sim.until(35.0, names_topic);
        assert_eq!(sim.status().level, Level::Warn);
        sim.robots.iter_mut().for_each(|it| it.gauge = Gauge::TRUE);
        sim.until(5.0, |it| it.status().level == Level::Ok);
        sim.robots[1].gauge = gauge;
        sim.until(95.0, names_topic);
        assert_eq!(sim.status().level, Level::Warn);
    }
}

#[test]
fn odd_gauges_take_ordinary_breaks_with_no_warning_and_no_failed_docking() {
    let coarse = |step| Gauge::Scaled { full: 1.0, step };
    let fleets = [
        [0.77, 1.17, 77.0].map(Gauge::with_full),
        [Gauge::with_full(117.0), coarse(0.1), coarse(0.2)],
    ];
    for gauges in fleets {
        let mut sim = charged(patrol(3, 1), 1, 1.0);
        (sim.robots.iter_mut().zip(gauges)).for_each(|(robot, gauge)| robot.gauge = gauge);
        sim.pass(10.0);
        for second in 0..3000 {
            sim.pass(1.0);
            let summary = sim.status().summary;
            assert!(
                !summary.contains("batter"),
                "{second}: {summary} {:#?}",
                sim.events
            );
            assert!(lowest_level(&sim) > 0.05);
        }
        let faults = [EventKind::DockingRetry, EventKind::DockingFailed];
        assert_eq!(
            faults.map(|it| sim.count_events(it)),
            [0, 0],
            "{:#?}",
            sim.events
        );
        assert!((4..=9).contains(&sim.count_events(EventKind::Undocked)));
    }
}

#[test]
fn a_dock_that_gives_no_charge_is_found_out_with_a_gauge_that_reads_77_percent_when_full() {
    let mut sim = with_one_weak_battery(1);
    sim.robots[0].gauge = Gauge::with_full(0.77);
    sim.until(900.0, |it| it.count_events(EventKind::Undocked) == 1);
    let top = sim.state().facts.robots[0].battery.top;
    assert!(top.is_some_and(|it| (it - 0.77).abs() < 0.01), "{top:?}");
    assert_eq!(sim.count_events(EventKind::DockingRetry), 0);
    sim.world.docks.clear();
    sim.robots[0].link.has_docking_server = false;
    sim.until(1500.0, |it| it.status().summary.contains("does not charge"));
}

#[test]
fn a_dock_in_a_wall_is_named_and_the_others_are_used() {
    let mut sim = with_one_weak_battery(1);
    let mut charging = sim.setup.charging.clone();
    charging.docks.insert(0, Pose::new([4.0, 3.5].into(), 1.57));
    sim.set_charging(charging);
    sim.until(400.0, |it| level(it) > 0.5);
    let status = sim.status();
    assert!(
        status
            .summary
            .contains("the dock at (4.0, 3.5) is out of reach")
    );
    assert!(status.level == Level::Warn && warnings(&sim).is_empty());
}
