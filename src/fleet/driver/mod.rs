//! One robot's driver: routes, grants and poses in, legs for its controller out.

mod approach;
mod frames;
mod journey;
mod legs;
mod terms;
#[cfg(test)]
mod tests;

use approach::{Approach, Next, is_a_post};
pub use frames::Frames;
use journey::{Journey, Source};
pub use terms::{Command, DriverSettings, Outcome, Progress};

use super::stopwatch::Stopwatch;
use super::way::{ROUNDING, Way};
use super::{DriverState, Grant, path_poses};
use crate::geometry::{Point, Route};

/// Seconds for which a driver with a route waits to learn whether anyone grants right of way.
const GRANT_WAIT: f64 = 2.0;
/// A robot further than this from its way, in metres, was carried off or has localized anew.
const ASTRAY: f64 = 1.0;
/// Seconds without progress after which a goal is lost, as it is when its server restarts. Nav2's
/// own progress checker speaks up after 10.
const LOST_GOAL: f64 = 30.0;
/// Metres that count as progress.
const PROGRESS: f64 = 0.1;
/// A leg that can be lengthened is replaced this many metres before its end, so that the robot does
/// not brake for it; and replaced no sooner than this many seconds after it was sent.
const RENEW_WITHIN: f64 = 1.0;
const RENEW_AFTER: f64 = 0.3;
/// A leg shorter than this, in metres, is not worth a goal.
const SHORTEST_LEG: f64 = 0.01;

/// What the planner has said about right of way.
#[derive(Debug, Clone, PartialEq)]
enum Permit {
    Unknown,
    Unlimited,
    Granted(Grant),
}

/// The leg that the controller has.
#[derive(Debug, Clone, Copy)]
struct Goal {
    number: u64,
    until: f64,
    sent: f64,
    /// The odometer and the time when the robot last made progress.
    moved: (f64, f64),
    outcome: Option<Outcome>,
}

/// Takes a robot onto its route and round it, or along the course that it is granted.
#[derive(Debug)]
pub struct Driver {
    settings: DriverSettings,
    clock: Stopwatch,
    lap: Option<Way>,
    first_route_at: Option<f64>,
    /// The metres along the route at which the robot first joined it.
    first_entry: Option<f64>,
    permit: Permit,
    approach: Option<Approach>,
    journey: Option<Journey>,
    /// The latest course that was taken up. None is taken up twice.
    latest_course: u64,
    goal: Option<Goal>,
    /// Whether the controller has a goal that we no longer want.
    must_stop: bool,
    requests: u64,
    failures: u32,
    /// Until when to rest after a failure, and what to report meanwhile.
    rest: (f64, DriverState),
    progress: Progress,
}

impl Driver {
    pub fn new(settings: DriverSettings) -> Self {
        Self {
            settings,
            clock: Stopwatch::default(),
            lap: None,
            first_route_at: None,
            first_entry: None,
            permit: Permit::Unknown,
            approach: None,
            journey: None,
            latest_course: 0,
            goal: None,
            must_stop: false,
            requests: 0,
            failures: 0,
            rest: (0.0, DriverState::Idle),
            progress: Progress::default(),
        }
    }

    /// Switches to `route`, or stops if it is empty. The same route again changes nothing.
    pub fn set_route(&mut self, route: &Route) {
        let lap = Way::lap(route);
        if lap == self.lap {
            return;
        }
        // A course leads onto the new route by itself.
        if lap.is_none() || self.course().is_none() {
            self.abandon();
        }
        (self.lap, self.first_entry, self.progress.laps) = (lap, None, 0.0);
    }

    /// Keeps the robot to `grant`. None means that right of way is off.
    pub fn set_grant(&mut self, grant: Option<Grant>) {
        if self.course() != grant.as_ref().map(|grant| grant.course) {
            self.abandon();
        } else if let (Some(journey), Some(grant)) = (&mut self.journey, &grant) {
            journey.extend_by_grant(grant);
        }
        self.permit = grant.map_or(Permit::Unlimited, Permit::Granted);
    }

    /// Takes the end of a goal, or the refusal of a request for a way. One that has been replaced no
    /// longer matters.
    pub fn finished(&mut self, goal: u64, outcome: Outcome) {
        if let Some(approach) = &mut self.approach {
            approach.refuse(goal);
        }
        if let Some(current) = self.goal.as_mut().filter(|current| current.number == goal) {
            current.outcome = Some(outcome);
        }
    }

    /// Takes the way that the path planner found, if it found one.
    pub fn found(&mut self, request: u64, way: Option<Vec<Point>>) {
        if let Some(approach) = &mut self.approach {
            approach.answer(request, way);
        }
    }

    pub fn progress(&self) -> Progress {
        let course_driven = self.journey.as_ref().filter(|_| self.course().is_some());
        Progress {
            course: self.course().unwrap_or(0),
            course_driven: course_driven.map_or(0.0, |journey| journey.driven),
            ..self.progress
        }
    }

    /// Decides what to do. `position` is none while the robot is not localized or its controller is
    /// away, and `can_plan` says whether there is a path planner to ask.
    pub fn step(&mut self, now: f64, position: Option<Point>, can_plan: bool) -> Option<Command> {
        let time = self.clock.read(now);
        let (state, command) = match (self.lap.take(), position) {
            (None, _) => (DriverState::Idle, None),
            (Some(lap), position) => {
                let decision = match position {
                    Some(position) => self.drive(&lap, position, can_plan, time),
                    None => {
                        self.drop_goal();
                        (DriverState::NotReady, None)
                    }
                };
                self.lap = Some(lap);
                decision
            }
        };
        self.progress.state = state;
        // A new goal replaces the old one by itself.
        let stop = std::mem::take(&mut self.must_stop).then_some(Command::Stop);
        command.or(stop)
    }

    fn drive(
        &mut self,
        lap: &Way,
        position: Point,
        can_plan: bool,
        time: f64,
    ) -> (DriverState, Option<Command>) {
        self.check_goal(position, time);
        if time < self.rest.0 {
            return (self.rest.1, None);
        }
        let since_route = time - *self.first_route_at.get_or_insert(time);
        if let Permit::Granted(grant) = &self.permit {
            self.progress.laps = grant.laps;
            if grant.course != self.latest_course {
                let is_here = |journey: &Journey| (journey.way.at(0.0) - position).norm() < ASTRAY;
                self.journey = Journey::of_course(grant).filter(is_here);
                self.latest_course = grant.course;
            }
        } else if self.permit == Permit::Unknown
            && (self.settings.require_grant || since_route < GRANT_WAIT)
        {
            return (DriverState::Yielding, None);
        } else if self.journey.is_none() {
            let question = self.join(lap, position, can_plan, time);
            if self.journey.is_none() {
                let state = if time < self.rest.0 {
                    self.rest.1
                } else {
                    DriverState::Joining
                };
                return (state, question);
            }
        }
        self.count_laps(lap);
        let command = self.next_leg(time);
        let state = match &self.journey {
            Some(journey) if journey.is_joining() => DriverState::Joining,
            _ if self.goal.is_some() => DriverState::Driving,
            _ if is_a_post(lap) && (lap.last() - position).norm() < ASTRAY => DriverState::Standing,
            _ => DriverState::Yielding,
        };
        (state, command)
    }

    /// Follows the robot's progress, and deals with a goal that has ended.
    fn check_goal(&mut self, position: Point, time: f64) {
        let Some(journey) = &mut self.journey else {
            return;
        };
        let until = self.goal.map_or(journey.driven, |goal| goal.until);
        if journey.catch_up(position, until) > ASTRAY {
            let entry = journey.on_route(journey.driven);
            self.abandon();
            self.approach = entry.map(Approach::to);
            return;
        }
        let Some(goal) = &mut self.goal else { return };
        if journey.driven > goal.moved.0 + PROGRESS {
            goal.moved = (journey.driven, time);
        }
        let is_lost = time - goal.moved.1 > LOST_GOAL;
        match goal.outcome.or(is_lost.then_some(Outcome::Failed)) {
            None => return,
            Some(Outcome::Reached) => (journey.driven, self.failures) = (until, 0),
            Some(Outcome::Refused) => self.rest_as(DriverState::NotReady, time),
            Some(Outcome::Failed) => {
                // Getting somewhere first makes this another obstacle than the last.
                self.failures = if goal.moved.1 > goal.sent {
                    1
                } else {
                    self.failures + 1
                };
                self.rest_as(self.progress.state, time);
            }
        }
        self.drop_goal();
        if self.failures > self.settings.retries {
            self.skip(position, until, time);
        }
    }

    /// Gives up the leg that ends at `until`.
    fn skip(&mut self, position: Point, until: f64, time: f64) {
        self.count_skip(position, time);
        match self
            .journey
            .as_ref()
            .and_then(|journey| journey.on_route(until))
        {
            Some(next_leg) => {
                self.journey = None;
                self.approach = Some(Approach::past_blockage(next_leg));
            }
            // Only the planner may lead the robot off its course, which it does with a new one.
            None => self.rest.0 = f64::INFINITY,
        }
    }

    fn count_skip(&mut self, position: Point, time: f64) {
        self.progress.skipped_legs = self.progress.skipped_legs.saturating_add(1);
        (self.progress.last_skipped, self.failures) = (position, 0);
        self.rest_as(DriverState::Blocked, time);
    }

    /// Works towards a journey onto the route.
    fn join(&mut self, lap: &Way, position: Point, can_plan: bool, time: f64) -> Option<Command> {
        if self.must_stop {
            return None;
        }
        let nearest = || Approach::to(lap.nearest(position, 0.0, lap.end()));
        let mut approach = self.approach.take().unwrap_or_else(nearest);
        self.first_entry.get_or_insert(approach.entry);
        self.requests += 1;
        let request = self.requests;
        let mut question = None;
        match approach.next(lap, position, can_plan.then_some(request), time) {
            Next::Drive(journey) => {
                self.journey = Some(journey);
                return None;
            }
            Next::Ask(to) => question = Some(Command::FindWay { request, to }),
            Next::Wait => {}
            Next::AskLater => self.rest_as(DriverState::NotReady, time),
            Next::GiveUp => {
                approach = approach.further(lap);
                self.count_skip(position, time);
            }
        }
        self.approach = Some(approach);
        question
    }

    fn count_laps(&mut self, lap: &Way) {
        let Some(journey) = self.journey.as_mut().filter(|_| !is_a_post(lap)) else {
            return;
        };
        journey.extend_by_laps(lap);
        if let (Some(along), Some(first)) = (journey.on_route(journey.driven), self.first_entry) {
            self.progress.laps = (along - first) / lap.end();
        }
    }

    /// The next leg, or a longer one in place of the current.
    fn next_leg(&mut self, time: f64) -> Option<Command> {
        let journey = self.journey.as_mut()?;
        let from = journey.driven;
        let is_fresh =
            |goal: Goal| goal.until - from > RENEW_WITHIN || time - goal.sent < RENEW_AFTER;
        if self.goal.is_some_and(is_fresh) {
            return None;
        }
        let until = journey.leg_end();
        match self.goal {
            Some(goal) if until < goal.until + ROUNDING || until - from < SHORTEST_LEG => {
                return None;
            }
            None if until - from < SHORTEST_LEG => {
                journey.driven = until;
                return None;
            }
            _ => self.requests += 1,
        }
        let number = self.requests;
        self.goal = Some(Goal {
            number,
            until,
            sent: time,
            moved: (from, time),
            outcome: None,
        });
        let poses = path_poses(&journey.way.slice(from, until));
        Some(Command::Follow {
            goal: number,
            poses,
        })
    }

    fn course(&self) -> Option<u64> {
        match self.journey.as_ref()?.source {
            Source::Course(number) => Some(number),
            Source::Route { .. } => None,
        }
    }

    fn rest_as(&mut self, state: DriverState, time: f64) {
        self.rest = (time + self.settings.retry_delay, state);
    }

    fn drop_goal(&mut self) {
        self.must_stop |= self.goal.take().is_some_and(|goal| goal.outcome.is_none());
    }

    fn abandon(&mut self) {
        self.drop_goal();
        (self.journey, self.approach, self.failures, self.rest.0) = (None, None, 0, 0.0);
    }
}
