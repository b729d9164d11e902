//! Between ROS's standard messages and our types.

use std::time::Duration;

use nalgebra::{Isometry3, Translation3, UnitQuaternion};
use r2r::builtin_interfaces::msg::Time;
use r2r::geometry_msgs::msg::{self as geometry, PoseStamped, Quaternion};
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;

use crate::geometry::{Point, Pose};

/// Text that is safe to put in a message: r2r panics on a NUL, and file contents may hold one.
pub fn text(shown: impl std::fmt::Display) -> String {
    shown.to_string().replace('\0', "\\0")
}

pub fn header(frame: &str, time: Duration) -> Header {
    Header {
        stamp: r2r::Clock::to_builtin_time(&time),
        frame_id: frame.to_owned(),
    }
}

/// A stamp as the time since the epoch. One before the epoch is the epoch.
pub fn time_of(stamp: &Time) -> Duration {
    let seconds = u64::try_from(stamp.sec).unwrap_or(0);
    Duration::from_secs(seconds) + Duration::from_nanos(stamp.nanosec.into())
}

pub fn point(at: Point) -> geometry::Point {
    geometry::Point {
        x: at.x,
        y: at.y,
        z: 0.0,
    }
}

pub fn point_of(at: &geometry::Point) -> Point {
    Point::new(at.x, at.y)
}

pub fn quaternion(yaw: f64) -> Quaternion {
    let (z, w) = (yaw / 2.0).sin_cos();
    Quaternion {
        x: 0.0,
        y: 0.0,
        z,
        w,
    }
}

/// The turn about the vertical. The quaternion need not have unit length; all zeros gives 0.
pub fn yaw_of(q: &Quaternion) -> f64 {
    let sine = 2.0 * (q.w * q.z + q.x * q.y);
    sine.atan2(q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
}

pub fn pose(pose: &Pose) -> geometry::Pose {
    geometry::Pose {
        position: point(pose.translation.vector.into()),
        orientation: quaternion(pose.rotation.angle()),
    }
}

pub fn pose_of(pose: &geometry::Pose) -> Pose {
    Pose::new(point_of(&pose.position).coords, yaw_of(&pose.orientation))
}

pub fn transform_of(transform: &geometry::Transform) -> Isometry3<f64> {
    let (shift, turn) = (&transform.translation, &transform.rotation);
    let turn = nalgebra::Quaternion::new(turn.w, turn.x, turn.y, turn.z);
    let shift = Translation3::new(shift.x, shift.y, shift.z);
    Isometry3::from_parts(shift, UnitQuaternion::new_normalize(turn))
}

pub fn path(poses: &[Pose], header: &Header) -> Path {
    let stamped = |each| PoseStamped {
        header: header.clone(),
        pose: pose(each),
    };
    Path {
        header: header.clone(),
        poses: poses.iter().map(stamped).collect(),
    }
}
