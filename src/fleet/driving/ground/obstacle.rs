//! What a robot must keep away from.

use super::super::way::{ROUNDING, segments};
use crate::geometry::{Bounds, Point, Segment};

/// Whether a robot that drives `step` closes in on `point` to less than `clearance`. One that is too
/// close already, as robots on their docks are, may still move away.
pub fn approaches(step: &Segment, point: Point, clearance: f64) -> bool {
    step.distance(point) < clearance.min((step.from - point).norm() - ROUNDING)
}

/// A path that robots' centres keep a clearance from.
#[derive(Debug, Clone, PartialEq)]
pub struct Obstacle {
    path: Vec<Point>,
    clearance: f64,
    reach: Bounds,
}

impl Obstacle {
    pub fn new(path: Vec<Point>, clearance: f64) -> Self {
        let reach = Bounds::of(path.iter().copied()).grown(clearance);
        Self {
            path,
            clearance,
            reach,
        }
    }

    /// As [`approaches`], for the whole path.
    pub fn bars(&self, step: &Segment) -> bool {
        let (low, high) = (step.from.inf(&step.to), step.from.sup(&step.to));
        if !(low < self.reach.high && high > self.reach.low) {
            return false;
        }
        let allowed = self.clearance.min(self.distance(step.from) - ROUNDING);
        segments(&self.path).any(|piece| piece.separation(step) < allowed)
    }

    /// Whether `point` lies within the clearance and `slack`.
    pub fn covers(&self, point: Point, slack: f64) -> bool {
        let reach = self.reach.grown(slack);
        point < reach.high && point > reach.low && self.distance(point) < self.clearance + slack
    }

    /// Whether each of the two lies within `slack` of the other.
    pub fn resembles(&self, other: &Self, slack: f64) -> bool {
        let within = |a: &Self, b: &Self| a.path.iter().all(|&point| b.distance(point) <= slack);
        within(self, other) && within(other, self)
    }

    fn distance(&self, point: Point) -> f64 {
        segments(&self.path)
            .map(|piece| piece.distance(point))
            .fold(f64::INFINITY, f64::min)
    }
}
