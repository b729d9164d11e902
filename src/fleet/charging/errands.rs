//! Seeing one robot to its berth, onto its dock and off again.

use super::super::routes::Routes;
use super::super::state::{Activity, Berth, Errand, State};
use super::super::{Chore, Ending, EventKind, Robot};
use super::berths::Berths;
use crate::geometry::Segment;

/// How often a robot tries a dock before that is reported, and it goes elsewhere.
pub const TRIES: u32 = 3;
/// Seconds for which it then shuns that dock.
const SHUNNED: f64 = 600.0;
/// Seconds between two tries at leaving a dock.
const RETRY_PAUSE: f64 = 5.0;
/// Seconds for which other robots may stand in the way of a dock.
const CLEARING_TIME: f64 = 120.0;
/// A robot has this many seconds to get to its post, and this many times what the way should take.
const TRAVEL_TIME: (f64, f64) = (180.0, 4.0);

pub fn advance(index: usize, state: &mut State, routes: &Routes, berths: &Berths) {
    let robot = &mut state.robots[index];
    // One that is switched on while it stands on a dock has to undock like any other.
    let found_at = robot
        .take_first_position()
        .filter(|_| robot.errand.is_none());
    if let Some(dock) = found_at.and_then(|at| berths.dock_under(at)) {
        let errand = robot.errand.insert(Errand::to(Some(dock)));
        errand.enter(Activity::Resting);
    }
    let Some(errand) = robot.errand.clone() else {
        return;
    };
    if robot.has_stopped() || robot.position().is_none() || state.is_paused() {
        let robot = &mut state.robots[index];
        // Another may need its dock.
        if robot.has_stopped() && !errand.is_at_dock() && robot.is_on_duty() {
            robot.errand = None;
        }
        return;
    }
    match (errand.activity, errand.berth) {
        (_, None) => find_haven(index, state, routes, berths),
        (Activity::Going, Some(berth)) => travel(index, state, berths, berth, errand.spent),
        (Activity::Docking, Some(berth)) => dock(index, state, berths, berth, errand.spent),
        (Activity::Resting, _) => {}
        (Activity::Undocking, Some(berth)) => undock(index, state, berths, berth, &errand),
    }
}

fn find_haven(index: usize, state: &mut State, routes: &Routes, berths: &Berths) {
    let (robot, others) = (&state.robots[index], state.robots.iter().enumerate());
    // The routes that count are those of the fleet without it.
    let Some(from) = robot.position().filter(|_| routes.route(index).is_none()) else {
        return;
    };
    let rests = |(other, it): (usize, &Robot)| {
        let berth = it.errand.as_ref().and_then(|it| it.berth);
        berth
            .map(|it| it.place())
            .or(it.position())
            .filter(|_| other != index && !it.is_available())
    };
    let taken: Vec<_> = others.filter_map(rests).collect();
    let driven = Vec::from_iter((0..state.robots.len()).filter_map(|it| routes.route(it)));
    // Better still is one that no larger or smaller fleet will pass either.
    let haven = berths.haven(from, &routes.planned(), &taken);
    let haven = haven.or_else(|| berths.haven(from, &driven, &taken));
    if let Some(errand) = &mut state.robots[index].errand {
        errand.berth = haven.or(Some(Berth::new(from, None)));
        errand.enter(if haven.is_some() {
            Activity::Going
        } else {
            Activity::Resting
        });
    }
    if haven.is_none() {
        report(
            index,
            state,
            "stays where it is: no place is out of everyone's way".into(),
        );
    }
}

fn travel(index: usize, state: &mut State, berths: &Berths, berth: Berth, spent: f64) {
    let (now, robot) = (state.now(), &mut state.robots[index]);
    let is_overdue = || {
        let metres = robot
            .position()
            .map_or(0.0, |at| berths.metres(at, berth.post()));
        spent > TRAVEL_TIME.0 + TRAVEL_TIME.1 * robot.pace.time_for(metres)
    };
    if robot
        .post()
        .is_some_and(|post| robot.has_reached(post, berths.ground().stray, now))
    {
        let has_dock = berth.dock().is_some();
        enter(
            robot,
            if has_dock {
                Activity::Docking
            } else {
                Activity::Resting
            },
        );
        if !has_dock {
            tell(index, state, EventKind::Parked, "stands in a haven");
        }
    } else if robot.is_at_rest(now) && spent > TRAVEL_TIME.0 && is_overdue() {
        give_up(index, state, berth, "it finds no way there");
    }
}

fn dock(index: usize, state: &mut State, berths: &Berths, berth: Berth, spent: f64) {
    let Some(pose) = berth.dock() else { return };
    match attend(index, state, berths, berth, Chore::Dock(pose)) {
        Some(Ok(())) => {
            enter(&mut state.robots[index], Activity::Resting);
            tell(index, state, EventKind::Docked, "has docked");
        }
        Some(Err(cause)) => fail_to_dock(index, state, &cause),
        None if spent > CLEARING_TIME && !state.robots[index].has_chore() => {
            give_up(index, state, berth, "another robot is in the way");
        }
        None => {}
    }
}

/// Has a robot back off its dock, to try again or to go elsewhere.
pub fn fail_to_dock(index: usize, state: &mut State, cause: &str) {
    let now = state.now();
    let robot = &mut state.robots[index];
    let Some((errand, berth)) = robot
        .errand
        .as_mut()
        .and_then(|it| it.berth.map(|at| (it, at)))
    else {
        return;
    };
    (errand.failures, errand.tries_again) = (errand.failures + 1, true);
    errand.enter(Activity::Undocking);
    if errand.failures < TRIES {
        let text = format!("has failed to dock, and tries again: {cause}");
        return tell(index, state, EventKind::DockingRetry, &text);
    }
    shun(index, state, berth, cause, now);
}

fn undock(index: usize, state: &mut State, berths: &Berths, berth: Berth, errand: &Errand) {
    if errand.mishap.is_some() && errand.spent < RETRY_PAUSE {
        return;
    }
    match attend(index, state, berths, berth, Chore::Undock) {
        None => {}
        Some(Err(cause)) => {
            enter(&mut state.robots[index], Activity::Undocking);
            report(index, state, format!("cannot undock: {cause}"));
        }
        Some(Ok(())) => {
            let robot = &mut state.robots[index];
            robot.errand = match (errand.tries_again, errand.failures < TRIES) {
                (true, true) => Some(Errand {
                    failures: errand.failures,
                    ..Errand::to(Some(berth))
                }),
                (true, false) => elsewhere(robot),
                (false, _) => None,
            };
            tell(index, state, EventKind::Undocked, "has left its dock");
        }
    }
}

/// Has the robot do `chore` once the way between its post and its dock is free.
fn attend(
    index: usize,
    state: &mut State,
    berths: &Berths,
    berth: Berth,
    chore: Chore,
) -> Option<Ending> {
    let (now, robot) = (state.now(), &state.robots[index]);
    if !robot.has_driver() {
        return Some(Ok(()));
    }
    let ways = [[berth.post(), berth.place()], [berth.place(), berth.post()]];
    let ways = ways.map(|[from, to]| Segment::new(from, to));
    let bars = |other: &Robot| {
        other.name != robot.name && ways.iter().any(|it| other.bars(it, berths.ground()))
    };
    let is_free = robot.has_chore() || !state.has_traffic() || !state.robots.iter().any(bars);
    is_free
        .then(|| state.robots[index].attend_to(chore, now))
        .flatten()
}

/// For a robot that is not on its dock.
fn give_up(index: usize, state: &mut State, berth: Berth, cause: &str) {
    let (now, robot) = (state.now(), &mut state.robots[index]);
    if berth.dock().is_some() {
        robot.errand = elsewhere(robot);
        return shun(index, state, berth, cause, now);
    }
    enter(robot, Activity::Resting);
    report(index, state, format!("has not reached its haven: {cause}"));
}

/// One on duty patrols until the rota finds it another dock. One off duty goes to a haven.
fn elsewhere(robot: &Robot) -> Option<Errand> {
    (!robot.is_on_duty()).then(|| Errand::to(None))
}

fn shun(index: usize, state: &mut State, berth: Berth, cause: &str, now: f64) {
    let at = berth.place();
    let text = format!("cannot dock at ({:.1}, {:.1}): {cause}", at.x, at.y);
    tell(index, state, EventKind::DockingFailed, &text);
    state.robots[index].shun(at, now + SHUNNED, text);
}

/// Tells of a mishap, unless that is known, and keeps it in the status while the errand lasts.
fn report(index: usize, state: &mut State, text: String) {
    let errand = state.robots[index].errand.as_mut();
    if errand.is_some_and(|it| it.mishap.replace(text.clone()).as_ref() != Some(&text)) {
        tell(index, state, EventKind::DockingFailed, &text);
    }
}

fn enter(robot: &mut Robot, activity: Activity) {
    robot.errand.iter_mut().for_each(|it| it.enter(activity));
}

pub fn tell(index: usize, state: &mut State, kind: EventKind, text: &str) {
    state.events.push(state.robots[index].event(kind, text));
}
