//! The revisit time: the 99th percentile of the waits of the floor's points.

use super::Motion;
use crate::coverage::samples;
use crate::geometry::Point;
use crate::site::Site;

/// The share of the floor that the revisit time holds for.
const SHARE: f64 = 0.99;
/// Other samples put the percentile elsewhere. With 4,000 random ones, the share of the floor that
/// it holds for is less than this in 97 of 100 cases.
const UNLUCKY_SHARE: f64 = 0.9925;
/// The wait of that share is at most this many times a safe revisit time.
const MOST_SURPRISE: f64 = 1.05;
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

/// A revisit time in seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Revisit {
    /// The 99th percentile of the samples.
    pub sampled: f64,
    /// The same, unless the waits just beyond it are much longer. Then it is nearly as long as
    /// those, so that it does not depend on which samples were taken.
    pub safe: f64,
}

impl Motion {
    /// The revisit time in seconds: 99% of the floor is seen at least this often. It is infinite if
    /// more than 1% is never seen.
    pub fn revisit(&self, site: &Site, range: Option<f64>) -> f64 {
        self.revisit_with_margin(site, range).sampled
    }

    /// The revisit time as it is measured, and with a margin for other samples.
    pub fn revisit_with_margin(&self, site: &Site, range: Option<f64>) -> Revisit {
        let count = (MOST_WORK / self.legs.len().max(1)).clamp(LEAST_SAMPLES, MOST_SAMPLES);
        let points = samples(site, site.floor(), count, SAMPLE_ANGLE);
        let beyond = |share: f64, count: usize| ((1.0 - share) * (count as f64 - 1.0)) as usize;
        let longest_first = |points: &[Point]| {
            let mut waits = self.waits(site, range, points);
            waits.sort_by(|a, b| b.total_cmp(a));
            waits
        };
        let pilot: Vec<_> = points.iter().copied().step_by(PILOT_STRIDE).collect();
        let pilot = longest_first(&pilot);
        let threshold = *pilot.get(beyond(PILOT_SHARE, pilot.len())).unwrap_or(&0.0);
        // Only the longest waits matter, so points that are proven to wait less than the estimate
        // are not measured.
        let ranks = [SHARE, UNLUCKY_SHARE].map(|share| beyond(share, points.len()));
        let mut waits = longest_first(&self.may_wait_longer(threshold, site, range, &points));
        if waits.get(ranks[0]).is_none_or(|&wait| wait < threshold) {
            waits = longest_first(&points);
        }
        let [sampled, unlucky] = ranks.map(|rank| *waits.get(rank).unwrap_or(&0.0));
        Revisit {
            sampled,
            safe: sampled.max(unlucky / MOST_SURPRISE),
        }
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
    fn a_patch_of_nearly_one_percent_that_waits_long_counts_in_the_safe_revisit_time() {
        // The robot stands for 500 s where it sees all but the last `patch` metres of a corridor of
        // 100 m, and then drives on.
        let corners = [[0.0, 0.0], [100.0, 0.0], [100.0, 0.5], [0.0, 0.5]];
        let corridor = Map::from(Polygon::new(corners.map(Point::from).into(), vec![]));
        let site = Site::new(&corridor, &SiteOptions::default()).unwrap();
        let revisit = |patch: f64| {
            let at = |x: f64| Point::new(x, 0.25);
            let track = vec![(0.0, at(0.0)), (500.0, at(0.0)), (501.0, at(50.0))];
            Motion::driven([track]).revisit_with_margin(&site, Some(100.0 - patch))
        };
        let [small, nearly, large] = [0.5, 0.9, 1.5].map(revisit);
        assert_eq!([small.sampled, small.safe, nearly.sampled], [0.0; 3]);
        assert!((475.0..501.0).contains(&nearly.safe), "{nearly:?}");
        assert!(large.sampled >= 500.0 && large.safe == large.sampled);
    }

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
