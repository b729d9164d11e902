//! One robot of a trial: its driver, its changing speed and its radio.

use std::collections::VecDeque;
use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::super::driver::{Driver, DriverSettings, Progress};
use super::super::{DriverState, Grant, Pose, Report, position};
use super::{Robot, Tuning, World};
use crate::geometry::{Point, Route};

/// Each robot's top speed, in metres a second.
const TOP_SPEED: Range<f64> = 0.4..0.6;
/// For a spell of some seconds it drives at some share of that.
const SPELL: Range<f64> = 2.0..20.0;
const SHARE_OF_SPEED: Range<f64> = 0.5..1.0;
/// The chance that a spell is a stall instead, and the seconds for which its wheels then stand.
const STALL_CHANCE: f64 = 0.15;
const STALL: Range<f64> = 1.0..12.0;
/// Seconds that a message takes. Now and then the link drops out for longer.
const LATENCY: Range<f64> = 0.0..0.15;
const DROPOUT_CHANCE: f64 = 0.001;
const DROPOUT: Range<f64> = 0.5..2.0;
/// The counter of laps follows the robot within this many metres. A longer leap is over a part of
/// the route that is cut off.
const LEAP: f64 = 4.0;
/// The spacing of the recorded tracks, in metres.
const TRACK_SPACING: f64 = 0.05;

/// Messages on their way, in order.
pub struct Link<T>(VecDeque<(f64, T)>);

impl<T> Link<T> {
    pub fn send(&mut self, message: T, now: f64, random: &mut Pcg64) {
        let delay = if random.random_bool(DROPOUT_CHANCE) {
            DROPOUT
        } else {
            LATENCY
        };
        self.0
            .push_back((now + random.random_range(delay), message));
    }

    pub fn receive(&mut self, now: f64) -> Option<T> {
        self.0
            .pop_front_if(|(due, _)| *due <= now)
            .map(|(_, message)| message)
    }
}

/// A robot with all that it carries.
pub struct Member {
    pub robot: Robot,
    pub driver: Driver,
    /// For its speeds alone, so that they are the same with and without right of way.
    random: Pcg64,
    top_speed: f64,
    spell_ends: f64,
    is_stalled: bool,
    pub may_stall: bool,
    pub reports: Link<Report>,
    pub grants: Link<Grant>,
    /// Laps of all its routes, the reading of the driver's counter, and when that last rose.
    pub laps: f64,
    counter: f64,
    pub gained_at: f64,
    /// The metres driven since then, and those in a lap.
    driven: f64,
    lap_length: f64,
    pub last_laps: Vec<Point>,
    pub finished_at: Option<f64>,
    pub died_at: Option<f64>,
    /// Whether it stands on a route of one point, and how often it has come to.
    is_standing: bool,
    pub arrivals: usize,
}

impl Member {
    pub fn new(start: Point, route: &Route, right_of_way: bool, seed: u64) -> Self {
        let mut driver = Driver::new(DriverSettings::default());
        driver.set_grant(right_of_way.then(Grant::default));
        driver.set_route(route);
        let mut random = Pcg64::seed_from_u64(seed);
        Self {
            robot: Robot::new(Pose::new(start.coords, 0.0), Tuning::default()),
            driver,
            top_speed: random.random_range(TOP_SPEED),
            random,
            spell_ends: 0.0,
            is_stalled: false,
            may_stall: true,
            reports: Link(VecDeque::new()),
            grants: Link(VecDeque::new()),
            laps: 0.0,
            counter: 0.0,
            gained_at: 0.0,
            driven: 0.0,
            lap_length: route.length(),
            last_laps: vec![],
            finished_at: None,
            died_at: None,
            is_standing: false,
            arrivals: 0,
        }
    }

    pub fn set_route(&mut self, route: &Route) {
        self.driver.set_route(route);
        self.lap_length = route.length();
    }

    pub fn drive(&mut self, world: &World, now: f64) {
        if now >= self.spell_ends {
            self.is_stalled = self.random.random_bool(STALL_CHANCE) && self.may_stall;
            self.spell_ends = now
                + self
                    .random
                    .random_range(if self.is_stalled { STALL } else { SPELL });
            self.robot.tuning.speed = self.top_speed * self.random.random_range(SHARE_OF_SPEED);
        }
        self.robot.obey(&mut self.driver, world, now);
        if !self.is_stalled {
            self.robot.roll();
            self.driven += self.robot.twist.linear * Robot::PERIOD;
        }
    }

    pub fn report(&self) -> Report {
        let progress = self.driver.progress();
        let (course, driven, state) = (progress.course, progress.course_driven, progress.state);
        Report {
            position: Some(position(&self.robot.believed())),
            course,
            driven,
            state,
        }
    }

    pub fn count(&mut self, laps: f64, now: f64) {
        let Progress {
            laps: counter,
            state,
            ..
        } = self.driver.progress();
        let was_standing = std::mem::replace(&mut self.is_standing, state == DriverState::Standing);
        self.arrivals += usize::from(self.is_standing && !was_standing);
        // The counter starts again on a new route. A late grant may still hold the old count.
        let gain = counter - std::mem::replace(&mut self.counter, counter);
        if gain > 0.0 {
            let driven = std::mem::take(&mut self.driven) / self.lap_length;
            self.laps += if gain * self.lap_length > LEAP {
                gain.min(driven)
            } else {
                gain
            };
            self.gained_at = now;
        }
        let at = self.robot.position();
        let is_new = self
            .last_laps
            .last()
            .is_none_or(|last| (last - at).norm() >= TRACK_SPACING);
        if self.laps >= laps - 2.0 && self.finished_at.is_none() && is_new {
            self.last_laps.push(at);
        }
        if self.laps >= laps {
            self.finished_at.get_or_insert(now);
        }
    }

    pub fn is_done(&self) -> bool {
        self.finished_at.is_some() || self.died_at.is_some() || self.arrivals > 0
    }
}
