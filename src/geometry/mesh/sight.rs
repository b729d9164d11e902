//! Visibility by triangular expansion.
//!
//! From the eye's triangle, a cone passes through each side into the next triangle, whose far
//! vertex splits it, until it meets a wall. Every decision is an exact orientation test.
//!
//! ```text
//!              left ____________ apex            The cone enters through the side that faces
//!        eye <      \  |      /                  the eye, and leaves through one of the other
//!              right \_|____/                    two, or through both if it holds the apex.
//! ```
//!
//! Cones have width: what is seen along a single ray between two corners is not reported here.
//! [`Mesh::is_clear`] answers that.

use crate::geometry::{EdgeId, Mesh, Point, Segment, TriangleId, Vector, cross, orient};

/// The directions from an eye between the ray through `right` and, anticlockwise, the ray through
/// `left`. The angle is under 180°.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cone {
    pub right: Point,
    pub left: Point,
}

impl Cone {
    /// Whether `point` is in the cone or on its border. The test is exact.
    #[inline]
    pub fn holds(&self, eye: Point, point: Point) -> bool {
        orient(eye, self.right, point) >= 0.0 && orient(eye, self.left, point) <= 0.0
    }
}

/// A slice of a visibility polygon: a cone, up to the wall that ends it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wedge {
    pub cone: Cone,
    /// The wall that ends the cone. With a limited range, it may be a mesh edge that lies wholly
    /// beyond the range.
    pub wall: Segment,
}

impl Wedge {
    /// The distance from `eye` to the wall along `direction`, in multiples of `direction`.
    #[inline]
    pub fn reach(&self, eye: Point, direction: Vector) -> f64 {
        let along = self.wall.vector();
        cross(self.wall.from - eye, along) / cross(direction, along)
    }
}

impl Mesh {
    /// Replaces `wedges` by the visibility polygon of `eye`, anticlockwise if the eye is not on an
    /// edge of the mesh. It is right within `range`, and is not clipped to it. An eye outside the
    /// polygon sees nothing.
    pub fn visibility_polygon(&self, eye: Point, range: f64, wedges: &mut Vec<Wedge>) {
        wedges.clear();
        let mut stack = Vec::with_capacity(64);
        self.for_each_containing(eye, |container| {
            stack.extend(self.first_cones(eye, container).rev())
        });
        while let Some((mut exit, mut cone)) = stack.pop() {
            while !self.stops_sight(exit, eye, range) {
                let (first, second) = self.pass(self.twin(exit), eye, cone);
                if let Some(second) = second {
                    stack.push(second);
                }
                (exit, cone) = first;
            }
            let wall = self.segment(exit);
            wedges.push(Wedge { cone, wall });
        }
    }

    /// Visits each triangle that `eye` sees into, those nearby first, with the cone that it is
    /// seen in: none for the eye's own. A triangle comes once for each cone. It stops when `visit`
    /// returns false.
    pub fn for_each_seen(
        &self,
        eye: Point,
        range: f64,
        visit: impl FnMut(TriangleId, Option<Cone>) -> bool,
    ) {
        self.for_each_seen_in(eye, range, |_| true, visit);
    }

    /// Like [`for_each_seen`](Self::for_each_seen), but follows only the cones for which `matters`
    /// is true. If that is false for a cone, it must be false for every cone within it.
    #[inline]
    pub fn for_each_seen_in(
        &self,
        eye: Point,
        range: f64,
        matters: impl Fn(Cone) -> bool,
        mut visit: impl FnMut(TriangleId, Option<Cone>) -> bool,
    ) {
        let mut queue = Vec::with_capacity(256);
        let mut done = false;
        self.for_each_containing(eye, |container| {
            done = done || !visit(container, None);
            let exits = self.first_cones(eye, container);
            queue.extend(exits.filter(|exit| matters(exit.1)));
        });
        let mut next = 0;
        while !done && let Some(&(exit, cone)) = queue.get(next) {
            next += 1;
            if !self.stops_sight(exit, eye, range) {
                let entry = self.twin(exit);
                done = !visit(entry.triangle(), Some(cone));
                match self.pass(entry, eye, cone) {
                    (first, None) => queue.push(first),
                    (first, Some(second)) => {
                        for exit in [first, second] {
                            if !self.is_wall(exit.0) && matters(exit.1) {
                                queue.push(exit);
                            }
                        }
                    }
                }
            }
        }
    }

    fn first_cones(
        &self,
        eye: Point,
        container: TriangleId,
    ) -> impl DoubleEndedIterator<Item = (EdgeId, Cone)> {
        let facing = move |&edge: &EdgeId| self.side_of(edge, eye) > 0.0;
        container.edges().into_iter().filter(facing).map(|edge| {
            let (right, left) = (self.point(edge), self.point(edge.next()));
            (edge, Cone { right, left })
        })
    }

    #[inline(always)]
    fn stops_sight(&self, edge: EdgeId, eye: Point, range: f64) -> bool {
        self.is_wall(edge) || (range.is_finite() && self.segment(edge).distance(eye) > range)
    }

    /// The one or two sides through which a cone leaves the triangle, the right one first.
    #[inline(always)]
    fn pass(&self, entry: EdgeId, eye: Point, cone: Cone) -> (Exit, Option<Exit>) {
        let (right, left) = (entry.next(), entry.previous());
        let apex = self.point(left);
        if orient(eye, cone.right, apex) <= 0.0 {
            ((left, cone), None)
        } else if orient(eye, cone.left, apex) >= 0.0 {
            ((right, cone), None)
        } else {
            let rest = Cone {
                right: apex,
                ..cone
            };
            ((right, Cone { left: apex, ..cone }), Some((left, rest)))
        }
    }
}

type Exit = (EdgeId, Cone);
