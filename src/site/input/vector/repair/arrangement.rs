//! Rings drawn into a triangulation, and how often they wind around each of its faces.

use rustc_hash::FxHashMap;
use spade::handles::{DirectedEdgeHandle, FixedVertexHandle, VertexHandle};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::Parsed;
use crate::geometry::{Point, Segment};

/// How often the outline, and the holes together, wind around a point.
pub type Winding = [i32; 2];

/// What strokes have left on a directed edge.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ink {
    /// The winding on its left less that on its right.
    step: Winding,
}

type Mesh = ConstrainedDelaunayTriangulation<Point2<f64>, Ink>;
pub type Edge<'a> = DirectedEdgeHandle<'a, Point2<f64>, Ink, CdtEdge<()>, ()>;
pub type Vertex<'a> = VertexHandle<'a, Point2<f64>, Ink, CdtEdge<()>, ()>;

/// An edge of a ring.
#[derive(Debug, Clone, Copy)]
pub struct Stroke {
    pub edge: Segment,
    /// The winding on its left less that on its right.
    pub step: Winding,
}

pub struct Arrangement {
    /// Its vertices are numbered in the order in which they were first given.
    pub mesh: Mesh,
    numbers: FxHashMap<[u64; 2], usize>,
}

impl Arrangement {
    /// An arrangement in which strokes between `points` can be drawn.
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

    pub fn ends(&self, stroke: &Stroke) -> [FixedVertexHandle; 2] {
        [stroke.edge.from, stroke.edge.to]
            .map(|end| FixedVertexHandle::from_index(self.numbers[&key(end)]))
    }

    /// Draws the stroke, unless it would cross an earlier one.
    pub fn draw(&mut self, stroke: &Stroke) -> bool {
        let [from, to] = self.ends(stroke);
        if from == to {
            return true;
        }
        let pieces = self.mesh.try_add_constraint(from, to);
        for &piece in &pieces {
            for (edge, sign) in [(piece, 1), (piece.rev(), -1)] {
                let ink = self.mesh.directed_edge_data_mut(edge);
                ink.step = [0, 1].map(|i| ink.step[i] + sign * stroke.step[i]);
            }
        }
        !pieces.is_empty()
    }

    /// The drawn edges that `stroke` would cross.
    pub fn obstacles(&self, stroke: &Stroke) -> impl Iterator<Item = Edge<'_>> {
        let [from, to] = self.ends(stroke);
        self.mesh.get_conflicting_edges_between_vertices(from, to)
    }

    /// What is drawn, cut at every vertex on it, with the edge that each piece lies on.
    pub fn strokes(&self) -> impl Iterator<Item = (Edge<'_>, Stroke)> {
        let drawn = self
            .mesh
            .undirected_edges()
            .filter(|edge| edge.is_constraint_edge());
        drawn.map(|edge| edge.as_directed()).map(|edge| {
            (
                edge,
                Stroke {
                    edge: segment(edge),
                    step: edge.data().step,
                },
            )
        })
    }

    /// The winding around each face, by the face's index.
    pub fn windings(&self) -> Vec<Winding> {
        let mut windings = vec![None; self.mesh.num_all_faces()];
        windings[self.mesh.outer_face().index()] = Some([0, 0]);
        let mut entries: Vec<_> = self
            .mesh
            .convex_hull()
            .map(|edge| (edge.rev(), [0, 0]))
            .collect();
        while let Some((edge, behind)) = entries.pop() {
            let slot = &mut windings[edge.face().index()];
            if slot.is_none() {
                let winding = [0, 1].map(|i| behind[i] + edge.data().step[i]);
                *slot = Some(winding);
                entries.extend([edge.next(), edge.prev()].map(|exit| (exit.rev(), winding)));
            }
        }
        windings
            .into_iter()
            .map(Option::unwrap_or_default)
            .collect()
    }

    /// Among the vertices of the `marked` faces, one at which the most strokes meet.
    pub fn busiest_vertex(&self, marked: &[bool]) -> Option<Point> {
        let vertices = self.mesh.vertices();
        let touching = vertices.filter(|v| v.out_edges().any(|edge| marked[edge.face().index()]));
        touching.max_by_key(|&vertex| strokes_at(vertex)).map(point)
    }

    /// A vertex at which a ring turns back on itself with the inside all around.
    pub fn loose_end(&self, inside: &[bool]) -> Option<Point> {
        let is_loose = |&vertex: &Vertex<'_>| {
            strokes_at(vertex) == 1 && vertex.out_edges().all(|edge| inside[edge.face().index()])
        };
        self.mesh.vertices().find(is_loose).map(point)
    }
}

fn strokes_at(vertex: Vertex<'_>) -> usize {
    vertex
        .out_edges()
        .filter(|edge| edge.is_constraint_edge())
        .count()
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
