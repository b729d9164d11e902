//! Where a robot was last known to be.

use crate::fleet::protocol::LEAST_MOVE;
use crate::geometry::Point;

/// A robot is at rest if it has moved less than `REST_METRES` in `REST_SECONDS`.
const REST_METRES: f64 = 0.08;
const REST_SECONDS: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub struct Location {
    pub position: Point,
    /// When that position was reported.
    pub time: f64,
    /// Follows the position in steps of [`LEAST_MOVE`], so that noise does not move an obstacle.
    pub steady_position: Point,
    rest_position: Point,
    rest_began: f64,
}

impl Location {
    pub fn new(position: Point, time: f64) -> Self {
        Self {
            position,
            time,
            steady_position: position,
            rest_position: position,
            rest_began: time,
        }
    }

    /// Takes a new position, and returns whether the robot has left the place where it rested.
    pub fn move_to(&mut self, position: Point, now: f64) -> bool {
        (self.position, self.time) = (position, now);
        if (position - self.steady_position).norm() > LEAST_MOVE {
            self.steady_position = position;
        }
        let has_moved = (position - self.rest_position).norm() > REST_METRES;
        if has_moved {
            (self.rest_position, self.rest_began) = (position, now);
        }
        has_moved
    }

    pub fn is_at_rest(&self, now: f64) -> bool {
        now - self.rest_began >= REST_SECONDS
    }
}
