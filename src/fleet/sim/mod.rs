//! Kinematic robots, with a controller that stands in for Nav2's.

mod controller;
mod errors;
mod lidar;
mod member;
mod robot;
mod trial;
mod world;

pub use controller::{Abort, Tuning};
pub use errors::Errors;
pub use lidar::Lidar;
pub use robot::Robot;
pub use trial::{Death, Record, Trial};
pub use world::World;
