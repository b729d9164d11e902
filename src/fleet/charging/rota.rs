//! Who takes a break when.
//!
//! Each robot has a deadline, by which it must set off to reach a dock with its reserve. Working back
//! from the last of those, breaks are spaced so that no more overlap than the docks and `min_on_duty`
//! allow. The first is taken when it can wait no longer, which may be long before its own deadline.

use super::super::state::{Activity, Errand, State};
use super::super::{Event, EventKind, Health, Robot, duration};
use super::ChargingSettings;
use super::berths::Berths;
use super::errands::{fail_to_dock, tell};

/// The way to a dock may take this many times as long as usual, and these seconds more.
const CAUTION: (f64, f64) = (1.5, 20.0);
/// A break is cut short for another robot's sake once it has given this much above the reserve.
const WORTHWHILE: f64 = 0.25;
/// A robot within this of being full takes no early break, and is full if it gains no more.
const NEARLY: f64 = 0.15;
/// A shortage is told this many seconds ahead, or this share of a battery if that is less.
const NOTICE: (f64, f64) = (1800.0, 0.25);

/// A robot that will need a dock.
#[derive(Debug, Clone, Copy)]
struct Need {
    robot: usize,
    level: f64,
    /// Shares of its battery a second, at work and on a dock.
    drain: f64,
    gain: f64,
    /// The seconds to the furthest dock, and those within which it must set off.
    trip: f64,
    deadline: f64,
}

/// Begins and ends breaks. Returns whether one that is due soon will leave too few on patrol.
pub fn review(
    state: &mut State,
    terms: &ChargingSettings,
    berths: &mut Berths,
    foresaw: bool,
) -> bool {
    for robot in 0..state.robots.len() {
        end_break_if_due(robot, state, terms);
    }
    let needs = needs(state, terms, berths);
    let is_in_rota = |it: &&Robot| it.is_available() || it.health() == Health::Charging;
    let is_lost = |dock: &_| {
        let mut others = state.robots.iter().filter(|it| !is_in_rota(it));
        others.any(|it| berths.is_taken_by(dock, it))
    };
    let docks = berths.docks().filter(|dock| !is_lost(dock)).count();
    let fleet = state.robots.iter().filter(is_in_rota).count();
    // A fleet with no robot to spare has to charge all the same.
    let places = docks.min(fleet.saturating_sub(terms.min_on_duty).max(1));
    let on_break = Vec::from_iter(
        state
            .robots
            .iter()
            .filter_map(break_of)
            .map(|it| it.activity),
    );
    let has_room = on_break.len() < places;
    let is_one_back_soon = on_break.contains(&Activity::Undocking);
    if on_break.len() > places && !is_one_back_soon {
        cut_a_break_short(state, terms);
    }
    let next_break = latest_start(&needs, terms, places);
    if let Some(first) = needs.first().filter(|it| it.deadline > 0.0) {
        let is_time = has_room && next_break <= 0.0;
        if is_time && first.level < terms.full - NEARLY && !on_break.contains(&Activity::Going) {
            send_to_dock(first, state, berths);
        }
    }
    let mut may_go = has_room;
    let mut is_room_coming = is_one_back_soon;
    for need in needs.iter().take_while(|it| it.deadline <= 0.0) {
        let is_desperate = need.level < terms.reserve / 2.0;
        is_room_coming = is_room_coming || (!may_go && cut_a_break_short(state, terms));
        let goes = std::mem::take(&mut may_go) || !is_room_coming || is_desperate;
        let robot = need.robot;
        if !(goes && send_to_dock(need, state, berths))
            && is_desperate
            && state.robots[robot].errand.is_none()
        {
            state.robots[robot].errand = Some(Errand::to(None));
            tell(
                robot,
                state,
                EventKind::Shortage,
                "is nearly flat, and waits in a haven for a dock",
            );
        }
    }
    let is_soon = needs
        .first()
        .is_some_and(|it| next_break < NOTICE.0.min(NOTICE.1 / it.drain));
    let foresees = is_soon && is_short(state, terms, fleet, docks);
    if foresees && !foresaw {
        let text = format!(
            "{}; the next break is in {}",
            shortage(terms),
            duration(next_break.max(0.0))
        );
        state.events.push(Event::new(EventKind::Shortage, text));
    }
    foresees
}

pub fn shortage(terms: &ChargingSettings) -> String {
    format!(
        "the batteries and docks cannot keep {} on patrol",
        terms.min_on_duty
    )
}

/// The errand of a robot that holds a dock for a break.
fn break_of(robot: &Robot) -> Option<&Errand> {
    let errand = robot.errand.as_ref().filter(|it| it.dock().is_some());
    errand.filter(|_| robot.health() == Health::Charging)
}

/// Earliest deadline first.
fn needs(state: &State, terms: &ChargingSettings, berths: &mut Berths) -> Vec<Need> {
    let need = |(index, robot): (usize, &Robot)| {
        let waits = robot.health() == Health::Charging && break_of(robot).is_none();
        let level = robot
            .battery
            .level()
            .filter(|_| robot.is_available() || waits)?;
        let metres = berths.trip(index, robot.position()?);
        let trip = CAUTION.0 * robot.pace.time_for(metres) + CAUTION.1;
        let drain = robot.battery.drain(terms.life);
        Some(Need {
            robot: index,
            level,
            drain,
            gain: robot.battery.gain(terms.life),
            trip,
            deadline: if waits {
                0.0
            } else {
                (level - terms.reserve) / drain - trip
            },
        })
    };
    let robots = state
        .robots
        .iter()
        .enumerate()
        .filter(|_| !terms.docks.is_empty());
    let mut needs: Vec<_> = robots.filter_map(need).collect();
    needs.sort_by(|a, b| a.deadline.total_cmp(&b.deadline));
    needs
}

/// The seconds within which the first of `needs` must set off. Each break begins so long before the
/// next that no more than `places` overlap.
fn latest_start(needs: &[Need], terms: &ChargingSettings, places: usize) -> f64 {
    needs.iter().rev().fold(f64::INFINITY, |next, need| {
        // A break that is put off takes longer, by this many seconds for each.
        let growth = need.drain / need.gain;
        let at_once = need.trip * (1.0 + growth) + (terms.full - need.level) / need.gain;
        let places = places as f64;
        need.deadline
            .min((next * places - at_once) / (places + growth))
    })
}

/// Whether the robots take more time to charge than the docks have, or than `min_on_duty` spares.
fn is_short(state: &State, terms: &ChargingSettings, fleet: usize, docks: usize) -> bool {
    let share_on_dock = |robot: &Robot| {
        let (drain, gain) = (
            robot.battery.drain(terms.life),
            robot.battery.gain(terms.life),
        );
        let is_in_rota = robot.is_available() || robot.health() == Health::Charging;
        robot
            .battery
            .level()
            .filter(|_| is_in_rota)
            .map(|_| drain / (drain + gain))
    };
    let shares: Vec<_> = state.robots.iter().filter_map(share_on_dock).collect();
    let charging: f64 = shares.iter().sum();
    // Docks that are too few keep only a part of the robots with batteries going.
    let served = (docks as f64 / charging).min(1.0);
    let working = (fleet - shares.len()) as f64 + served * (shares.len() as f64 - charging);
    working < terms.min_on_duty as f64
}

fn send_to_dock(need: &Need, state: &mut State, berths: &Berths) -> bool {
    let Some(dock) = berths.free_dock(need.robot, state) else {
        return false;
    };
    state.robots[need.robot].errand = Some(Errand::to(Some(dock)));
    let text = format!("goes to charge, with {:.0}% left", 100.0 * need.level);
    tell(need.robot, state, EventKind::Charging, &text);
    true
}

fn resting_level(robot: &Robot) -> Option<Option<f64>> {
    break_of(robot).filter(|it| it.activity == Activity::Resting)?;
    Some(robot.battery.level())
}

fn end_break_if_due(index: usize, state: &mut State, terms: &ChargingSettings) {
    /// Seconds on its dock in which a robot that was found there may first tell its level.
    const FIRST_READING: f64 = 3.0;
    let robot = &mut state.robots[index];
    let Some(level) = resting_level(robot) else {
        return;
    };
    let has_stalled = robot.battery.has_stalled(terms.life);
    let is_over = match level {
        None => robot
            .errand
            .as_ref()
            .is_some_and(|it| it.spent > FIRST_READING),
        Some(level) if has_stalled || robot.battery.claims_to_be_full() => {
            level >= terms.full - NEARLY
        }
        Some(level) => level >= terms.full,
    };
    if is_over {
        robot.recall();
    } else if has_stalled {
        fail_to_dock(index, state, "its battery does not charge");
    }
}

/// Recalls the fullest robot from its dock, if it has gained enough. Returns whether there was one.
fn cut_a_break_short(state: &mut State, terms: &ChargingSettings) -> bool {
    let robots = state.robots.iter_mut();
    let resting = robots.filter_map(|it| Some((resting_level(it)??, it)));
    let fullest = resting.max_by(|a, b| a.0.total_cmp(&b.0));
    let fullest = fullest.filter(|(level, _)| *level >= terms.reserve + WORTHWHILE);
    fullest.map(|(_, robot)| robot.recall()).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_robots_that_started_full_the_first_leaves_early_enough_for_the_last() {
        // Three hours of work to one of charging, from full and down to nothing.
        let terms = ChargingSettings {
            full: 1.0,
            ..ChargingSettings::default()
        };
        let need = Need {
            robot: 0,
            level: 1.0,
            drain: 1.0 / 3.0,
            gain: 1.0,
            trip: 0.0,
            deadline: 3.0,
        };
        let start = |robots, places| latest_start(&vec![need; robots], &terms, places);
        // One that leaves after 2.25 h is back after 3.
        assert_eq!([start(1, 1), start(2, 1)], [3.0, 2.25]);
        assert!((start(3, 1) - 2.25 * 0.75).abs() < 1e-9);
        assert!(start(3, 1) < start(3, 2) && start(3, 2) < 3.0);
    }
}
