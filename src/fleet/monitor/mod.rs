//! Who is live, and who drives which route.
//!
//! The [`Monitor`] is told what happens and when, and [`Monitor::step`] answers with commands:
//! routes to send, and jobs to run elsewhere. It has plans for every smaller fleet computed ahead,
//! so that a failure costs a look-up; routes round the failed robot follow.

mod agenda;
mod health;
mod input;
mod inputs;
mod job;
mod lanes;
mod layout;
mod library;
mod matching;
mod patrol;
mod robot;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use health::{Health, Level};
pub use input::{Chart, Input, Options};
pub use job::{Draft, Job, Product, Stage, check_length};
pub use lanes::Lane;
pub use layout::Layout;
pub use patrol::Handout;
pub use robot::{Place, Robot, Rules, State};

use crate::Result;
use crate::fleet::DriverState;
use crate::geometry::Route;
use crate::site::Disc;
use inputs::Inputs;
use lanes::Lanes;
use patrol::Patrol;

/// The most that one move of the clock counts for, as a share of the heartbeat timeout. A clock that
/// jumps, or a planner that was suspended, then fails no robot: each has time to be heard.
const LONGEST_STEP: f64 = 0.25;

#[derive(Debug)]
pub enum Command {
    /// Give this robot this route, in [`Monitor::frame`]. An empty one stops it.
    Send(usize, Route),
    /// Run the job, and report to [`Monitor::finish`] whatever comes of it.
    Start(Lane, Box<Job>),
    /// Cancel the job in this lane, and report it all the same.
    Cancel(Lane),
}

/// The fleet's state machine. Robots are indices into the names that it was made with.
#[derive(Debug)]
pub struct Monitor {
    rules: Rules,
    robots: Vec<Robot>,
    inputs: Inputs,
    lanes: Lanes,
    patrol: Patrol,
    warnings: Vec<String>,
    /// The last reading of the outside clock.
    clock: Option<f64>,
    /// Seconds since the start, less the clock's jumps.
    now: f64,
}

impl Monitor {
    pub fn new(names: &[String], rules: Rules, options: Options) -> Self {
        Self {
            rules,
            robots: names.iter().cloned().map(Robot::new).collect(),
            inputs: Inputs::new(options),
            lanes: Lanes::default(),
            patrol: Patrol::new(names.len()),
            warnings: vec![],
            clock: None,
            now: 0.0,
        }
    }

    /// Tells the time in seconds, for the events that follow. It may stand still or jump either way.
    pub fn set_time(&mut self, clock: f64) {
        let passed = self
            .clock
            .replace(clock)
            .map_or(0.0, |before| clock - before);
        self.now += match self.rules.heartbeat_timeout {
            0.0 => passed.max(0.0),
            timeout => passed.clamp(0.0, LONGEST_STEP * timeout),
        };
    }

    /// A heartbeat.
    pub fn hear(&mut self, robot: usize, place: Option<Place>) {
        self.robots[robot].hear(place, self.now);
    }

    /// A report of a robot's driver.
    pub fn hear_driver(&mut self, robot: usize, place: Option<Place>, state: DriverState) {
        let is_resting = matches!(
            state,
            DriverState::Idle | DriverState::Yielding | DriverState::Standing
        );
        self.robots[robot].hear_driver(place, !is_resting, self.now);
    }

    /// The turning points of the way that a robot was granted. Out of contact, it drives on to the
    /// end, so the others must keep off all of it.
    pub fn reserve(&mut self, robot: usize, trail: Vec<Disc>) {
        self.robots[robot].trail = trail;
    }

    /// What else is wrong with the patrol, for its [`health`](Self::health).
    pub fn set_warnings(&mut self, warnings: Vec<String>) {
        self.warnings = warnings;
    }

    pub fn set_duty(&mut self, robot: usize, on_duty: bool) {
        self.robots[robot].set_duty(on_duty, self.now);
    }

    /// A map to patrol from now on, if it proves good.
    pub fn offer(&mut self, chart: Arc<Chart>) {
        self.inputs.offer(chart);
    }

    /// An input that could not be read. `cause` begins with its source.
    pub fn refuse(&mut self, cause: String) {
        self.inputs.refuse(cause);
    }

    pub fn set_options(&mut self, options: Options) {
        self.inputs.configure(options);
    }

    pub fn set_rules(&mut self, rules: Rules) {
        self.rules = rules;
    }

    /// The end of the job that was started in `lane`.
    pub fn finish(&mut self, lane: Lane, product: Result<Product>) {
        self.lanes.finish(lane, product, &mut self.inputs);
    }

    /// What follows from the events so far. Routes come first, as they are the most urgent.
    pub fn step(&mut self) -> Vec<Command> {
        for (index, robot) in self.robots.iter_mut().enumerate() {
            robot.review(&self.rules, self.patrol.route(index).is_some(), self.now);
        }
        for library in self.inputs.libraries_mut() {
            library.follow(&self.robots, self.rules.stopped_robots_block);
        }
        self.inputs.decide(&self.robots);
        let mut commands = vec![];
        let in_force = self.inputs.in_force.as_ref();
        self.patrol.update(in_force, &self.robots, &mut commands);
        self.lanes
            .direct(&mut self.inputs, &self.robots, &mut commands);
        commands
    }

    /// The seconds within which [`step`](Self::step) is due, even if nothing happens.
    pub fn patience(&self) -> f64 {
        if self.rules.heartbeat_timeout == 0.0 {
            return f64::INFINITY;
        }
        let waits = self
            .robots
            .iter()
            .map(|robot| robot.deadline(&self.rules) - self.now);
        // Well within the longest step, so that time which really passes counts in full.
        let longest = LONGEST_STEP / 2.0 * self.rules.heartbeat_timeout;
        waits.filter(|&wait| wait > 0.0).fold(longest, f64::min)
    }

    pub fn robots(&self) -> &[Robot] {
        &self.robots
    }

    /// The robot's own state, or stuck if stopped robots shut it in.
    pub fn state(&self, robot: usize) -> State {
        let is_stranded = |handout: &Arc<Handout>| handout.layout.stranded.contains(&robot);
        match self.robots[robot].is_available() && self.handout().is_some_and(is_stranded) {
            true => State::Stuck,
            false => self.robots[robot].state(),
        }
    }

    pub fn route(&self, robot: usize) -> Option<&Route> {
        self.patrol.route(robot)
    }

    /// The plan that was handed out last, if any robot still drives by it.
    pub fn handout(&self) -> Option<&Arc<Handout>> {
        self.patrol.handout.as_ref()
    }

    /// The frame of the input in force.
    pub fn frame(&self) -> Option<&str> {
        Some(&self.inputs.in_force.as_ref()?.input.chart.frame)
    }

    /// Why the newest input was refused, if it was.
    pub fn input_error(&self) -> Option<&str> {
        self.inputs.refusal()
    }

    pub fn is_planning(&self) -> bool {
        self.lanes.is_busy()
    }

    /// Whether the routes will stay as they are until something happens.
    pub fn is_settled(&self) -> bool {
        let Some(library) = self.inputs.in_force.as_ref() else {
            return false;
        };
        let items = agenda::items(library, &self.robots);
        let is_open = |item: &agenda::Item| item.is_missing() || item.finish().is_some();
        !self.inputs.is_deciding() && !items.iter().any(|item| item.is_driven() && is_open(item))
    }
}
