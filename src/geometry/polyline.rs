//! An open path whose points are addressed by the distance along it.

use crate::geometry::{Point, Route, Segment};

/// Distances along a path that differ by less than this, in metres, differ only by rounding.
pub const ROUNDING: f64 = 1e-6;

/// The straight pieces of an open path. A path of one point has one of length zero.
pub fn segments(points: &[Point]) -> impl Iterator<Item = Segment> + Clone + '_ {
    let last = points.len().saturating_sub(1);
    let count = last.max(points.len().min(1));
    (0..count).map(move |i| Segment::new(points[i], points[last.min(i + 1)]))
}

/// The length of the open path through `points`.
pub fn length(points: &[Point]) -> f64 {
    points.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum()
}

/// An open path of at least one point, with the distance along it to each point.
#[derive(Debug, Clone, PartialEq)]
pub struct Polyline {
    points: Vec<Point>,
    /// The distance along the path at each point, in metres.
    along: Vec<f64>,
}

impl Polyline {
    /// The path from `first` through `rest`. Distances along it are counted from `start` at
    /// `first`.
    pub fn new(start: f64, first: Point, rest: impl IntoIterator<Item = Point>) -> Self {
        let mut path = Self {
            points: vec![first],
            along: vec![start],
        };
        for point in rest {
            let length = (point - path.last()).norm();
            if length > ROUNDING {
                path.along.push(path.end() + length);
                path.points.push(point);
            }
        }
        path
    }

    /// One lap of `route`, if it has any point.
    pub fn lap(route: &Route) -> Option<Self> {
        let (&first, rest) = route.points.split_first()?;
        Some(Self::new(0.0, first, rest.iter().copied().chain([first])))
    }

    /// The distance along the path at the last point.
    pub fn end(&self) -> f64 {
        self.along[self.along.len() - 1]
    }

    pub fn last(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    /// The point at the distance `along`, or the nearer end if that is off the path.
    pub fn at(&self, along: f64) -> Point {
        match self.along.partition_point(|&passed| passed <= along) {
            0 => self.points[0],
            next if next == self.points.len() => self.last(),
            next => {
                let (from, to) = (self.along[next - 1], self.along[next]);
                Segment::new(self.points[next - 1], self.points[next])
                    .at((along - from) / (to - from))
            }
        }
    }

    /// The straight pieces between two distances along the path, each with the distance at its
    /// start.
    pub fn pieces(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, Segment)> + '_ {
        let first = self
            .along
            .partition_point(|&passed| passed <= from + ROUNDING)
            .max(1);
        (first..self.points.len()).map_while(move |next| {
            let (start, end) = (self.along[next - 1], self.along[next]);
            let whole = Segment::new(self.points[next - 1], self.points[next]);
            let at = |along: f64| whole.at((along - start) / (end - start));
            let (start, end) = (start.max(from), end.min(to));
            (end > start).then(|| (start, Segment::new(at(start), at(end))))
        })
    }

    /// The part of the path between two distances along it.
    pub fn slice(&self, from: f64, to: f64) -> Vec<Point> {
        let rest = self.pieces(from, to).map(|(_, piece)| piece.to);
        std::iter::once(self.at(from)).chain(rest).collect()
    }

    /// Like [`slice`](Self::slice) for a closed path, on which distances count on from lap to lap.
    pub fn slice_of_laps(&self, from: f64, to: f64) -> Vec<Point> {
        let length = self.end();
        let laps = (from / length).floor() as u64..=(to / length).floor() as u64;
        laps.flat_map(|lap| self.slice(from - lap as f64 * length, to - lap as f64 * length))
            .collect()
    }

    /// The first distance along the path, between `from` and `to`, at which it is nearest to
    /// `point`.
    pub fn nearest(&self, point: Point, from: f64, to: f64) -> f64 {
        let mut best = (from, (self.at(from) - point).norm());
        for (start, piece) in self.pieces(from, to) {
            let foot = piece.nearest(point);
            let distance = (foot - point).norm();
            if distance < best.1 - ROUNDING {
                best = (start + (foot - piece.from).norm(), distance);
            }
        }
        best.0
    }
}
