//! Telling a jump of localization from driving.

use super::Fix;
use crate::fleet::Pose;

/// A correction of more than this many metres or radians at once is a jump. AMCL's usual ones are a
/// tenth of that.
const JUMP: (f64, f64) = (0.4, 0.6);
/// After a jump, the pose is steady once it has stayed within this many metres and radians for this
/// many seconds.
const STEADY: (f64, f64) = (0.1, 0.15);
const STEADY_TIME: f64 = 3.0;

/// Watches what localization adds to the odometry.
#[derive(Debug, Default)]
pub struct Steadiness {
    /// The odometry's frame in the map's: as it was last, or as it has been since it was unsteady.
    frame: Option<Pose>,
    unsteady_at: Option<f64>,
}

impl Steadiness {
    /// Whether the robot can be driven by `fix`. Without odometry, no jump can be told.
    pub fn allows(&mut self, fix: &Fix, time: f64) -> bool {
        let Some(odometry) = fix.odometry else {
            *self = Self::default();
            return true;
        };
        let frame = fix.pose * odometry.inverse();
        let correction = (*self.frame.get_or_insert(frame) * odometry).inv_mul(&fix.pose);
        let (metres, radians) = self.unsteady_at.map_or(JUMP, |_| STEADY);
        let has_moved = correction.translation.vector.norm() > metres
            || correction.rotation.angle().abs() > radians;
        if has_moved {
            self.unsteady_at = Some(time);
        }
        self.unsteady_at.take_if(|at| time - *at >= STEADY_TIME);
        if has_moved || self.unsteady_at.is_none() {
            self.frame = Some(frame);
        }
        self.unsteady_at.is_none()
    }
}
