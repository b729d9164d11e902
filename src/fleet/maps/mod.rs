//! Compares maps, so that a wrong one never takes over in silence.
//!
//! `difference.rs` finds where a topic's map differs from a file's. `walls.rs` tells whether a new
//! map has the building in another place, and `coordinates.rs` which settings then point elsewhere.

mod coordinates;
mod difference;
mod walls;

pub use coordinates::{Coordinates, MASK_TOPIC};
pub use difference::Comparison;
pub use walls::Walls;
