//! Exact orientation, and the straight segment.

use super::{Point, Vector};

/// Positive if `c` lies left of the line from `a` to `b`, negative if right, zero if on it.
/// The sign is exact; the value approximates twice the triangle's area.
#[inline]
pub fn orient(a: Point, b: Point, c: Point) -> f64 {
    // This is Shewchuk's first error bound, repeated here so that the usual case is inlined.
    let (left, right) = ((a.x - c.x) * (b.y - c.y), (a.y - c.y) * (b.x - c.x));
    let rounded = left - right;
    if rounded.abs() > 2.0 * f64::EPSILON * (left.abs() + right.abs()) {
        return rounded;
    }
    orient_exactly(a, b, c)
}

#[cold]
fn orient_exactly(a: Point, b: Point, c: Point) -> f64 {
    let coord = |p: Point| robust::Coord { x: p.x, y: p.y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// The cross product, rounded: positive if `v` points left of `u`.
#[inline]
pub fn cross(u: Vector, v: Vector) -> f64 {
    u.x * v.y - u.y * v.x
}

/// `v` turned left by a right angle.
#[inline]
pub fn left_normal(v: Vector) -> Vector {
    Vector::new(-v.y, v.x)
}

/// A cheap stand-in for the angle of `v`: it rises from 0 to 4 over one anticlockwise turn, and
/// opposite directions differ by 2.
#[inline]
pub fn pseudo_angle(v: Vector) -> f64 {
    let cosine_like = v.x / (v.x.abs() + v.y.abs());
    if v.y >= 0.0 {
        1.0 - cosine_like
    } else {
        3.0 + cosine_like
    }
}

/// A vector that has this [`pseudo_angle`].
pub fn pseudo_direction(angle: f64) -> Vector {
    let (x, side) = if angle <= 2.0 {
        (1.0 - angle, 1.0)
    } else {
        (angle - 3.0, -1.0)
    };
    Vector::new(x, side * (1.0 - x.abs()))
}

/// A point as a key for a hash table. Adding zero turns -0 into 0.
pub fn bits(point: Point) -> [u64; 2] {
    [point.x, point.y].map(|x| (x + 0.0).to_bits())
}

/// A directed straight segment. Its ends may coincide.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Segment {
    pub from: Point,
    pub to: Point,
}

impl Segment {
    #[inline]
    pub fn new(from: Point, to: Point) -> Self {
        Self { from, to }
    }

    #[inline]
    pub fn vector(&self) -> Vector {
        self.to - self.from
    }

    #[inline]
    pub fn length(&self) -> f64 {
        self.vector().norm()
    }

    /// The point at `share` of the way along.
    #[inline]
    pub fn at(&self, share: f64) -> Point {
        self.from + self.vector() * share
    }

    /// Evenly spaced points at most `spacing` apart, from the start up to but without the end.
    pub fn steps(self, spacing: f64) -> impl Iterator<Item = Point> {
        let count = (self.length() / spacing).ceil();
        (0..count as usize).map(move |step| self.at(step as f64 / count))
    }

    /// The point of the segment that is nearest to `point`.
    pub fn nearest(&self, point: Point) -> Point {
        let along = self.vector();
        let share = along.dot(&(point - self.from)) / along.norm_squared();
        match share {
            1.0.. => self.to,
            0.0.. => self.at(share),
            _ => self.from,
        }
    }

    pub fn distance(&self, point: Point) -> f64 {
        (self.nearest(point) - point).norm()
    }

    /// Whether the two segments cross at a point inside both. Touching is not crossing. The test is
    /// exact.
    pub fn crosses(&self, other: &Segment) -> bool {
        let splits = |line: &Segment, ends: &Segment| {
            let a = orient(line.from, line.to, ends.from);
            let b = orient(line.from, line.to, ends.to);
            (a < 0.0 && b > 0.0) || (a > 0.0 && b < 0.0)
        };
        splits(self, other) && splits(other, self)
    }

    /// The least distance between the two segments.
    pub fn separation(&self, other: &Segment) -> f64 {
        if self.crosses(other) {
            return 0.0;
        }
        let to_other = other.distance(self.from).min(other.distance(self.to));
        to_other.min(self.distance(other.from).min(self.distance(other.to)))
    }
}
