//! What stands in for Nav2's `Spin`, `DockRobot` and `UndockRobot`.

use crate::geometry::{Point, Pose, Twist, position};

/// A turn goes at this many radians a second for each radian that is left, up to the fastest.
const TURN_GAIN: f64 = 4.0;
const FASTEST_TURN: f64 = 1.0;
/// The speed of a move, in metres a second.
const SPEED: f64 = 0.15;
/// A turn is done within these radians, and a move within these metres.
const HEADING_TOLERANCE: f64 = 0.02;
const POSITION_TOLERANCE: f64 = 0.03;
/// The metres by which a robot backs off its dock.
const UNDOCKING_DISTANCE: f64 = 0.7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Manoeuvre {
    /// Turns on the spot to this heading.
    Turn(f64),
    /// Drives to this point, forwards or in reverse.
    MoveTo(Point),
}

impl Manoeuvre {
    pub fn spin(pose: &Pose, by: f64) -> Self {
        Self::Turn(pose.rotation.angle() + by)
    }

    pub fn dock(dock: &Pose) -> Self {
        Self::MoveTo(position(dock))
    }

    pub fn undock(pose: &Pose) -> Self {
        Self::MoveTo(pose * Point::new(-UNDOCKING_DISTANCE, 0.0))
    }

    /// What to ask of the wheels, or nothing once it is done.
    pub(super) fn control(self, pose: &Pose) -> Option<Twist> {
        let turning = |by: f64| (TURN_GAIN * by).clamp(-FASTEST_TURN, FASTEST_TURN);
        match self {
            Self::Turn(yaw) => {
                let by = pose.rotation.angle_to(&Pose::rotation(yaw).rotation);
                (by.abs() > HEADING_TOLERANCE).then(|| Twist {
                    linear: 0.0,
                    angular: turning(by),
                })
            }
            Self::MoveTo(to) => {
                let local = pose.inverse_transform_point(&to);
                let bearing = (local.y * local.x.signum()).atan2(local.x.abs());
                (local.coords.norm() > POSITION_TOLERANCE).then(|| Twist {
                    linear: SPEED.copysign(local.x) * bearing.cos().powi(8),
                    angular: turning(bearing),
                })
            }
        }
    }
}
