//! A course: the path that a robot is granted piece by piece.

use crate::fleet::protocol::Grant;
use crate::geometry::polyline::{Polyline, ROUNDING};
use crate::geometry::{Point, Segment};

/// The metres that a robot is granted ahead. With fewer, Nav2 brakes for the end of the path. More
/// would block more space, since a robot that falls silent may be anywhere on its grant.
pub const HORIZON: f64 = 1.4;
/// The metres beyond its grant that are saved as part of a robot's whereabouts.
pub const SAVED_AHEAD: f64 = 5.0;

/// A straight move from wherever the step before has ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    pub to: Point,
    /// The place on the route, in laps from its first point. A step off the route has the place
    /// at which the robot will return to it.
    pub laps: f64,
}

/// The part of a course that the robot may yet drive.
#[derive(Debug, Clone)]
pub struct Course {
    pub number: u64,
    /// When it was offered, until the driver has taken it up.
    pub offered: Option<f64>,
    /// There is always one step. The robot has passed the first.
    pub steps: Vec<Step>,
    /// Whether the driver has yet to be told of the last change.
    pub is_unsent: bool,
    /// When the driver was told to leave it. It stays reserved until the driver has done so.
    pub revoked: Option<f64>,
    /// The odometer at the end of the first step.
    start: f64,
    driven: f64,
}

impl Course {
    pub fn new(number: u64, from: Step, now: f64) -> Self {
        Self {
            number,
            offered: Some(now),
            steps: vec![from],
            is_unsent: true,
            revoked: None,
            start: 0.0,
            driven: 0.0,
        }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.steps.iter().map(|step| step.to)
    }

    /// The metres that may still be driven.
    pub fn remaining(&self) -> f64 {
        let steps = self.steps.windows(2);
        let lengths = steps.map(|pair| (pair[1].to - pair[0].to).norm());
        self.start + lengths.sum::<f64>() - self.driven
    }

    /// A straight line of `metres` from the robot, towards the furthest point of the next `metres` of
    /// the course. The course may end sooner, or turn back.
    pub fn straight_ahead(&self, metres: f64) -> Segment {
        let path = Polyline::new(self.start, self.steps[0].to, self.points());
        let from = path.at(self.driven);
        let offsets = path
            .slice(self.driven, self.driven + metres)
            .into_iter()
            .map(|at| at - from);
        let furthest = offsets.max_by(|a, b| a.norm().total_cmp(&b.norm()));
        let heading = furthest.and_then(|it| it.try_normalize(ROUNDING));
        Segment::new(from, from + heading.unwrap_or_default() * metres)
    }

    /// Returns the metres that were driven since the last call.
    pub fn release_to(&mut self, driven: f64) -> f64 {
        let gain = (driven - self.driven).max(0.0);
        self.driven = self.driven.max(driven);
        while let [first, second, ..] = self.steps[..] {
            let next = self.start + (second.to - first.to).norm();
            if next > self.driven + ROUNDING {
                break;
            }
            self.start = next;
            self.steps.remove(0);
        }
        gain
    }

    pub fn grant(&self) -> Grant {
        Grant {
            course: self.number,
            start: self.start,
            points: self.points().collect(),
            laps: 0.0,
        }
    }
}
