//! Polygons with holes.

mod convex;
pub mod overlay;
pub mod scan;
mod simplify;

pub use convex::{Convex, HalfPlane};
pub use simplify::{simplify_line, simplify_ring};

use super::{Point, Segment, Vector, cross, cycle, orient};

/// An outline with holes. A ring closes from its last vertex to its first.
///
/// Nothing is checked here: a [`Site`](crate::Site) validates and repairs what it is given. In the
/// polygons that a site hands out, the inside lies left of every edge: the outline runs
/// anticlockwise and the holes clockwise.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Polygon {
    /// The outer ring.
    pub outline: Vec<Point>,
    /// A ring for each obstacle.
    pub holes: Vec<Vec<Point>>,
}

impl Polygon {
    /// A polygon of these rings, as they are.
    pub fn new(outline: Vec<Point>, holes: Vec<Vec<Point>>) -> Self {
        Self { outline, holes }
    }

    /// The area inside the outline and outside the holes, in square metres.
    pub fn area(&self) -> f64 {
        let holes: f64 = self.holes.iter().map(|hole| ring_area(hole).abs()).sum();
        ring_area(&self.outline).abs() - holes
    }

    /// The outline, then the holes.
    pub(crate) fn rings(&self) -> impl Iterator<Item = &[Point]> + Clone {
        std::iter::once(&self.outline)
            .chain(&self.holes)
            .map(Vec::as_slice)
    }

    #[doc(hidden)]
    pub fn edges(&self) -> impl Iterator<Item = Segment> + Clone + '_ {
        self.rings().flat_map(ring_edges)
    }

    /// Every vertex with its neighbours, ring by ring.
    pub(crate) fn corners(&self) -> impl Iterator<Item = Corner> + '_ {
        self.rings().flat_map(|ring| {
            (0..ring.len()).map(move |i| Corner {
                before: ring[(i + ring.len() - 1) % ring.len()],
                at: ring[i],
                after: ring[(i + 1) % ring.len()],
            })
        })
    }

    /// The same polygon, with each edge in equal pieces of at most `spacing`.
    pub(crate) fn subdivided(&self, spacing: f64) -> Self {
        let pieces = |edge: Segment| edge.steps(spacing);
        let ring = |ring: &Vec<Point>| ring_edges(ring).flat_map(pieces).collect();
        Self::new(ring(&self.outline), self.holes.iter().map(ring).collect())
    }

    pub(crate) fn perimeter(&self) -> f64 {
        self.edges().map(|edge| edge.length()).sum()
    }

    /// The distance from `point` to the polygon: zero inside it.
    #[doc(hidden)]
    pub fn distance(&self, point: Point) -> f64 {
        let passes_on_the_right = |edge: &Segment| {
            let rises = edge.to.y > point.y;
            (edge.from.y > point.y) != rises && (orient(edge.from, edge.to, point) > 0.0) == rises
        };
        if self.edges().filter(passes_on_the_right).count() % 2 == 1 {
            return 0.0;
        }
        self.edges()
            .map(|edge| edge.distance(point))
            .fold(f64::INFINITY, f64::min)
    }

    #[doc(hidden)]
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.outline.iter().copied())
    }
}

/// A vertex of a ring that has the inside on its left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Corner {
    pub before: Point,
    pub at: Point,
    pub after: Point,
}

impl Corner {
    /// Whether the angle inside is under 180°.
    pub fn is_convex(&self) -> bool {
        orient(self.before, self.at, self.after) > 0.0
    }
}

/// A box with sides along the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    /// The smallest box around `points`. The box of no points contains nothing.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let empty = Self {
            low: Point::new(f64::INFINITY, f64::INFINITY),
            high: Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY),
        };
        points.into_iter().fold(empty, |bounds, point| Self {
            low: bounds.low.inf(&point),
            high: bounds.high.sup(&point),
        })
    }

    pub fn size(&self) -> Vector {
        self.high - self.low
    }

    pub fn middle(&self) -> Point {
        self.low + self.size() / 2.0
    }

    pub fn diagonal(&self) -> f64 {
        self.size().norm()
    }

    pub fn contains(&self, point: Point) -> bool {
        (self.low.x..=self.high.x).contains(&point.x)
            && (self.low.y..=self.high.y).contains(&point.y)
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        let below = |low: Point, high: Point| (low.x <= high.x) & (low.y <= high.y);
        below(self.low, other.high) & below(other.low, self.high)
    }

    pub fn grown(&self, by: f64) -> Self {
        Self {
            low: self.low - Vector::repeat(by),
            high: self.high + Vector::repeat(by),
        }
    }
}

/// The edges of a ring, the closing one included.
pub fn ring_edges(ring: &[Point]) -> impl Iterator<Item = Segment> + Clone + '_ {
    cycle(ring).map(|(from, to)| Segment::new(from, to))
}

/// The area of a ring: positive if it runs anticlockwise.
pub fn ring_area(ring: &[Point]) -> f64 {
    // Coordinates are taken relative to a vertex, so that large UTM values lose no precision.
    let twice = ring_edges(ring).map(|edge| cross(edge.from - ring[0], edge.to - ring[0]));
    twice.sum::<f64>() / 2.0
}
