//! The state of a search: tours of stops, what they cross, and what they cost.

mod cost;
mod counted;
mod near_paths;
mod problem;
mod stops;

pub use cost::{Account, Cost, PerRobot, Prices};
pub use counted::{CountedTours, Link, Tours};
pub use near_paths::{BLOCK, FAR, NearPaths, Quanta};
pub use problem::{Problem, Spots, cycle};
