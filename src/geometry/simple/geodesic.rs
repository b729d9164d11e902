//! Geodesics by the funnel algorithm, with exact predicates.
//!
//! A geodesic lists every vertex that it touches, even where it runs straight on, so two of them
//! share a stretch exactly if they list the same points.

use rustc_hash::FxHashMap;

use super::{Location, SimplePolygon};
use crate::geometry::{EdgeId, Point, TriangleId, orient};

/// The geodesics from one root to every vertex and to some further locations.
///
/// The nodes are the polygon's vertices by number, then the locations, then the root.
#[derive(Debug)]
pub struct ShortestPathTree {
    pub points: Vec<Point>,
    /// The node before each on its geodesic. The root is its own parent.
    pub parents: Vec<usize>,
    pub distances: Vec<f64>,
}

impl ShortestPathTree {
    fn new(points: Vec<Point>) -> Self {
        Self {
            parents: vec![points.len() - 1; points.len()],
            distances: vec![0.0; points.len()],
            points,
        }
    }

    /// The node that the geodesics start from.
    pub fn root(&self) -> usize {
        self.points.len() - 1
    }

    fn attach(&mut self, node: usize, mut parent: usize) {
        if self.points[node] == self.points[parent] {
            parent = self.parents[parent];
        }
        self.parents[node] = parent;
        let step = (self.points[node] - self.points[parent]).norm();
        self.distances[node] = self.distances[parent] + step;
    }
}

/// The geodesics to both ends of a side, as a range of an array of nodes. They part at `apex`.
#[derive(Clone, Copy)]
struct Funnel {
    left: usize,
    apex: usize,
    right: usize,
}

impl Funnel {
    /// The funnel of a side that the root sees whole.
    fn around(apex: usize) -> Self {
        let (left, right) = (apex - 1, apex + 1);
        Self { left, apex, right }
    }

    /// The slot from which the geodesic runs straight to `target`, which lies beyond the side.
    fn tangent(self, at: impl Fn(usize) -> Point, target: Point) -> usize {
        let wraps = |parent: usize, child: usize, sign: f64| {
            let (parent, child) = (at(parent), at(child));
            let turn = sign * orient(parent, child, target);
            turn > 0.0 || (turn == 0.0 && (target - child).dot(&(child - parent)) > 0.0)
        };
        let apex = self.apex;
        match count_while(apex - self.left, |i| wraps(apex - i, apex - i - 1, 1.0)) {
            0 => apex + count_while(self.right - apex, |i| wraps(apex + i, apex + i + 1, -1.0)),
            steps => apex - steps,
        }
    }

    /// The funnel with a new left end, which is reached from `tangent`.
    fn with_left(self, tangent: usize) -> Self {
        let (left, apex) = (tangent - 1, self.apex.max(tangent));
        Self { left, apex, ..self }
    }

    fn with_right(self, tangent: usize) -> Self {
        let (apex, right) = (self.apex.min(tangent), tangent + 1);
        Self {
            apex,
            right,
            ..self
        }
    }
}

/// How many of `0..limit` pass `test`, by binary search. Those that pass must come first.
pub fn count_while(limit: usize, mut test: impl FnMut(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, limit);
    while low < high {
        let middle = low.midpoint(high);
        if test(middle) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}

/// A step of the walk through all triangles, which puts `node` in `slot`.
struct Step {
    slot: usize,
    node: usize,
    /// The side to pass through next. With none, the step puts back a node that was overwritten.
    exit: Option<(EdgeId, Funnel)>,
}

impl SimplePolygon {
    /// The shortest path between two locations, both included.
    pub fn geodesic(&self, from: Location, to: Location) -> Vec<Point> {
        let sleeve = self.sleeve(from.triangle, to.triangle);
        let on_the_way = |&exit: &EdgeId| self.mesh.side_of(exit, from.point) > 0.0;
        let sleeve = &sleeve[sleeve.iter().position(on_the_way).unwrap_or(sleeve.len())..];
        let Some(&first) = sleeve.first() else {
            return vec![from.point, to.point];
        };
        // Each node is a point and its parent.
        let side = self.mesh.segment(first);
        let mut nodes = vec![(from.point, 0), (side.to, 0), (side.from, 0)];
        let mut slots = vec![0; 2 * sleeve.len() + 1];
        let mut funnel = Funnel::around(sleeve.len());
        (slots[funnel.left], slots[funnel.right]) = (1, 2);
        for pair in sleeve.windows(2) {
            let entry = self.mesh.twin(pair[0]);
            let point = self.mesh.point(entry.previous());
            let tangent = funnel.tangent(|slot| nodes[slots[slot]].0, point);
            nodes.push((point, slots[tangent]));
            if pair[1] == entry.next() {
                funnel = funnel.with_left(tangent);
                slots[funnel.left] = nodes.len() - 1;
            } else {
                funnel = funnel.with_right(tangent);
                slots[funnel.right] = nodes.len() - 1;
            }
        }
        let last = slots[funnel.tangent(|slot| nodes[slots[slot]].0, to.point)];
        let back = std::iter::successors(Some(last), |&node| (node > 0).then(|| nodes[node].1));
        let mut path = vec![to.point];
        // A walk to a vertex may go round it before it reaches the location's triangle.
        path.extend(
            back.map(|node| nodes[node].0)
                .skip_while(|&point| point == to.point),
        );
        path.reverse();
        path
    }

    /// The geodesics from `root` to every vertex and to `locations`.
    pub fn tree(&self, root: Location, locations: &[Location]) -> ShortestPathTree {
        let ends = locations.iter().chain([&root]).map(|end| end.point);
        let mut tree = ShortestPathTree::new(self.ring.iter().copied().chain(ends).collect());
        let mut by_triangle: FxHashMap<TriangleId, Vec<usize>> = FxHashMap::default();
        for (node, location) in (self.ring.len()..).zip(locations) {
            by_triangle.entry(location.triangle).or_default().push(node);
        }
        let mut containers = vec![];
        (self.mesh).for_each_containing(root.point, |triangle| containers.push(triangle));
        for &container in &containers {
            let vertices = container.edges().map(|edge| self.number(edge));
            let within = by_triangle.get(&container).into_iter().flatten();
            for &node in vertices.iter().chain(within) {
                tree.attach(node, tree.root());
            }
        }
        let mut slots = vec![tree.root(); 2 * self.ring.len() + 1];
        for exit in containers.into_iter().flat_map(TriangleId::edges) {
            if self.mesh.side_of(exit, root.point) > 0.0 {
                self.grow(&mut tree, exit, &by_triangle, &mut slots);
            }
        }
        tree
    }

    /// Adds to `tree` all that lies beyond `exit`, a side that the root sees whole.
    fn grow(
        &self,
        tree: &mut ShortestPathTree,
        exit: EdgeId,
        by_triangle: &FxHashMap<TriangleId, Vec<usize>>,
        slots: &mut [usize],
    ) {
        let funnel = Funnel::around(self.ring.len());
        slots[funnel.left] = self.number(exit.next());
        let step = |slot, node, exit| Step { slot, node, exit };
        let mut steps = vec![step(funnel.right, self.number(exit), Some((exit, funnel)))];
        while let Some(Step { slot, node, exit }) = steps.pop() {
            if exit.is_some_and(|(side, _)| self.mesh.is_wall(side)) {
                continue;
            }
            let overwritten = std::mem::replace(&mut slots[slot], node);
            let Some((exit, funnel)) = exit else { continue };
            steps.push(step(slot, overwritten, None));
            let entry = self.mesh.twin(exit);
            let mut attach = |node: usize| {
                let tangent = funnel.tangent(|slot| tree.points[slots[slot]], tree.points[node]);
                tree.attach(node, slots[tangent]);
                tangent
            };
            for &location in by_triangle.get(&entry.triangle()).into_iter().flatten() {
                attach(location);
            }
            let node = self.number(entry.previous());
            let tangent = attach(node);
            let (left, right) = (funnel.with_left(tangent), funnel.with_right(tangent));
            steps.push(step(left.left, node, Some((entry.next(), left))));
            steps.push(step(right.right, node, Some((entry.previous(), right))));
        }
    }
}
