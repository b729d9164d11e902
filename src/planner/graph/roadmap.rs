//! Shortest distances among a fixed set of points in a polygon.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use crate::geometry::{Bounds, Cone, Paths, Point};

/// An index into the points of a roadmap.
pub type Node = u32;

/// The bends of a polygon and further points in it, in an order that keeps neighbours together.
pub struct Roadmap<'a> {
    paths: &'a Paths,
    points: Vec<Point>,
    /// For each node, its index among the bends, if it is one.
    bends: Vec<Option<u32>>,
    /// For each triangle, the nodes in it.
    nodes_in: Vec<Vec<Node>>,
    /// For each bend, the nodes that follow with the obstacle on the left, and with it on the
    /// right.
    onward: Vec<OnceLock<[Onward; 2]>>,
}

/// The nodes that a shortest path can go to from a bend, nearest first, with their distances.
type Onward = Vec<(Node, f32)>;

/// The result of one run of Dijkstra's algorithm. The next run reuses its memory.
#[derive(Default)]
pub struct Dijkstra {
    /// The nodes that were reached, in no order.
    pub reached: Vec<Node>,
    /// The distance to each node, which is infinite unless the node was reached.
    pub distances: Vec<f32>,
    /// For each node that was reached, the node before it on the path. A source is its own parent.
    pub parents: Vec<Node>,
    /// The bends that a path may turn at next. An entry has the distance in its high half and the
    /// node in its low half.
    open: BinaryHeap<Reverse<u64>>,
}

impl<'a> Roadmap<'a> {
    /// A roadmap of the bends of `paths`, and of those `extra` points that lie in its polygon.
    pub fn new(paths: &'a Paths, extra: impl IntoIterator<Item = Point>) -> Self {
        let mesh = paths.mesh();
        let bends = (0..)
            .zip(paths.bends())
            .map(|(index, bend)| (bend.at, Some(index)));
        let inside = extra
            .into_iter()
            .filter(|&point| mesh.locate(point).is_some());
        let mut nodes: Vec<_> = bends.chain(inside.map(|point| (point, None))).collect();
        // The sort is stable, so of two nodes in one place the bend is kept.
        nodes.sort_by_cached_key(|(point, _)| hilbert_order(mesh.bounds(), *point));
        nodes.dedup_by_key(|(point, _)| *point);
        let (points, bends): (Vec<_>, Vec<_>) = nodes.into_iter().unzip();
        let mut nodes_in = vec![vec![]; mesh.triangle_count()];
        for (node, &point) in (0..).zip(&points) {
            mesh.for_each_containing(point, |triangle| nodes_in[triangle.index()].push(node));
        }
        let onward = paths.bends().iter().map(|_| OnceLock::new()).collect();
        Self {
            paths,
            points,
            bends,
            nodes_in,
            onward,
        }
    }

    pub fn paths(&self) -> &'a Paths {
        self.paths
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    #[inline]
    pub fn point(&self, node: Node) -> Point {
        self.points[node as usize]
    }

    /// The node that lies exactly at `point`.
    pub fn node_at(&self, point: Point) -> Option<Node> {
        let nodes_in = &self.nodes_in[self.paths.mesh().locate(point)?.index()];
        nodes_in
            .iter()
            .copied()
            .find(|&node| self.point(node) == point)
    }

    /// A node that is in sight of `point`, or of the nearest point of the polygon, and close to it.
    pub fn node_near(&self, point: Point) -> Node {
        /// Triangles come roughly nearest first, so the best of this many nodes is close.
        const ENOUGH: usize = 40;
        let point = self.paths.mesh().nearest_inside(point);
        let (mut best, mut count) = ((f64::INFINITY, 0), 0);
        let consider = |node, distance| {
            if distance < best.0 {
                best = (distance, node);
            }
            count += 1;
            count < ENOUGH
        };
        self.for_each_in_sight(point, f64::INFINITY, |_| true, consider);
        best.1
    }

    /// Visits the nodes in sight of `eye`, some twice. It stops after the triangle in which `visit`
    /// returns false.
    fn for_each_in_sight(
        &self,
        eye: Point,
        range: f64,
        matters: impl Fn(Cone) -> bool,
        mut visit: impl FnMut(Node, f64) -> bool,
    ) {
        self.paths
            .mesh()
            .for_each_seen_in(eye, range, matters, |triangle, cone| {
                let mut go_on = true;
                for &node in &self.nodes_in[triangle.index()] {
                    let point = self.point(node);
                    if cone.is_none_or(|cone| cone.holds(eye, point)) {
                        go_on &= visit(node, (point - eye).norm());
                    }
                }
                go_on
            });
    }

    fn onward(&self, bend: u32) -> &[Onward; 2] {
        self.onward[bend as usize].get_or_init(|| {
            let bend = &self.paths.bends()[bend as usize];
            let mut found = [vec![], vec![]];
            let matters = |cone| bend.has_tangent_in(cone);
            self.for_each_in_sight(bend.at, f64::INFINITY, matters, |node, distance| {
                for (list, is_on) in found.iter_mut().zip(bend.sides(self.point(node) - bend.at)) {
                    if is_on && distance > 0.0 {
                        list.push((node, distance as f32));
                    }
                }
                true
            });
            for list in &mut found {
                list.sort_unstable_by_key(|&(node, far)| {
                    u64::from(far.to_bits()) << 32 | u64::from(node)
                });
                list.dedup();
                list.shrink_to_fit();
            }
            found
        })
    }

    /// Finds the nodes within `radius` of the nearest of `sources`, by Dijkstra's algorithm.
    pub fn find_distances(&self, sources: &[Node], radius: f32, dijkstra: &mut Dijkstra) {
        // Reset it before resizing it, since its last run may have been on a larger roadmap.
        for node in dijkstra.reached.drain(..) {
            dijkstra.distances[node as usize] = f32::INFINITY;
        }
        dijkstra.distances.resize(self.points.len(), f32::INFINITY);
        dijkstra.parents.resize(self.points.len(), 0);
        for &source in sources {
            dijkstra.reach(source, 0.0, source);
        }
        for &source in sources {
            let relax = |node, distance| {
                if distance as f32 <= radius {
                    self.relax(dijkstra, node, distance as f32, source);
                }
                true
            };
            self.for_each_in_sight(self.point(source), radius.into(), |_| true, relax);
        }
        while let Some(Reverse(entry)) = dijkstra.open.pop() {
            let (driven, here) = (f32::from_bits((entry >> 32) as u32), entry as Node);
            let Some(bend) =
                self.bends[here as usize].filter(|_| driven == dijkstra.distances[here as usize])
            else {
                continue;
            };
            let sides = self.sides(bend, dijkstra.parents[here as usize]);
            for (list, _) in self.onward(bend).iter().zip(sides).filter(|it| it.1) {
                for &(node, length) in list {
                    if driven + length > radius {
                        break;
                    }
                    self.relax(dijkstra, node, driven + length, here);
                }
            }
        }
    }

    /// The sides on which a path from `parent` can have the obstacle as it turns at `bend`.
    #[inline]
    fn sides(&self, bend: u32, parent: Node) -> [bool; 2] {
        let bend = &self.paths.bends()[bend as usize];
        bend.sides(bend.at - self.point(parent))
    }

    #[inline(always)]
    fn relax(&self, dijkstra: &mut Dijkstra, node: Node, distance: f32, parent: Node) {
        if dijkstra.reach(node, distance, parent)
            && let Some(bend) = self.bends[node as usize]
            && self.sides(bend, parent) != [false; 2]
        {
            // Distances are not negative, so their bits sort as they do.
            let entry = u64::from(distance.to_bits()) << 32 | u64::from(node);
            dijkstra.open.push(Reverse(entry));
        }
    }
}

impl Dijkstra {
    /// Records a path to `node` if it is the shortest so far, and returns whether it was.
    #[inline(always)]
    fn reach(&mut self, node: Node, distance: f32, parent: Node) -> bool {
        let known = &mut self.distances[node as usize];
        let is_shorter = distance < *known;
        if is_shorter {
            if *known == f32::INFINITY {
                self.reached.push(node);
            }
            *known = distance;
            self.parents[node as usize] = parent;
        }
        is_shorter
    }
}

/// A sort key: the index of `point` along a Hilbert curve through `bounds`, then its exact
/// position.
fn hilbert_order(bounds: Bounds, point: Point) -> (u32, [u64; 2]) {
    const LAST: u32 = (1 << 15) - 1;
    let cell = (point - bounds.low) * (f64::from(LAST) / bounds.size().max());
    let (mut x, mut y, mut place) = (cell.x as u32, cell.y as u32, 0);
    for level in (0..LAST.count_ones()).rev() {
        let (right, up) = (x >> level & 1, y >> level & 1);
        place = 4 * place + ((3 * right) ^ up);
        if up == 0 {
            (x, y) = if right == 1 {
                (LAST - y, LAST - x)
            } else {
                (y, x)
            };
        }
    }
    (place, [point.x.to_bits(), point.y.to_bits()])
}
