//! Who is live, who drives which route, and who may move: events and times in, commands out.
//! There is no ROS, clock or thread here.
//!
//! On the planner's side, [`Traffic`] turns [`Report`]s into [`Grant`]s. On each robot, a [`driver`]
//! turns its route and its grants into legs for a controller. [`sim`] stands in for the rest.

pub mod driver;
mod ground;
pub mod monitor;
mod poses;
mod protocol;
pub mod sim;
mod stopwatch;
mod traffic;
mod way;

pub use ground::Ground;
pub use poses::{Pose, Twist, path_poses, position, route_poses};
pub use protocol::{DriverState, Grant, Report, stray};
pub use traffic::Traffic;
