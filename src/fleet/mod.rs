//! Who is live, who drives which route, who may move, and what has been seen: events and times in,
//! commands out. There is no ROS, clock or thread here.
//!
//! On the planner's side, a [`Fleet`] keeps each fact once, in its `state`. From that follow the
//! [`routes`], the grants of `traffic`, the breaks of [`charging`], the [`record`] and the [`Status`]. On each robot, a [`driver`]
//! turns its route and its grants into legs for a controller. [`sim`] stands in for the rest.

mod bookmarks;
pub mod charging;
mod dispatch;
pub mod driver;
mod event;
mod ground;
pub mod journal;
mod poses;
mod protocol;
pub mod record;
pub mod routes;
pub mod sim;
mod state;
mod status;
mod stopwatch;
#[cfg(test)]
mod tests;
mod traffic;
mod watch;
mod way;

pub use dispatch::{Command, Fleet, Saved};
pub use event::{Event, EventKind, Level, duration};
pub use ground::Ground;
pub use poses::{Pose, Twist, path_poses, position, route_poses};
pub use protocol::{Chore, DriverState, Ending, Grant, Report, stray};
pub use state::{Health, Reading, Robot, Rules, is_same_frame};
pub use status::Status;
pub use watch::Watch;
