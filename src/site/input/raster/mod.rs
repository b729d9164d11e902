//! Occupancy grids, and the images that they come in.

mod census;
mod clean;
pub mod grid;
mod legend;
pub mod map_server;
pub mod pixels;
mod shades;
