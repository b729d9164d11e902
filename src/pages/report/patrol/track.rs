//! A robot's positions, thinned as they are read.

use crate::geometry::Point;
use crate::pages::report::timeline::Timeline;

/// After this many seconds without a position, a robot is taken to have been off patrol.
pub const ABSENT_AFTER: f64 = 5.0;
/// Tracks are simplified to within this many metres whenever they have gained [`MOST_RAW_POINTS`].
pub const TRACK_TOLERANCE: f64 = 0.15;
const MOST_RAW_POINTS: usize = 4096;

/// Where one robot was on patrol.
#[derive(Default)]
pub struct Track {
    pub points: Vec<Point>,
    pub times: Vec<f64>,
    /// The intervals between its first and last position in which the robot was not on patrol.
    pub absences: Vec<[f64; 2]>,
    pub metres: f64,
    simplified: usize,
}

impl Track {
    pub fn push(&mut self, at: Point, time: f64) {
        match self.points.last().copied().zip(self.times.last().copied()) {
            Some((last, since)) if time - since > ABSENT_AFTER => {
                self.absences.push([since, time]);
                self.points.push(last);
                self.times.push(time);
            }
            Some((last, _)) => self.metres += (at - last).norm(),
            None => {}
        }
        self.points.push(at);
        self.times.push(time);
        if self.points.len() > self.simplified + MOST_RAW_POINTS {
            self.simplify(self.simplified, TRACK_TOLERANCE);
        }
    }

    pub fn simplify(&mut self, from: usize, tolerance: f64) {
        let (points, times) = (self.points.split_off(from), self.times.split_off(from));
        let kept = Timeline::of_track(&points, &times, 0.0, tolerance);
        self.points.extend(kept.points);
        self.times.extend(kept.clock);
        self.simplified = self.points.len();
    }

    pub fn seconds_on_patrol(&self) -> f64 {
        let absent: f64 = self.absences.iter().map(|[from, to]| to - from).sum();
        let ends = self.times.first().zip(self.times.last());
        ends.map_or(0.0, |(first, last)| last - first - absent)
    }
}
