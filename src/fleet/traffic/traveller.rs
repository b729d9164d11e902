//! What the planner knows of one robot, and what it has granted it.

use super::super::ground::{Ground, Obstacle, approaches};
use super::super::way::{ROUNDING, Way};
use super::super::{DriverState, Grant, Report};
use super::track::Step;
use crate::geometry::{Point, Route, Segment};

/// Seconds without a report after which a robot is driven round rather than waited for.
const SILENCE: f64 = 5.0;
/// The same for a robot that does not drive what it was granted.
const STALL: f64 = 20.0;
/// A grant of less than this, in metres, may lie within the controller's goal tolerance.
const WORTH_DRIVING: f64 = 0.5;
/// A robot stands if it has moved less than this many metres in this many seconds.
const STILL: (f64, f64) = (0.05, 1.0);
/// Seconds within which a driver takes up a new course, or is offered another.
const OFFER_TIME: f64 = 3.0;

/// The part of a course that the robot may yet drive.
#[derive(Debug, Clone)]
struct Course {
    number: u64,
    /// When it was offered, until the driver has taken it up.
    offered: Option<f64>,
    /// The odometer at the end of the first step, which the robot has passed.
    start: f64,
    steps: Vec<Step>,
    driven: f64,
    /// Whether the driver has yet to be told of the last step.
    is_news: bool,
}

impl Course {
    fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.steps.iter().map(|step| step.to)
    }

    fn remaining(&self) -> f64 {
        let lengths = self
            .steps
            .windows(2)
            .map(|pair| (pair[1].to - pair[0].to).norm());
        self.start + lengths.sum::<f64>() - self.driven
    }

    fn release_to(&mut self, driven: f64) {
        self.driven = self.driven.max(driven);
        while let [first, second, ..] = self.steps[..] {
            let next = self.start + (second.to - first.to).norm();
            if next > self.driven + ROUNDING {
                break;
            }
            self.start = next;
            self.steps.remove(0);
        }
    }
}

/// A robot whose driver has reported.
#[derive(Debug, Clone)]
pub struct Traveller {
    report: Report,
    heard: f64,
    /// Where it has stood, and since when.
    rest: (Point, f64),
    /// When it last moved, or had no reason to.
    excused: f64,
    course: Option<Course>,
    /// The route that it has joined, and the place on it, in laps, at which it did.
    joined: Option<(Route, f64)>,
    /// Its place on that route.
    laps: f64,
}

impl Traveller {
    pub fn new(report: Report, time: f64) -> Self {
        let rest = (report.position, time);
        Self {
            report,
            heard: time,
            rest,
            excused: time,
            course: None,
            joined: None,
            laps: 0.0,
        }
    }

    pub fn hear(&mut self, report: Report, time: f64) {
        (self.report, self.heard) = (report, time);
        if (report.position - self.rest.0).norm() > STILL.0 {
            (self.rest, self.excused) = ((report.position, time), time);
        }
        if self.granted() < WORTH_DRIVING {
            self.excused = time;
        }
        if let Some(course) = self.course.as_mut().filter(|it| it.number == report.course) {
            course.offered = None;
            course.release_to(report.driven);
            self.laps = course.steps[0].laps;
        }
    }

    pub fn position(&self) -> Point {
        self.report.position
    }

    pub fn laps(&self) -> f64 {
        self.laps
    }

    /// Whether it has stood for a while. A silent robot has, as far as anyone knows.
    pub fn is_at_rest(&self, time: f64) -> bool {
        time - self.rest.1 >= STILL.1
    }

    /// Whether it is seen to stand, and its driver does not mean to move it.
    fn has_stopped(&self) -> bool {
        self.is_at_rest(self.heard) && !self.is_driving()
    }

    fn is_driving(&self) -> bool {
        matches!(
            self.report.state,
            DriverState::Driving | DriverState::Joining
        )
    }

    /// Whether it drives a way that we do not know, such as a grant from before a restart.
    pub fn is_at_large(&self, time: f64) -> bool {
        self.course.is_none() && self.is_driving() && time - self.heard < SILENCE
    }

    /// Whether it can be expected to drive what it is granted.
    pub fn is_responsive(&self, time: f64) -> bool {
        self.course.is_some() && time - self.heard < SILENCE && self.heard - self.excused < STALL
    }

    /// Ends a course that the driver has left, once the robot has stopped. If it was blocked, returns
    /// the point `reach` metres ahead of it.
    pub fn end_lost_course(&mut self, reach: f64) -> Option<Point> {
        let course = self.course.as_ref().filter(|_| self.has_stopped())?;
        let is_followed = self.report.course == course.number;
        let is_blocked = is_followed && self.report.state == DriverState::Blocked;
        let is_pending = course
            .offered
            .is_some_and(|at| self.heard - at < OFFER_TIME);
        let course = self
            .course
            .take_if(|_| is_blocked || !(is_followed || is_pending))?;
        is_blocked.then(|| {
            Way::new(course.start, course.steps[0].to, course.points()).at(course.driven + reach)
        })
    }

    /// Starts a course where the robot stands, if it has none and is fit for one.
    pub fn offer_course(&mut self, number: u64, time: f64) -> bool {
        let is_ready = !matches!(self.report.state, DriverState::Idle | DriverState::NotReady);
        if self.course.is_some() || !is_ready || !self.has_stopped() || time - self.heard >= SILENCE
        {
            return false;
        }
        let steps = vec![Step {
            to: self.position(),
            laps: self.laps,
        }];
        self.course = Some(Course {
            number,
            offered: Some(time),
            start: 0.0,
            steps,
            driven: 0.0,
            is_news: true,
        });
        self.excused = time;
        true
    }

    /// The last step that was granted.
    pub fn end(&self) -> Option<Step> {
        self.course.as_ref()?.steps.last().copied()
    }

    /// The place at which it goes on along `route`, if it has been driving that.
    pub fn resume(&self, route: &Route) -> Option<f64> {
        let (joined, _) = self.joined.as_ref()?;
        self.end().filter(|_| joined == route).map(|end| end.laps)
    }

    /// Notes that it is led onto `route` at `laps`, unless it is on that route already.
    pub fn join(&mut self, route: &Route, laps: f64) {
        if self.resume(route).is_none() {
            (self.joined, self.laps) = (Some((route.clone(), laps)), laps);
            let steps = self.course.iter_mut().flat_map(|course| &mut course.steps);
            steps.for_each(|step| step.laps = laps);
        }
    }

    /// The metres that it may still drive.
    fn granted(&self) -> f64 {
        self.course.as_ref().map_or(0.0, Course::remaining)
    }

    /// Whether it follows its course, and has less than `horizon` metres of it left.
    pub fn wants_more(&self, horizon: f64) -> bool {
        let is_followed = |it: &Course| it.number == self.report.course;
        self.course.as_ref().is_some_and(is_followed) && self.granted() < horizon
    }

    pub fn grant(&mut self, steps: Vec<Step>) {
        if let Some(course) = &mut self.course {
            course.steps.extend(steps);
            course.is_news = true;
        }
    }

    /// Its grant, if that has changed since the last call.
    pub fn news(&mut self) -> Option<Grant> {
        let course = self.course.as_mut().filter(|course| course.is_news)?;
        course.is_news = false;
        Some(Grant {
            course: course.number,
            start: course.start,
            points: course.points().collect(),
            laps: self
                .joined
                .as_ref()
                .map_or(0.0, |(_, entry)| self.laps - entry),
        })
    }

    /// The path on which it is, or may be by now.
    pub fn whereabouts(&self) -> Vec<Point> {
        let ahead = self
            .course
            .iter()
            .flat_map(|course| course.points().skip(1));
        std::iter::once(self.position()).chain(ahead).collect()
    }

    /// Whether another robot that drove `step` might touch it.
    pub fn bars(&self, step: &Segment, ground: &Ground) -> bool {
        // Where it is seen to be, it has strayed already.
        let granted =
            |course: &Course| Obstacle::new(course.points().collect(), ground.separation());
        approaches(step, self.position(), ground.separation() - ground.stray)
            || self
                .course
                .as_ref()
                .is_some_and(|course| granted(course).bars(step))
    }

    /// Whether it has stopped further from the end of its grant than robots are trusted to.
    pub fn stands_off(&self, ground: &Ground) -> bool {
        let is_off = |end: Step| (end.to - self.position()).norm() > ground.stray;
        self.has_stopped() && self.granted() < ROUNDING && self.end().is_some_and(is_off)
    }
}
