//! The closed route of one robot.

use super::{Point, Segment, ring_edges};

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
