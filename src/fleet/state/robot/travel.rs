//! How a robot keeps to what it is granted, and how far along its route it has come.

use super::course::{Course, Step};
use super::{Contact, Robot};
use crate::fleet::ground::{ClearanceGrid, Obstacle, approaches};
use crate::fleet::{DriverState, Grant, Report};
use crate::geometry::polyline::ROUNDING;
use crate::geometry::{Point, Route, Segment};

/// Seconds without a position from its driver after which a robot is driven round, not waited for.
const SILENCE: f64 = 5.0;
/// The same for a robot that does not drive what it was granted.
const STALL: f64 = 20.0;
/// A grant of less than this, in metres, may lie within the controller's goal tolerance.
const WORTH_DRIVING: f64 = 0.5;
/// Seconds within which a driver takes up a new course, or is offered another.
const OFFER_TIME: f64 = 3.0;
/// Seconds for which a driver must be heard after its course was withdrawn, to be sure that it knows.
const NOTICE: f64 = 1.0;

/// A robot is at a place within these metres more than it may stray: Nav2's usual goal tolerance.
const ARRIVAL: f64 = 0.25;

/// Places on a route are in laps from its first point.
#[derive(Debug, Clone)]
pub(in crate::fleet::state) struct Bookmark {
    /// The route that it was last led onto.
    pub route: Route,
    /// Where it joined that, and where it is.
    pub entry: f64,
    pub laps: f64,
    /// Whether that is from before a restart, so that it may be well past it.
    pub is_dated: bool,
}

impl Robot {
    pub(in crate::fleet::state) fn follow_course(&mut self, report: &Report, now: f64) {
        if self.granted() < WORTH_DRIVING {
            self.excused = now;
        }
        if let Some(course) = self.course.as_mut().filter(|it| it.number == report.course) {
            course.offered = None;
            course.release_to(report.driven);
            if let Some(progress) = &mut self.progress {
                progress.laps = course.steps[0].laps;
            }
        }
    }

    /// Its place on its route.
    pub fn laps(&self) -> f64 {
        self.progress.as_ref().map_or(0.0, |it| it.laps)
    }

    /// The laps that it has driven of its route.
    pub fn laps_driven(&self) -> f64 {
        self.progress.as_ref().map_or(0.0, |it| it.laps - it.entry)
    }

    /// Whether its driver has ever told where it is.
    pub fn has_reported(&self) -> bool {
        self.driver.is_some_and(|it| it.localized.is_some())
    }

    /// Its driver, if that has lately told where it is.
    fn in_touch(&self, now: f64) -> Option<Contact> {
        let is_recent = |at| now - at < SILENCE;
        self.driver.filter(|it| it.localized.is_some_and(is_recent))
    }

    /// Its driver, if that reports it standing and does not mean to move it.
    fn stopped(&self) -> Option<Contact> {
        let is_still = |it: &Contact| it.is_localized && self.is_at_rest(it.heard);
        self.driver.filter(|it| is_still(it) && !is_driving(it))
    }

    /// Whether it drives a way that we do not know, such as a grant from before a restart.
    pub fn is_at_large(&self, now: f64) -> bool {
        self.course.is_none() && self.in_touch(now).is_some_and(|it| is_driving(&it))
    }

    /// Whether it can be expected to drive what it is granted.
    pub fn is_responsive(&self, now: f64) -> bool {
        let keeps_up = |it: Contact| it.heard - self.excused < STALL;
        self.course.as_ref().is_some_and(|it| it.revoked.is_none())
            && self.in_touch(now).is_some_and(keeps_up)
    }

    /// Ends a course that the driver has left, once the robot has stopped. If it was blocked, returns
    /// the `reach` metres that it could not drive.
    ///
    /// A driver that has started anew may yet find the course on the topic, and lose its radio. So
    /// the course is withdrawn first, and kept free until that must have arrived.
    pub fn end_lost_course(&mut self, reach: f64, now: f64) -> Option<Segment> {
        let (course, driver) = (self.course.as_ref()?, self.stopped()?);
        let is_followed = driver.course == course.number;
        let is_blocked = is_followed && driver.state == DriverState::Blocked;
        let is_pending = course
            .offered
            .is_some_and(|at| driver.heard - at < OFFER_TIME);
        let is_lost = !(is_followed || is_pending);
        let is_harmless =
            course.steps.len() == 1 || course.revoked.is_some_and(|at| driver.heard - at >= NOTICE);
        if is_lost {
            self.revoke_course(now);
        }
        let course = self
            .course
            .take_if(|_| is_blocked || (is_lost && is_harmless))?;
        is_blocked.then(|| course.stretch(reach))
    }

    /// Starts a course where the robot stands, if it has none and is fit for one.
    pub fn offer_course(&mut self, number: u64, now: f64) -> bool {
        let is_ready = |it: Contact| !matches!(it.state, DriverState::Idle | DriverState::NotReady);
        let is_fit = self.stopped().is_some_and(is_ready) && self.in_touch(now).is_some();
        let Some(to) = self.position().filter(|_| is_fit && self.course.is_none()) else {
            return false;
        };
        let laps = self.laps();
        (self.course, self.excused) = (Some(Course::new(number, Step { to, laps }, now)), now);
        true
    }

    /// Stops it where it is.
    pub fn revoke_course(&mut self, now: f64) {
        if let Some(course) = self.course.as_mut().filter(|it| it.revoked.is_none()) {
            (course.revoked, course.is_news) = (Some(now), true);
        }
    }

    /// The last step that was granted.
    pub fn end(&self) -> Option<Step> {
        self.course.as_ref()?.steps.last().copied()
    }

    /// The route that it was last led onto, and the place on that from which it has to go on.
    pub fn bookmark(&self) -> Option<(&Route, f64)> {
        Some((&self.progress.as_ref()?.route, self.end()?.laps))
    }

    /// Moves its bookmark to where `find` puts it, given its route, the bookmark, its position and
    /// whether the bookmark is from before a restart. It must have just been offered a course.
    pub fn catch_up(&mut self, find: impl FnOnce(&Route, f64, Point, bool) -> f64) {
        if let Some((progress, course)) = self.progress.as_mut().zip(self.course.as_mut()) {
            let (first, is_dated) = (&mut course.steps[0], std::mem::take(&mut progress.is_dated));
            first.laps = find(&progress.route, first.laps, first.to, is_dated);
            progress.laps = first.laps;
        }
    }

    /// Notes that it is led onto `route` at `laps`, unless it is on that route already.
    pub fn join(&mut self, route: &Route, laps: f64) {
        let has_stay = self.has_stay();
        if self.progress.as_ref().is_none_or(|it| it.route != *route) {
            self.progress = Some(Bookmark {
                route: route.clone(),
                entry: laps,
                laps,
                is_dated: false,
            });
            self.stay.take_if(|_| !has_stay);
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
        let course = self.course.as_ref().zip(self.driver);
        course.is_some_and(|(it, driver)| it.number == driver.course) && self.granted() < horizon
    }

    pub fn grant(&mut self, steps: Vec<Step>) {
        if let Some(course) = &mut self.course {
            course.steps.extend(steps);
            course.is_news = true;
        }
    }

    /// Its grant, if that has changed since the last call. A course that is no longer kept free is
    /// withdrawn, or a driver that starts anew would find it on the topic and take it up.
    pub fn news(&mut self) -> Option<Grant> {
        let laps = self.laps_driven();
        let is_news = match &mut self.course {
            Some(course) => std::mem::take(&mut course.is_news),
            None => self.is_granted,
        };
        let course = self.course.as_ref().filter(|it| it.revoked.is_none());
        let withdrawn = || Grant {
            laps,
            ..Grant::default()
        };
        self.is_granted = course.is_some();
        is_news.then(|| course.map_or_else(withdrawn, |it| it.grant(laps)))
    }

    /// Whether another robot that drove `step` might touch it.
    pub fn bars(&self, step: &Segment, ground: &ClearanceGrid) -> bool {
        // Where it is seen to be, it has strayed already.
        let is_near = |at: Point| approaches(step, at, ground.separation() - ground.stray);
        let granted = |it: &Course| Obstacle::new(it.points().collect(), ground.separation());
        self.position().is_some_and(is_near)
            || self
                .course
                .as_ref()
                .is_some_and(|it| granted(it).bars(step))
    }

    pub fn is_at(&self, place: Point, stray: f64) -> bool {
        self.position()
            .is_some_and(|at| (at - place).norm() < stray + ARRIVAL)
    }

    /// Whether it has driven all that it was granted, and stands.
    pub fn has_ended_course(&self) -> bool {
        self.stopped().is_some() && self.granted() < ROUNDING
    }

    /// Whether it has come to rest at `post`, and not on its way past.
    pub fn has_reached(&self, post: Point, stray: f64, now: f64) -> bool {
        let has_arrived = match self.end() {
            Some(end) => (end.to - post).norm() < ROUNDING && self.has_ended_course(),
            None => self
                .driver_state()
                .is_none_or(|it| it == DriverState::Standing),
        };
        has_arrived && self.is_at_rest(now) && self.is_at(post, stray)
    }

    /// Whether it has stopped further from the end of its grant than robots are trusted to.
    pub fn stands_off(&self, ground: &ClearanceGrid) -> bool {
        let is_off = |(end, at): (Step, Point)| (end.to - at).norm() > ground.stray;
        self.has_ended_course() && self.end().zip(self.position()).is_some_and(is_off)
    }
}

fn is_driving(driver: &Contact) -> bool {
    matches!(driver.state, DriverState::Driving | DriverState::Joining)
}
