//! What a driver does when the controller gives a leg up.

use super::escape::Escape;
use super::surroundings::{Obstruction, SAFE_CLEARANCE};
use super::{Command, Driver};
use crate::fleet::DriverState;
use crate::geometry::{Point, Pose, position};

/// The seconds after an escape in which the robot comes to rest and its costmap catches up.
const SETTLING_TIME: f64 = 0.3;
/// Whatever makes a controller give up lies between these many metres ahead of the robot.
const NEAREST_OBSTRUCTION: f64 = 0.2;
const FURTHEST_OBSTRUCTION: f64 = 0.8;

impl Driver {
    /// Prepares another try at the leg that ends `until` metres along the course.
    pub(super) fn recover(&mut self, pose: &Pose, until: f64, time: f64) -> Command {
        let position = position(pose);
        if self.obstruction(position) != Some(Obstruction::Wall) {
            self.count_failure(position, time);
        } else if let Some(course) = &mut self.course {
            // No sidestep helps a leg that ends against a wall, and the robot is as near as it can be.
            let end = course.path.at(until);
            let is_near = (end - position).norm() < NEAREST_OBSTRUCTION + self.settings.stray;
            if is_near && self.surroundings.clearance(end) < SAFE_CLEARANCE {
                course.driven = until;
            }
            self.pause_as(self.progress.state, time);
        }
        if self.settings.may_steer {
            self.escape = Escape::plan(pose, &self.surroundings, time);
        }
        // A blocked robot stays where it is, since the planner leads it on from there.
        let back_up = self.escape.is_none() && self.pause.state != DriverState::Blocked;
        Command::Recover { back_up }
    }

    /// Goes on with an escape that is under way.
    pub(super) fn continue_escape(&mut self, pose: &Pose, time: f64) -> Option<Command> {
        let twist = self.escape?.steer(pose, &self.surroundings, time);
        if twist.is_none() {
            self.escape = None;
            self.pause.until = self.pause.until.max(time + SETTLING_TIME);
        }
        Some(twist.map_or(Command::Stop, Command::Steer))
    }

    /// Counts a retry that is due as failed, if the lidar still shows the obstacle. Nav2 would only
    /// give up again.
    pub(super) fn skip_hopeless_retry(&mut self, position: Point, time: f64) {
        let is_due = time >= self.pause.until && self.failures > 0 && self.goal.is_none();
        if is_due && self.obstruction(position) == Some(Obstruction::Unmapped) {
            self.count_failure(position, time);
        }
    }

    /// What the lidar shows on the course ahead of a robot at `position`.
    fn obstruction(&self, position: Point) -> Option<Obstruction> {
        let course = self.course.as_ref()?;
        let until = course.driven + FURTHEST_OBSTRUCTION;
        let mut ahead = course.path.slice(course.driven, until);
        ahead.insert(0, position);
        self.surroundings.obstruction(&ahead, self.settings.stray)
    }

    fn count_failure(&mut self, position: Point, time: f64) {
        self.failures += 1;
        self.pause_as(self.progress.state, time);
        if self.failures > self.settings.retries {
            self.progress.skipped_legs = self.progress.skipped_legs.saturating_add(1);
            (self.progress.last_skipped, self.failures) = (position, 0);
            // Only the planner may lead the robot round the obstacle, which it does with a new course.
            (self.pause.state, self.pause.until) = (DriverState::Blocked, f64::INFINITY);
        }
    }
}
