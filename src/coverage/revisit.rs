//! How long each point of the floor waits to be seen while robots move.

use rayon::prelude::*;

use super::{VisibilityIndex, samples};
use crate::geometry::{Point, Route, Segment, Timetable};
use crate::site::Site;

/// The share of the floor that the revisit time holds for.
const SHARE: f64 = 0.99;
/// The number of samples of the floor, unless the tracks are very long.
const MOST_SAMPLES: usize = 6_000;
/// The number of samples of the floor for the longest tracks.
const LEAST_SAMPLES: usize = 500;
/// The number of samples is chosen so that samples times legs stays under this, which bounds the
/// time.
const MOST_WORK: usize = 200_000_000;
/// The direction of the rows of samples, in radians. It differs from every angle that the planner
/// uses.
const SAMPLE_ANGLE: f64 = 0.463_648;
/// One in this many samples is measured first, to estimate the revisit time.
const PILOT_STRIDE: usize = 24;
/// The estimate is the wait that this share of those samples stays under.
const PILOT_SHARE: f64 = 0.96;
/// Lines of sight are tried at this many moments within the estimated wait.
const MOMENTS_PER_WAIT: f64 = 24.0;
/// The most moments at which lines of sight are tried in the whole span of time.
const MOST_MOMENTS: f64 = 20_000.0;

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

    /// The revisit time in seconds: 99% of the floor is seen at least this often. It is infinite if
    /// more than 1% is never seen.
    pub fn revisit(&self, site: &Site, range: Option<f64>) -> f64 {
        let count = (MOST_WORK / self.legs.len().max(1)).clamp(LEAST_SAMPLES, MOST_SAMPLES);
        let points = samples(site, site.floor(), count, SAMPLE_ANGLE);
        let beyond = |share: f64, count: usize| ((1.0 - share) * (count as f64 - 1.0)) as usize;
        let ranked = |points: &[Point], beyond: usize| {
            let mut waits = self.waits(site, range, points);
            waits.sort_by(|a, b| b.total_cmp(a));
            waits.get(beyond).copied()
        };
        let pilot: Vec<_> = points.iter().copied().step_by(PILOT_STRIDE).collect();
        let threshold = ranked(&pilot, beyond(PILOT_SHARE, pilot.len())).unwrap_or(0.0);
        // Only the longest waits matter, so points that are proven to wait less than the estimate
        // are not measured.
        let rank = beyond(SHARE, points.len());
        let candidates = self.may_wait_longer(threshold, site, range, &points);
        let found = ranked(&candidates, rank).filter(|&wait| wait >= threshold);
        found.or_else(|| ranked(&points, rank)).unwrap_or(0.0)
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
    /// `threshold` seconds.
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
        let prove = |eye: Point| {
            let container = mesh.locate(eye)?;
            let sees = |&&(_, at): &&(f64, Point)| {
                range.is_none_or(|range| (at - eye).norm() < range)
                    && mesh.is_strictly_clear(container, Segment::new(eye, at))
            };
            let mut seen = match self.repeats {
                true => moments[..until(begin + threshold)].iter().find(sees)?.0,
                false => begin,
            };
            let last = seen + end - begin;
            while seen + threshold < last {
                let in_time = &moments[until(seen)..until(seen + threshold)];
                seen = in_time.iter().rfind(sees)?.0;
            }
            Some(())
        };
        let points = points.par_iter().copied();
        points.filter(|&eye| prove(eye).is_none()).collect()
    }

    /// For each of `points`, the longest time that no robot sees it; infinite if none ever does.
    pub fn waits(&self, site: &Site, range: Option<f64>, points: &[Point]) -> Vec<f64> {
        let [begin, end] = self.span();
        let legs = self.legs.iter().map(|&leg| (0, leg)).collect();
        let visibility = VisibilityIndex::of_legs(site.free_mesh(), legs, range);
        let wait = |seen: &mut Vec<[f64; 2]>, &eye: &Point| {
            seen.clear();
            visibility.for_each_sighting(eye, |sighting| {
                seen.push(sighting.times(eye, self.times[sighting.index]));
            });
            seen.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
            let Some(&[first, mut until]) = seen.first() else {
                return f64::INFINITY;
            };
            let mut longest = 0.0_f64;
            for &[from, to] in &*seen {
                (longest, until) = (longest.max(from - until), until.max(to));
            }
            let (before, after) = (first - begin, end - until);
            longest.max(match self.repeats {
                true => before + after,
                false => before.max(after),
            })
        };
        points.par_iter().map_init(Vec::new, wait).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::Polygon;
    use crate::site::{Map, SiteOptions};

    #[test]
    fn the_revisit_time_is_that_of_all_samples_though_few_are_measured() {
        let square = |x: f64, y: f64, side: f64| {
            let corners = [[x, y], [x + side, y], [x + side, y + side], [x, y + side]];
            Vec::from(corners.map(Point::from))
        };
        let pillars = [(2.0, 2.0), (6.0, 2.5), (2.5, 6.0), (6.0, 6.0)];
        let pillars = pillars.map(|(x, y)| square(x, y, 1.5)).into();
        let hall = Map::from(Polygon::new(square(0.0, 0.0, 10.0), pillars));
        let site = Site::new(&hall, &SiteOptions::default()).unwrap();
        let points = samples(&site, site.floor(), MOST_SAMPLES, SAMPLE_ANGLE);
        let routes = [0.5, 1.5].map(|off| Route::new(square(off, off, 10.0 - 2.0 * off)));
        let mut random = Pcg64::seed_from_u64(1);
        for (range, repeats) in [None, Some(3.0), Some(5.0)]
            .into_iter()
            .flat_map(|range| [(range, true), (range, false)])
        {
            let timetables = routes.each_ref().map(|route| {
                let length = route.length();
                Timetable::steady(random.random_range(0.0..length), length, 40.0)
            });
            let motion = Motion {
                repeats,
                ..Motion::paced(&routes, &timetables)
            };
            let mut waits = motion.waits(&site, range, &points);
            let threshold = waits[0];
            let candidates = motion.may_wait_longer(threshold, &site, range, &points);
            let mut late = points
                .iter()
                .zip(&waits)
                .filter(|(_, wait)| **wait > threshold);
            assert!(late.all(|(point, _)| candidates.contains(point)));
            waits.sort_by(f64::total_cmp);
            let expected = waits[(SHARE * (waits.len() - 1) as f64).ceil() as usize];
            assert_eq!(
                motion.revisit(&site, range),
                expected,
                "{range:?} {repeats}"
            );
        }
    }
}
