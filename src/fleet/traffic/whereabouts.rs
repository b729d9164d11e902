//! Where a robot is or may be, and so what the other robots must keep off.

use super::location::Location;
use super::motion::Motion;
use crate::fleet::grid::{ClearanceGrid, Obstacle, approaches};
use crate::fleet::protocol::{DriverReport, DriverState};
use crate::fleet::state::{LastReport, Robot, State, Whereabouts};
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Segment};
use crate::site::Disc;

/// A robot whose driver is silent was carried off if it is this many metres from its grant.
const CARRIED_OFF: f64 = 1.5;
/// The most discs along one piece of a path. Only a wrong position needs more.
const MOST_DISCS: f64 = 32.0;
/// Nav2's usual goal tolerance, in metres.
const GOAL_TOLERANCE: f64 = 0.25;

impl Motion {
    /// Takes a position from odometry, unless the robot's driver knows better.
    pub fn hear_odometry(&mut self, position: Point, robot: &Robot, state: &State) {
        let is_recent = |it: &LastReport| state.now() - it.time <= state.timeouts().driver_position;
        let report = robot.last_report().filter(is_recent);
        if report.is_some_and(|it| it.is_localized || it.state == DriverState::Relocalizing) {
            return;
        }
        self.move_to(position, state.now());
        let is_far = |point: Point| (point - position).norm() > CARRIED_OFF;
        self.course
            .take_if(|course| report.is_none() && course.points().all(is_far));
        // A failed robot's last grant stays reserved until the robot is seen far from it.
        if robot.is_available() || self.restored_path.iter().copied().all(is_far) {
            self.restored_path.clear();
        }
    }

    pub fn hear_driver(&mut self, report: &DriverReport, now: f64) {
        if let Some(position) = report.position {
            self.move_to(position, now);
            self.restored_path.clear();
            self.follow_course(report, now);
        }
    }

    fn move_to(&mut self, position: Point, now: f64) {
        let location = self.location.get_or_insert(Location::new(position, now));
        if location.move_to(position, now) {
            self.last_progress_time = now;
        }
    }

    /// Puts the obstacle exactly where the robot has stopped, and not up to a step behind.
    pub fn note_stop(&mut self) {
        if let Some(location) = &mut self.location {
            location.steady_position = location.position;
        }
    }

    pub fn forget_whereabouts(&mut self) {
        (self.location, self.course, self.restored_path) = (None, None, vec![]);
    }

    pub fn whereabouts(&self, robot: &Robot) -> Whereabouts {
        let mut ahead = self.path_ahead(robot).peekable();
        match (self.position(), ahead.peek()) {
            (None, _) => Whereabouts::Unknown,
            (Some(position), None) => Whereabouts::At(position),
            (Some(position), _) => {
                Whereabouts::Along([position].into_iter().chain(ahead).collect())
            }
        }
    }

    fn path_ahead<'a>(&'a self, robot: &'a Robot) -> impl Iterator<Item = Point> + 'a {
        let granted = self.course.iter().flat_map(|it| it.points().skip(1));
        // A docking move is reserved only once it was found free, or it could shut another robot in.
        // A robot that is out of contact may have begun it.
        let may_dock = self.has_chore() || robot.has_stopped();
        let trip = robot.task.trip().filter(|_| may_dock);
        let docking = trip.and_then(|it| it.docking_move()).into_iter().flatten();
        granted
            .chain(self.restored_path.iter().copied())
            .chain(docking)
    }

    /// Discs of `radius` that cover the robot's whereabouts. Noise does not move them.
    pub fn discs(&self, robot: &Robot, radius: f64) -> Vec<Disc> {
        let Some(first) = self.location.map(|it| it.steady_position) else {
            return vec![];
        };
        let path: Vec<_> = [first].into_iter().chain(self.path_ahead(robot)).collect();
        // The discs overlap, so that no route passes between two of them.
        let along = segments(&path).flat_map(|piece| {
            let steps = (piece.length() / radius).ceil().min(MOST_DISCS);
            (1..=steps as u32).map(move |step| piece.at(f64::from(step) / steps))
        });
        let centres = [first].into_iter().chain(along);
        centres.map(|centre| Disc { centre, radius }).collect()
    }

    /// The disc of the robot's body, where it has come to stand.
    pub fn body(&self, radius: f64) -> Option<Disc> {
        let centre = self.location?.steady_position;
        Some(Disc { centre, radius })
    }

    /// The robot's position, if that is at most `seconds` old.
    pub fn position_within(&self, seconds: f64, now: f64) -> Option<Point> {
        let location = self.location.filter(|it| now - it.time <= seconds)?;
        Some(location.position)
    }

    pub fn is_at(&self, place: Point, grid: &ClearanceGrid) -> bool {
        let is_near = |at: Point| (at - place).norm() < grid.stray + GOAL_TOLERANCE;
        self.position().is_some_and(is_near)
    }

    /// Whether another robot that drove `step` might touch this one on its grant.
    pub(super) fn bars(&self, step: &Segment, grid: &ClearanceGrid) -> bool {
        // A reported position already includes this robot's own distance from its path.
        let is_near = |at: Point| approaches(step, at, grid.separation() - grid.stray);
        let mut grant = self.course.iter().map(|it| it.points().collect());
        self.position().is_some_and(is_near)
            || grant.any(|path| Obstacle::new(path, grid.separation()).bars(step))
    }
}
