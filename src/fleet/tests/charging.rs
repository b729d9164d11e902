//! Breaks, parking, checkpoints and robots that come and go, with drivers and robots.

use super::super::charging::{ChargingSettings, Parking};
use super::days::{PLANNER, count, pass, until};
use super::*;
use crate::sim::days::{self, CHECKPOINTS};
use crate::sim::{Battery, Fault, Rehearsal};

fn fleet<'a>(stage: &'a Rehearsal) -> &'a Fleet {
    stage.fleet.as_ref().unwrap()
}

fn charged(stage: Rehearsal<'_>, docks: usize, level: f64) -> Rehearsal<'_> {
    let mut terms = days::terms();
    terms.docks.truncate(docks);
    let battery = |robot: usize| Battery {
        level,
        life: 1500.0 + 100.0 * robot as f64,
        charging_time: 300.0,
    };
    stage.without_stalls().with_charging(terms, battery)
}

fn lowest_level(stage: &mut Rehearsal) -> f64 {
    let levels = (0..stage.new_routes.len()).filter_map(|it| stage.robot(it).battery);
    levels.map(|it| it.level).fold(1.0, f64::min)
}

#[test]
fn robots_that_start_full_together_take_turns_at_one_dock_and_all_stays_ok() {
    let mut planner = PLANNER.clone();
    let mut stage = charged(days::rehearsal(&mut planner, 3, 1), 1, 1.0);
    pass(&mut stage, 10);
    for second in 0..3000 {
        pass(&mut stage, 1);
        if second % 700 == 699 {
            stage.kill_planner();
            stage.start_planner();
            pass(&mut stage, 5);
        }
        let on_patrol = (0..3).filter(|&it| fleet(&stage).routes().route(it).is_some());
        assert!(on_patrol.count() >= 2, "{:#?}", stage.events);
        let status = fleet(&stage).status();
        assert_eq!(status.level, Level::Ok, "{second}: {}", status.summary);
        assert!(lowest_level(&mut stage) > 0.13);
    }
    assert!(count(&stage, EventKind::Undocked) >= 3);
}

#[test]
fn a_fleet_with_none_to_spare_is_warned_ahead_and_charges_all_the_same() {
    let mut planner = PLANNER.clone();
    let mut stage = charged(days::rehearsal(&mut planner, 2, 1), 2, 0.7);
    until(&mut stage, 900.0, |it| {
        it.status().summary.contains("cannot keep 2 on patrol")
    });
    assert_eq!(count(&stage, EventKind::Charging), 0);
    for _ in 0..1200 {
        pass(&mut stage, 1);
        assert!((0..2).any(|it| fleet(&stage).routes().route(it).is_some()));
        assert!(lowest_level(&mut stage) > 0.13);
    }
    assert_eq!(count(&stage, EventKind::Undocked), 2);
}

#[test]
fn robots_that_are_all_low_wait_for_the_one_dock_and_none_runs_flat() {
    let mut planner = PLANNER.clone();
    let mut stage = charged(days::rehearsal(&mut planner, 4, 1), 1, 0.16);
    for _ in 0..900 {
        pass(&mut stage, 1);
        assert!(lowest_level(&mut stage) > 0.0, "{:#?}", stage.events);
    }
    assert!(count(&stage, EventKind::Parked) > 0 && lowest_level(&mut stage) > 0.1);
}

#[test]
fn a_dock_that_gives_no_charge_is_tried_again_reported_and_left_for_another() {
    let mut planner = PLANNER.clone();
    let mut stage = charged(days::rehearsal(&mut planner, 3, 1), 2, 1.0);
    stage.robot(0).battery.as_mut().unwrap().level = 0.2;
    until(&mut stage, 200.0, |it| it.activity(0) == "docking");
    let at = stage.robot(0).position();
    stage.world.docks.retain(|dock| (dock - at).norm() > 1.5);
    until(&mut stage, 900.0, |it| {
        it.status().summary.contains("does not charge")
    });
    assert_eq!(count(&stage, EventKind::DockingRetry), 2);
    until(&mut stage, 400.0, |it| {
        it.robots()[0].battery.level() > Some(0.5)
    });
}

#[test]
fn a_robot_that_falls_silent_as_it_undocks_keeps_the_way_off_its_dock() {
    let mut planner = PLANNER.clone();
    let mut stage = charged(days::rehearsal(&mut planner, 3, 1), 1, 1.0);
    stage.robot(0).battery.as_mut().unwrap().level = 0.2;
    until(&mut stage, 600.0, |it| {
        it.activity(0) == "undocking" && it.robots()[0].has_chore()
    });
    stage.set_fault(0, Some(Fault::Radio));
    pass(&mut stage, 20);
    let at = stage.robot(0).position();
    let whereabouts = fleet(&stage).robots()[0].whereabouts();
    assert!(at.y > 0.9 && whereabouts.iter().any(|it| (it - at).norm() < 0.1));
}

#[test]
fn a_parked_robot_is_in_nobodys_way_and_comes_back_on_duty() {
    let mut planner = PLANNER.clone();
    let mut stage = days::rehearsal(&mut planner, 4, 2).without_stalls();
    let docks = days::terms().docks[..1].to_vec();
    stage
        .fleet
        .as_mut()
        .unwrap()
        .set_charging(ChargingSettings {
            docks,
            ..ChargingSettings::default()
        });
    pass(&mut stage, 30);
    let mut park = |robot, parking| stage.fleet.as_mut().unwrap().park(robot, parking);
    assert_eq!(park(0, Parking::Any), Ok("a dock"));
    assert_eq!(park(1, Parking::Dock), Err("no dock is free"));
    assert_eq!(park(1, Parking::Any), Ok("a haven"));
    until(&mut stage, 200.0, |it| {
        [0, 1].map(|robot| it.activity(robot)) == ["docked", "parked"]
    });
    assert!((stage.robot(0).position() - position(&days::terms().docks[0])).norm() < 0.1);
    let haven = stage.robot(1).position();
    let legs = [2, 3].into_iter().flat_map(|it| stage.route(it).legs());
    assert!(
        legs.map(|leg| leg.distance(haven))
            .all(|metres| metres > 0.6)
    );
    pass(&mut stage, 300);
    assert_eq!(stage.robot(1).position(), haven);
    assert_eq!(
        fleet(&stage).status().summary,
        "2 of 4 robots guard the site; robot1 is off duty; robot2 is off duty"
    );
    (0..2).for_each(|robot| stage.fleet.as_mut().unwrap().set_duty(robot, true));
    until(&mut stage, 30.0, |it| {
        it.status().summary == "all 4 robots guard the site"
    });
}

#[test]
fn a_robot_stops_at_each_checkpoint_on_each_lap_facing_the_right_way() {
    let mut planner = PLANNER.clone();
    let mut stage = days::rehearsal(&mut planner, 3, 4).without_stalls();
    let (name, at, yaw, stay) = CHECKPOINTS[0];
    while stage.now < 600.0 {
        stage.tick();
        let is_visit = |it: &mut Event| {
            it.kind == EventKind::Checkpoint && it.subject.as_deref() == Some(name)
        };
        let Some(visit) = stage.events.extract_if(.., is_visit).last() else {
            continue;
        };
        let robot = fleet(&stage)
            .robots()
            .iter()
            .position(|it| Some(&it.name) == visit.robot.as_ref());
        let pose = stage.robot(robot.unwrap()).pose;
        assert!((position(&pose) - Point::from(at)).norm() < 0.1);
        assert!((pose.rotation.angle() - yaw.unwrap()).abs() < 0.05);
        pass(&mut stage, stay as u32);
        assert_eq!(stage.robot(robot.unwrap()).pose, pose);
    }
    let laps = stage.now / fleet(&stage).watch().lap_time();
    for (_, [visits, misses], _) in fleet(&stage).visits() {
        assert!(
            f64::from(visits) > laps - 1.5 && misses == 0,
            "{visits} in {laps}"
        );
    }
}

#[test]
fn robots_join_and_leave_without_a_first_plan_for_the_others_and_a_restart_knows() {
    let mut planner = days::planner_for(2, None);
    let mut stage = days::rehearsal(&mut planner, 3, 5).without_stalls();
    stage.first_roster = 2;
    stage.set_fault(2, Some(Fault::CarriedOff));
    stage.start_planner();
    until(&mut stage, 10.0, |it| {
        it.is_settled() && !it.routes().is_planning()
    });
    let before = stage.new_routes.clone();
    stage.set_member(2, true);
    pass(&mut stage, 1);
    assert_eq!(fleet(&stage).health(2), Health::Joining);
    stage.set_fault(2, None);
    until(&mut stage, 10.0, |it| it.routes().route(2).is_some());
    pass(&mut stage, 5);
    assert!((0..2).all(|it| stage.new_routes[it] <= before[it] + 1));
    assert!(fleet(&stage).is_settled());

    stage.set_member(0, false);
    pass(&mut stage, 5);
    stage.start_planner();
    pass(&mut stage, 5);
    let members = Vec::from_iter(fleet(&stage).members().map(|(_, it)| it.name.as_str()));
    assert_eq!(members, ["robot2", "robot3"]);
    assert!(stage.route(0).points.is_empty());
    assert_eq!(
        fleet(&stage).status().summary,
        "all 2 robots guard the site"
    );
}
