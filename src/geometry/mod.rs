//! Plane geometry: predicates, the triangle mesh, sight, shortest paths and routes.

mod cells;
mod medial_axis;
mod mesh;
pub mod overlay;
mod paths;
mod polygon;
mod predicates;
mod route;
pub mod scan;
mod sight;
pub mod simple;
mod simplify;
#[cfg(test)]
pub mod tests;
mod timetable;
pub mod tolerance;
mod trace;
mod union_find;

pub use cells::Cells;
pub use medial_axis::MedialAxis;
pub use mesh::{EdgeId, Mesh, TriangleId, VertexId};
pub use paths::{Bend, Paths};
pub use polygon::{Bounds, Corner, Polygon, ring_area, ring_edges};
pub use predicates::{Segment, cross, left_normal, orient, pseudo_angle, pseudo_direction};
pub use route::Route;
pub use sight::{Cone, Wedge};
pub use simplify::{simplify_line, simplify_ring};
pub use timetable::Timetable;
pub use trace::Piece;
pub use union_find::UnionFind;

/// A position in the map's frame, in metres.
pub type Point = nalgebra::Point2<f64>;
/// A displacement in the map's frame, in metres.
pub type Vector = nalgebra::Vector2<f64>;
