//! One robot's driver: routes, grants and poses in, legs for its controller out.

mod approach;
mod chores;
mod escape;
mod frames;
mod journey;
mod legs;
mod sidestep;
mod steadiness;
mod stopwatch;
mod surroundings;
mod terms;
#[cfg(test)]
mod tests;

use approach::{Approach, Next, is_a_post};
use chores::{Doing, Headway};
use escape::Escape;
pub use escape::{LONGEST_MOVE as BACK_UP_DISTANCE, SPEED as BACK_UP_SPEED};
pub use frames::Frames;
use journey::{Journey, Source};
use sidestep::sidestep;
use steadiness::Steadiness;
use surroundings::{Hindrance, ROOM, Surroundings};
pub use terms::{Command, DriverSettings, Fix, Outcome, Progress, Servers};

use crate::fleet::{Chore, DriverState, Ending, Grant, Pose, path_poses, position};
use crate::geometry::polyline::{Polyline, ROUNDING};
use crate::geometry::{Point, Route};
use stopwatch::Stopwatch;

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
/// With a lidar, a leg is bent to what that shows anew after this many metres.
const REFIT_AFTER: f64 = 0.5;
/// A robot this many metres from abreast of a leg's end has driven it. A controller that has just missed
/// its tolerance would turn back for it.
const LEG_DONE: f64 = 0.03;
/// A leg shorter than this, in metres, is not worth a goal.
const SHORTEST_LEG: f64 = 0.01;
/// Seconds after an escape in which the robot comes to rest and its costmap catches up.
const SETTLING: f64 = 0.3;
/// The metres ahead within which lies whatever makes a controller give up, and the least of them.
const LOOK_AHEAD: std::ops::Range<f64> = 0.2..0.8;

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
    from: f64,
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
    lap: Option<Polyline>,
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
    steadiness: Steadiness,
    /// The returns of a scan that has yet to be placed, in the robot's frame.
    scan: Option<Vec<Point>>,
    surroundings: Surroundings,
    escape: Option<Escape>,
    chore: Option<Doing>,
    /// The latest chore that has ended, and how.
    ending: Option<(u64, Ending)>,
    /// Until when to rest after a failure, and what to report meanwhile.
    rest: (f64, DriverState),
    progress: Progress,
}

impl Driver {
    pub fn new(settings: DriverSettings) -> Self {
        Self {
            steadiness: Steadiness::default(),
            scan: None,
            surroundings: Surroundings::new(settings.robot_radius),
            escape: None,
            chore: None,
            ending: None,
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
        let lap = Polyline::lap(route);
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

    /// Has the robot stand and do the chore of this number, or stop the one that it does.
    pub fn set_chore(&mut self, chore: Option<(u64, Chore)>) {
        let known = [
            self.chore.as_ref().map(|it| it.number),
            self.ending.as_ref().map(|it| it.0),
        ];
        if chore.is_none_or(|(number, _)| !known.contains(&Some(number))) {
            self.must_stop |= self.chore.is_some();
            self.chore = chore.map(|(number, chore)| Doing::new(number, chore));
        }
    }

    /// The latest chore that has ended, and how.
    pub fn ending(&self) -> Option<&(u64, Ending)> {
        self.ending.as_ref()
    }

    /// Takes Nav2's answer to a request that a chore has made.
    pub fn ended(&mut self, request: u64, ending: Ending) {
        if let Some(chore) = &mut self.chore {
            chore.answer(request, ending);
        }
    }

    pub fn uses_lidar(&self) -> bool {
        self.settings.uses_lidar
    }

    /// Takes the returns of a scan, in the robot's frame.
    pub fn set_scan(&mut self, returns: Vec<Point>) {
        self.scan = Some(returns);
    }

    /// Takes the end of a goal, or the refusal of a request for a way. One that has been replaced no
    /// longer matters.
    pub fn finished(&mut self, goal: u64, outcome: Outcome) {
        self.ended(goal, Ok(()));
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

    /// Decides what to do. `fix` is none while the robot is not localized or its controller is away.
    pub fn step(&mut self, now: f64, fix: Option<Fix>, servers: Servers) -> Option<Command> {
        let time = self.clock.read(now);
        let is_steady = fix.is_none_or(|fix| self.steadiness.allows(&fix, time));
        let lap = self.lap.take();
        let (state, command) = match (&lap, fix) {
            _ if !is_steady => {
                self.leave_way();
                (DriverState::Relocalizing, None)
            }
            (_, Some(Fix { pose, .. })) if self.chore.is_some() => {
                let state = lap
                    .as_ref()
                    .map_or(DriverState::Idle, |_| DriverState::Yielding);
                (state, self.do_chore(&pose, servers))
            }
            (None, _) => (DriverState::Idle, None),
            (Some(_), None) => {
                self.drop_goal();
                (DriverState::NotReady, None)
            }
            (Some(lap), Some(Fix { pose, .. })) => {
                self.surroundings.update(self.scan.take(), &pose, time);
                self.drive(lap, &pose, servers.plans, time)
            }
        };
        if let Some(chore) = self.chore.take_if(|_| !is_steady || fix.is_none()) {
            let cause = "it has lost its pose or its controller".into();
            (self.ending, self.must_stop) = (Some((chore.number, Err(cause))), true);
        }
        (self.lap, self.scan) = (lap, None);
        self.progress.state = state;
        // A new goal replaces the old one by itself.
        let stop = std::mem::take(&mut self.must_stop).then_some(Command::Stop);
        command.or(stop)
    }

    fn do_chore(&mut self, pose: &Pose, servers: Servers) -> Option<Command> {
        self.drop_goal();
        // Whatever it did before stops first.
        let chore = self.chore.as_mut().filter(|_| !self.must_stop)?;
        self.requests += 1;
        match chore.step(pose, servers, self.settings.may_steer, self.requests) {
            Headway::Busy(command) => command,
            Headway::Ended(ending) => {
                self.ending = self.chore.take().map(|it| (it.number, ending));
                None
            }
        }
    }

    fn drive(
        &mut self,
        lap: &Polyline,
        pose: &Pose,
        can_plan: bool,
        time: f64,
    ) -> (DriverState, Option<Command>) {
        let position = position(pose);
        let recovery = self.check_goal(pose, time);
        let recovery = recovery.or_else(|| self.back_away(pose, time));
        if self.escape.is_some() {
            return (DriverState::Driving, recovery);
        }
        // A new try would only make Nav2 give up again, while the lidar shows the thing.
        let is_retry = time >= self.rest.0 && self.failures > 0 && self.goal.is_none();
        if is_retry && self.hindrance(position) == Some(Hindrance::Thing) {
            self.count_failure(position, time);
        }
        if time < self.rest.0 {
            return (self.rest.1, recovery);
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
    fn check_goal(&mut self, pose: &Pose, time: f64) -> Option<Command> {
        let journey = self.journey.as_mut()?;
        let until = self.goal.map_or(journey.driven, |goal| goal.until);
        if journey.catch_up(position(pose), until) > ASTRAY {
            self.leave_way();
            return None;
        }
        let goal = self.goal.as_mut()?;
        if journey.driven > goal.moved.0 + PROGRESS {
            // Whatever stops it next is another obstacle than the last.
            (goal.moved, self.failures) = ((journey.driven, time), 0);
        }
        let is_lost = time - goal.moved.1 > LOST_GOAL;
        let outcome = goal.outcome.or(is_lost.then_some(Outcome::Failed))?;
        match outcome {
            Outcome::Reached => (journey.driven, self.failures) = (until, 0),
            Outcome::Refused => self.rest_as(DriverState::NotReady, time),
            Outcome::Failed => {}
        }
        self.drop_goal();
        (outcome == Outcome::Failed).then(|| self.recover(pose, until, time))
    }

    /// Prepares another try at the leg that ends at `until`.
    fn recover(&mut self, pose: &Pose, until: f64, time: f64) -> Command {
        let position = position(pose);
        if self.hindrance(position) != Some(Hindrance::Wall) {
            self.count_failure(position, time);
        } else if let Some(journey) = &mut self.journey {
            // No sidestep helps a leg that ends against a wall, and the robot is as near as it can be.
            let end = journey.way.at(until);
            let is_near = (end - position).norm() < LOOK_AHEAD.start + self.settings.stray;
            if is_near && self.surroundings.room(end) < ROOM {
                journey.driven = until;
            }
            self.rest_as(self.progress.state, time);
        }
        if self.settings.may_steer {
            self.escape = Escape::plan(pose, &self.surroundings, time);
        }
        // The planner leads a blocked robot on from where it stands.
        let back_up = self.escape.is_none() && self.rest.1 != DriverState::Blocked;
        Command::Recover { back_up }
    }

    /// Goes on with an escape that is under way.
    fn back_away(&mut self, pose: &Pose, time: f64) -> Option<Command> {
        let twist = self.escape?.steer(pose, &self.surroundings, time);
        if twist.is_none() {
            self.escape = None;
            self.rest.0 = self.rest.0.max(time + SETTLING);
        }
        Some(twist.map_or(Command::Stop, Command::Steer))
    }

    /// What the lidar shows on the way ahead of a robot at `position`.
    fn hindrance(&self, position: Point) -> Option<Hindrance> {
        let Journey { way, driven, .. } = self.journey.as_ref()?;
        let mut ahead = way.slice(*driven, driven + LOOK_AHEAD.end);
        ahead.insert(0, position);
        self.surroundings.hindrance(&ahead, self.settings.stray)
    }

    fn count_failure(&mut self, position: Point, time: f64) {
        self.failures += 1;
        self.rest_as(self.progress.state, time);
        if self.failures > self.settings.retries {
            self.skip(position, time);
        }
    }

    /// Gives up the current leg.
    fn skip(&mut self, position: Point, time: f64) {
        self.count_skip(position, time);
        match self
            .journey
            .as_ref()
            .and_then(|journey| journey.on_route(journey.leg_end()))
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
    fn join(
        &mut self,
        lap: &Polyline,
        position: Point,
        can_plan: bool,
        time: f64,
    ) -> Option<Command> {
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

    fn count_laps(&mut self, lap: &Polyline) {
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
        let is_done = |goal: &Goal| goal.until - journey.driven < LEG_DONE;
        if let Some(goal) = self.goal.filter(is_done) {
            journey.driven = goal.until;
        }
        let from = journey.driven;
        let until = journey.leg_end();
        let is_outdated = |goal: Goal| {
            let left = goal.until - from;
            let can_grow = left <= RENEW_WITHIN && until >= goal.until + ROUNDING;
            let must_refit = self.settings.uses_lidar && left.min(from - goal.from) > REFIT_AFTER;
            (can_grow || must_refit) && time - goal.sent >= RENEW_AFTER
        };
        match self.goal {
            Some(goal) if !is_outdated(goal) || until - from < SHORTEST_LEG => return None,
            None if until - from < SHORTEST_LEG => {
                journey.driven = until;
                return None;
            }
            _ => self.requests += 1,
        }
        let number = self.requests;
        self.goal = Some(Goal {
            number,
            from,
            until,
            sent: time,
            moved: (from, time),
            outcome: None,
        });
        let poses = path_poses(&journey.way.slice(from, until));
        Some(Command::Follow {
            goal: number,
            poses: sidestep(poses, &self.surroundings, self.settings.stray),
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
        self.must_stop |= self.escape.take().is_some();
    }

    /// Gives up a way that the robot is no longer on. Without a course, it returns to the same place.
    fn leave_way(&mut self) {
        let entry = self.journey.as_ref().and_then(|it| it.on_route(it.driven));
        let entry = entry.or(self.approach.as_ref().map(|it| it.entry));
        self.abandon();
        self.approach = entry.map(Approach::to);
    }

    fn abandon(&mut self) {
        self.drop_goal();
        (self.journey, self.approach, self.failures, self.rest.0) = (None, None, 0, 0.0);
    }
}
