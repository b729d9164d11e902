//! Geometry that holds only without holes, where two points have exactly one geodesic: relative
//! convex hulls, pockets and shortest tours of pockets.

mod front;
mod geodesic;
mod hull;
mod pocket;
mod shape;
pub mod tolerance;
mod touring;
mod watchman;

pub use front::Front;
pub use geodesic::count_while;
pub use pocket::{Pocket, overlaps};
pub use shape::{SimplePolygon, Spot};
pub use touring::{Stretch, Touring};
pub use watchman::{Stop, Tour};
