//! The fleet with drivers and robots, on bad days.

use std::sync::LazyLock;

use super::*;
use crate::sim::days::{self, Day, Days};
use crate::sim::{Fault, Planner, Rehearsal};

pub static PLANNER: LazyLock<Planner> =
    LazyLock::new(|| days::planner_for(days::MOST_ROBOTS, None));

#[track_caller]
pub fn until(stage: &mut Rehearsal, seconds: f64, is_done: impl Fn(&Fleet) -> bool) {
    let end = stage.now + seconds;
    while !stage.fleet.as_ref().is_some_and(&is_done) {
        assert!(stage.now < end, "{:?}", stage.events);
        stage.tick();
    }
}

pub fn pass(stage: &mut Rehearsal, seconds: u32) {
    (0..10 * seconds).for_each(|_| stage.tick());
}

pub fn count(stage: &Rehearsal, kind: EventKind) -> usize {
    stage.events.iter().filter(|it| it.kind == kind).count()
}

#[test]
fn on_random_days_robots_never_touch_and_the_status_is_never_falsely_ok() {
    let mut planner = PLANNER.clone();
    planner.ignores_obstacles = true;
    let mut days = Days::new(planner);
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
    let mut planner = PLANNER.clone();
    let mut stage = days::rehearsal(&mut planner, 3, 1).without_stalls();
    until(&mut stage, 10.0, Fleet::is_settled);
    for _ in 0..600 {
        pass(&mut stage, 1);
        let status = stage.fleet.as_ref().unwrap().status();
        assert_eq!(status.summary, "all 3 robots guard the site");
    }
    let lap = stage.fleet.as_ref().unwrap().watch().lap_time();
    while stage.places().flatten().any(|at| at.x < 5.0 && at.y > 3.0) {
        stage.tick();
    }
    stage.world.obstacles = days::shut(0).collect();
    until(&mut stage, lap, |fleet| fleet.cut_off_area() > 5.0);
    for _ in 0..4 {
        stage.events.clear();
        for _ in 0..(1.5 * lap) as u32 {
            pass(&mut stage, 1);
            let area = stage.fleet.as_ref().unwrap().cut_off_area();
            assert!(area > 5.0, "{area}: {:?}", stage.events);
        }
        assert!(count(&stage, EventKind::Blocked) > 0);
    }
    let patch = &stage.fleet.as_ref().unwrap().watch().overdue()[0];
    assert!(
        patch.at.x < 5.0 && patch.at.y > 3.5 && patch.age > 5.0 * lap,
        "{patch:?}"
    );

    stage.world.obstacles.clear();
    until(&mut stage, 1.5 * lap, |fleet| fleet.cut_off_area() == 0.0);
    assert!(stage.places().flatten().any(|at| at.x < 5.0 && at.y > 3.5));
    until(&mut stage, lap, |fleet| fleet.status().level == Level::Ok);
}

#[test]
fn in_a_pause_all_stand_within_two_seconds_and_then_go_on_where_they_were() {
    let mut planner = PLANNER.clone();
    let mut stage = days::rehearsal(&mut planner, 3, 3).without_stalls();
    let laps =
        |stage: &Rehearsal| [0, 1, 2].map(|it| stage.fleet.as_ref().unwrap().robots()[it].laps());
    pass(&mut stage, 10);
    let (routes, at_first) = (stage.new_routes.clone(), laps(&stage));
    for _ in 0..30 {
        pass(&mut stage, 7);
        stage.fleet.as_mut().unwrap().set_paused(true);
        pass(&mut stage, 2);
        let (places, before) = (Vec::from_iter(stage.places()), laps(&stage));
        pass(&mut stage, 40);
        assert!(stage.places().eq(places));
        stage.fleet.as_mut().unwrap().set_paused(false);
        pass(&mut stage, 1);
        let gains = laps(&stage)
            .into_iter()
            .zip(before)
            .map(|(now, then)| now - then);
        gains.for_each(|gain| assert!((0.0..0.1).contains(&gain), "{gain}"));
    }
    assert!(
        laps(&stage)
            .into_iter()
            .zip(at_first)
            .all(|(now, then)| now > then + 1.0)
    );
    assert_eq!(
        (count(&stage, EventKind::Stuck), &stage.new_routes),
        (0, &routes)
    );
}

#[test]
fn a_restart_changes_no_route_and_forgets_neither_the_dead_nor_the_time() {
    let mut planner = PLANNER.clone();
    let mut stage = days::rehearsal(&mut planner, 4, 2).without_stalls();
    pass(&mut stage, 50);
    stage.fleet.as_mut().unwrap().set_duty(0, false);
    stage.set_fault(1, Some(Fault::Dead));
    pass(&mut stage, 50);
    let (before, routes) = (stage.fleet.take().unwrap(), stage.new_routes.clone());
    assert!(before.is_settled());
    stage.kill_planner();
    pass(&mut stage, 600);
    stage.start_planner();
    until(&mut stage, 10.0, Fleet::is_settled);
    let after = stage.fleet.as_ref().unwrap();
    assert_eq!(
        [0, 1].map(|robot| after.health(robot)),
        [Health::OffDuty, Health::Failed]
    );
    assert_eq!(after.robots()[1].position(), before.robots()[1].position());
    assert!(after.watch().overdue()[0].age > 600.0);

    pass(&mut stage, 5);
    let after = stage.fleet.as_ref().unwrap();
    for robot in [2, 3] {
        let gain = after.robots()[robot].laps_driven() - before.robots()[robot].laps_driven();
        assert!((0.0..0.25).contains(&gain), "{gain}");
    }
    assert_eq!(stage.new_routes, routes);
}

#[test]
fn the_grant_of_a_robot_that_was_carried_off_is_withdrawn() {
    let mut planner = PLANNER.clone();
    let mut stage = days::rehearsal(&mut planner, 2, 1).without_stalls();
    let granted = |stage: &Rehearsal| stage.grant(0).unwrap().points.len();
    pass(&mut stage, 20);
    stage.set_fault(0, Some(Fault::Dead));
    pass(&mut stage, 30);
    assert!(granted(&stage) > 0);
    stage.set_fault(0, Some(Fault::CarriedOff));
    stage.fleet.as_mut().unwrap().set_duty(0, false);
    pass(&mut stage, 5);
    assert_eq!(granted(&stage), 0);
}
