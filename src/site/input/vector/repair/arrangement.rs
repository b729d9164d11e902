//! The edges of rings in a constrained triangulation, and the winding numbers of its faces.

use rustc_hash::FxHashMap;
use spade::handles::{DirectedEdgeHandle, FixedVertexHandle, VertexHandle};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::Parsed;
use crate::geometry::{Point, Segment};

/// How often the rings wind anticlockwise around a point.
#[derive(Debug, Clone, Copy, Default)]
pub struct Winding {
    pub outline: i32,
    pub holes: i32,
}

impl Winding {
    fn add(&mut self, other: Self, sign: i32) {
        self.outline += sign * other.outline;
        self.holes += sign * other.holes;
    }
}

/// Each directed edge holds the winding on its left less that on its right.
type Mesh = ConstrainedDelaunayTriangulation<Point2<f64>, Winding>;
pub type Edge<'a> = DirectedEdgeHandle<'a, Point2<f64>, Winding, CdtEdge<()>, ()>;
pub type Vertex<'a> = VertexHandle<'a, Point2<f64>, Winding, CdtEdge<()>, ()>;

/// An edge of a ring.
#[derive(Debug, Clone, Copy)]
pub struct RingEdge {
    pub edge: Segment,
    /// The winding on its left less that on its right.
    pub step: Winding,
}

pub struct Arrangement {
    /// The vertices are numbered in the order in which they were first given.
    pub mesh: Mesh,
    numbers: FxHashMap<[u64; 2], usize>,
}

impl Arrangement {
    /// An arrangement into which ring edges between `points` can be inserted.
    pub fn around(points: impl Iterator<Item = Point>) -> Parsed<Self> {
        let mut numbers = FxHashMap::default();
        let mut vertices = vec![];
        for point in points {
            numbers.entry(key(point)).or_insert_with(|| {
                vertices.push(position(point));
                vertices.len() - 1
            });
        }
        let mesh = Mesh::bulk_load_cdt(vertices, vec![]).map_err(|error| error.to_string())?;
        Ok(Self { mesh, numbers })
    }

    pub fn ends(&self, ring_edge: &RingEdge) -> [FixedVertexHandle; 2] {
        [ring_edge.edge.from, ring_edge.edge.to]
            .map(|end| FixedVertexHandle::from_index(self.numbers[&key(end)]))
    }

    /// Inserts the edge unless it would cross an earlier one, and returns whether it did.
    pub fn insert(&mut self, ring_edge: &RingEdge) -> bool {
        let [from, to] = self.ends(ring_edge);
        if from == to {
            return true;
        }
        let pieces = self.mesh.try_add_constraint(from, to);
        let step = ring_edge.step;
        for &piece in &pieces {
            self.mesh.directed_edge_data_mut(piece).add(step, 1);
            self.mesh.directed_edge_data_mut(piece.rev()).add(step, -1);
        }
        !pieces.is_empty()
    }

    /// The inserted edges that `ring_edge` would cross.
    pub fn crossed_by(&self, ring_edge: &RingEdge) -> impl Iterator<Item = Edge<'_>> {
        let [from, to] = self.ends(ring_edge);
        self.mesh.get_conflicting_edges_between_vertices(from, to)
    }

    /// The inserted ring edges, cut at every vertex on them, each with the mesh's edge that it lies
    /// on.
    pub fn inserted(&self) -> impl Iterator<Item = (Edge<'_>, RingEdge)> {
        let edges = self.mesh.undirected_edges().map(|edge| edge.as_directed());
        edges.filter(|it| it.is_constraint_edge()).map(|handle| {
            let (edge, step) = (segment(handle), *handle.data());
            (handle, RingEdge { edge, step })
        })
    }

    /// The winding around each face, by the face's index.
    pub fn windings(&self) -> Vec<Winding> {
        let mut windings = vec![None; self.mesh.num_all_faces()];
        let outside = Winding::default();
        windings[self.mesh.outer_face().index()] = Some(outside);
        let mut entries = Vec::from_iter(self.mesh.convex_hull().map(|it| (it.rev(), outside)));
        while let Some((edge, mut winding)) = entries.pop() {
            let slot = &mut windings[edge.face().index()];
            if slot.is_none() {
                winding.add(*edge.data(), 1);
                *slot = Some(winding);
                entries.extend([edge.next(), edge.prev()].map(|exit| (exit.rev(), winding)));
            }
        }
        windings.iter().map(|it| it.unwrap_or(outside)).collect()
    }

    /// Among the vertices of the `marked` faces, one at which the most ring edges meet.
    pub fn vertex_with_most_edges(&self, marked: &[bool]) -> Option<Point> {
        let vertices = self.mesh.vertices();
        let touching = vertices.filter(|v| v.out_edges().any(|edge| marked[edge.face().index()]));
        touching.max_by_key(|&vertex| degree(vertex)).map(point)
    }

    /// A vertex at which a ring turns back on itself with the inside all around.
    pub fn dead_end(&self, inside: &[bool]) -> Option<Point> {
        let is_dead_end = |&vertex: &Vertex<'_>| {
            degree(vertex) == 1 && vertex.out_edges().all(|edge| inside[edge.face().index()])
        };
        self.mesh.vertices().find(is_dead_end).map(point)
    }
}

/// The number of ring edges that meet at `vertex`.
fn degree(vertex: Vertex<'_>) -> usize {
    let edges = vertex.out_edges();
    edges.filter(|edge| edge.is_constraint_edge()).count()
}

/// The exact predicates underflow on numbers under 2^-142, which become zero.
fn position(point: Point) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(point.x, point.y))
}

fn key(point: Point) -> [u64; 2] {
    let Point2 { x, y } = position(point);
    // Adding zero makes -0 and 0 one value.
    [(x + 0.0).to_bits(), (y + 0.0).to_bits()]
}

pub fn point(vertex: Vertex<'_>) -> Point {
    Point::new(vertex.position().x, vertex.position().y)
}

pub fn segment(edge: Edge<'_>) -> Segment {
    Segment::new(point(edge.from()), point(edge.to()))
}
