//! A robot's positions over time, as the page plays them back.

use crate::geometry::{Point, Segment, Timetable};
use crate::store::{Patrol, Scene};

/// A simplified track strays from the driven one by at most this share of the site's diagonal.
const TRACK_TOLERANCE: f64 = 1e-4;
/// Tracks are simplified in chunks of this many points, which bounds the time that it takes.
const CHUNK: usize = 256;

pub struct Timeline {
    pub points: Vec<Point>,
    /// The clock at each point. For a track it is the seconds since the first robot set off, and
    /// for a route the metres from its start. For a paced route it is the time, as the metres that
    /// the fleet's speed covers in it.
    pub clock: Vec<f64>,
    /// Whether it repeats out of step with the other timelines, as a route without a timetable
    /// does.
    pub repeats: bool,
}

impl Timeline {
    pub fn all(scene: &Scene<'_>) -> Vec<Self> {
        let starts = scene
            .patrols
            .iter()
            .filter_map(|patrol| patrol.times.as_ref()?.first());
        let start = starts.copied().fold(f64::INFINITY, f64::min);
        let tolerance = TRACK_TOLERANCE * scene.frame().diagonal();
        let timeline = |(robot, patrol): (usize, &Patrol)| match (&patrol.times, scene.pacing) {
            (Some(times), _) => Self::of_track(&patrol.points, times, start, tolerance),
            (None, Some(pacing)) => Self::of_paced(patrol, &pacing.timetables[robot], pacing.speed),
            (None, None) => Self::of_route(patrol.polyline()),
        };
        scene.patrols.iter().enumerate().map(timeline).collect()
    }

    fn of_paced(patrol: &Patrol, timetable: &Timetable, speed: f64) -> Self {
        let track = timetable.track(&patrol.route()).into_iter();
        let (clock, points) = track.map(|(time, point)| (time * speed, point)).unzip();
        Self {
            points,
            clock,
            repeats: false,
        }
    }

    fn of_route(points: Vec<Point>) -> Self {
        let mut clock = vec![0.0; points.len()];
        for i in 1..points.len() {
            clock[i] = clock[i - 1] + (points[i] - points[i - 1]).norm();
        }
        Self {
            points,
            clock,
            repeats: true,
        }
    }

    /// Simplifies a track by Douglas–Peucker. The error of a point is its distance from where
    /// steady driving would be at its time.
    pub fn of_track(points: &[Point], times: &[f64], start: f64, tolerance: f64) -> Self {
        let last = points.len().saturating_sub(1);
        let mut spans: Vec<_> = (0..last)
            .step_by(CHUNK)
            .map(|i| (i, last.min(i + CHUNK)))
            .rev()
            .collect();
        let mut kept = vec![];
        while let Some((from, to)) = spans.pop() {
            let error = |i: usize| {
                let share =
                    (times[i] - times[from]) / (times[to] - times[from]).max(f64::MIN_POSITIVE);
                (Segment::new(points[from], points[to]).at(share) - points[i]).norm()
            };
            match (from + 1..to).max_by(|&a, &b| error(a).total_cmp(&error(b))) {
                Some(worst) if error(worst) > tolerance => {
                    spans.extend([(worst, to), (from, worst)])
                }
                _ => kept.push(from),
            }
        }
        kept.extend(points.len().checked_sub(1));
        Self {
            points: kept.iter().map(|&i| points[i]).collect(),
            clock: kept.iter().map(|&i| times[i] - start).collect(),
            repeats: false,
        }
    }

    pub fn end(&self) -> f64 {
        self.clock.last().copied().unwrap_or(0.0)
    }

    /// Each leg with the clock at its ends. A track of one point has one leg, of no length.
    pub fn legs(&self) -> impl Iterator<Item = (Segment, [f64; 2])> + '_ {
        let ends = (0..self.points.len()).map(|i| (i.saturating_sub(1), i));
        ends.skip(usize::from(self.points.len() > 1)).map(|(a, b)| {
            (
                Segment::new(self.points[a], self.points[b]),
                [self.clock[a], self.clock[b]],
            )
        })
    }
}
