//! One robot's driver. It takes grants, chores and poses, and gives legs to the robot's controller.
//!
//! The robot drives only what the planner grants. The grants of one [`Course`] add up to a path,
//! which the driver cuts into [`legs`] that Nav2 follows faithfully. If Nav2 gives a leg up, the
//! driver tries again (`recovery.rs`), and at last reports that it is blocked.

mod chores;
mod course;
mod escape;
mod frames;
mod interface;
mod jump_detector;
pub mod legs;
mod recovery;
mod sidestep;
mod stopwatch;
mod surroundings;

pub use escape::{LONGEST_MOVE as BACK_UP_DISTANCE, SPEED as BACK_UP_SPEED};
pub use frames::Frames;
pub use interface::{AvailableServers, Command, DriverSettings, Localization, Outcome, Progress};

use crate::fleet::{Chore, ChoreOutcome, DriverState, Grant};
use crate::geometry::polyline::{Polyline, ROUNDING};
use crate::geometry::{Point, Pose, Route, path_poses, position};
use chores::{ActiveChore, ChoreStep};
use course::Course;
use escape::Escape;
use jump_detector::JumpDetector;
use sidestep::sidestep;
use stopwatch::Stopwatch;
use surroundings::Surroundings;

/// A robot more than this many metres from its course was carried off, or has localized anew.
const OFF_COURSE: f64 = 1.0;
/// A goal is lost after this many seconds without progress, as when its server restarts. Nav2's own
/// progress checker gives up after 10.
const GOAL_TIMEOUT: f64 = 30.0;
/// The metres that count as progress.
const LEAST_PROGRESS: f64 = 0.1;
/// A leg that can be lengthened is replaced this many metres before its end, so that the robot does
/// not brake for the end.
const EXTEND_WITHIN: f64 = 1.0;
/// A leg is replaced no sooner than this many seconds after it was sent.
const REPLACE_AFTER: f64 = 0.3;
/// With a lidar, a leg is fitted to the latest scan again after this many metres.
const REFIT_AFTER: f64 = 0.5;
/// A leg is done when less than this many metres of it are left. A controller that has just missed
/// its goal tolerance would otherwise turn back.
const LEG_DONE: f64 = 0.03;
/// A leg shorter than this, in metres, is not worth a goal.
const SHORTEST_LEG: f64 = 0.01;

/// The leg that the controller has. Distances are along the course.
#[derive(Debug, Clone, Copy)]
struct Goal {
    request: u64,
    from: f64,
    until: f64,
    sent_at: f64,
    /// How far the robot had come when it last made progress, and when that was.
    progress: f64,
    progress_at: f64,
    outcome: Option<Outcome>,
}

/// A pause after a failure, and the state that is reported meanwhile.
#[derive(Debug, Clone, Copy, Default)]
struct Pause {
    until: f64,
    state: DriverState,
}

/// Takes a robot along the course that it is granted.
#[derive(Debug)]
pub struct Driver {
    settings: DriverSettings,
    clock: Stopwatch,
    /// One lap of the route. The robot is idle without one.
    route: Option<Polyline>,
    grant: Grant,
    course: Option<Course>,
    /// The number of the last course that was offered. No course is taken up twice.
    last_course: u64,
    goal: Option<Goal>,
    /// Whether the controller has a goal that is not wanted any more.
    must_stop: bool,
    last_request: u64,
    /// How often the controller has given up since the robot last made progress.
    failures: u32,
    pause: Pause,
    jumps: JumpDetector,
    /// The returns of a new scan, in the robot's frame.
    scan: Option<Vec<Point>>,
    surroundings: Surroundings,
    escape: Option<Escape>,
    chore: Option<ActiveChore>,
    last_chore: Option<(u64, ChoreOutcome)>,
    progress: Progress,
}

impl Driver {
    pub fn new(settings: DriverSettings) -> Self {
        Self {
            surroundings: Surroundings::new(settings.robot_radius),
            settings,
            clock: Stopwatch::default(),
            route: None,
            grant: Grant::default(),
            course: None,
            last_course: 0,
            goal: None,
            must_stop: false,
            last_request: 0,
            failures: 0,
            pause: Pause::default(),
            jumps: JumpDetector::default(),
            scan: None,
            escape: None,
            chore: None,
            last_chore: None,
            progress: Progress::default(),
        }
    }

    /// An empty route stops the robot. Any other leaves it on its course, since the grants lead it
    /// onto the new route.
    pub fn set_route(&mut self, route: &Route) {
        let route = Polyline::lap(route);
        if route == self.route {
            return;
        }
        if route.is_none() || self.course.is_none() {
            self.leave_course();
        }
        (self.route, self.progress.laps) = (route, 0.0);
    }

    pub fn set_grant(&mut self, grant: Grant) {
        match self.course.as_mut().filter(|it| it.number == grant.course) {
            Some(course) => course.extend(&grant),
            None => self.leave_course(),
        }
        self.grant = grant;
    }

    /// Has the robot stand and do the chore of this number, or stops the chore that it does.
    pub fn set_chore(&mut self, chore: Option<(u64, Chore)>) {
        let known = [
            self.chore.as_ref().map(|it| it.number),
            self.last_chore.as_ref().map(|(number, _)| *number),
        ];
        if chore.is_none_or(|(number, _)| !known.contains(&Some(number))) {
            self.must_stop |= self.chore.is_some();
            self.chore = chore.map(|(number, chore)| ActiveChore::new(number, chore));
        }
    }

    /// Takes the returns of a scan, in the robot's frame.
    pub fn set_scan(&mut self, returns: Vec<Point>) {
        self.scan = Some(returns);
    }

    /// Takes the end of a [`Command::Follow`]. That of one which was replaced is ignored.
    pub fn path_ended(&mut self, request: u64, outcome: Outcome) {
        // A chore judges a path by where the robot has stopped, whatever the controller says.
        self.manoeuvre_ended(request, Ok(()));
        if let Some(goal) = self.goal.as_mut().filter(|it| it.request == request) {
            goal.outcome = Some(outcome);
        }
    }

    /// Takes the end of a [`Command::Spin`], [`Command::Dock`] or [`Command::Undock`].
    pub fn manoeuvre_ended(&mut self, request: u64, ending: ChoreOutcome) {
        if let Some(chore) = &mut self.chore {
            chore.answer(request, ending);
        }
    }

    /// The number of the last chore that has ended, and how it has.
    pub fn last_chore(&self) -> Option<&(u64, ChoreOutcome)> {
        self.last_chore.as_ref()
    }

    pub fn progress(&self) -> Progress {
        Progress {
            course: self.course.as_ref().map_or(0, |it| it.number),
            course_driven: self.course.as_ref().map_or(0.0, |it| it.driven),
            ..self.progress
        }
    }

    /// Decides what to do. There is no `localization` while the robot lacks a pose or a controller.
    pub fn step(
        &mut self,
        now: f64,
        localization: Option<Localization>,
        servers: AvailableServers,
    ) -> Option<Command> {
        let time = self.clock.read(now);
        let is_steady = localization.is_none_or(|it| self.jumps.is_steady(&it, time));
        let (scan, has_route) = (self.scan.take(), self.route.is_some());
        let (state, command) = match localization.map(|it| it.pose) {
            _ if !is_steady => {
                self.leave_course();
                (DriverState::Relocalizing, None)
            }
            Some(pose) if self.chore.is_some() => match has_route {
                true => (DriverState::Yielding, self.do_chore(&pose, servers)),
                false => (DriverState::Idle, self.do_chore(&pose, servers)),
            },
            _ if !has_route => (DriverState::Idle, None),
            None => {
                self.drop_goal();
                (DriverState::NotReady, None)
            }
            Some(pose) => {
                self.surroundings.update(scan, &pose, time);
                self.drive(&pose, time)
            }
        };
        if let Some(chore) = self.chore.take_if(|_| !is_steady || localization.is_none()) {
            let cause = "it has lost its pose or its controller".into();
            (self.last_chore, self.must_stop) = (Some((chore.number, Err(cause))), true);
        }
        self.progress.state = state;
        // A new goal replaces the old one, so it needs no stop before it.
        let stop = std::mem::take(&mut self.must_stop).then_some(Command::Stop);
        command.or(stop)
    }

    fn do_chore(&mut self, pose: &Pose, servers: AvailableServers) -> Option<Command> {
        self.drop_goal();
        // Whatever the robot did before must stop first.
        let chore = self.chore.as_mut().filter(|_| !self.must_stop)?;
        self.last_request += 1;
        match chore.step(pose, servers, self.settings.may_steer, self.last_request) {
            ChoreStep::Busy(command) => command,
            ChoreStep::Ended(ending) => {
                self.last_chore = self.chore.take().map(|it| (it.number, ending));
                None
            }
        }
    }

    fn drive(&mut self, pose: &Pose, time: f64) -> (DriverState, Option<Command>) {
        let position = position(pose);
        let recovery = self.check_goal(pose, time);
        let recovery = recovery.or_else(|| self.continue_escape(pose, time));
        if self.escape.is_some() {
            return (DriverState::Driving, recovery);
        }
        self.skip_hopeless_retry(position, time);
        if time < self.pause.until {
            return (self.pause.state, recovery);
        }
        self.progress.laps = self.grant.laps;
        if self.grant.course != self.last_course {
            let starts_here = |it: &Course| (it.path.at(0.0) - position).norm() < OFF_COURSE;
            self.course = Course::starting_with(&self.grant).filter(starts_here);
            self.last_course = self.grant.course;
        }
        let command = self.next_leg(time);
        let is_at = |it: &Polyline| (it.last() - position).norm() < OFF_COURSE;
        let state = match &self.route {
            _ if self.goal.is_some() => DriverState::Driving,
            Some(route) if legs::is_one_point(route) && is_at(route) => DriverState::Standing,
            _ => DriverState::Yielding,
        };
        (state, command)
    }

    /// Follows the robot's progress, and deals with a goal that has ended.
    fn check_goal(&mut self, pose: &Pose, time: f64) -> Option<Command> {
        let course = self.course.as_mut()?;
        let until = self.goal.map_or(course.driven, |goal| goal.until);
        if course.advance_to(position(pose), until) > OFF_COURSE {
            self.leave_course();
            return None;
        }
        let goal = self.goal.as_mut()?;
        if course.driven > goal.progress + LEAST_PROGRESS {
            (goal.progress, goal.progress_at) = (course.driven, time);
            // Whatever stops the robot next is another obstacle than the last.
            self.failures = 0;
        }
        let is_lost = time - goal.progress_at > GOAL_TIMEOUT;
        let outcome = goal.outcome.or(is_lost.then_some(Outcome::Failed))?;
        match outcome {
            Outcome::Reached => (course.driven, self.failures) = (until, 0),
            Outcome::Refused => self.pause_as(DriverState::NotReady, time),
            Outcome::Failed => {}
        }
        self.drop_goal();
        (outcome == Outcome::Failed).then(|| self.recover(pose, until, time))
    }

    /// The next leg, or a longer one in place of the current leg.
    fn next_leg(&mut self, time: f64) -> Option<Command> {
        let course = self.course.as_mut()?;
        if let Some(goal) = self.goal.filter(|it| it.until - course.driven < LEG_DONE) {
            course.driven = goal.until;
        }
        let (from, until) = (course.driven, legs::leg_end(&course.path, course.driven));
        let is_outdated = |goal: Goal| {
            let left = goal.until - from;
            let can_grow = left <= EXTEND_WITHIN && until >= goal.until + ROUNDING;
            let must_refit = self.settings.uses_lidar && left.min(from - goal.from) > REFIT_AFTER;
            (can_grow || must_refit) && time - goal.sent_at >= REPLACE_AFTER
        };
        match self.goal {
            Some(goal) if !is_outdated(goal) || until - from < SHORTEST_LEG => return None,
            None if until - from < SHORTEST_LEG => {
                course.driven = until;
                return None;
            }
            _ => self.last_request += 1,
        }
        let request = self.last_request;
        self.goal = Some(Goal {
            request,
            from,
            until,
            sent_at: time,
            progress: from,
            progress_at: time,
            outcome: None,
        });
        let poses = path_poses(&course.path.slice(from, until));
        let poses = sidestep(poses, &self.surroundings, self.settings.stray);
        Some(Command::Follow { request, poses })
    }

    fn pause_as(&mut self, state: DriverState, time: f64) {
        let until = time + self.settings.retry_delay;
        self.pause = Pause { until, state };
    }

    fn drop_goal(&mut self) {
        self.must_stop |= self.goal.take().is_some_and(|goal| goal.outcome.is_none());
        self.must_stop |= self.escape.take().is_some();
    }

    /// Stops the robot, until the planner offers a new course.
    fn leave_course(&mut self) {
        self.drop_goal();
        (self.course, self.failures, self.pause.until) = (None, 0, 0.0);
    }
}
