//! What a robot is to drive, and whether it gets to its checkpoints in time.

use crate::Checkpoint;
use crate::geometry::polyline::ROUNDING;
use crate::geometry::{Point, Route, Timetable};

/// The laps that a checkpoint may wait before a robot makes a detour for it, or leaves its timetable.
const LONGEST_WAIT: f64 = 1.3;
/// A path round the walls is about this many times as long as the straight line.
const WINDING: f64 = 1.3;

#[derive(Debug, Clone)]
pub struct Assignment<'a> {
    /// A route of the plan, or the single point to which a trip leads.
    pub route: &'a Route,
    pub is_patrol: bool,
    /// Without a timetable, the robot drives as fast as it can.
    pub timetable: Option<&'a Timetable>,
    pub stops: Vec<Stop<'a>>,
}

/// A checkpoint on a route.
#[derive(Debug, Clone)]
pub struct Stop<'a> {
    pub laps: f64,
    pub checkpoint: &'a Checkpoint,
    /// The time since any robot was there, in laps of the median robot. A robot's own laps would not
    /// do, since they grow longer while it is held back.
    pub age: f64,
}

impl Assignment<'_> {
    /// The most laps that a checkpoint will have waited, if the robot first drives `metres` to
    /// get to `laps` on its route.
    fn longest_wait(&self, laps: f64, metres: f64) -> f64 {
        let length = self.route.length();
        let waits = self.stops.iter().map(|stop| {
            let ahead = (stop.laps - laps + ROUNDING).rem_euclid(1.0);
            stop.age + metres / length + ahead
        });
        waits.fold(0.0, f64::max)
    }

    /// Whether a robot at `laps` has no time to wait for the others.
    pub(super) fn is_urgent(&self, laps: f64) -> bool {
        self.longest_wait(laps, 0.0) > LONGEST_WAIT
    }

    /// Where a robot at `from` should join the route, if a checkpoint would wait too long for a
    /// robot that drove `metres` to join at `laps`.
    pub(super) fn better_entry(&self, from: Point, laps: f64, metres: f64) -> Option<f64> {
        let usual = Some(self.longest_wait(laps, metres)).filter(|&it| it > LONGEST_WAIT)?;
        let entries = self.stops.iter().map(|stop| {
            let metres = WINDING * (stop.checkpoint.at - from).norm();
            (self.longest_wait(stop.laps, metres), stop.laps)
        });
        let (wait, entry) = entries.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (wait < usual).then_some(entry)
    }
}
