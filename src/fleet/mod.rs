//! Who is live, who drives which route, who may move, and what has been seen: events and times in,
//! commands out. There is no ROS, clock or thread here.
//!
//! On the planner's side, a [`Fleet`] keeps each fact once, in its `state`. From that follow the
//! [`routes`], the grants of `traffic`, the breaks of [`charging`], the [`record`] and the [`Status`]. On each robot, a [`driver`]
//! turns its route and its grants into legs for a controller. [`sim`] stands in for the rest.

mod bookmarks;
pub mod charging;
mod dispatch;
mod event;
pub mod ground;
pub mod journal;
mod protocol;
pub mod record;
pub mod routes;
pub(crate) mod state;
mod status;
pub(crate) mod traffic;
mod watch;

pub use crate::geometry::{Pose, Twist, path_poses, position, route_poses};
pub use dispatch::{Command, Fleet, Saved};
pub use event::{Event, EventKind, Level, duration};
pub use ground::ClearanceGrid;
pub use protocol::{Chore, DriverState, Ending, Grant, Report, stray};
pub use state::{FleetSettings, Health, Reading, Robot, is_same_frame};
pub use status::Status;
pub use watch::Watch;
