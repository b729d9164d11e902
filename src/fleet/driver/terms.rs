//! What goes into a driver, and what comes out.

use super::super::{DriverState, Pose};
use crate::geometry::Point;

/// How a driver is set up.
#[derive(Debug, Clone, PartialEq)]
pub struct DriverSettings {
    /// How often a failed leg is tried again before it is skipped.
    pub retries: u32,
    /// Seconds before each new try.
    pub retry_delay: f64,
    /// Whether to stand until the planner has said if right of way is on, however long that takes.
    pub require_grant: bool,
}

impl Default for DriverSettings {
    fn default() -> Self {
        Self {
            retries: 2,
            retry_delay: 2.0,
            require_grant: false,
        }
    }
}

/// What a driver wants of Nav2.
#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    /// Follow these poses, in place of any earlier goal. Answer with [`finished`](super::Driver::finished).
    Follow { goal: u64, poses: Vec<Pose> },
    /// Cancel the goal.
    Stop,
    /// Plan a path from the robot to a point. Answer with [`found`](super::Driver::found).
    FindWay { request: u64, to: Point },
}

/// How a goal ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Reached,
    Failed,
    /// The server is there but not active.
    Refused,
}

/// What a driver has to report.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Progress {
    pub state: DriverState,
    /// Of the current route.
    pub laps: f64,
    pub skipped_legs: u32,
    pub last_skipped: Point,
    /// The course that it follows, or 0.
    pub course: u64,
    pub course_driven: f64,
}
