//! Decides which robot takes a break when.
//!
//! Each robot has a deadline, by which it must set off to reach a dock with its reserve. Working back
//! from the last deadline, breaks are spaced so that no more overlap than the docks and `min_on_duty`
//! allow. The first is taken when it can wait no longer, which may be long before its own deadline.

use super::decision::Decision;
use crate::fleet::event::{Event, EventKind, duration};
use crate::fleet::state::{Health, Phase, Robot, Task, Trip};
use crate::settings::ChargingSettings;

/// The drive to a dock may take `TRIP_FACTOR` times as long as usual, plus `TRIP_SPARE` seconds.
const TRIP_FACTOR: f64 = 1.5;
const TRIP_SPARE: f64 = 20.0;
/// A shortage is announced `NOTICE_SECONDS` ahead, or `NOTICE_SHARE` of a battery if that is less.
const NOTICE_SECONDS: f64 = 1800.0;
const NOTICE_SHARE: f64 = 0.25;
/// A robot that was found on a dock waits this many seconds for its first battery reading.
const FIRST_READING: f64 = 3.0;

/// A robot that will need a dock.
#[derive(Debug, Clone, Copy)]
struct Need {
    robot: usize,
    level: f64,
    /// The level at which its break will end.
    full: f64,
    /// The share of its battery that a second of work takes.
    drain: f64,
    /// The share that a second on a dock gives.
    gain: f64,
    /// The seconds to the furthest dock.
    trip: f64,
    /// The seconds within which it must set off.
    deadline: f64,
}

impl Decision<'_> {
    /// Begins and ends breaks. Returns whether a break that is due soon will leave too few robots on
    /// patrol, and announces that unless it `was_foreseen`.
    pub fn schedule_breaks(&mut self, was_foreseen: bool) -> bool {
        (0..self.robots.len()).for_each(|robot| self.end_break_if_due(robot));
        let (needs, settings) = (self.needs(), self.settings);
        let is_lost = |dock: &_| {
            let mut others = self
                .robots
                .iter()
                .enumerate()
                .filter(|(_, it)| !takes_breaks(it));
            others.any(|(index, it)| {
                self.places
                    .is_taken_by(dock, it, self.traffic.motion(index))
            })
        };
        let docks = self.places.docks().filter(|dock| !is_lost(dock)).count();
        let fleet = self.robots.iter().filter(|it| takes_breaks(it)).count();
        let most_at_once = most_at_once(fleet, docks, settings);
        let phases = Vec::from_iter(self.robots.iter().filter_map(break_of).map(|it| it.phase));
        let mut has_room = phases.len() < most_at_once;
        let mut is_room_coming = phases.contains(&Phase::Undocking);
        if phases.len() > most_at_once && !is_room_coming {
            self.cut_a_break_short();
        }
        let next_break = latest_start(&needs, most_at_once);
        if let Some(first) = needs.first().filter(|it| it.deadline > 0.0) {
            let is_time = has_room && next_break <= 0.0 && !phases.contains(&Phase::Going);
            if is_time && !self.battery(first.robot).is_nearly_full(settings) {
                self.send_to_dock(first);
            }
        }
        for need in needs.iter().take_while(|it| it.deadline <= 0.0) {
            let is_urgent = is_nearly_flat(need.level, settings);
            is_room_coming = is_room_coming || (!has_room && self.cut_a_break_short());
            let may_go = std::mem::take(&mut has_room) || !is_room_coming || is_urgent;
            let has_dock = may_go && self.send_to_dock(need);
            if !has_dock && is_urgent && self.robots[need.robot].task == Task::Patrol {
                self.robots[need.robot].task = Task::Charge(Trip::to(None));
                let text = "is nearly flat, and waits in a haven for a dock";
                self.announce(need.robot, EventKind::Shortage, text);
            }
        }
        let is_soon = |first: &Need| next_break < NOTICE_SECONDS.min(NOTICE_SHARE / first.drain);
        let is_foreseen = needs.first().is_some_and(is_soon) && self.is_short(fleet, docks);
        if is_foreseen && !was_foreseen {
            let wait = duration(next_break.max(0.0));
            let text = format!("{}; the next break is in {wait}", shortage(settings));
            self.events.push(Event::new(EventKind::Shortage, text));
        }
        is_foreseen
    }

    /// The robots that will need a dock, earliest deadline first.
    fn needs(&mut self) -> Vec<Need> {
        let (settings, mut needs) = (self.settings, vec![]);
        for (index, robot) in self.robots.iter().enumerate() {
            let (battery, motion) = (&self.histories[index].battery, self.traffic.motion(index));
            let is_in_need =
                !settings.docks.is_empty() && takes_breaks(robot) && break_of(robot).is_none();
            let Some((level, position)) = battery
                .level()
                .zip(motion.position())
                .filter(|_| is_in_need)
            else {
                continue;
            };
            let metres = self.places.metres_to_furthest_dock(index, position);
            let trip = TRIP_FACTOR * motion.time_for(metres) + TRIP_SPARE;
            let drain = battery.drain(settings.life);
            needs.push(Need {
                robot: index,
                level,
                full: battery.full(settings),
                drain,
                gain: battery.gain(settings.life),
                trip,
                deadline: match robot.task {
                    Task::Patrol => (level - settings.reserve) / drain - trip,
                    // It waits in a haven already.
                    _ => 0.0,
                },
            });
        }
        needs.sort_by(|a, b| a.deadline.total_cmp(&b.deadline));
        needs
    }

    /// Whether the robots need more time to charge than the docks have, or than `min_on_duty` spares.
    fn is_short(&self, fleet: usize, docks: usize) -> bool {
        let life = self.settings.life;
        let share_on_dock = |index: usize| {
            let battery = self.battery(index);
            battery
                .level()
                .filter(|_| takes_breaks(&self.robots[index]))?;
            Some(battery.drain(life) / (battery.drain(life) + battery.gain(life)))
        };
        let shares: Vec<_> = (0..self.robots.len()).filter_map(share_on_dock).collect();
        let charging: f64 = shares.iter().sum();
        // With too few docks, only a part of the robots that have batteries can keep going.
        let served = (docks as f64 / charging).min(1.0);
        let working = (fleet - shares.len()) as f64 + served * (shares.len() as f64 - charging);
        working < self.settings.min_on_duty as f64
    }

    /// Returns whether a dock was free.
    fn send_to_dock(&mut self, need: &Need) -> bool {
        let Some(dock) = self.free_dock(need.robot) else {
            return false;
        };
        self.robots[need.robot].task = Task::Charge(Trip::to(Some(dock)));
        let text = format!("goes to charge, with {:.0}% left", 100.0 * need.level);
        self.announce(need.robot, EventKind::Charging, &text);
        true
    }

    fn resting_break(&self, robot: usize) -> Option<&Trip> {
        break_of(&self.robots[robot]).filter(|it| it.phase == Phase::Resting)
    }

    fn end_break_if_due(&mut self, robot: usize) {
        let Some(trip) = self.resting_break(robot) else {
            return;
        };
        let battery = self.battery(robot);
        let is_over = match battery.level() {
            None => trip.seconds > FIRST_READING,
            Some(_) => battery.is_charged(self.settings),
        };
        if is_over {
            self.change_trip(robot, Trip::leave_dock);
        } else if battery.gets_no_charge(self.settings) {
            self.fail_to_dock(robot, "its battery does not charge");
        }
    }

    /// Recalls the fullest robot from its dock, if it has gained enough. Returns whether there was one.
    fn cut_a_break_short(&mut self) -> bool {
        let resting = (0..self.robots.len()).filter(|&robot| self.resting_break(robot).is_some());
        let levels = resting.filter_map(|robot| Some((robot, self.battery(robot).level()?)));
        let fullest = levels.max_by(|a, b| a.1.total_cmp(&b.1));
        let fullest =
            fullest.filter(|(robot, _)| self.battery(*robot).is_worth_using(self.settings));
        fullest
            .map(|(robot, _)| self.change_trip(robot, Trip::leave_dock))
            .is_some()
    }
}

/// How many robots of a `fleet` may be on a break at once.
pub fn most_at_once(fleet: usize, docks: usize, settings: &ChargingSettings) -> usize {
    // A fleet with no robot to spare has to charge all the same.
    docks.min(fleet.saturating_sub(settings.min_on_duty).max(1))
}

pub fn shortage(settings: &ChargingSettings) -> String {
    format!(
        "the batteries and docks cannot keep {} on patrol",
        settings.min_on_duty
    )
}

pub fn is_nearly_flat(level: f64, settings: &ChargingSettings) -> bool {
    level < settings.reserve / 2.0
}

fn takes_breaks(robot: &Robot) -> bool {
    robot.is_available() || robot.health() == Health::Charging
}

/// The trip of a robot that holds a dock for a break.
fn break_of(robot: &Robot) -> Option<&Trip> {
    let trip = robot.task.trip().filter(|it| it.dock().is_some());
    trip.filter(|_| robot.health() == Health::Charging)
}

/// The seconds within which the first of `needs` must set off. Each break begins so long before the
/// next that no more than `most_at_once` overlap.
fn latest_start(needs: &[Need], most_at_once: usize) -> f64 {
    needs.iter().rev().fold(f64::INFINITY, |next, need| {
        // A break that is put off by a second takes this many seconds longer.
        let growth = need.drain / need.gain;
        let length_now = need.trip * (1.0 + growth) + (need.full - need.level) / need.gain;
        let at_once = most_at_once as f64;
        (need.deadline).min((next * at_once - length_now) / (at_once + growth))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_robots_that_started_full_the_first_leaves_early_enough_for_the_last() {
        // Three hours of work to one of charging, from full and down to nothing.
        let need = Need {
            robot: 0,
            level: 1.0,
            full: 1.0,
            drain: 1.0 / 3.0,
            gain: 1.0,
            trip: 0.0,
            deadline: 3.0,
        };
        let start = |robots, at_once| latest_start(&vec![need; robots], at_once);
        // One that leaves after 2.25 h is back after 3.
        assert_eq!([start(1, 1), start(2, 1)], [3.0, 2.25]);
        assert!((start(3, 1) - 2.25 * 0.75).abs() < 1e-9);
        assert!(start(3, 1) < start(3, 2) && start(3, 2) < 3.0);
    }
}
