//! For how long a robot has tried to drive without moving.

use crate::fleet::protocol::{DriverState, LEAST_MOVE};
use crate::fleet::state::{Mobility, Robot, State};
use crate::geometry::Point;

#[derive(Debug, Default)]
pub struct Progress {
    /// Where the robot's driver last showed that it moves.
    last_position: Option<Point>,
    /// When that was, plus the time for which the robot has since stood still on purpose.
    last_time: f64,
    reviewed: f64,
    last_interval: f64,
}

impl Progress {
    pub fn stuck_at(position: Option<Point>) -> Self {
        Self {
            last_position: position,
            last_time: f64::NEG_INFINITY,
            ..Self::default()
        }
    }

    pub fn follow(&mut self, position: Point, now: f64) {
        let has_moved = |last: Point| (position - last).norm() > LEAST_MOVE;
        if self.last_position.is_none_or(has_moved) {
            (self.last_position, self.last_time) = (Some(position), now);
        }
    }

    pub fn reset(&mut self, now: f64) {
        self.last_time = now;
    }

    /// Discounts the time since the last review if the robot had no reason to move.
    pub fn review(&mut self, robot: &Robot, has_route: bool, state: &State) {
        use DriverState::{Idle, NotReady, Standing, Yielding};
        let is_trying = robot
            .last_report()
            .is_some_and(|report| match report.state {
                Idle | Yielding | Standing => false,
                // A driver that has never had a pose is still starting up.
                NotReady => report.last_localized.is_some(),
                _ => true,
            });
        let now = state.now();
        self.last_interval = now - std::mem::replace(&mut self.reviewed, now);
        match robot.liveness.mobility {
            Mobility::Stuck => {}
            _ if !has_route => self.last_time = now,
            // A wedged robot waits for a grant between its tries. That must not count as progress.
            _ if state.is_paused || !is_trying => {
                self.last_time = now.min(self.last_time + self.last_interval);
            }
            _ => {}
        }
    }

    /// The seconds between the last two reviews.
    pub fn last_interval(&self) -> f64 {
        self.last_interval
    }

    pub fn stalled_for(&self, now: f64) -> f64 {
        now - self.last_time
    }
}
