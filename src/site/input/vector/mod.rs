//! Polygons, and the files that they come in.

pub mod drawing;
pub mod geojson;
mod lines;
mod nesting;
pub mod polygon_yaml;
pub mod repair;
mod units;
pub mod wkt;
