//! The middle of a polygon's narrow places.
//!
//! Once the walls are cut into short pieces, the centre of each Delaunay triangle lies on the
//! medial axis, and its radius is the room there. Neighbouring triangles link these discs up.
//!
//! The axis has a twig into every corner and every step of a ragged wall. Twigs are burnt from
//! their tips for as long as the discs that go hardly stick out of the one that stays. So a
//! passage keeps its whole middle, and a dead end all but the last bit. Nothing is exact: where
//! walls are under two pieces apart, the middle is only roughly that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Result;
use crate::geometry::{EdgeId, Mesh, Point, Polygon, Segment, TriangleId, cross, left_normal};

/// How far a burnt disc may stick out of the one that stays, in radii of that one. The discs in a
/// square corner stick out by up to 0.41.
const OVERHANG: f64 = 0.5;

/// A disc between the walls.
#[derive(Debug, Clone, Copy, Default)]
struct Node {
    centre: Point,
    radius: f64,
    /// Whether the centre is the triangle's own, which in a very narrow place may be in a wall.
    is_exact: bool,
}

/// The medial axis of one polygon.
pub struct MedialAxis {
    mesh: Mesh,
    /// One for each triangle.
    nodes: Vec<Node>,
}

impl MedialAxis {
    /// The walls are cut into pieces of at most `spacing`. The axis is then off by about
    /// `spacing`² / 8 over the room.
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

    /// The stretches of the axis that are within `region` and less than `room` from the walls.
    /// They meet at their ends, and end where there is that much room. One may be a lone point.
    pub fn narrows(&self, room: f64, region: &Mesh) -> Vec<Vec<Point>> {
        let mut links: Vec<Vec<EdgeId>> = vec![vec![]; self.nodes.len()];
        for edge in self.mesh.triangles().flat_map(TriangleId::edges) {
            let twin = self.mesh.twin(edge);
            let is_clear = |ends: &[Point]| region.is_clear(Segment::new(ends[0], ends[1]));
            if edge.triangle() < twin.triangle()
                && !self.mesh.is_wall(edge)
                && self.least_room(edge) < room
                && self.link(edge).windows(2).all(is_clear)
            {
                links[edge.triangle().index()].push(edge);
                links[twin.triangle().index()].push(twin);
            }
        }
        let mut stretches = self.burn_twigs(&mut links, room);
        // Forks and ends come first, so that only a ring is begun in the middle.
        let mut starts: Vec<_> = (0..links.len()).filter(|&i| !links[i].is_empty()).collect();
        let is_passed: Vec<bool> = links.iter().map(|links| links.len() == 2).collect();
        starts.sort_by_key(|&start| is_passed[start]);
        for start in starts {
            while !links[start].is_empty() {
                let (mut here, mut stretch) = (start, vec![self.nodes[start].centre]);
                while let Some(edge) = self.unlink(&mut links, here) {
                    stretch.extend(&self.link(edge)[1..]);
                    here = self.mesh.twin(edge).triangle().index();
                    if !is_passed[here] {
                        break;
                    }
                }
                stretches.push(stretch);
            }
        }
        stretches
    }

    /// Takes the twigs out of `links`. Returns what is left of the trees that burn down: a point.
    fn burn_twigs(&self, links: &mut [Vec<EdgeId>], room: f64) -> Vec<Vec<Point>> {
        // For each node, how far from its centre the discs reach that were burnt up to it.
        let mut reaches: Vec<f64> = self.nodes.iter().map(|node| node.radius).collect();
        let is_tip = |links: &[Vec<EdgeId>], node: usize| {
            links[node].len() == 1 && self.nodes[node].radius < room
        };
        let tips = (0..links.len()).filter(|&node| is_tip(links, node));
        let mut fire: BinaryHeap<_> = tips
            .map(|tip| Reverse((reaches[tip].to_bits(), tip)))
            .collect();
        let mut stumps = vec![];
        while let Some(Reverse((_, tip))) = fire.pop() {
            let &[edge] = &links[tip][..] else {
                continue;
            };
            let next = self.mesh.twin(edge).triangle().index();
            let Node { centre, radius, .. } = self.nodes[next];
            let reach = reaches[tip] + (centre - self.nodes[tip].centre).norm();
            if reach <= (1.0 + OVERHANG) * radius {
                self.unlink(links, tip);
                reaches[next] = reaches[next].max(reach);
                if is_tip(links, next) {
                    fire.push(Reverse((reaches[next].to_bits(), next)));
                } else if links[next].is_empty() && radius < room {
                    stumps.push(vec![centre]);
                }
            }
        }
        stumps
    }

    /// Takes one link of `node` away, at both its ends.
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

    /// The way from the node of `edge`'s triangle to that of its neighbour.
    fn link(&self, edge: EdgeId) -> Vec<Point> {
        match self.ends(edge) {
            [from, to] if from.is_exact && to.is_exact => vec![from.centre, to.centre],
            [from, to] => vec![from.centre, self.mesh.segment(edge).at(0.5), to.centre],
        }
    }

    /// The least room on that way.
    fn least_room(&self, edge: EdgeId) -> f64 {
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
