//! In which frames of its lap each route sees each of some spots, and what the waits between cost.

use std::sync::Arc;

use rayon::prelude::*;

use crate::fleet::record::Floor;
use crate::geometry::Point;
use crate::geometry::polyline::Polyline;
use crate::{Plan, Timetable};

/// A lap has a frame for each bit of a word.
pub const FRAMES: usize = u128::BITS as usize;
/// A bit for each frame of two laps.
pub type Frames = [u128; 2];

/// About this many cells stand for the floor.
const SPOTS: usize = 1500;
/// The metres between two views from a route. Each turn has one too.
const VIEW_SPACING: f64 = 0.3;
/// Waits are summed to this power, so that the longest decide and the others break ties.
const POWER: i32 = 8;
/// A checkpoint that waits so many laps is as bad as floor that waits for the plan's longest wait.
const CHECKPOINT_LAPS: f64 = 1.3;
/// A checkpoint counts for so many spots.
const CHECKPOINT_SPOTS: f64 = 15.0;

/// The cells that stand for `floor`, in order.
pub fn spots(floor: &Floor) -> Vec<usize> {
    // The multiples of the golden ratio are even, and do not line up with the rows.
    let share = SPOTS as f64 / floor.cells().len() as f64;
    let is_chosen =
        |&(index, _): &(usize, usize)| (index as f64 * 0.618_033_988_75).fract() < share;
    let chosen = floor.cells().enumerate().filter(is_chosen);
    chosen.map(|(_, cell)| cell).collect()
}

/// The lists of spots go on with the plan's checkpoints.
pub struct Sightings {
    floor: Arc<Floor>,
    spots: Vec<usize>,
    laps: Vec<(Polyline, Timetable)>,
    /// For each route and spot, the frames in which the one sees the other.
    seen: Vec<Vec<u128>>,
    /// For each spot, the frames of waiting that cost 1. A sliver, which the plan leaves unseen for
    /// longer than it promises, costs nothing.
    allowed: Vec<f64>,
    frame_seconds: f64,
    /// How far a robot drives in a frame.
    pub frame_metres: f64,
}

impl Sightings {
    pub fn new(plan: &Plan, floor: &Arc<Floor>) -> Option<Self> {
        let pacing = plan.pacing.as_ref()?;
        let paths: Option<Vec<_>> = plan.routes.iter().map(Polyline::lap).collect();
        let laps = Vec::from_iter(paths?.into_iter().zip(pacing.timetables.iter().cloned()));
        let longest = laps.iter().map(|(path, _)| path.end()).fold(0.0, f64::max);
        let mut sightings = Self {
            floor: Arc::clone(floor),
            spots: spots(floor),
            laps,
            seen: vec![],
            allowed: vec![],
            frame_seconds: pacing.lap_time / FRAMES as f64,
            frame_metres: Some(longest / FRAMES as f64).filter(|&it| it > 0.0)?,
        };
        let routes = (0..plan.routes.len()).into_par_iter();
        sightings.seen = routes.map(|it| sightings.seen_from(it, plan)).collect();

        let promised = pacing.longest_wait.max(pacing.revisit) / sightings.frame_seconds + 1.0;
        let allowed = |spot: usize| {
            let seen = sightings.seen.iter().fold(0, |all, it| all | it[spot]);
            match longest_gap([seen; 2], 0.0) <= promised {
                true => promised,
                false => f64::INFINITY,
            }
        };
        let for_checkpoint =
            CHECKPOINT_LAPS * FRAMES as f64 / CHECKPOINT_SPOTS.powf(f64::from(POWER).recip());
        let checkpoints = plan.checkpoints.iter().map(|_| for_checkpoint);
        sightings.allowed = ((0..sightings.spots.len()).map(allowed).chain(checkpoints)).collect();
        Some(sightings)
    }

    fn seen_from(&self, route: usize, plan: &Plan) -> Vec<u128> {
        let (path, timetable) = &self.laps[route];
        let mut seen = vec![0; self.spots.len() + plan.checkpoints.len()];
        let bit_at = |metres: f64| {
            let frame = (timetable.seconds_at(metres) / self.frame_seconds) as usize;
            1 << (frame % FRAMES)
        };
        let mut see = |eye: Point, bit: u128| {
            (self.floor.seen_among(eye, &self.spots)).for_each(|spot| seen[spot] |= bit);
        };
        let mut passed = 0.0;
        for leg in plan.routes[route].legs() {
            let views = (leg.length() / VIEW_SPACING).ceil();
            for share in (0..views as usize).map(|view| view as f64 / views) {
                see(leg.at(share), bit_at(passed + share * leg.length()));
            }
            passed += leg.length();
        }
        // A robot that stands also sees.
        for frame in 0..FRAMES {
            see(path.at(self.metres(route, frame)), 1 << frame);
        }
        for visit in plan.visits.iter().filter(|it| it.route == route) {
            seen[self.spots.len() + visit.checkpoint] |= bit_at(visit.metres);
        }
        seen
    }

    fn metres(&self, route: usize, frame: usize) -> f64 {
        (self.laps[route].1).metres_at(frame as f64 * self.frame_seconds)
    }

    /// Where the timetable of `route` is at `frame`, of any lap.
    pub fn place(&self, route: usize, frame: usize) -> Point {
        self.laps[route].0.at(self.metres(route, frame))
    }

    /// The same, as a share of the route.
    pub fn laps(&self, route: usize, frame: usize) -> f64 {
        self.metres(route, frame) / self.laps[route].0.end().max(f64::MIN_POSITIVE)
    }

    /// Adds what a robot on `route` sees, if the plan is at `phase` in frame 0 and the robot is on
    /// the route from frame `arrival`.
    pub fn add_laps(&self, route: usize, phase: usize, arrival: usize, seen: &mut [Frames]) {
        let after_arrival = u128::MAX.unbounded_shl(arrival as u32);
        for ([first, second], lap) in seen.iter_mut().zip(&self.seen[route]) {
            let lap = lap.rotate_right(phase as u32);
            *first |= lap & after_arrival;
            *second |= lap;
        }
    }

    pub fn add_view(&self, eye: Point, frame: usize, seen: &mut [Frames]) {
        let bit = 1_u128.unbounded_shl(frame as u32);
        (self.floor.seen_among(eye, &self.spots)).for_each(|spot| seen[spot][0] |= bit);
    }

    /// `ages` has the seconds for which each spot has waited at frame 0.
    pub fn cost(&self, seen: &[Frames], ages: &[f64]) -> f64 {
        let spots = seen.iter().zip(ages).zip(&self.allowed);
        let waits =
            spots.map(|((&it, age), allowed)| longest_gap(it, age / self.frame_seconds) / allowed);
        waits.map(|wait| wait.powi(POWER)).sum()
    }
}

/// The most frames in a row without a sighting, after `age` of them before the first.
fn longest_gap(seen: Frames, age: f64) -> f64 {
    let (mut longest, mut gap) = (0.0_f64, age);
    for word in seen {
        let mut frame = 0;
        while frame < u128::BITS {
            let unseen = (word >> frame).trailing_zeros().min(u128::BITS - frame);
            (gap, frame) = (gap + f64::from(unseen), frame + unseen);
            if frame < u128::BITS {
                longest = longest.max(std::mem::take(&mut gap));
                frame += (word >> frame).trailing_ones();
            }
        }
    }
    longest.max(gap)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_counts_the_age_and_runs_on_into_the_next_lap() {
        assert_eq!(longest_gap([0; 2], 5.0), 261.0);
        assert_eq!(longest_gap([u128::MAX; 2], 5.0), 5.0);
        assert_eq!(
            longest_gap([1 << 20 | 1 << 100, u128::MAX << 9], 70.0),
            90.0
        );
        assert_eq!(longest_gap([u128::MAX >> 10, u128::MAX << 9], 3.0), 19.0);
    }
}
