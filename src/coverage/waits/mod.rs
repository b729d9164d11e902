//! How long the floor waits to be seen while robots move.

mod longest;
mod revisit;

pub use longest::LongestWait;
pub use revisit::Revisit;

use rayon::prelude::*;

use super::VisibilityIndex;
use crate::geometry::{Point, Route, Segment, Timetable};
use crate::site::Site;

/// Lines of sight are tried at this many moments within the estimated wait.
const MOMENTS_PER_WAIT: f64 = 100.0;
/// The most moments at which lines of sight are tried in the whole span of time.
const MOST_MOMENTS: f64 = 20_000.0;
/// Lines of sight are reused within chunks of this many points, so that no result depends on the
/// number of threads.
const CHUNK: usize = 256;

/// Where the robots of a fleet are over a span of time.
#[derive(Debug, Clone, Default)]
pub struct Motion {
    legs: Vec<Segment>,
    /// When each leg begins and ends. It is driven at one speed.
    times: Vec<[f64; 2]>,
    /// Whether the span is a lap, which then begins again.
    repeats: bool,
}

impl Motion {
    /// Routes that are driven lap after lap, each by its timetable.
    pub fn paced(routes: &[Route], timetables: &[Timetable]) -> Self {
        let laps = routes.iter().zip(timetables);
        let mut motion = Self::driven(laps.map(|(route, timetable)| timetable.track(route)));
        motion.repeats = true;
        motion
    }

    /// Tracks that were driven once: for each robot, times and where it was then.
    pub fn driven(tracks: impl IntoIterator<Item = Vec<(f64, Point)>>) -> Self {
        let mut motion = Self::default();
        for track in tracks {
            for ends in track.windows(2) {
                motion.legs.push(Segment::new(ends[0].1, ends[1].1));
                motion.times.push([ends[0].0, ends[1].0]);
            }
        }
        motion
    }

    fn span(&self) -> [f64; 2] {
        let times = self.times.iter().flatten().copied();
        [
            times.clone().fold(f64::INFINITY, f64::min),
            times.fold(f64::NEG_INFINITY, f64::max),
        ]
    }

    /// Where each robot is every `period` seconds, earliest first.
    fn moments(&self, period: f64) -> Vec<(f64, Point)> {
        let mut moments = vec![];
        for (leg, &[from, to]) in self.legs.iter().zip(&self.times) {
            for tick in (from / period).ceil() as i64..(to / period).ceil() as i64 {
                let time = (tick as f64 * period).clamp(from, to);
                moments.push((time, leg.at((time - from) / (to - from))));
            }
        }
        moments.sort_by(|a, b| a.0.total_cmp(&b.0));
        moments
    }

    /// `points`, without those for which a few lines of sight prove that they wait at most
    /// `threshold` seconds. It is quickest if consecutive points are close.
    fn may_wait_longer(
        &self,
        threshold: f64,
        site: &Site,
        range: Option<f64>,
        points: &[Point],
    ) -> Vec<Point> {
        let ([begin, end], mesh) = (self.span(), site.free_mesh());
        let moments =
            self.moments((threshold / MOMENTS_PER_WAIT).max((end - begin) / MOST_MOMENTS));
        let until = |time: f64| moments.partition_point(|moment| moment.0 <= time);
        // `proof` has the places from which the last point was seen often enough.
        let prove = |eye: Point, proof: &mut Vec<Point>| {
            let container = mesh.locate(eye)?;
            let sees = |at: Point| {
                range.is_none_or(|range| (at - eye).norm_squared() < range * range)
                    && mesh.is_strictly_clear(container, Segment::new(eye, at))
            };
            if !proof.is_empty() && proof.iter().all(|&at| sees(at)) {
                return Some(());
            }
            let (mut seen, mut places) = (begin, vec![]);
            if self.repeats {
                let early = &moments[..until(begin + threshold)];
                let &(time, at) = early.iter().find(|moment| sees(moment.1))?;
                seen = time;
                places.push(at);
            }
            let last = seen + end - begin;
            while seen + threshold < last {
                let in_time = &moments[until(seen)..until(seen + threshold)];
                let &(time, at) = in_time.iter().rfind(|moment| sees(moment.1))?;
                seen = time;
                places.push(at);
            }
            *proof = places;
            Some(())
        };
        let unproven = |chunk: &[Point]| {
            let (points, mut proof) = (chunk.iter().copied(), vec![]);
            Vec::from_iter(points.filter(|&eye| prove(eye, &mut proof).is_none()))
        };
        points.par_chunks(CHUNK).flat_map_iter(unproven).collect()
    }

    /// For each of `points`, the longest time that no robot sees it; infinite if none ever does.
    pub fn waits(&self, site: &Site, range: Option<f64>, points: &[Point]) -> Vec<f64> {
        let sight = TimedSight::new(self, site, range);
        let wait = |seen: &mut TimesSeen, &eye: &Point| {
            seen.clear();
            sight.add(eye, seen);
            sight.wait(seen)
        };
        points.par_iter().map_init(Vec::new, wait).collect()
    }
}

/// The intervals of time in which something is seen. They are in order, and do not overlap.
type TimesSeen = Vec<[f64; 2]>;

/// Tells exactly when the robots of a motion see a point.
struct TimedSight<'a> {
    motion: &'a Motion,
    visibility: VisibilityIndex<'a>,
    span: [f64; 2],
}

impl<'a> TimedSight<'a> {
    fn new(motion: &'a Motion, site: &'a Site, range: Option<f64>) -> Self {
        let legs = motion.legs.iter().map(|&leg| (0, leg)).collect();
        Self {
            motion,
            visibility: VisibilityIndex::of_legs(site.free_mesh(), legs, range),
            span: motion.span(),
        }
    }

    /// Adds the times at which some robot sees `eye` to `seen`.
    fn add(&self, eye: Point, seen: &mut TimesSeen) {
        self.visibility.for_each_sighting(eye, |sighting| {
            seen.push(sighting.times(eye, self.motion.times[sighting.index]));
        });
        seen.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        seen.dedup_by(|&mut [from, to], [_, until]| {
            let overlaps = from <= *until;
            if overlaps {
                *until = until.max(to);
            }
            overlaps
        });
    }

    /// The longest time that `seen` leaves out; infinite if it is empty.
    fn wait(&self, seen: &TimesSeen) -> f64 {
        let Some(([first, _], [_, last])) = seen.first().zip(seen.last()) else {
            return f64::INFINITY;
        };
        let (before, after) = (first - self.span[0], self.span[1] - last);
        let at_the_ends = match self.motion.repeats {
            true => before + after,
            false => before.max(after),
        };
        let between = seen.windows(2).map(|pair| pair[1][0] - pair[0][1]);
        between.fold(at_the_ends.max(0.0), f64::max)
    }
}
