//! Occupancy grids, and the images that they come in.

mod clean;
mod faded;
mod grey_areas;
pub mod grid;
mod histogram;
pub mod map_server;
pub mod mask;
pub mod pixels;
mod thresholds;
