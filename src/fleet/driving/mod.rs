//! Driving a route: legs, progress and right of way.
//!
//! On the planner's side, [`Traffic`] turns [`Report`]s into [`Grant`]s. On each robot, a [`Driver`]
//! turns its route and its grants into legs for a controller. [`sim`] stands in for the rest.

mod driver;
mod frames;
mod ground;
mod legs;
mod poses;
mod protocol;
pub mod sim;
mod stopwatch;
mod traffic;
mod way;

pub use driver::{Command, Driver, DriverSettings, Outcome, Progress};
pub use frames::Frames;
pub use ground::Ground;
pub use poses::{Pose, path_poses, position, route_poses};
pub use protocol::{DriverState, Grant, Report};
pub use traffic::Traffic;
