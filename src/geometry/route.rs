//! The closed route of one robot.

use super::{Point, Segment, cross, ring_edges};

/// A closed route: the robot drives from each point to the next, and from the last to the first.
/// With one point it stands still.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Route {
    /// The turning points, in driving order.
    pub points: Vec<Point>,
}

impl Route {
    /// A route through `points`, without those that repeat the point before.
    pub fn new(mut points: Vec<Point>) -> Self {
        points.dedup();
        if points.len() > 1 && points.first() == points.last() {
            points.pop();
        }
        Self { points }
    }

    /// The length of one lap, in metres.
    pub fn length(&self) -> f64 {
        self.legs().map(|leg| leg.length()).sum()
    }

    /// For each point, the metres along the route and the seconds that it takes to turn there, the
    /// short way, at `turn_rate` radians a second. A rate of 0 counts no time.
    pub(crate) fn turn_times(&self, turn_rate: f64) -> Vec<[f64; 2]> {
        let legs_before = self.legs().last().into_iter().chain(self.legs());
        let corner = |passed: &mut f64, (before, leg): (Segment, Segment)| {
            let (from, to) = (before.vector(), leg.vector());
            let angle = cross(from, to).atan2(from.dot(&to)).abs();
            let seconds = if turn_rate > 0.0 {
                angle / turn_rate
            } else {
                0.0
            };
            let metres = std::mem::replace(passed, *passed + leg.length());
            Some([metres, seconds])
        };
        legs_before.zip(self.legs()).scan(0.0, corner).collect()
    }

    /// The turning points, followed by the first one again.
    pub(crate) fn closed_path(&self) -> Vec<Point> {
        let first = self.points.first();
        self.points.iter().chain(first).copied().collect()
    }

    /// The straight legs, the closing one included. A robot that stands has one of length zero.
    #[doc(hidden)]
    pub fn legs(&self) -> impl Iterator<Item = Segment> + Clone + '_ {
        ring_edges(&self.points)
    }
}
