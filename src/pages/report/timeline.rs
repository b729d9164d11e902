//! Where a robot is, and when.

use crate::geometry::{Point, Segment, Timetable};
use crate::store::{Patrol, Scene};

/// A thinned track strays from the driven one by at most this share of the site's diagonal.
const TRACK_TOLERANCE: f64 = 1e-4;
/// Tracks are thinned in stretches of this many points, which bounds the time that it takes.
const STRETCH: usize = 256;

pub struct Timeline {
    pub points: Vec<Point>,
    /// At each point: for a track the seconds since the first robot set off, for a route the
    /// metres from its start, and for a paced one the metres that its speed covers in the time.
    pub clock: Vec<f64>,
    /// Whether it repeats, as a route does, out of step with the others. Paced laps keep their times.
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

    /// Douglas and Peucker's thinning, by the distance from where steady driving would be then.
    pub fn of_track(points: &[Point], times: &[f64], start: f64, tolerance: f64) -> Self {
        let last = points.len().saturating_sub(1);
        let mut spans: Vec<_> = (0..last)
            .step_by(STRETCH)
            .map(|i| (i, last.min(i + STRETCH)))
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

    /// Each leg with the clock at its ends. A track of one point has one, of no length.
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
