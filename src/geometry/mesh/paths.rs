//! Shortest paths among obstacles: A* over the vertices at which a shortest path can bend.
//!
//! The polygon is closed, as it is for sight: a path may run along a wall, and may pass through a
//! point where two rings touch.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::geometry::{Cone, Corner, Mesh, Point, Segment, Vector, cross, orient};

/// A line within this many radians of a tangent counts as one. Lengths in single precision cannot
/// show a smaller turn.
const TANGENT_TOLERANCE: f64 = 0.01;

/// A vertex that a shortest path can bend at: a reflex vertex, or a point where rings touch.
#[derive(Debug, Clone, Copy)]
pub struct Bend {
    pub at: Point,
    /// The neighbouring vertices on the boundary. There are none where rings touch.
    walls: Option<[Point; 2]>,
    /// The unit directions to the neighbouring vertices, or zero if there are none.
    along_walls: [Vector; 2],
}

impl Bend {
    /// Whether the line from `point` is tangent to the obstacle at this bend, and does not enter
    /// it.
    #[inline]
    pub fn is_tangent_from(&self, point: Point) -> bool {
        self.walls.is_none_or(|walls| {
            let [a, b] = walls.map(|end| orient(point, self.at, end));
            !((a < 0.0 && b > 0.0) || (a > 0.0 && b < 0.0))
        })
    }

    /// Whether a line through the bend, in `direction`, has the obstacle on its left, and whether
    /// on its right. A line that is almost tangent counts, so that rounding loses no path.
    #[inline]
    pub fn sides(&self, direction: Vector) -> [bool; 2] {
        let [a, b] = self.along_walls.map(|along| cross(direction, along));
        let epsilon = TANGENT_TOLERANCE * (direction.x.abs() + direction.y.abs());
        [a.min(b) >= -epsilon, a.max(b) <= epsilon]
    }

    /// Whether a `cone` from the bend contains a tangent of the obstacle.
    #[inline]
    pub fn has_tangent_in(&self, cone: Cone) -> bool {
        // The lines that run into the obstacle form one cone themselves.
        self.is_tangent_from(cone.right) || self.is_tangent_from(cone.left)
    }
}

/// A mesh that answers shortest-path queries. It builds the visibility graph of the bends lazily.
#[derive(Debug)]
pub struct Paths {
    mesh: Mesh,
    bends: Vec<Bend>,
    bend_of_vertex: Vec<Option<u32>>,
    links: Vec<OnceLock<Vec<u32>>>,
}

impl Paths {
    pub fn new(mesh: Mesh) -> Self {
        let mut corners: Vec<(_, Corner)> = mesh.corners().collect();
        corners.sort_by_key(|&(vertex, _)| vertex);
        let mut bends = vec![];
        let mut bend_of_vertex = vec![None; mesh.vertex_count()];
        for sharing in corners.chunk_by(|a, b| a.0 == b.0) {
            let (vertex, corner) = sharing[0];
            let alone = sharing.len() == 1;
            if !(alone && corner.is_convex()) {
                bend_of_vertex[vertex.index()] = Some(bends.len() as u32);
                let walls = alone.then_some([corner.before, corner.after]);
                bends.push(Bend {
                    at: corner.at,
                    walls,
                    along_walls: walls
                        .unwrap_or([corner.at; 2])
                        .map(|end| (end - corner.at).try_normalize(0.0).unwrap_or_default()),
                });
            }
        }
        let links = bends.iter().map(|_| OnceLock::new()).collect();
        Self {
            mesh,
            bends,
            bend_of_vertex,
            links,
        }
    }

    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub fn bends(&self) -> &[Bend] {
        &self.bends
    }

    /// The bends at which a shortest path from `point` can make its first turn.
    fn tangent_bends(&self, point: Point) -> Vec<u32> {
        let mut found = vec![];
        self.mesh
            .for_each_seen(point, f64::INFINITY, |triangle, cone| {
                for edge in triangle.edges() {
                    if let Some(index) = self.bend_of_vertex[self.mesh.vertex(edge).index()]
                        && let bend = &self.bends[index as usize]
                        && cone.is_none_or(|cone| cone.holds(point, bend.at))
                        && bend.at != point
                        && bend.is_tangent_from(point)
                    {
                        found.push(index);
                    }
                }
                true
            });
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The bends that can follow `bend` on a shortest path.
    fn links(&self, bend: u32) -> &[u32] {
        self.links[bend as usize].get_or_init(|| {
            let here = &self.bends[bend as usize];
            let mut links = self.tangent_bends(here.at);
            links.retain(|&other| here.is_tangent_from(self.bends[other as usize].at));
            links
        })
    }

    /// The shortest path, both ends included; none if an end lies outside the polygon.
    pub fn shortest(&self, from: Point, to: Point) -> Option<Vec<Point>> {
        if self.mesh.is_clear(Segment::new(from, to)) {
            return Some(vec![from, to]);
        }
        let at = |bend: u32| self.bends[bend as usize].at;
        let last_bends = self.tangent_bends(to);
        let mut came_from = FxHashMap::default();
        let mut best: FxHashMap<u32, f64> = FxHashMap::default();
        // Lengths are not negative, so their bits sort as they do.
        let entry =
            |bend, driven: f64| Reverse(((driven + (to - at(bend)).norm()).to_bits(), bend));
        let mut open = BinaryHeap::new();
        for bend in self.tangent_bends(from) {
            best.insert(bend, (at(bend) - from).norm());
            open.push(entry(bend, best[&bend]));
        }
        while let Some(popped @ Reverse((_, bend))) = open.pop() {
            let driven = best[&bend];
            if popped != entry(bend, driven) {
                continue;
            }
            if last_bends.binary_search(&bend).is_ok() {
                let back = std::iter::successors(Some(bend), |bend| came_from.get(bend).copied());
                let mut path: Vec<_> = [to].into_iter().chain(back.map(at)).chain([from]).collect();
                path.reverse();
                return Some(path);
            }
            for &next in self.links(bend) {
                let further = driven + (at(next) - at(bend)).norm();
                if best.get(&next).is_none_or(|&known| further < known) {
                    best.insert(next, further);
                    came_from.insert(next, bend);
                    open.push(entry(next, further));
                }
            }
        }
        None
    }
}
