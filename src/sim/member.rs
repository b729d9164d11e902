//! One robot of a trial: its driver, its changing speed and its radio.

use std::collections::VecDeque;
use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::{Robot, Tuning, World};
use crate::driver::{Driver, DriverSettings, Progress};
use crate::fleet::{DriverState, Grant, Pose, Report, position};
use crate::geometry::{Point, Route};

/// Each robot's top speed, in metres a second.
const TOP_SPEED: Range<f64> = 0.4..0.6;
/// For a spell of some seconds it drives at some share of that.
const SPELL: Range<f64> = 2.0..20.0;
const SHARE_OF_SPEED: Range<f64> = 0.5..1.0;
/// The chance that a spell is a stall instead, and the least seconds for which its wheels then stand.
const STALL_CHANCE: f64 = 0.15;
const SHORTEST_STALL: f64 = 1.0;
/// Seconds that a message takes. Now and then the link drops out for longer.
const LATENCY: Range<f64> = 0.0..0.15;
const DROPOUT_CHANCE: f64 = 0.001;
const DROPOUT: Range<f64> = 0.5..2.0;
/// The counter of laps follows the robot within this many metres. A longer leap is over a part of
/// the route that is cut off.
const LEAP: f64 = 4.0;
/// The spacing of the recorded tracks, in metres and in seconds.
const TRACK_SPACING: (f64, f64) = (0.05, 0.5);

/// How unevenly robots drive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Temper {
    /// The share by which the fastest robot is faster than the slowest, if each keeps to one speed.
    pub spread: Option<f64>,
    /// The seconds of the longest stall; 0 for none.
    pub longest_stall: f64,
}

impl Temper {
    /// Speeds of 0.2 to 0.6 m/s that change all the time, and stalls that may pass for being stuck.
    pub const WILD: Self = Self {
        spread: None,
        longest_stall: 12.0,
    };
}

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
    temper: Temper,
    pub reports: Link<Report>,
    pub grants: Link<Grant>,
    /// Laps of all its routes, the reading of the driver's counter, and when that last rose.
    pub laps: f64,
    counter: f64,
    pub gained_at: f64,
    /// The metres driven since then, and those in a lap.
    driven: f64,
    lap_length: f64,
    /// When it was where, and its laps by then.
    pub track: Vec<(f64, Point, f64)>,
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
            temper: Temper::WILD,
            reports: Link(VecDeque::new()),
            grants: Link(VecDeque::new()),
            laps: 0.0,
            counter: 0.0,
            gained_at: 0.0,
            driven: 0.0,
            lap_length: route.length(),
            track: vec![],
            finished_at: None,
            died_at: None,
            is_standing: false,
            arrivals: 0,
        }
    }

    /// It is the one at `index` of `count` robots.
    pub fn take_on(&mut self, temper: Temper, index: usize, count: usize) {
        if let Some(spread) = temper.spread {
            let place = index as f64 / (count.max(2) - 1) as f64;
            self.top_speed = Tuning::default().speed * (1.0 + spread).powf(place - 0.5);
        }
        self.temper = temper;
    }

    pub fn set_route(&mut self, route: &Route) {
        self.driver.set_route(route);
        self.lap_length = route.length();
    }

    pub fn drive(&mut self, world: &World, now: f64) {
        if now >= self.spell_ends {
            let stall = SHORTEST_STALL..self.temper.longest_stall;
            self.is_stalled = self.random.random_bool(STALL_CHANCE) && !stall.is_empty();
            let spell = if self.is_stalled { stall } else { SPELL };
            self.spell_ends = now + self.random.random_range(spell);
            let share = self.random.random_range(SHARE_OF_SPEED);
            self.robot.tuning.speed = self.top_speed * self.temper.spread.map_or(share, |_| 1.0);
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
        let is_new = |&(then, last, _): &(f64, Point, f64)| {
            (last - at).norm() >= TRACK_SPACING.0 || now - then >= TRACK_SPACING.1
        };
        if self.track.last().is_none_or(is_new) {
            self.track.push((now, at, self.laps));
        }
        if self.laps >= laps {
            self.finished_at.get_or_insert(now);
        }
    }

    pub fn is_done(&self) -> bool {
        self.finished_at.is_some() || self.died_at.is_some() || self.arrivals > 0
    }
}
