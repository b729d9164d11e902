//! When each robot does not see a point.

use super::timeline::Timeline;
use crate::coverage::VisibilityIndex;
use crate::geometry::{Mesh, Point};

/// Times are rounded to this many parts of the longest timeline. The whole span means "never".
pub const TICKS: u16 = 4095;

/// Finds the intervals in which the robots on some timelines do not see a point.
pub struct UnseenIntervals<'a> {
    timelines: &'a [Timeline],
    visibility: VisibilityIndex<'a>,
    /// For each leg of all timelines, the clock at its two ends.
    clocks: Vec<[f64; 2]>,
    /// The length of a tick, in the timelines' unit.
    pub tick: f64,
}

impl<'a> UnseenIntervals<'a> {
    pub fn new(mesh: &'a Mesh, timelines: &'a [Timeline], range: Option<f64>) -> Self {
        let legs = timelines.iter().enumerate().flat_map(|(robot, timeline)| {
            timeline
                .legs()
                .map(move |(leg, clock)| ((robot, leg), clock))
        });
        let (legs, clocks) = legs.unzip();
        let span = timelines
            .iter()
            .map(Timeline::end)
            .fold(f64::EPSILON, f64::max);
        Self {
            timelines,
            visibility: VisibilityIndex::of_legs(mesh, legs, range),
            clocks,
            tick: span / f64::from(TICKS - 1),
        }
    }

    /// For each robot, the intervals of ticks in which it does not see `eye`.
    ///
    /// Routes of different lengths drift through every phase, so sooner or later their longest
    /// intervals coincide. A route therefore gives only its longest interval, moved to tick 0.
    pub fn intervals(&self, eye: Point) -> Vec<Vec<[u16; 2]>> {
        let mut sightings = vec![vec![]; self.timelines.len()];
        self.visibility.for_each_sighting(eye, |sighting| {
            sightings[sighting.robot].push(sighting.times(eye, self.clocks[sighting.index]));
        });
        let pairs = sightings.into_iter().zip(self.timelines);
        pairs
            .map(|(sightings, timeline)| self.between(sightings, timeline))
            .collect()
    }

    fn between(&self, mut sightings: Vec<[f64; 2]>, timeline: &Timeline) -> Vec<[u16; 2]> {
        sightings.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let Some(&[first, _]) = sightings.first() else {
            return vec![[0, TICKS]];
        };
        let (mut seen_until, end) = match timeline.repeats {
            true => (first, first + timeline.end()),
            false => (0.0, self.tick * f64::from(TICKS - 1)),
        };
        let mut intervals = vec![];
        for [from, to] in sightings.into_iter().chain([[end; 2]]) {
            if from - seen_until > self.tick {
                intervals.push([seen_until, from]);
            }
            seen_until = seen_until.max(to);
        }
        if timeline.repeats {
            let longest = intervals
                .iter()
                .map(|[from, to]| to - from)
                .reduce(f64::max);
            intervals = Vec::from_iter(longest.map(|longest| [0.0, longest]));
        }
        let to_ticks = |times: [f64; 2]| times.map(|time| (time / self.tick).round() as u16);
        intervals.into_iter().map(to_ticks).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Polygon;

    /// In an L of corridors 2 m wide, (1, 9) sees the line y = 1 up to x = 15/7.
    fn unseen(xs: &[f64], clock: &[f64], repeats: bool, range: Option<f64>) -> Vec<[f64; 2]> {
        let outline = [
            [0., 0.],
            [10., 0.],
            [10., 2.],
            [2., 2.],
            [2., 10.],
            [0., 10.],
        ];
        let mesh = Mesh::new(&Polygon::new(outline.map(Point::from).to_vec(), vec![])).unwrap();
        let points = xs.iter().map(|&x| Point::new(x, 1.0)).collect();
        let timelines = [Timeline {
            points,
            clock: clock.to_vec(),
            repeats,
        }];
        let finder = UnseenIntervals::new(&mesh, &timelines, range);
        let in_tenths = |ticks: u16| (f64::from(ticks) * finder.tick * 10.0).round() / 10.0;
        let intervals = finder.intervals(Point::new(1.0, 9.0)).remove(0);
        intervals
            .into_iter()
            .map(|ticks| ticks.map(in_tenths))
            .collect()
    }

    #[test]
    fn a_route_gives_its_longest_interval_across_the_end_of_its_lap() {
        assert_eq!(
            unseen(&[9., 1., 9.], &[0., 8., 16.], true, None),
            [[0.0, 13.7]]
        );
        // A range of 8.01 m reaches x = 1.4.
        assert_eq!(
            unseen(&[9., 1., 9.], &[0., 8., 16.], true, Some(8.01)),
            [[0.0, 15.2]]
        );
        assert!(unseen(&[1., 1.], &[0., 0.], true, None).is_empty());
    }

    #[test]
    fn a_track_gives_every_interval_at_its_own_time() {
        let intervals = unseen(&[9., 1., 1., 9.], &[0., 8., 20., 28.], false, None);
        assert_eq!(intervals, [[0.0, 6.9], [21.1, 28.0]]);
    }
}
