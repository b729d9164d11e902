//! What goes into a driver, and what comes out.

use crate::fleet::{DriverState, Pose, Twist, stray};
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
    /// Whether it gets scans, and whether it may steer the wheels to back away by them.
    pub uses_lidar: bool,
    pub may_steer: bool,
    /// Metres.
    pub robot_radius: f64,
    /// How far the robot may be from its way, in metres.
    pub stray: f64,
}

impl Default for DriverSettings {
    fn default() -> Self {
        Self {
            retries: 2,
            retry_delay: 2.0,
            require_grant: false,
            uses_lidar: false,
            may_steer: false,
            robot_radius: 0.22,
            stray: stray(0.0, 0.0),
        }
    }
}

/// Where a robot takes itself to be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fix {
    /// In the route's frame.
    pub pose: Pose,
    /// At the same moment in a frame that never jumps, if there is one.
    pub odometry: Option<Pose>,
}

/// What a robot's Nav2 serves beside its controller.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Servers {
    pub plans: bool,
    pub spins: bool,
    pub docks: bool,
}

/// What a driver wants of Nav2 or the wheels.
#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    /// Follow these poses, in place of any earlier goal. Answer with [`finished`](super::Driver::finished).
    Follow {
        goal: u64,
        poses: Vec<Pose>,
    },
    /// Cancel the goal, or stop the wheels.
    Stop,
    /// The same, and clear the costmap. `back_up` asks Nav2 to reverse a little too.
    Recover {
        back_up: bool,
    },
    /// Drive the wheels, until any other command.
    Steer(Twist),
    /// Plan a path from the robot to a point. Answer with [`found`](super::Driver::found).
    FindWay {
        request: u64,
        to: Point,
    },
    /// Turn by these radians, dock, or undock. Answer with [`ended`](super::Driver::ended).
    Spin {
        request: u64,
        by: f64,
    },
    Dock {
        request: u64,
        dock: Pose,
    },
    Undock {
        request: u64,
    },
}

/// How a goal ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Reached,
    Failed,
    /// The fault is not in the way: the server is not active, or lacks a plugin, a transform or a costmap.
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
