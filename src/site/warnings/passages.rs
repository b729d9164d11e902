//! Finds the narrowest passage on the widest path from one point to every other.
//!
//! With walls cut into short pieces, a disc can pass from one triangle of a Delaunay mesh to the
//! next exactly if it is no wider than the side between them.

use std::collections::BinaryHeap;

use crate::geometry::{EdgeId, Mesh, Point, Polygon, Segment};

/// Walls are cut into no more than about this many pieces.
const MOST_PIECES: f64 = 200_000.0;
/// Walls are cut no finer for a disc that is narrower than this many metres.
const LEAST_WIDTH: f64 = 0.25;

/// The pieces into which walls of `length` are cut, to measure `width` between them to 0.5%.
pub fn spacing(length: f64, width: f64) -> f64 {
    (width.max(LEAST_WIDTH) / 5.0).max(length / MOST_PIECES)
}

/// The mesh of `space` with its walls cut into pieces of `spacing`.
pub fn fine_mesh(space: &Polygon, spacing: f64) -> Option<Mesh> {
    let fine = space.subdivided(spacing);
    // Rounding can make walls cross that only just miss each other.
    Mesh::new(&fine).or_else(|_| Mesh::new(space)).ok()
}

pub struct Passages {
    mesh: Mesh,
    /// The narrowest passage on the path to each triangle. The source's triangle has none.
    narrowest: Vec<Option<EdgeId>>,
}

impl Passages {
    /// The paths through `space` from `source`. Passages about `width` wide are measured best.
    pub fn new(space: &Polygon, source: Point, width: f64) -> Option<Self> {
        let mesh = fine_mesh(space, spacing(space.perimeter(), width))?;
        let first = mesh.locate(source)?;
        let mut narrowest: Vec<Option<EdgeId>> = vec![None; mesh.triangle_count()];
        // Positive floats are ordered like their bits.
        let mut queue = BinaryHeap::from([(f64::INFINITY.to_bits(), first)]);
        while let Some((so_far, triangle)) = queue.pop() {
            for edge in triangle.edges().into_iter().filter(|&it| !mesh.is_wall(it)) {
                let next = mesh.twin(edge).triangle();
                let width = mesh.segment(edge).length().to_bits();
                let (width, place) = match width < so_far {
                    true => (width, Some(edge)),
                    false => (so_far, narrowest[triangle.index()]),
                };
                let known = narrowest[next.index()].map(|it| mesh.segment(it).length().to_bits());
                if next != first && known.is_none_or(|known| known < width) {
                    narrowest[next.index()] = place;
                    queue.push((width, next));
                }
            }
        }
        Some(Self { mesh, narrowest })
    }

    /// The narrowest passage on the path to `point`, from wall to wall, if there is a path.
    pub fn to(&self, point: Point) -> Option<Segment> {
        let edge = self.narrowest[self.mesh.locate(point)?.index()]?;
        Some(self.mesh.segment(edge))
    }
}
