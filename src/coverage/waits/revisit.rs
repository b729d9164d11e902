//! The revisit time: the 99th percentile of the waits of the floor's points.

use super::Motion;
use crate::coverage::samples;
use crate::geometry::Point;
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

impl Motion {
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
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::{Polygon, Route, Timetable};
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
