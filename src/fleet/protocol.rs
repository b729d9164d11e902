//! What a driver and the planner tell each other.

use crate::geometry::{Point, Pose};

/// A position that changes by fewer metres than this may be noise of localization.
pub const LEAST_MOVE: f64 = 0.25;
/// No robot is trusted to keep closer to its path than this, in metres.
const LEAST_STRAY: f64 = 0.1;

/// How far a robot's body may be from its path, in metres. A wall gap is kept for errors of
/// localization, which bring a robot as near to another as to a wall.
pub fn stray(driving_margin: f64, wall_gap: f64) -> f64 {
    driving_margin.max(wall_gap).max(LEAST_STRAY)
}

/// What a driver is doing. The numbers are those of `DriverStatus.msg`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum DriverState {
    /// It has no route.
    #[default]
    Idle = 0,
    /// It lacks a pose, or the controller takes no goals.
    NotReady = 1,
    /// It drives what it was granted.
    Driving = 3,
    /// It stands at the end of what it was granted.
    Yielding = 4,
    /// The controller has given up on the current leg, retries included.
    Blocked = 5,
    /// It has arrived at a route of one point.
    Standing = 6,
    /// Its pose has jumped, and it stands until that is steady again.
    Relocalizing = 7,
}

impl DriverState {
    /// The state with this number. An unknown number counts as not ready.
    pub fn from_code(code: u8) -> Self {
        use DriverState::*;
        let known = [Idle, Driving, Yielding, Blocked, Standing, Relocalizing];
        let found = known.into_iter().find(|&state| state as u8 == code);
        found.unwrap_or(NotReady)
    }
}

/// Where a robot is, and how far it has come.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DriverReport {
    /// None unless it is localized in the map's frame.
    pub position: Option<Point>,
    /// The course that it follows, or 0.
    pub course: u64,
    /// The metres of that course that lie behind it.
    pub driven: f64,
    pub state: DriverState,
}

/// The part of its course that a robot may drive. A course begins where the robot stood, and only
/// ever grows at its far end, so a grant that is lost or late does no harm.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Grant {
    /// 0 is no course: the robot stays where it is.
    pub course: u64,
    /// The metres of the course that lie before the first point.
    pub start: f64,
    pub points: Vec<Point>,
    /// Laps of its route that the robot has driven.
    pub laps: f64,
}

/// Something for a robot to do where it stands.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Chore {
    /// The robot turns to this heading.
    Face(f64),
    /// The robot drives onto the dock at this pose.
    Dock(Pose),
    Undock,
}

/// How a chore has ended, with the cause of a failure.
pub type ChoreOutcome = Result<(), String>;
