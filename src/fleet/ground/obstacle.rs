//! What a robot must keep away from.

use super::super::way::{ROUNDING, segments};
use crate::geometry::{Bounds, Point, Segment};

/// Whether a robot that drives `step` closes in on `point` to less than `clearance`. One that is too
/// close already, as robots on their docks are, may still move away.
///
/// Ways run between cells, so many pass at just the clearance. That must count as clear however it
/// is rounded, or a way that was found clear could be barred once it is cut into steps.
pub fn approaches(step: &Segment, point: Point, clearance: f64) -> bool {
    step.distance(point) < clearance.min((step.from - point).norm()) - ROUNDING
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
        let allowed = self.clearance.min(self.distance(step.from)) - ROUNDING;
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

#[cfg(test)]
mod tests {
    use super::super::samples;
    use super::*;
    use crate::geometry::Vector;

    #[test]
    fn a_way_at_just_the_clearance_is_clear_in_every_step() {
        let clearance = 2.0 * (0.2 + 0.1);
        for column in 0..100 {
            let cell = |x: i32, y: i32| {
                Point::new(-11.871_25, -18.671_25)
                    + Vector::new((column + x).into(), y.into()) * 0.05
            };
            let is_barred = |cells_off: i32| {
                let (way, robot) = (Segment::new(cell(0, 0), cell(0, -24)), cell(cells_off, -12));
                let points: Vec<_> = samples(way, 0.2).collect();
                let obstacle = Obstacle::new(vec![robot], clearance);
                [
                    segments(&points).any(|step| approaches(&step, robot, clearance)),
                    segments(&points).any(|step| obstacle.bars(&step)),
                ]
            };
            assert_eq!((is_barred(12), is_barred(11)), ([false; 2], [true; 2]));
        }
    }
}
