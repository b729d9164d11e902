//! Plane geometry: predicates, the triangle mesh, sight, shortest paths and routes.

mod polygon;
mod predicates;
mod route;
pub mod simple;
pub mod tolerance;

pub use polygon::{Bounds, Corner, Polygon, ring_area, ring_edges};
pub use predicates::{Segment, cross, left_normal, orient};
pub use route::Route;

/// A position in the map's frame, in metres.
pub type Point = nalgebra::Point2<f64>;
/// A displacement in the map's frame, in metres.
pub type Vector = nalgebra::Vector2<f64>;
