//! Plane geometry: predicates, the triangle mesh, sight, shortest paths and routes.

mod mesh;
mod polygon;
pub mod polyline;
mod poses;
mod predicates;
mod route;
mod sequence;
pub mod simple;
#[cfg(test)]
pub mod tests;
mod timetable;
pub mod tolerance;
mod uniform_grid;
mod union_find;

pub use mesh::{Bend, Cone, EdgeId, MedialAxis, Mesh, Paths, Piece, TriangleId, VertexId, Wedge};
pub use polygon::{
    Bounds, Convex, Corner, HalfPlane, Polygon, overlay, ring_area, ring_edges, scan,
    simplify_line, simplify_ring,
};
pub use poses::{Pose, Twist, path_poses, position, route_poses};
pub use predicates::{Segment, bits, cross, left_normal, orient, pseudo_angle, pseudo_direction};
pub use route::Route;
pub use sequence::{ByMeasure, cycle};
pub use timetable::Timetable;
pub use uniform_grid::UniformGrid;
pub use union_find::UnionFind;

/// A position in the map's frame, in metres.
pub type Point = nalgebra::Point2<f64>;
/// A displacement in the map's frame, in metres.
pub type Vector = nalgebra::Vector2<f64>;
