//! Kinematic robots, with a controller that stands in for Nav2's, and whole fleets of them.

mod battery;
mod controller;
pub mod days;
mod errors;
mod lidar;
mod manoeuvre;
mod member;
mod rehearsal;
mod robot;
mod trial;
mod truth;
mod world;

pub use battery::Battery;
pub use controller::{Abort, Tuning};
pub use errors::Errors;
pub use lidar::Lidar;
pub use manoeuvre::Manoeuvre;
pub use member::Temper;
pub use rehearsal::{Fault, Planner, Rehearsal, Setting};
pub use robot::Robot;
pub use trial::{Death, Trial, TrialResult};
pub use world::World;
