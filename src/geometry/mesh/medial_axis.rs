//! The medial axis of a polygon: the centre line of its narrow places.
//!
//! Once the walls are cut into short pieces, the circumcentre of each Delaunay triangle lies on the
//! medial axis, and the circumradius is the clearance there. The centres of neighbouring triangles
//! are linked.
//!
//! The axis has a side branch into every corner and every step of a ragged wall. A branch is pruned
//! from its leaf for as long as the removed discs hardly stick out of the disc that stays. So a
//! passage keeps its whole centre line, and a dead end all but the last bit. The result is not
//! exact, least of all where walls are less than two pieces apart.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Result;
use crate::geometry::{EdgeId, Mesh, Point, Polygon, Segment, TriangleId, cross, left_normal};

/// How far a pruned disc may stick out of the disc that stays, in radii of the latter. The discs in
/// a square corner stick out by up to 0.41.
const OVERHANG: f64 = 0.5;

/// A disc between the walls.
#[derive(Debug, Clone, Copy, Default)]
struct Node {
    centre: Point,
    radius: f64,
    /// Whether the centre is the triangle's circumcentre. In a very narrow place that may lie in a
    /// wall, and another point is used.
    is_exact: bool,
}

/// The medial axis of one polygon.
pub struct MedialAxis {
    mesh: Mesh,
    /// The node of each triangle.
    nodes: Vec<Node>,
}

impl MedialAxis {
    /// The walls are cut into pieces of at most `spacing`. The error of the axis is then about
    /// `spacing`² / (8 · clearance).
    pub fn new(polygon: &Polygon, spacing: f64) -> Result<Self> {
        let mesh = Mesh::new(&polygon.subdivided(spacing))?;
        let mut nodes = vec![Node::default(); mesh.triangle_count()];
        for triangle in mesh.triangles() {
            nodes[triangle.index()] = Node::of(&mesh, triangle, spacing);
        }
        Ok(Self { mesh, nodes })
    }

    /// The centre of the largest disc among those that are `eligible`.
    pub fn widest_point(&self, eligible: impl Fn(Point) -> bool) -> Option<Point> {
        let mut nodes: Vec<_> = self.mesh.triangles().map(|t| self.node(t)).collect();
        nodes.sort_unstable_by_key(|node| Reverse(node.radius.to_bits()));
        let mut centres = nodes.into_iter().map(|node| node.centre);
        centres.find(|&centre| eligible(centre))
    }

    /// The parts of the axis that are within `region` and less than `room` from the walls. They
    /// meet at their ends, and end where the clearance reaches `room`. A part may be a single
    /// point.
    pub fn narrows(&self, room: f64, region: &Mesh) -> Vec<Vec<Point>> {
        let mut links: Vec<Vec<EdgeId>> = vec![vec![]; self.nodes.len()];
        for edge in self.mesh.triangles().flat_map(TriangleId::edges) {
            let twin = self.mesh.twin(edge);
            let is_clear = |ends: &[Point]| region.is_clear(Segment::new(ends[0], ends[1]));
            if edge.triangle() < twin.triangle()
                && !self.mesh.is_wall(edge)
                && self.least_clearance(edge) < room
                && self.link(edge).windows(2).all(is_clear)
            {
                links[edge.triangle().index()].push(edge);
                links[twin.triangle().index()].push(twin);
            }
        }
        let mut parts = self.prune_branches(&mut links, room);
        // Forks and ends come first, so that only a closed loop starts at a node with two links.
        let mut starts: Vec<_> = (0..links.len()).filter(|&i| !links[i].is_empty()).collect();
        let has_two_links: Vec<bool> = links.iter().map(|links| links.len() == 2).collect();
        starts.sort_by_key(|&start| has_two_links[start]);
        for start in starts {
            while !links[start].is_empty() {
                let (mut here, mut part) = (start, vec![self.nodes[start].centre]);
                while let Some(edge) = self.unlink(&mut links, here) {
                    part.extend(&self.link(edge)[1..]);
                    here = self.mesh.twin(edge).triangle().index();
                    if !has_two_links[here] {
                        break;
                    }
                }
                parts.push(part);
            }
        }
        parts
    }

    /// Removes the side branches from `links`. Returns one point for each tree that is pruned away
    /// entirely.
    fn prune_branches(&self, links: &mut [Vec<EdgeId>], room: f64) -> Vec<Vec<Point>> {
        // For each node, this is how far from its centre the discs reach that were pruned up to it.
        let mut reaches: Vec<f64> = self.nodes.iter().map(|node| node.radius).collect();
        let is_leaf = |links: &[Vec<EdgeId>], node: usize| {
            links[node].len() == 1 && self.nodes[node].radius < room
        };
        let leaves = (0..links.len()).filter(|&node| is_leaf(links, node));
        let mut queue: BinaryHeap<_> = leaves
            .map(|leaf| Reverse((reaches[leaf].to_bits(), leaf)))
            .collect();
        let mut single_points = vec![];
        while let Some(Reverse((_, leaf))) = queue.pop() {
            let &[edge] = &links[leaf][..] else {
                continue;
            };
            let next = self.mesh.twin(edge).triangle().index();
            let Node { centre, radius, .. } = self.nodes[next];
            let reach = reaches[leaf] + (centre - self.nodes[leaf].centre).norm();
            if reach <= (1.0 + OVERHANG) * radius {
                self.unlink(links, leaf);
                reaches[next] = reaches[next].max(reach);
                if is_leaf(links, next) {
                    queue.push(Reverse((reaches[next].to_bits(), next)));
                } else if links[next].is_empty() && radius < room {
                    single_points.push(vec![centre]);
                }
            }
        }
        single_points
    }

    /// Removes one link of `node`, at both its ends.
    fn unlink(&self, links: &mut [Vec<EdgeId>], node: usize) -> Option<EdgeId> {
        let edge = links[node].pop()?;
        let twin = self.mesh.twin(edge);
        links[twin.triangle().index()].retain(|&other| other != twin);
        Some(edge)
    }

    fn node(&self, triangle: TriangleId) -> Node {
        self.nodes[triangle.index()]
    }

    fn ends(&self, edge: EdgeId) -> [Node; 2] {
        [edge, self.mesh.twin(edge)].map(|side| self.node(side.triangle()))
    }

    /// The path from the node of `edge`'s triangle to the node of the neighbouring triangle.
    fn link(&self, edge: EdgeId) -> Vec<Point> {
        match self.ends(edge) {
            [from, to] if from.is_exact && to.is_exact => vec![from.centre, to.centre],
            [from, to] => vec![from.centre, self.mesh.segment(edge).at(0.5), to.centre],
        }
    }

    /// The least clearance along the [link](Self::link) across `edge`.
    fn least_clearance(&self, edge: EdgeId) -> f64 {
        let [from, to] = self.ends(edge);
        let side = self.mesh.segment(edge);
        Segment::new(from.centre, to.centre)
            .distance(side.from)
            .min(from.radius)
            .min(to.radius)
    }
}

impl Node {
    fn of(mesh: &Mesh, triangle: TriangleId, spacing: f64) -> Self {
        let [a, b, c] = triangle.edges().map(|edge| mesh.point(edge));
        let (u, v) = (b - a, c - a);
        let offset = left_normal(u * v.norm_squared() - v * u.norm_squared()) / (2.0 * cross(u, v));
        // A wall cannot reach far into a disc that is wider than its pieces are long.
        if offset.norm() >= spacing && mesh.locate(a + offset).is_some() {
            return Self {
                centre: a + offset,
                radius: offset.norm(),
                is_exact: true,
            };
        }
        let crossings = triangle.edges().into_iter().filter(|&e| !mesh.is_wall(e));
        let (sum, count) = crossings.fold((Point::origin().coords, 0.0_f64), |(sum, count), e| {
            (sum + (mesh.segment(e).at(0.5) - a), count + 1.0)
        });
        Self {
            centre: a + sum / count.max(1.0),
            radius: offset.norm().min(spacing),
            is_exact: false,
        }
    }
}
