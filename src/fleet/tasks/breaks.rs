//! Decides which robot takes a break when.
//!
//! Each robot has a deadline, by which it must set off to reach a dock with its reserve. Working back
//! from the last deadline, breaks are spaced so that no more overlap than the batteries need and the
//! docks and `min_on_duty` allow. The first is taken when it can wait no longer, which may be long
//! before its own deadline. A break lasts until its robot has had the time to drive back.

use rustc_hash::FxHashMap;

use super::decision::Decision;
use super::shortage::Shortages;
use super::sizing::{ShareAway, allowed_for_trip};
use crate::fleet::event::EventKind;
use crate::fleet::state::{Health, Phase, Robot, Task, Trip};
use crate::settings::ChargingSettings;

/// A shortage is announced `NOTICE_SECONDS` ahead, or `NOTICE_SHARE` of a battery if that is less.
const NOTICE_SECONDS: f64 = 1800.0;
const NOTICE_SHARE: f64 = 0.25;
/// A robot that was found on a dock waits this many seconds for its first battery reading.
const FIRST_READING: f64 = 3.0;

/// What the schedule remembers from one review to the next.
#[derive(Debug, Default)]
pub struct Breaks {
    pub share_away: ShareAway,
    pub shortages: Shortages,
    /// For each robot, when it last left a dock to go back to the patrol.
    last_undocking: FxHashMap<usize, f64>,
}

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
    /// The seconds that are allowed for its drive to a dock.
    trip: f64,
    /// The seconds within which it must set off.
    deadline: f64,
}

impl Decision<'_> {
    /// Begins and ends breaks.
    pub fn schedule_breaks(&mut self) {
        (0..self.robots.len()).for_each(|robot| self.end_break_if_due(robot));
        let (needs, settings, way_back) = (self.needs(), self.settings, self.trip());
        let docks = self.usable_docks();
        let fleet = self.robots.iter().filter(|it| takes_breaks(it)).count();
        // Only a robot at its deadline goes against `min_on_duty`, and one patrols if it can.
        let needed = self.breaks.share_away.at_once(fleet);
        let most = needed.min(docks).min(fleet.saturating_sub(1).max(1));
        let usual = most.min(most_at_once(fleet, docks, settings));
        let phases = Vec::from_iter(self.robots.iter().filter_map(break_of).map(|it| it.phase));
        let staying = phases.iter().filter(|it| **it != Phase::Undocking).count();
        let mut returning = phases.len() - staying + self.count_driving_back(&needs);

        // A robot is recalled early enough to be back when the next must set off.
        let due_soon = needs.iter().filter(|it| it.deadline <= way_back).count();
        if staying + due_soon > most && self.cut_a_break_short() {
            return;
        }
        let mut away = staying + returning;
        let next_break = latest_start(&needs, usual, way_back);
        if let Some(first) = needs.first().filter(|it| it.deadline > 0.0) {
            let is_time = away < usual && next_break <= 0.0 && !phases.contains(&Phase::Going);
            if is_time && !self.battery(first.robot).is_nearly_full(settings) {
                self.send_to_dock(first);
            }
        }
        for need in needs.iter().take_while(|it| it.deadline <= 0.0) {
            let is_urgent = is_nearly_flat(need.level, settings);
            if away >= most && returning > 0 && !is_urgent {
                // It takes the place of a robot that is on its way back.
                returning -= 1;
            } else if self.send_to_dock(need) {
                away += 1;
            } else if is_urgent && self.robots[need.robot].task == Task::Patrol {
                self.robots[need.robot].task = Task::Charge(Trip::to(None));
                let text = "is nearly flat, and waits in a haven for a dock";
                self.announce(need.robot, EventKind::Shortage, text);
            }
        }
        let is_soon = |first: &Need| next_break < NOTICE_SECONDS.min(NOTICE_SHARE / first.drain);
        let soon = needs.first().is_some_and(is_soon).then_some(next_break);
        self.foresee_shortage(fleet, docks, soon);
    }

    /// The seconds that the sizing allows for the way to or from a dock.
    pub fn trip(&self) -> f64 {
        (self.places.access).trip(self.routes.patrol_speed())
    }

    /// The number of docks that no robot off the patrol takes or blocks.
    fn usable_docks(&self) -> usize {
        let is_lost = |dock: &_| {
            let mut robots = self.robots.iter().enumerate();
            robots.any(|(index, it)| {
                !takes_breaks(it) && (self.places).is_taken_by(dock, it, self.traffic.motion(index))
            })
        };
        self.places.docks().filter(|dock| !is_lost(dock)).count()
    }

    /// The number of robots that have left their docks, and may not have reached their routes yet.
    fn count_driving_back(&mut self, needs: &[Need]) -> usize {
        let (now, way_back) = (self.state.now(), self.trip());
        let last_undocking = &mut self.breaks.last_undocking;
        for (index, robot) in self.robots.iter().enumerate() {
            if break_of(robot).is_some_and(|it| it.phase == Phase::Undocking) {
                last_undocking.insert(index, now);
            }
        }
        last_undocking.retain(|_, time| now < *time + way_back);
        // A robot that has failed to charge is due again, and must not wait for its own return.
        let is_driving_back =
            |it: &&Need| it.deadline > 0.0 && last_undocking.contains_key(&it.robot);
        needs.iter().filter(is_driving_back).count()
    }

    /// The robots that will need a dock, earliest deadline first.
    fn needs(&self) -> Vec<Need> {
        let (settings, mut needs) = (self.settings, vec![]);
        for (index, robot) in self.robots.iter().enumerate() {
            let (battery, motion) = (self.battery(index), self.traffic.motion(index));
            let is_in_need = !settings.docks.is_empty()
                && takes_breaks(robot)
                && break_of(robot).is_none()
                && motion.position().is_some();
            let Some(level) = battery.level().filter(|_| is_in_need) else {
                continue;
            };
            let trip = allowed_for_trip(motion.time_for(self.places.access.longest_drive));
            let drain = battery.drain(settings.life);
            needs.push(Need {
                robot: index,
                level,
                full: battery.full(settings),
                drain,
                gain: battery.gain(settings),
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
/// next that no more than `most_at_once` overlap, with `way_back` seconds for each return.
fn latest_start(needs: &[Need], most_at_once: usize, way_back: f64) -> f64 {
    needs.iter().rev().fold(f64::INFINITY, |next, need| {
        // A break that is put off by a second takes this many seconds longer.
        let growth = need.drain / need.gain;
        let charging = (need.full - need.level) / need.gain;
        let length_now = need.trip * (1.0 + growth) + charging + way_back;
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
        let start = |robots, at_once| latest_start(&vec![need; robots], at_once, 0.0);
        // One that leaves after 2.25 h is back after 3.
        assert_eq!([start(1, 1), start(2, 1)], [3.0, 2.25]);
        assert!((start(3, 1) - 2.25 * 0.75).abs() < 1e-9);
        assert!(start(3, 1) < start(3, 2) && start(3, 2) < 3.0);
        // With an hour for the way back, one that leaves after 1.5 h is back after 3.
        assert_eq!(latest_start(&[need; 2], 1, 1.0), 1.5);
    }
}
