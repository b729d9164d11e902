//! Polygons, and the files that they come in.

pub mod drawing;
pub mod geojson;
pub mod polygon_yaml;
pub mod repair;
pub mod wkt;
