//! Geometry that holds only without holes, where two points have exactly one geodesic: relative
//! convex hulls, pockets and shortest tours of pockets.

mod geodesic;
mod hull;
mod pocket;
mod polygon;
pub mod tolerance;
mod touring;
mod watchman;
mod wavefront;

pub use geodesic::count_while;
pub use pocket::{Pocket, overlaps};
pub use polygon::{Location, SimplePolygon};
pub use touring::{PocketRange, Touring};
pub use watchman::{ShouldStop, Tour};
pub use wavefront::Wavefront;
