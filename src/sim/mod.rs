//! Kinematic robots, with a controller that stands in for Nav2's.

mod battery;
mod controller;
mod errors;
mod lidar;
mod manoeuvre;
mod robot;
mod world;

pub use battery::Battery;
pub use controller::{Abort, Tuning};
pub use errors::Errors;
pub use lidar::Lidar;
pub use manoeuvre::Manoeuvre;
pub use robot::Robot;
pub use world::World;
