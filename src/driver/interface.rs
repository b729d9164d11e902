//! What goes into a driver, and what comes out.

use crate::fleet::DriverState;
use crate::geometry::{Point, Pose, Twist};

/// How a driver is set up.
#[derive(Debug, Clone, PartialEq)]
pub struct DriverSettings {
    /// How often a failed leg is tried again before the robot counts as blocked.
    pub retries: u32,
    /// Seconds before each new try.
    pub retry_delay: f64,
    /// Whether the driver gets scans.
    pub uses_lidar: bool,
    /// Whether the driver may steer the wheels itself, to turn and to back away.
    pub may_steer: bool,
    /// In metres.
    pub robot_radius: f64,
    /// How far the robot may be from its course, in metres.
    pub stray: f64,
}

/// Where a robot believes that it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Localization {
    /// The pose in the route's frame.
    pub pose: Pose,
    /// The pose at the same moment in a frame that never jumps, if there is such a frame.
    pub odometry: Option<Pose>,
}

/// Which action servers a robot's Nav2 has, beside its controller.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct AvailableServers {
    pub spin: bool,
    pub docking: bool,
}

/// What a driver wants of Nav2 or the wheels.
#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    /// Follow these poses, in place of any earlier goal. Answer with
    /// [`path_ended`](super::Driver::path_ended).
    Follow { request: u64, poses: Vec<Pose> },
    /// Cancel the goal, or stop the wheels.
    Stop,
    /// Stop, and clear the costmap. `back_up` asks Nav2 to reverse a little too.
    Recover { back_up: bool },
    /// Drive the wheels, until any other command.
    Steer(Twist),
    /// Turn by these radians. Answer this and the next two with
    /// [`manoeuvre_ended`](super::Driver::manoeuvre_ended).
    Spin { request: u64, by: f64 },
    /// Drive onto the dock at this pose.
    Dock { request: u64, dock: Pose },
    /// Drive off the dock.
    Undock { request: u64 },
}

/// How a goal ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Reached,
    Failed,
    /// Any other path would fail too: the server is not active, or lacks a plugin, a transform or
    /// a costmap.
    Refused,
}

/// What a driver has to report.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Progress {
    pub state: DriverState,
    /// The laps of the current route, as the latest grant gives them.
    pub laps: f64,
    /// How many legs were given up for good, and where the robot stood at the last of them.
    pub skipped_legs: u32,
    pub last_skipped: Point,
    /// The course that it follows, or 0.
    pub course: u64,
    /// The metres of that course that lie behind the robot.
    pub course_driven: f64,
}
