//! Convex polygons, cut by lines.

use crate::geometry::{Point, Vector, cross, ring_edges};

/// A convex polygon with its vertices anticlockwise. It may be a segment or a single point.
#[derive(Debug, Clone)]
pub struct Convex(pub Vec<Point>);

/// The side of a line that its unit `normal` points to.
#[derive(Debug, Clone, Copy)]
pub struct HalfPlane {
    pub through: Point,
    pub normal: Vector,
}

impl HalfPlane {
    /// The signed distance of `point` from the line, positive inside the half-plane.
    #[inline]
    pub fn depth(&self, point: Point) -> f64 {
        self.normal.x * (point.x - self.through.x) + self.normal.y * (point.y - self.through.y)
    }
}

impl Convex {
    /// The least and the greatest depth of a vertex in `side`.
    #[inline]
    pub fn depths(&self, side: &HalfPlane) -> [f64; 2] {
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        for &point in &self.0 {
            let depth = side.depth(point);
            range[0] = if depth < range[0] { depth } else { range[0] };
            range[1] = if depth > range[1] { depth } else { range[1] };
        }
        range
    }

    /// The part inside `side`, and the part outside.
    pub fn split(&self, side: &HalfPlane) -> [Self; 2] {
        let mut parts = [(); 2].map(|()| Vec::with_capacity(self.0.len() + 1));
        let mut from = self.0[self.0.len() - 1];
        for &to in &self.0 {
            let (a, b) = (side.depth(from), side.depth(to));
            if a * b < 0.0 {
                let crossing = from + (to - from) * (a / (a - b));
                parts.iter_mut().for_each(|part| part.push(crossing));
            }
            parts[0].extend((b >= 0.0).then_some(to));
            parts[1].extend((b <= 0.0).then_some(to));
            from = to;
        }
        parts.map(Self)
    }

    /// The mean of the vertices.
    pub fn middle(&self) -> Point {
        let offsets = self.0.iter().map(|point| point - self.0[0]);
        self.0[0] + offsets.sum::<Vector>() / self.0.len() as f64
    }

    /// Whether `point` lies strictly within.
    pub fn holds(&self, point: Point) -> bool {
        let mut sides = ring_edges(&self.0).map(|edge| cross(edge.vector(), point - edge.from));
        sides.all(|side| side > 0.0)
    }

    /// The distance from `point`: zero within.
    pub fn distance(&self, point: Point) -> f64 {
        if self.holds(point) {
            return 0.0;
        }
        let squared = ring_edges(&self.0).map(|edge| (edge.nearest(point) - point).norm_squared());
        squared.fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The maximum of a convex function over the polygon, which is reached at a vertex.
    pub fn maximum(&self, function: impl Fn(Point) -> f64) -> f64 {
        self.0
            .iter()
            .map(|&point| function(point))
            .fold(0.0, f64::max)
    }
}
