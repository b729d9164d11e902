//! Following a segment through a mesh: whether it is clear, which triangles it crosses, and how
//! near the walls are.

use rustc_hash::FxHashSet;

use crate::geometry::{Bounds, EdgeId, Mesh, Point, Segment, TriangleId, Vector, cross, orient};

/// The part of a segment in one triangle, as shares of its length.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Piece {
    pub triangle: TriangleId,
    pub from: f64,
    pub to: f64,
}

/// The outcome of a straight walk through the mesh.
enum Walk {
    Arrived,
    Blocked,
    /// The walk met this vertex, and may go on from there.
    Vertex(Point),
}

impl Mesh {
    /// Whether all of `segment` lies in the polygon or on its boundary. The test is exact.
    pub fn is_clear(&self, segment: Segment) -> bool {
        let mut from = segment.from;
        loop {
            let mut outcome = Walk::Blocked;
            self.for_each_containing(from, |container| {
                if matches!(outcome, Walk::Blocked) {
                    outcome = self.walk(container, from, segment.to);
                }
            });
            match outcome {
                Walk::Arrived => return true,
                Walk::Blocked => return false,
                Walk::Vertex(vertex) => from = vertex,
            }
        }
    }

    /// Whether `segment`, which begins in `container`, lies in the polygon and passes no vertex.
    pub fn is_strictly_clear(&self, container: TriangleId, segment: Segment) -> bool {
        matches!(
            self.walk(container, segment.from, segment.to),
            Walk::Arrived
        )
    }

    /// Walks straight from `from`, which lies in `container`, to `to`. The walk is blocked unless
    /// it begins inside that triangle.
    fn walk(&self, container: TriangleId, from: Point, to: Point) -> Walk {
        let edges = container.edges();
        if edges.iter().all(|&edge| self.side_of(edge, to) >= 0.0) {
            return Walk::Arrived;
        }
        let side = |edge: EdgeId| orient(from, to, self.point(edge));
        let leaves_by = |&edge: &EdgeId| {
            side(edge) <= 0.0 && side(edge.next()) >= 0.0 && self.side_of(edge, from) > 0.0
        };
        let Some(mut exit) = edges.into_iter().find(leaves_by) else {
            return Walk::Blocked;
        };
        if let Some(end) = [exit, exit.next()].into_iter().find(|&e| side(e) == 0.0) {
            return Walk::Vertex(self.point(end));
        }
        while self.side_of(exit, to) < 0.0 {
            if self.is_wall(exit) {
                return Walk::Blocked;
            }
            let entry = self.twin(exit);
            let apex_side = side(entry.previous());
            exit = if apex_side > 0.0 {
                entry.next()
            } else {
                entry.previous()
            };
            if apex_side == 0.0 && self.side_of(exit, to) < 0.0 {
                return Walk::Vertex(self.point(exit));
            }
        }
        Walk::Arrived
    }

    /// Visits the triangles that a ray from `eye` in `container` passes through. It stops at a
    /// wall, after `times` multiples of `direction`, or when `visit` returns false. It may stop
    /// early at a vertex.
    #[inline]
    pub fn along_ray(
        &self,
        container: TriangleId,
        eye: Point,
        direction: Vector,
        times: f64,
        mut visit: impl FnMut(TriangleId) -> bool,
    ) {
        let side = |edge: EdgeId| cross(direction, self.point(edge) - eye);
        let leaves_by = |&edge: &EdgeId| side(edge) < 0.0 && side(edge.next()) >= 0.0;
        let Some(mut exit) = container.edges().into_iter().find(leaves_by) else {
            return;
        };
        let is_past = |edge| times.is_finite() && self.side_of(edge, eye + direction * times) > 0.0;
        while visit(exit.triangle()) && !self.is_wall(exit) && !is_past(exit) {
            let entry = self.twin(exit);
            exit = match side(entry.previous()) >= 0.0 {
                true => entry.next(),
                false => entry.previous(),
            };
        }
    }

    /// The [pieces](Self::pieces) of a segment that stays inside and passes near no vertex.
    fn pieces_by_walk(&self, segment: Segment, epsilon: f64) -> Option<Vec<Piece>> {
        let (along, near) = (segment.vector(), 2.0 * epsilon * segment.length());
        let side = |edge: EdgeId| {
            Some(cross(along, self.point(edge) - segment.from)).filter(|side| side.abs() > near)
        };
        let edges = self.locate(segment.from)?.edges();
        let sides = [side(edges[0])?, side(edges[1])?, side(edges[2])?];
        let mut exit = edges[(0..3).find(|&it| sides[it] < 0.0 && sides[(it + 1) % 3] > 0.0)?];
        let (mut pieces, mut from) = (Vec::with_capacity(16), 0.0);
        loop {
            let across = self.segment(exit);
            let share =
                cross(across.from - segment.from, across.vector()) / cross(along, across.vector());
            let to = share.clamp(from, 1.0);
            pieces.push(Piece {
                triangle: exit.triangle(),
                from,
                to,
            });
            if to >= 1.0 {
                return Some(pieces);
            }
            let entry = Some(self.twin(exit)).filter(|_| !self.is_wall(exit) && !to.is_nan())?;
            from = to;
            exit = match side(entry.previous())? > 0.0 {
                true => entry.next(),
                false => entry.previous(),
            };
        }
    }

    /// The parts of `segment` in each triangle of the polygon. Near a vertex or a wall, a part
    /// within `epsilon` of a triangle counts as in it.
    pub fn pieces(&self, segment: Segment, epsilon: f64) -> Vec<Piece> {
        if let Some(pieces) = self.pieces_by_walk(segment, epsilon) {
            return pieces;
        }
        let Some((first, _)) = clip(segment, box_sides(self.bounds()), epsilon) else {
            return vec![];
        };
        let mut stack = vec![self.triangle_near(segment.at(first))];
        let mut reached: FxHashSet<_> = stack.iter().copied().collect();
        let mut pieces = vec![];
        while let Some(triangle) = stack.pop() {
            let sides = triangle.edges().map(|edge| self.segment(edge));
            // Without the bounding box, the tolerance would reach far past the tip of a thin
            // triangle.
            let around = box_sides(Bounds::of(sides.map(|side| side.from)));
            let sides = sides.map(|side| (side.from, side.vector().normalize()));
            let Some((from, to)) = clip(segment, sides.into_iter().chain(around), epsilon) else {
                continue;
            };
            if self.is_inside(triangle) {
                pieces.push(Piece { triangle, from, to });
            }
            let neighbours = triangle.edges().map(|edge| self.twin(edge).triangle());
            stack.extend(neighbours.into_iter().filter(|&next| reached.insert(next)));
        }
        pieces
    }

    /// The shares of `segment` between which it lies in the polygon, in order: its
    /// [pieces](Self::pieces), with those that overlap joined.
    pub fn stretches_inside(&self, segment: Segment, epsilon: f64) -> Vec<[f64; 2]> {
        let mut pieces = self.pieces(segment, epsilon);
        pieces.sort_by(|a, b| a.from.total_cmp(&b.from));
        let mut stretches: Vec<[f64; 2]> = vec![];
        for Piece { from, to, .. } in pieces {
            match stretches.last_mut() {
                Some([_, end]) if from <= *end => *end = end.max(to),
                _ => stretches.push([from, to]),
            }
        }
        stretches
    }

    /// The distance from `segment` to the nearest wall, or `limit` if that is less.
    pub fn clearance(&self, segment: Segment, limit: f64) -> f64 {
        self.nearest_wall(segment, limit)
            .map_or(limit, |(_, distance)| distance)
    }

    /// The wall nearest to `segment`, with the inside on its left, if one is nearer than `limit`.
    pub fn nearest_wall(&self, segment: Segment, mut limit: f64) -> Option<(EdgeId, f64)> {
        let container = self.triangle_near(segment.from);
        let mut queue = std::collections::VecDeque::from([container]);
        let mut reached: FxHashSet<_> = [container].into_iter().collect();
        let mut nearest = None;
        while let Some(triangle) = queue.pop_front() {
            for edge in triangle.edges() {
                let distance = self.segment(edge).separation(&segment);
                let twin = self.twin(edge);
                if distance >= limit {
                    continue;
                } else if self.is_wall(edge) {
                    let wall = if self.is_inside(triangle) { edge } else { twin };
                    (nearest, limit) = (Some((wall, distance)), distance);
                } else if reached.insert(twin.triangle()) {
                    queue.push_back(twin.triangle());
                }
            }
        }
        nearest
    }

    /// `point` if it lies in the polygon, or else the nearest point of the polygon, up to rounding.
    pub fn nearest_inside(&self, point: Point) -> Point {
        if self.locate(point).is_some() {
            return point;
        }
        let wall = self.nearest_wall(Segment::new(point, point), f64::INFINITY);
        wall.map_or(point, |(wall, _)| {
            self.beside(wall, self.segment(wall).nearest(point))
        })
    }

    /// Moves `point`, which lies on `wall` up to rounding, just far enough to be inside the
    /// polygon.
    pub fn beside(&self, wall: EdgeId, point: Point) -> Point {
        let inward = Segment::new(point, self.point(wall.previous()));
        let shares = [0.0, 1e-12, 1e-9, 1e-6, 1e-3];
        let mut tries = shares.into_iter().map(|share| inward.at(share));
        let found = tries.find(|&moved| self.locate(moved).is_some());
        found.unwrap_or(self.point(wall))
    }
}

/// A point on each side of a box and that side's direction, anticlockwise.
fn box_sides(bounds: Bounds) -> [(Point, Vector); 4] {
    let (x, y) = (Vector::x(), Vector::y());
    [
        (bounds.low, x),
        (bounds.high, y),
        (bounds.high, -x),
        (bounds.low, -y),
    ]
}

/// The shares of `segment` between which it is left of, or within `epsilon` of, every line.
fn clip(
    segment: Segment,
    lines: impl IntoIterator<Item = (Point, Vector)>,
    epsilon: f64,
) -> Option<(f64, f64)> {
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for (point, direction) in lines {
        let [a, b] = [segment.from, segment.to].map(|end| cross(direction, end - point) + epsilon);
        match (a >= 0.0, b >= 0.0) {
            (true, true) => {}
            (true, false) => last = last.min(a / (a - b)),
            (false, true) => first = first.max(a / (a - b)),
            (false, false) => return None,
        }
    }
    (first <= last).then_some((first, last))
}
