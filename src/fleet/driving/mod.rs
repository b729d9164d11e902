//! Driving a route: legs, progress and right of way.

mod poses;

pub use poses::{Pose, path_poses, route_poses};
