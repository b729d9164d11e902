//! Telling a jump of localization from driving.

use super::interface::Localization;
use crate::geometry::Pose;

/// How far localization may correct the pose.
struct Limit {
    metres: f64,
    radians: f64,
}

/// A larger correction at once is a jump. AMCL's usual corrections are a tenth of this.
const JUMP: Limit = Limit {
    metres: 0.4,
    radians: 0.6,
};
/// After a jump, the pose is steady once it has kept within this limit for `STEADY_TIME` seconds.
const STEADY: Limit = Limit {
    metres: 0.1,
    radians: 0.15,
};
const STEADY_TIME: f64 = 3.0;

/// Watches the correction that localization adds to the odometry.
#[derive(Debug, Default)]
pub struct JumpDetector {
    /// The odometry's frame in the map's. While the pose is unsteady, it is the frame at the last jump.
    frame: Option<Pose>,
    /// The time of the last jump, until the pose is steady again.
    jumped_at: Option<f64>,
}

impl JumpDetector {
    /// Whether the robot can be driven by this pose. Without odometry, no jump can be detected.
    pub fn is_steady(&mut self, localization: &Localization, time: f64) -> bool {
        let Some(odometry) = localization.odometry else {
            *self = Self::default();
            return true;
        };
        let frame = localization.pose * odometry.inverse();
        let correction = (*self.frame.get_or_insert(frame) * odometry).inv_mul(&localization.pose);
        let limit = self.jumped_at.map_or(JUMP, |_| STEADY);
        let has_jumped = correction.translation.vector.norm() > limit.metres
            || correction.rotation.angle().abs() > limit.radians;
        if has_jumped {
            self.jumped_at = Some(time);
        }
        self.jumped_at.take_if(|at| time - *at >= STEADY_TIME);
        if has_jumped || self.jumped_at.is_none() {
            self.frame = Some(frame);
        }
        self.jumped_at.is_none()
    }
}
