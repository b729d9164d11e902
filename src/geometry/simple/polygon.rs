//! A polygon without holes, with the dual tree of its triangulation.

use rustc_hash::FxHashSet;

use crate::geometry::{
    Bounds, EdgeId, Mesh, Point, Polygon, Route, Segment, TriangleId, Vector, left_normal, orient,
    ring_edges, tolerance::COINCIDENT,
};
use crate::{Error, Result};

/// A point of the polygon, and a triangle that holds it exactly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Location {
    pub point: Point,
    pub(super) triangle: TriangleId,
}

/// A triangulated polygon without holes.
///
/// Its methods work in a frame of their own, near the origin and of size about 1, so that fixed
/// tolerances serve at any place and scale. Vertices pass into that frame and back unrounded.
#[derive(Debug)]
pub struct SimplePolygon {
    origin: Vector,
    unit: f64,
    pub(super) ring: Vec<Point>,
    pub(super) mesh: Mesh,
    /// For each vertex, the wall that leaves it.
    pub(super) walls: Vec<EdgeId>,
    /// For each vertex of the mesh, its index in `ring`.
    numbers: Vec<usize>,
    /// For each triangle, its depth in the tree and the side that faces the root.
    rootward: Vec<(usize, EdgeId)>,
}

impl SimplePolygon {
    /// Fails unless `outline` runs anticlockwise, and neither crosses nor touches itself.
    pub fn new(outline: &[Point]) -> Result<Self> {
        let not_simple =
            || Error::BadInput("the outline is not a simple anticlockwise ring".into());
        let bounds = Bounds::of(outline.iter().copied());
        let extent = bounds.size().max();
        if outline.len() < 3 || !extent.is_normal() {
            return Err(not_simple());
        }
        // Numbers within a factor of two subtract exactly, and a power of two divides exactly.
        let far = |low: f64, size: f64| if low.abs() > 3.0 * size { low } else { 0.0 };
        let origin = bounds.low.coords.zip_map(&bounds.size(), far);
        let diagonal = bounds.size().x.hypot(bounds.size().y);
        let unit = 2f64.powi(diagonal.log2().floor() as i32);
        let ring: Vec<Point> = outline.iter().map(|p| (p - origin) / unit).collect();
        let mesh = Mesh::new(&Polygon::new(ring.clone(), vec![]))?;

        let first = mesh.walls().find(|&wall| mesh.point(wall) == ring[0]);
        let walls = std::iter::successors(first, |&wall| Some(mesh.next_wall(wall)));
        let walls: Vec<EdgeId> = walls.take(ring.len()).collect();
        let follows_ring = walls.iter().map(|&w| mesh.segment(w)).eq(ring_edges(&ring));
        let distinct: FxHashSet<_> = walls.iter().map(|&wall| mesh.vertex(wall)).collect();
        if !follows_ring || distinct.len() < ring.len() {
            return Err(not_simple());
        }
        let mut numbers = vec![0; mesh.vertex_count()];
        for (number, &wall) in walls.iter().enumerate() {
            numbers[mesh.vertex(wall).index()] = number;
        }
        let rootward = root_tree(&mesh, walls[0]);
        Ok(Self {
            origin,
            unit,
            ring,
            mesh,
            walls,
            numbers,
            rootward,
        })
    }

    /// The vertices, anticlockwise.
    pub fn ring(&self) -> &[Point] {
        &self.ring
    }

    /// The length in metres of one unit of the polygon's frame.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// Converts a route from the map's frame to the polygon's.
    pub fn local_route(&self, route: &Route) -> Route {
        let to_local = |point: &Point| (point - self.origin) / self.unit;
        Route::new(route.points.iter().map(to_local).collect())
    }

    /// Converts a point from the polygon's frame to the map's.
    pub fn to_map(&self, point: Point) -> Point {
        point * self.unit + self.origin
    }

    /// Converts a route from the polygon's frame to the map's.
    pub fn route_on_map(&self, route: &Route) -> Route {
        Route::new(route.points.iter().map(|&p| self.to_map(p)).collect())
    }

    /// The distance within which two points of the map coincide, in the polygon's frame. It
    /// includes the floating-point spacing, which matters far from the map's origin.
    pub fn resolution(&self) -> f64 {
        let spacing = f64::EPSILON * self.origin.norm() / self.unit;
        COINCIDENT * self.mesh.bounds().diagonal() + 2.0 * spacing
    }

    /// The numbers of the convex vertices.
    pub fn corners(&self) -> Vec<usize> {
        let all = 0..self.ring.len();
        all.filter(|&vertex| self.turn(vertex) > 0.0).collect()
    }

    /// Positive at a convex vertex, negative at a reflex one.
    pub(super) fn turn(&self, vertex: usize) -> f64 {
        let [before, after] = self.neighbours(vertex);
        orient(self.ring[before], self.ring[vertex], self.ring[after])
    }

    pub(super) fn neighbours(&self, vertex: usize) -> [usize; 2] {
        let count = self.ring.len();
        [(vertex + count - 1) % count, (vertex + 1) % count]
    }

    /// The number of the vertex at which `edge` begins.
    pub(super) fn number(&self, edge: EdgeId) -> usize {
        self.numbers[self.mesh.vertex(edge).index()]
    }

    /// The location at the vertex of this number.
    pub fn vertex(&self, vertex: usize) -> Location {
        Location {
            point: self.ring[vertex],
            triangle: self.walls[vertex].triangle(),
        }
    }

    /// The location at `point`, or beside the nearest wall if `point` is outside.
    pub fn location(&self, point: Point) -> Location {
        if let Some(triangle) = self.mesh.locate(point) {
            return Location { point, triangle };
        }
        match (self.mesh).nearest_wall(Segment::new(point, point), f64::INFINITY) {
            Some((wall, _)) => self.beside(wall, self.mesh.segment(wall).nearest(point)),
            None => self.vertex(0),
        }
    }

    /// The location at `foot`, which lies on `wall` up to rounding.
    pub(super) fn beside(&self, wall: EdgeId, foot: Point) -> Location {
        let (segment, triangle) = (self.mesh.segment(wall), wall.triangle());
        let inward = left_normal(segment.vector()).normalize();
        let tries = [0.0, 1.0, 16.0, 256.0].map(|ulps| foot + inward * ulps * f64::EPSILON);
        let in_triangle = |point: Point| {
            let is_left = |&edge: &EdgeId| self.mesh.side_of(edge, point) >= 0.0;
            let is_within = triangle.edges().iter().all(is_left);
            is_within.then_some(Location { point, triangle })
        };
        let anywhere = |point: Point| {
            let triangle = self.mesh.locate(point)?;
            Some(Location { point, triangle })
        };
        let found = tries.into_iter().find_map(in_triangle);
        // Only the tip of a very thin spike has no room beside its wall, and then the nearer vertex
        // is used.
        let is_nearer = (foot - segment.from).norm() < (foot - segment.to).norm();
        let point = if is_nearer { segment.from } else { segment.to };
        (found.or_else(|| tries.into_iter().find_map(anywhere)))
            .unwrap_or(Location { point, triangle })
    }

    /// The sides through which a walk from one triangle to the other leaves each triangle.
    pub(super) fn sleeve(&self, mut from: TriangleId, mut to: TriangleId) -> Vec<EdgeId> {
        let (mut up, mut down) = (vec![], vec![]);
        while from != to {
            let (from_depth, exit) = self.rootward[from.index()];
            let (to_depth, entry) = self.rootward[to.index()];
            if from_depth >= to_depth {
                up.push(exit);
                from = self.mesh.twin(exit).triangle();
            } else {
                down.push(self.mesh.twin(entry));
                to = self.mesh.twin(entry).triangle();
            }
        }
        up.extend(down.into_iter().rev());
        up
    }
}

fn root_tree(mesh: &Mesh, root: EdgeId) -> Vec<(usize, EdgeId)> {
    let mut rootward = vec![(0, root); mesh.triangle_count()];
    let mut stack = vec![(0, root)];
    while let Some((depth, entry)) = stack.pop() {
        rootward[entry.triangle().index()] = (depth, entry);
        let exits = [entry.next(), entry.previous()].into_iter();
        let exits = exits.filter(|&exit| !mesh.is_wall(exit));
        stack.extend(exits.map(|exit| (depth + 1, mesh.twin(exit))));
    }
    rootward
}
