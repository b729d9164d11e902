//! Kinematic robots, with a controller that stands in for Nav2's.

mod controller;
mod member;
mod robot;
mod trial;

pub use controller::{Abort, Tuning, Twist};
pub use robot::{Robot, World};
pub use trial::{Death, Record, Trial};
