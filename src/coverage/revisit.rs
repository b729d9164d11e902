//! How long each point of the floor goes unseen while robots move.

use rayon::prelude::*;

use super::{Survey, samples};
use crate::geometry::{Point, Route, Segment, Timetable};
use crate::site::Site;

/// The share of the floor that the revisit time holds for.
const SHARE: f64 = 0.99;
/// Samples of the floor: at most, and at least, for very long tracks.
const SAMPLES: [usize; 2] = [6_000, 500];
/// Between those, samples times legs. It bounds the time.
const MOST_WORK: usize = 200_000_000;
/// The direction of the rows of samples, in radians. No planner uses it.
const SAMPLE_ANGLE: f64 = 0.463_648;

/// A stretch of a leg from which a point is seen.
#[derive(Debug, Clone, Copy)]
pub struct Glimpse {
    pub leg: usize,
    /// Where it begins and ends, as shares of the leg.
    pub shares: [f64; 2],
}

/// For each of `points`, what `sum_up` makes of its glimpses. They are exact, and in no order.
pub fn glimpses<T: Send>(
    site: &Site,
    legs: &[Segment],
    range: Option<f64>,
    points: &[Point],
    sum_up: impl Fn(&[Glimpse]) -> T + Sync,
) -> Vec<T> {
    let legs = legs.iter().map(|&leg| (0, leg)).collect();
    let survey = Survey::of_legs(site.free_mesh(), legs, range);
    let look = |found: &mut Vec<Glimpse>, &eye: &Point| {
        found.clear();
        survey.for_each_sighting(eye, |sighting| {
            let (start, along) = (eye - sighting.leg.from, sighting.leg.vector());
            let share = |end| (along.dot(&(start + end)) / along.norm_squared()).clamp(0.0, 1.0);
            found.push(Glimpse {
                leg: sighting.index,
                shares: match along.norm_squared() {
                    0.0 => [0.0, 1.0],
                    _ => sighting.ends.map(share),
                },
            });
        });
        sum_up(found)
    };
    points.par_iter().map_init(Vec::new, look).collect()
}

/// Where the robots of a fleet are over a span of time.
#[derive(Debug, Clone)]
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
        Self::along(laps.map(|(route, timetable)| timetable.track(route)), true)
    }

    /// Tracks that were driven once: for each robot, times and where it was then.
    pub fn driven(tracks: impl IntoIterator<Item = Vec<(f64, Point)>>) -> Self {
        Self::along(tracks, false)
    }

    fn along(tracks: impl IntoIterator<Item = Vec<(f64, Point)>>, repeats: bool) -> Self {
        let (mut legs, mut times) = (vec![], vec![]);
        for track in tracks {
            for ends in track.windows(2) {
                legs.push(Segment::new(ends[0].1, ends[1].1));
                times.push([ends[0].0, ends[1].0]);
            }
        }
        Self {
            legs,
            times,
            repeats,
        }
    }

    /// The revisit time: 99% of the floor never goes unseen for longer, in seconds. It is infinite
    /// if more than the rest is never seen.
    pub fn revisit(&self, site: &Site, range: Option<f64>) -> f64 {
        let count = (MOST_WORK / self.legs.len().max(1)).clamp(SAMPLES[1], SAMPLES[0]);
        let mut waits = self.waits(
            site,
            range,
            &samples(site, site.floor(), count, SAMPLE_ANGLE),
        );
        waits.sort_by(f64::total_cmp);
        let rank = (SHARE * (waits.len() as f64 - 1.0)).ceil() as usize;
        waits.get(rank).copied().unwrap_or(0.0)
    }

    /// For each of `points`, the longest time that no robot sees it; infinite if none ever does.
    pub fn waits(&self, site: &Site, range: Option<f64>, points: &[Point]) -> Vec<f64> {
        let times = self.times.iter().flatten().copied();
        let begin = times.clone().fold(f64::INFINITY, f64::min);
        let end = times.fold(f64::NEG_INFINITY, f64::max);
        glimpses(site, &self.legs, range, points, |glimpses| {
            let when = |glimpse: &Glimpse| {
                let [from, to] = self.times[glimpse.leg];
                glimpse.shares.map(|share| from + share * (to - from))
            };
            let mut seen: Vec<[f64; 2]> = glimpses.iter().map(when).collect();
            seen.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
            let Some(&[first, mut until]) = seen.first() else {
                return f64::INFINITY;
            };
            let mut longest = 0.0_f64;
            for [from, to] in seen {
                (longest, until) = (longest.max(from - until), until.max(to));
            }
            let (before, after) = (first - begin, end - until);
            longest.max(match self.repeats {
                true => before + after,
                false => before.max(after),
            })
        })
    }
}
