//! The facts about the fleet, each kept once. Routes, grants and the status are derived from them.

mod blockages;
mod clock;
mod robot;
mod saved;
mod visits;

pub use crate::settings::FleetSettings;
pub use blockages::Blockages;
pub use robot::{Activity, Berth, Errand, Health, Load, Reading, Robot, Stay, Step};
pub use saved::SavedState;
pub use visits::Tallies;

use super::{DriverState, Event, EventKind, Report};
use crate::geometry::Point;
use crate::limits::MAX_COORDINATE;
use clock::Clock;
use robot::Standing;

/// Robots are known by their index. One that leaves the fleet keeps its own.
#[derive(Debug)]
pub struct State {
    pub rules: FleetSettings,
    pub robots: Vec<Robot>,
    /// The names that it was made with, before any robot joined or left.
    first_roster: Vec<String>,
    pub blockages: Blockages,
    pub tallies: Tallies,
    pub clock: Clock,
    /// That of every position here.
    frame: String,
    is_paused: bool,
    /// What has happened and has yet to be told.
    pub events: Vec<Event>,
}

impl State {
    pub fn new(names: &[String], rules: FleetSettings, frame: &str) -> Self {
        Self {
            rules,
            robots: names.iter().cloned().map(Robot::new).collect(),
            first_roster: names.to_vec(),
            tallies: Tallies::new(),
            blockages: Blockages::default(),
            clock: Clock::default(),
            frame: frame.to_owned(),
            is_paused: false,
            events: vec![],
        }
    }

    /// The robots that have not left the fleet.
    pub fn members(&self) -> impl Iterator<Item = &Robot> {
        self.robots.iter().filter(|it| it.is_member())
    }

    /// Makes these the members. New names get the next indices, in their order.
    pub fn set_roster(&mut self, names: &[String]) {
        let now = self.now();
        for name in names {
            if !self.robots.iter().any(|it| it.name == *name) {
                self.robots.push(Robot::new(name.clone()));
                self.robots
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.standing = Standing::Left);
            }
        }
        for robot in &mut self.robots {
            let is_member = names.contains(&robot.name);
            if is_member != robot.is_member() {
                robot.set_member(is_member, now);
                self.events.push(match is_member {
                    true => robot.event(EventKind::Joined, "joins the fleet"),
                    false => robot.event(EventKind::Left, "leaves the fleet"),
                });
            }
        }
    }

    /// Seconds since the start, less the clock's jumps.
    pub fn now(&self) -> f64 {
        self.clock.steady()
    }

    pub fn set_time(&mut self, reading: f64) {
        self.clock.read(reading, self.rules.heartbeat_timeout);
    }

    pub fn frame(&self) -> &str {
        &self.frame
    }

    /// Forgets every position, unless `frame` is theirs.
    pub fn set_frame(&mut self, frame: &str) {
        if !is_same_frame(frame, &self.frame) {
            self.robots.iter_mut().for_each(Robot::forget_place);
            self.blockages = Blockages::default();
        }
        frame.clone_into(&mut self.frame);
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    pub fn set_paused(&mut self, is_paused: bool) {
        if std::mem::replace(&mut self.is_paused, is_paused) != is_paused {
            self.events.push(match is_paused {
                true => Event::new(EventKind::Paused, "the patrol is paused"),
                false => Event::new(EventKind::Resumed, "the patrol goes on"),
            });
        }
    }

    /// A heartbeat, with the robot's position if that tells it.
    pub fn hear(&mut self, robot: usize, position: Option<Point>) {
        let now = self.now();
        self.robots[robot].hear(position.filter(is_a_place), now);
    }

    pub fn hear_driver(&mut self, robot: usize, mut report: Report) {
        let (now, robot) = (self.now(), &mut self.robots[robot]);
        let was_lost = robot.driver_state() == Some(DriverState::Relocalizing);
        let is_lost = report.state == DriverState::Relocalizing;
        let is_sound = !is_lost && report.driven.is_finite();
        report.position = report.position.filter(|at| is_sound && is_a_place(at));
        robot.hear_driver(report, now);
        if is_lost && !was_lost {
            let text = "stands, as its pose has jumped";
            self.events.push(robot.event(EventKind::Jumped, text));
        } else if was_lost && report.position.is_some() {
            let text = "has a steady pose again";
            self.events.push(robot.event(EventKind::Localized, text));
        }
    }

    pub fn set_duty(&mut self, robot: usize, on_duty: bool) {
        let (now, robot) = (self.now(), &mut self.robots[robot]);
        robot.set_duty(on_duty, now);
        self.events.push(match on_duty {
            true => robot.event(EventKind::OnDuty, "is on duty"),
            false => robot.event(EventKind::OffDuty, "is off duty"),
        });
    }

    /// Brings every robot's health up to now.
    pub fn review(&mut self, has_route: impl Fn(usize) -> bool) {
        let now = self.now();
        for (index, robot) in self.robots.iter_mut().enumerate() {
            let news = robot.review(&self.rules, has_route(index), self.is_paused, now);
            self.events.extend(news.filter(|_| robot.is_member()));
        }
    }

    /// The seconds within which a [`review`](Self::review) is due, even if nothing happens.
    pub fn patience(&self) -> f64 {
        let deadlines = self.robots.iter().filter_map(|it| it.deadline(&self.rules));
        let waits = deadlines.map(|deadline| deadline - self.now());
        // Well within the longest step, so that time which really passes counts in full.
        let longest = Clock::longest_step(self.rules.heartbeat_timeout) / 2.0;
        waits.filter(|&wait| wait > 0.0).fold(longest, f64::min)
    }

    /// Whether there are robots that wait for grants.
    pub fn has_traffic(&self) -> bool {
        let has_driver = |robot: &Robot| robot.has_driver() || self.rules.require_drivers;
        self.rules.right_of_way && self.members().any(has_driver)
    }
}

/// ROS 1 wrote frames with a leading slash, and some publishers still do.
pub fn is_same_frame(a: &str, b: &str) -> bool {
    a.trim_start_matches('/') == b.trim_start_matches('/')
}

fn is_a_place(point: &Point) -> bool {
    point.iter().all(|x| x.abs() <= MAX_COORDINATE)
}
