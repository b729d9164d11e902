//! The narrowest place on the widest way from one point to every other.
//!
//! With walls cut into short pieces, a disc can pass from one triangle of a Delaunay mesh to the
//! next just if it is no wider than the side between them.

use std::collections::BinaryHeap;

use crate::geometry::{EdgeId, Mesh, Point, Polygon, Segment, TriangleId, ring_area};

/// Walls are cut into no more than about this many pieces.
const MOST_PIECES: f64 = 200_000.0;

pub struct Passages {
    mesh: Mesh,
    /// For each triangle. That of the source has none.
    narrowest: Vec<Option<EdgeId>>,
    source: TriangleId,
}

impl Passages {
    /// The ways through `space` from `source`. Those about `width` wide are measured to 0.5%.
    pub fn new(space: &Polygon, source: Point, width: f64) -> Option<Self> {
        let step = (width / 5.0).max(space.perimeter() / MOST_PIECES);
        let mesh = Mesh::new(&space.cut_up(step)).ok()?;
        let first = mesh.locate(source)?;
        let mut narrowest: Vec<Option<EdgeId>> = vec![None; mesh.triangle_count()];
        // The bits of lengths are in the order of the lengths.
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
        Some(Self {
            mesh,
            narrowest,
            source: first,
        })
    }

    /// The area that a disc of `width` sweeps on all the ways that it fits.
    pub fn swept(&self, width: f64) -> f64 {
        let length = |edge: EdgeId| self.mesh.segment(edge).length();
        let is_reached = |triangle: &TriangleId| {
            let narrowest = self.narrowest[triangle.index()];
            *triangle == self.source || narrowest.is_some_and(|edge| length(edge) > width)
        };
        // Where the disc sticks, it reaches through by a cap.
        let cap = |edge: EdgeId| {
            let angle = (length(edge) / width).min(1.0).asin();
            width * width / 4.0 * (angle - angle.sin() * angle.cos())
        };
        let sticks = |&edge: &EdgeId| {
            !self.mesh.is_wall(edge) && !is_reached(&self.mesh.twin(edge).triangle())
        };
        let area = |triangle: TriangleId| {
            let caps: f64 = triangle.edges().into_iter().filter(sticks).map(cap).sum();
            ring_area(&triangle.edges().map(|edge| self.mesh.point(edge))) + caps
        };
        self.mesh.triangles().filter(is_reached).map(area).sum()
    }

    /// The narrowest place on the way to `point`, from wall to wall, if there is a way.
    pub fn to(&self, point: Point) -> Option<Segment> {
        let edge = self.narrowest[self.mesh.locate(point)?.index()]?;
        Some(self.mesh.segment(edge))
    }
}
