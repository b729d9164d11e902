//! What a robot must keep away from.

use crate::geometry::polyline::{ROUNDING, segments};
use crate::geometry::{Bounds, Point, Segment};

/// Whether a robot that drives `step` closes in on `point` to less than `clearance`. A robot that is
/// too close already, as robots on their docks are, may still move away.
///
/// Paths run between cells, so many pass at just the clearance. That must count as clear however it
/// is rounded, or a path that was found clear could be barred once it is cut into steps.
pub fn approaches(step: &Segment, point: Point, clearance: f64) -> bool {
    step.distance(point) < clearance.min((step.from - point).norm()) - ROUNDING
}

/// A robot with less than this share of the clearance is on a path, rather than beside it.
const ON_PATH: f64 = 0.83;
/// A robot on a path must get this many metres further from it for each metre that it drives.
const LEAVING: f64 = 0.8;
/// Whether it leaves a path is judged over this many metres from the start of a step.
const SETTING_OFF: f64 = 0.01;

/// A path that robots' centres keep a clearance from.
#[derive(Debug, Clone, PartialEq)]
pub struct Obstacle {
    path: Vec<Point>,
    clearance: f64,
    reach: Bounds,
    /// Whether the path is longer than the noise of a standing robot's position.
    has_length: bool,
}

impl Obstacle {
    pub fn new(path: Vec<Point>, clearance: f64) -> Self {
        let bounds = Bounds::of(path.iter().copied());
        Self {
            has_length: bounds.diagonal() > (1.0 - ON_PATH) * clearance,
            path,
            clearance,
            reach: bounds.grown(clearance),
        }
    }

    /// Whether `step` [`approaches`] any point of the path. A robot that is on the path may only
    /// leave it sideways, since the other robot may stand anywhere along it.
    pub fn bars(&self, step: &Segment) -> bool {
        let (low, high) = (step.from.inf(&step.to), step.from.sup(&step.to));
        if !(low < self.reach.high && high > self.reach.low) {
            return false;
        }
        let room = self.distance(step.from);
        let is_on_path = room < ON_PATH * self.clearance && self.has_length;
        let allowed = self.clearance.min(room) - ROUNDING;
        // Only the start counts, so that a step gets the same verdict as the line that it was cut from.
        let first = step.length().min(SETTING_OFF);
        let gain = || self.distance(step.at(first / step.length())) - room;
        (is_on_path && first > ROUNDING && gain() < LEAVING * first)
            || segments(&self.path).any(|piece| piece.separation(step) < allowed)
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
    fn a_robot_on_the_path_of_a_lost_one_leaves_it_sideways() {
        let trail = Obstacle::new(vec![Point::new(0.0, 0.0), Point::new(5.0, 0.0)], 0.6);
        let bars = |from: [f64; 2], to: [f64; 2]| trail.bars(&Segment::new(from.into(), to.into()));
        assert!(bars([2.0, 0.1], [2.2, 0.1]) && bars([2.0, 0.1], [2.2, 0.2]));
        assert!(!bars([2.0, 0.1], [2.05, 0.3]) && !bars([2.0, 0.55], [2.2, 0.55]));
    }

    #[test]
    fn a_way_at_just_the_clearance_is_clear_in_every_step() {
        let clearance = 2.0 * (0.2 + 0.1);
        for column in 0..100 {
            let cell = |x: i32, y: i32| {
                Point::new(-11.871_25, -18.671_25)
                    + Vector::new((column + x).into(), y.into()) * 0.05
            };
            let is_barred = |cells_off: i32| {
                let (path, robot) = (Segment::new(cell(0, 0), cell(0, -24)), cell(cells_off, -12));
                let points: Vec<_> = samples(path, 0.2).collect();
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
