//! Breaks, parking, checkpoints and robots that come and go, with drivers and robots.

use watchman_routes::internal::fleet::Parking;
use watchman_routes::internal::fleet::{CheckpointView, Chore, Event, EventKind, Health, Level};
use watchman_routes::internal::geometry::position;
use watchman_routes::internal::sim::Battery;
use watchman_routes::internal::store::LogEntry;

use crate::days::{patrol, planned};
use crate::harness::{Fault, FleetSim, building, jobs, points};
use crate::right_of_way;

pub fn charged(sim: FleetSim, docks: usize, level: f64) -> FleetSim {
    let battery = |robot: usize| Battery {
        level,
        life: 1500.0 + 100.0 * robot as f64,
        charging_time: 300.0,
    };
    sim.without_stalls()
        .with_charging(building::charging(docks), battery)
}

pub fn lowest_level(sim: &FleetSim) -> f64 {
    let levels = sim.robots.iter().filter_map(|it| it.body.battery);
    levels.map(|it| it.level).fold(1.0, f64::min)
}

#[test]
fn robots_that_start_full_together_take_turns_at_one_dock_and_all_stays_ok() {
    let mut sim = patrol(3, 1);
    // This is about two laps. A crash loses the last half minute of the record, which then counts as
    // unseen, and the default leaves no room for that.
    sim.setup.settings.overdue_after = 150.0;
    let mut sim = charged(sim, 1, 1.0);
    sim.pass(10.0);
    for second in 0..3000 {
        sim.pass(1.0);
        if second % 700 == 699 {
            sim.stop_planner();
            sim.start_planner();
            sim.pass(5.0);
        }
        let on_patrol = (0..3).filter(|&it| sim.is_on_patrol(it));
        assert!(on_patrol.count() >= 2, "{:#?}", sim.events);
        let status = sim.status();
        assert_eq!(status.level, Level::Ok, "{second}: {}", status.summary);
        assert!(lowest_level(&sim) > 0.13);
    }
    assert!(sim.count_events(EventKind::Undocked) >= 3);
    let hides_floor = |it: &LogEntry| matches!(it, LogEntry::Status { conditions, .. } if !conditions.opaque.is_empty());
    assert!(!sim.entries.iter().any(hides_floor));
}

#[test]
fn a_fleet_with_none_to_spare_is_warned_ahead_and_charges_all_the_same() {
    let mut sim = charged(patrol(2, 1), 2, 0.7);
    sim.until(900.0, |it| {
        it.status().summary.contains("cannot keep 2 on patrol")
    });
    assert_eq!(sim.count_events(EventKind::Charging), 0);
    for _ in 0..1200 {
        sim.pass(1.0);
        assert!((0..2).any(|it| sim.is_on_patrol(it)));
        assert!(lowest_level(&sim) > 0.13);
    }
    assert_eq!(sim.count_events(EventKind::Undocked), 2);
}

#[test]
fn robots_that_are_all_low_wait_for_the_one_dock_and_none_runs_flat() {
    let mut sim = charged(patrol(4, 1), 1, 0.16);
    for _ in 0..900 {
        sim.pass(1.0);
        assert!(lowest_level(&sim) > 0.0, "{:#?}", sim.events);
    }
    assert!(sim.count_events(EventKind::Parked) > 0 && lowest_level(&sim) > 0.1);
}

#[test]
fn a_dock_that_gives_no_charge_is_tried_again_reported_and_left_for_another() {
    let mut sim = charged(patrol(3, 1), 2, 1.0);
    sim.body(0).battery.as_mut().unwrap().level = 0.2;
    sim.until(200.0, |it| it.activity(0) == "docking");
    let at = sim.body(0).position();
    sim.world.docks.retain(|dock| (dock - at).norm() > 1.5);
    sim.until(900.0, |it| it.status().summary.contains("does not charge"));
    assert_eq!(sim.count_events(EventKind::DockingRetry), 2);
    sim.until(400.0, |it| it.known_battery_level(0) > Some(0.5));
}

#[test]
fn a_robot_that_falls_silent_as_it_undocks_keeps_the_way_off_its_dock() {
    let mut sim = charged(patrol(3, 1), 1, 1.0);
    sim.body(0).battery.as_mut().unwrap().level = 0.2;
    sim.until(600.0, |it| {
        it.activity(0) == "undocking" && it.robots[0].chore() == Some(Chore::Undock)
    });
    sim.robots[0].set_fault(Some(Fault::Radio));
    sim.pass(20.0);
    let at = sim.body(0).position();
    let whereabouts = sim.whereabouts(0);
    assert!(at.y > 0.9 && whereabouts.iter().any(|it| (it - at).norm() < 0.1));
}

#[test]
fn a_parked_robot_is_in_nobodys_way_and_comes_back_on_duty() {
    let battery = Battery {
        level: 1.0,
        life: 7200.0,
        charging_time: 300.0,
    };
    let mut sim = patrol(4, 2).without_stalls();
    sim = sim.with_charging(building::charging(1), |_| battery);
    sim.pass(30.0);
    let mut park = |robot, parking| sim.park(robot, parking);
    assert_eq!(
        park(0, Parking::Any),
        Ok("robot1 is off duty, and goes to a dock".into())
    );
    assert_eq!(
        park(1, Parking::Dock),
        Err("robot2 is not parked: no dock is free".into())
    );
    assert_eq!(
        park(1, Parking::Any),
        Ok("robot2 is off duty, and goes to a haven".into())
    );
    sim.until(200.0, |it| {
        [0, 1].map(|robot| it.activity(robot)) == ["docked", "parked"]
    });
    assert!((sim.body(0).position() - position(&building::charging(1).docks[0])).norm() < 0.1);
    let haven = sim.body(1).position();
    let legs = [2, 3]
        .into_iter()
        .flat_map(|it| sim.route(it).unwrap().legs());
    assert!(
        legs.map(|leg| leg.distance(haven))
            .all(|metres| metres > 0.6)
    );
    sim.pass(300.0);
    assert_eq!(sim.body(1).position(), haven);
    assert_eq!(
        sim.status().summary,
        "2 of 4 robots guard the site; robot1 is off duty; robot2 is off duty; \
         the batteries and docks cannot keep 2 on patrol"
    );
    (0..2).for_each(|robot| sim.set_duty(robot, true));
    sim.until(30.0, |it| {
        it.status().summary == "all 4 robots guard the site"
    });
}

#[test]
fn a_robot_stops_at_each_checkpoint_on_each_lap_facing_the_right_way() {
    let mut sim = patrol(3, 4).without_stalls();
    let gauge = building::gauge();
    while sim.now < 600.0 {
        sim.tick();
        let is_visit = |it: &mut Event| {
            it.kind == EventKind::Checkpoint && it.subject.as_deref() == Some(&gauge.name)
        };
        let Some(visit) = sim.events.extract_if(.., is_visit).last() else {
            continue;
        };
        let robot = sim
            .robots
            .iter()
            .position(|it| Some(&it.name) == visit.robot.as_ref());
        let pose = sim.body(robot.unwrap()).pose;
        assert!((position(&pose) - gauge.at).norm() < 0.1);
        assert!((pose.rotation.angle() - gauge.yaw.unwrap()).abs() < 0.05);
        sim.pass(gauge.stay);
        assert_eq!(sim.body(robot.unwrap()).pose, pose);
    }
    let laps = sim.now / sim.lap_time();
    for CheckpointView { visits, misses, .. } in sim.checkpoint_visits() {
        assert!(
            f64::from(visits) > laps - 1.5 && misses == 0,
            "{visits} in {laps}"
        );
    }
}

#[test]
fn robots_join_and_leave_without_a_first_plan_for_the_others_and_a_restart_knows() {
    let setup = planned(jobs::cached(), 2);
    let mut sim = FleetSim::new(&setup, &building::starts(3), 5).without_stalls();
    sim.initial_members = 2;
    sim.robots[2].set_fault(Some(Fault::CarriedOff));
    sim.start_planner();
    sim.until(10.0, |it| it.is_settled() && !it.is_planning());
    let before = sim.route_changes();
    sim.set_member(2, true);
    sim.pass(1.0);
    assert_eq!(sim.health(2), Health::Joining);
    sim.robots[2].set_fault(None);
    sim.until(10.0, |it| it.is_on_patrol(2));
    sim.pass(5.0);
    // The handover may exchange two routes of the new plan, but no other plan is sent.
    let plan = sim.active_plan().unwrap().staged.plan;
    for (sent, before) in sim.routes_sent().iter_mut().zip(before).take(2) {
        sent.dedup();
        assert!(sent[before..].iter().all(|it| plan.routes.contains(it)));
    }
    assert!(sim.is_settled());

    sim.set_member(0, false);
    sim.pass(5.0);
    sim.start_planner();
    sim.pass(5.0);
    assert_eq!(sim.members(), ["robot2", "robot3"]);
    assert!(sim.route(0).is_none());
    assert_eq!(sim.status().summary, "all 2 robots guard the site");
}

#[test]
fn a_robot_gets_onto_a_dock_that_another_keeps_passing() {
    let site = right_of_way::site(&[[0., 0.], [8., 0.], [8., 5.], [0., 5.]]);
    let routes = right_of_way::routes([&[[1.5, 1.1], [4.3, 1.1]], &[[1., 4.], [7., 4.]]]);
    let setup = site.setup.with_plans(vec![jobs::plan_of(&routes, &[])]);
    for seed in 0..8 {
        let sim = FleetSim::new(&setup, &points(&[[1.5, 1.1], [6., 4.]]), seed);
        let mut sim = charged(sim, 1, 1.0);
        sim.pass(10.0);
        sim.park(1, Parking::Dock).unwrap();
        sim.until(120.0, |it| it.count_events(EventKind::Docked) == 1);
    }
}

#[test]
fn a_robot_that_has_undocked_unheard_does_not_undock_again() {
    let mut sim = charged(patrol(2, 1), 1, 1.0);
    sim.pass(10.0);
    sim.park(0, Parking::Dock).unwrap();
    sim.until(200.0, |it| it.activity(0) == "docked");
    sim.set_duty(0, true);
    sim.until(60.0, |it| it.robots[0].chore().is_some());
    sim.pass(0.5);
    sim.robots[0].set_fault(Some(Fault::Radio));
    sim.pass(30.0);
    assert_eq!(sim.health(0), Health::Failed);
    sim.robots[0].set_fault(None);
    while !sim.is_on_patrol(0) {
        assert!(sim.robots[0].chore().is_none() && sim.now < 400.0);
        sim.tick();
    }
}
