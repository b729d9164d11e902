//! Kinematic robots, with a controller that stands in for Nav2's.

mod battery;
mod controller;
mod lidar;
mod manoeuvre;
mod robot;
mod route_follower;
mod sensor_errors;
mod world;

pub use battery::Battery;
pub use controller::{Abort, ControllerSettings};
pub use lidar::Lidar;
pub use manoeuvre::Manoeuvre;
pub use robot::Robot;
pub use route_follower::RouteFollower;
pub use sensor_errors::SensorErrors;
pub use world::World;
