//! One robot's course: how it is offered, driven and withdrawn, and how far round its route it leads.

use super::chores::ChoreSlot;
use super::course::{Course, HORIZON, SAVED_AHEAD, Step};
use super::location::Location;
use super::resume::place_ahead;
use super::speed::Speed;
use super::stays::Stay;
use crate::fleet::grid::ClearanceGrid;
use crate::fleet::protocol::{DriverReport, DriverState, Grant};
use crate::fleet::state::{LastReport, Robot, State};
use crate::geometry::polyline::ROUNDING;
use crate::geometry::{Point, Route, Segment};

/// A grant of fewer metres than this may lie within the controller's goal tolerance.
const WORTH_DRIVING: f64 = 0.5;
/// A robot that has stopped may be this many metres past the last place that it reported.
const OVERRUN: f64 = 0.5;

/// A robot's place on its route. Places are counted in laps from the route's first point.
#[derive(Debug, Clone)]
pub struct RouteProgress {
    /// The route that the robot was last led onto.
    pub route: Route,
    /// Where it joined that route.
    pub entry: f64,
    pub laps: f64,
    /// Whether `laps` is from before a restart, so that the robot may be well past it.
    pub is_restored: bool,
}

/// Where one robot is, and what it may drive.
#[derive(Debug, Default)]
pub struct Motion {
    pub(super) location: Option<Location>,
    /// Where it may have driven before a restart, until it is located.
    pub(super) restored_path: Vec<Point>,
    pub(super) course: Option<Course>,
    pub(super) progress: Option<RouteProgress>,
    /// Where it is to enter its route, until it is led there.
    pub(super) entry: Option<f64>,
    /// The metres that it has yet to drive before it is at the place where it joins its route.
    pub(super) approach: f64,
    /// Its latest stop at a checkpoint, which may be over.
    pub(super) stay: Option<Stay>,
    pub chore: ChoreSlot,
    /// Its speed with its waits for other robots and at checkpoints, and without them.
    pub(super) speed: Speed,
    pub(super) driving_speed: Speed,
    /// When it last moved along its course, or had no reason to move.
    pub(super) last_progress_time: f64,
    /// Whether its driver was last told to stand. A planner that starts cannot assume so.
    pub(super) was_told_to_stand: bool,
    /// The path beyond its grant and its place on its route, as the saved state has them.
    pub(super) saved_path: Vec<Point>,
    pub(super) saved_laps: f64,
}

impl Motion {
    /// Where the robot was last known to be.
    pub fn position(&self) -> Option<Point> {
        Some(self.location?.position)
    }

    /// Whether it has stood for a while. A silent robot has, as far as anyone knows.
    pub fn is_at_rest(&self, now: f64) -> bool {
        self.location.is_none_or(|it| it.is_at_rest(now))
    }

    /// Its place on its route.
    pub fn laps(&self) -> f64 {
        self.progress.as_ref().map_or(0.0, |it| it.laps)
    }

    pub fn laps_driven(&self) -> f64 {
        self.progress.as_ref().map_or(0.0, |it| it.laps - it.entry)
    }

    /// The seconds that it takes to drive `metres`, with its turns and waits.
    pub fn time_for(&self, metres: f64) -> f64 {
        self.speed.time_for(metres)
    }

    /// The metres a second that it keeps while it is free to drive, once that is known.
    pub fn driving_speed(&self) -> Option<f64> {
        self.driving_speed.measured()
    }

    pub fn has_chore(&self) -> bool {
        self.chore.is_given()
    }

    /// Whether it has yet to finish a stop at a checkpoint. Until then it is granted nothing more.
    pub fn has_stay(&self) -> bool {
        self.stay.as_ref().is_some_and(|it| !it.is_over())
    }

    /// Whether it has come to rest at `goal`, and is not merely passing.
    pub fn has_reached(&self, goal: Point, robot: &Robot, grid: &ClearanceGrid, now: f64) -> bool {
        let has_arrived = match self.end() {
            Some(end) => (end.to - goal).norm() < ROUNDING && self.has_ended_course(robot),
            None => (robot.driver_state()).is_none_or(|it| it == DriverState::Standing),
        };
        has_arrived && self.is_at_rest(now) && self.is_at(goal, grid)
    }

    pub(super) fn follow_course(&mut self, report: &DriverReport, now: f64) {
        if self.granted() < WORTH_DRIVING {
            self.last_progress_time = now;
        }
        if let Some(course) = self.course.as_mut().filter(|it| it.number == report.course) {
            course.offered = None;
            self.approach = (self.approach - course.release_to(report.driven)).max(0.0);
            if let Some(progress) = &mut self.progress {
                progress.laps = course.steps[0].laps;
            }
        }
    }

    /// Its driver's last report, if that shows it standing with no intent to move.
    fn report_at_rest(&self, robot: &Robot) -> Option<LastReport> {
        let is_still = |it: &LastReport| it.is_localized && self.is_at_rest(it.time);
        (robot.last_report()).filter(|it| is_still(it) && it.state != DriverState::Driving)
    }

    /// Whether it drives a path that the planner does not know, such as a grant from before a restart.
    pub(super) fn drives_without_grant(&self, robot: &Robot, state: &State) -> bool {
        self.course.is_none()
            && recent_report(robot, state).is_some_and(|it| it.state == DriverState::Driving)
    }

    pub(super) fn has_valid_course(&self) -> bool {
        self.course.as_ref().is_some_and(|it| it.revoked.is_none())
    }

    /// Whether it can be expected to drive what it is granted.
    pub(super) fn is_responsive(&self, robot: &Robot, state: &State) -> bool {
        let keeps_up =
            |it: LastReport| it.time - self.last_progress_time < state.timeouts().no_progress;
        self.has_valid_course() && recent_report(robot, state).is_some_and(keeps_up)
    }

    /// Ends a course that the driver has left, once the robot has stopped. If the robot was blocked,
    /// this returns the next `metres` that it could not drive.
    ///
    /// A driver that has restarted may still find the course on its topic, and then lose its radio.
    /// So the course is withdrawn first, and stays reserved until the withdrawal must have arrived.
    pub(super) fn end_abandoned_course(
        &mut self,
        robot: &Robot,
        metres: f64,
        state: &State,
    ) -> Option<Segment> {
        let (course, report) = (self.course.as_ref()?, self.report_at_rest(robot)?);
        let timeouts = state.timeouts();
        let is_followed = report.course == course.number;
        let is_blocked = is_followed && report.state == DriverState::Blocked;
        let is_pending = (course.offered).is_some_and(|at| report.time - at < timeouts.offer);
        let is_abandoned = !(is_followed || is_pending);
        let is_harmless = course.steps.len() == 1
            || (course.revoked).is_some_and(|at| report.time - at >= timeouts.withdrawal);
        if is_abandoned {
            self.revoke_course(state.now());
        }
        let has_ended = is_blocked || (is_abandoned && is_harmless);
        let course = self.course.take_if(|_| has_ended)?;
        is_blocked.then(|| course.straight_ahead(metres))
    }

    /// Starts a course where the robot stands, if it has none and is ready for one.
    pub(super) fn offer_course(&mut self, number: u64, robot: &Robot, state: &State) -> bool {
        use DriverState::{Idle, NotReady};
        let report = recent_report(robot, state).and(self.report_at_rest(robot));
        let is_ready = report.is_some_and(|it| !matches!(it.state, Idle | NotReady));
        let Some(to) = self
            .position()
            .filter(|_| is_ready && self.course.is_none())
        else {
            return false;
        };
        let laps = self.laps();
        self.course = Some(Course::new(number, Step { to, laps }, state.now()));
        self.last_progress_time = state.now();
        true
    }

    /// Stops the robot where it is.
    pub(super) fn revoke_course(&mut self, now: f64) {
        if let Some(course) = self.course.as_mut().filter(|it| it.revoked.is_none()) {
            (course.revoked, course.is_unsent) = (Some(now), true);
        }
    }

    /// Where it can be led on from, if it has a course.
    pub fn end_of_grant(&self) -> Option<Point> {
        Some(self.end().filter(|_| self.has_valid_course())?.to)
    }

    /// The last step that was granted.
    pub(super) fn end(&self) -> Option<Step> {
        self.course.as_ref()?.steps.last().copied()
    }

    /// Moves the robot's place on its route, and the start of its new course, to where it stands.
    pub(super) fn correct_progress(&mut self) {
        if let Some((progress, course)) = self.progress.as_mut().zip(self.course.as_mut()) {
            let metres = match std::mem::take(&mut progress.is_restored) {
                true => HORIZON + SAVED_AHEAD + OVERRUN,
                false => OVERRUN,
            };
            let start = &mut course.steps[0];
            start.laps = place_ahead(&progress.route, progress.laps, start.to, metres);
            progress.laps = start.laps;
        }
    }

    /// Notes that the robot is led onto `route` at `laps`, unless it is on that route already.
    pub(super) fn join(&mut self, route: &Route, laps: f64) {
        if self.progress.as_ref().is_none_or(|it| it.route != *route) {
            self.progress = Some(RouteProgress {
                route: route.clone(),
                entry: laps,
                laps,
                is_restored: false,
            });
            self.stay.take_if(|it| it.is_over());
            let steps = self.course.iter_mut().flat_map(|course| &mut course.steps);
            steps.for_each(|step| step.laps = laps);
        }
    }

    /// The metres that it may still drive.
    pub(super) fn granted(&self) -> f64 {
        self.course.as_ref().map_or(0.0, Course::remaining)
    }

    /// Whether it follows its course, has less than `horizon` metres of it left, and may go on.
    pub(super) fn wants_more(&self, robot: &Robot, horizon: f64) -> bool {
        let course = self.course.as_ref().zip(robot.last_report());
        course.is_some_and(|(course, report)| course.number == report.course)
            && self.granted() < horizon
            && !self.has_stay()
    }

    pub(super) fn extend_course(&mut self, steps: Vec<Step>) {
        if let Some(course) = &mut self.course {
            course.steps.extend(steps);
            course.is_unsent = true;
        }
    }

    /// Its grant, if that has changed since the last call. A course that is no longer reserved is
    /// withdrawn, because a driver that restarts would find it on the topic and drive it.
    pub(super) fn unsent_grant(&mut self) -> Option<Grant> {
        let is_unsent = match &mut self.course {
            Some(course) => std::mem::take(&mut course.is_unsent),
            None => !self.was_told_to_stand,
        };
        self.was_told_to_stand = !self.has_valid_course();
        let course = self.course.as_ref().filter(|it| it.revoked.is_none());
        is_unsent.then(|| Grant {
            laps: self.laps_driven(),
            ..course.map(Course::grant).unwrap_or_default()
        })
    }

    /// Whether it has driven all that it was granted, and stands.
    pub(super) fn has_ended_course(&self, robot: &Robot) -> bool {
        self.report_at_rest(robot).is_some() && self.granted() < ROUNDING
    }

    /// Whether it has stopped further from the end of its grant than right of way allows for.
    pub(super) fn stops_too_far_off(&self, robot: &Robot, grid: &ClearanceGrid) -> bool {
        let is_far = |(end, at): (Step, Point)| (end.to - at).norm() > grid.stray;
        self.has_ended_course(robot) && self.end().zip(self.position()).is_some_and(is_far)
    }
}

/// The driver's last report, if the driver has lately told where the robot is.
fn recent_report(robot: &Robot, state: &State) -> Option<LastReport> {
    let is_recent = |time| state.now() - time < state.timeouts().no_position;
    (robot.last_report()).filter(|it| it.last_localized.is_some_and(is_recent))
}
