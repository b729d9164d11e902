//! What stands in for Nav2's `Spin`, `DockRobot` and `UndockRobot`.

use crate::fleet::{Pose, Twist, position};
use crate::geometry::Point;

/// Radians and metres a second, and the radians and metres that are near enough.
const TURN: (f64, f64) = (1.0, 0.02);
const GLIDE: (f64, f64) = (0.15, 0.03);
/// The metres by which a robot backs off its dock.
const STAGING: f64 = 0.7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Manoeuvre {
    /// To a heading.
    Turn(f64),
    /// To a point, forwards or in reverse.
    Glide(Point),
}

impl Manoeuvre {
    pub fn spin(pose: &Pose, by: f64) -> Self {
        Self::Turn(pose.rotation.angle() + by)
    }

    pub fn dock(dock: &Pose) -> Self {
        Self::Glide(position(dock))
    }

    pub fn undock(pose: &Pose) -> Self {
        Self::Glide(pose * Point::new(-STAGING, 0.0))
    }

    /// What to ask of the wheels, or nothing once it is done.
    pub(super) fn control(self, pose: &Pose) -> Option<Twist> {
        let turning = |by: f64| (4.0 * by).clamp(-TURN.0, TURN.0);
        match self {
            Self::Turn(yaw) => {
                let by = pose.rotation.angle_to(&Pose::rotation(yaw).rotation);
                (by.abs() > TURN.1).then(|| Twist {
                    linear: 0.0,
                    angular: turning(by),
                })
            }
            Self::Glide(to) => {
                let local = pose.inverse_transform_point(&to);
                let bearing = (local.y * local.x.signum()).atan2(local.x.abs());
                (local.coords.norm() > GLIDE.1).then(|| Twist {
                    linear: GLIDE.0.copysign(local.x) * bearing.cos().powi(8),
                    angular: turning(bearing),
                })
            }
        }
    }
}
