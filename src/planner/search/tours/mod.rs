//! The state of a search: tours of stops, the rays that they cross, and what they cost.

mod cost;
mod counted;
mod near_paths;
mod problem;
mod stops;

pub use cost::{Cost, PerRobot, Totals};
pub use counted::{CountedTours, Link, Tours};
pub use near_paths::{BLOCK, FAR, NearPaths, Quanta};
pub use problem::{HelpfulStops, Problem};
