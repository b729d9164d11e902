//! What has been seen, and when.
//!
//! Each pose marks the samples of the floor that it sees. The record uses poses and the map alone,
//! never routes or grants, so it shows the faults of everything else.

mod discs;
mod floor;
mod misses;
mod monitor;
mod patches;
mod snapshot;
#[cfg(test)]
mod tests;
mod visits;

use std::borrow::Cow;
use std::sync::Arc;

pub use floor::Floor;
pub use misses::{Miss, Misses};
pub use monitor::CoverageMonitor;
pub use patches::Patch;
pub use visits::CheckpointVisits;

use super::raster::Span;
use crate::geometry::Point;
use crate::site::Disc;

/// Times are kept in whole ticks of this many seconds. They wrap round, so only ages have a limit,
/// of six years.
const TICK: f64 = 0.1;
/// The revisit time is that of this share of the floor.
const PERCENTILE: f64 = 0.99;

/// The stretch of time over which a longest wait is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Since {
    Start,
    /// The current period and the one before it.
    Recently,
}

#[derive(Debug)]
pub struct Record {
    floor: Arc<Floor>,
    /// For each sample, when it was last seen.
    seen: Vec<i32>,
    /// Each cell's longest wait in the current period, in the one before, and in all earlier ones.
    waits: [Vec<i32>; 3],
    /// The longest wait of any disc that has been seen since.
    longest_ended_wait: i32,
}

fn ticks(seconds: f64) -> i32 {
    (seconds / TICK).round() as i64 as i32
}

impl Record {
    /// All of `floor` counts as seen `now`.
    pub fn new(floor: Arc<Floor>, now: f64) -> Self {
        Self {
            seen: vec![ticks(now); floor.samples().count()],
            waits: std::array::from_fn(|_| vec![0; floor.raster().count()]),
            longest_ended_wait: 0,
            floor,
        }
    }

    /// This record on another floor. What was no floor before counts as seen `now`.
    pub fn moved_to(&self, floor: Arc<Floor>, now: f64) -> Self {
        let mut moved = Self::new(Arc::clone(&floor), now);
        moved.longest_ended_wait = self.longest_ended_wait;
        for (sample, seen) in moved.seen.iter_mut().enumerate() {
            let old = self.floor.samples().cell(floor.samples().centre(sample));
            if let Some(old) = old.filter(|&old| self.floor.holds_sample(old)) {
                *seen = self.seen[old];
            }
        }
        for cell in floor.cells() {
            let old = self.floor.raster().cell(floor.raster().centre(cell));
            if let Some(old) = old.filter(|&old| self.floor.holds(old)) {
                for (new, waits) in moved.waits.iter_mut().zip(&self.waits) {
                    new[cell] = waits[old];
                }
            }
        }
        moved
    }

    pub fn floor(&self) -> &Arc<Floor> {
        &self.floor
    }

    /// Marks `view` as seen, which is the [`Floor::view`] of `eye`, except for what `opaque` things hide.
    pub fn mark_seen(&mut self, eye: Point, view: &[Span], opaque: &[Disc], now: f64) {
        let shade = |view: Cow<[Span]>, disc| self.floor.without_shadow(&view, eye, disc).into();
        let (view, now) = (opaque.iter().fold(Cow::from(view), shade), ticks(now));
        for span in view.iter() {
            let (cells, centres) = self.floor.cells_on(span);
            for (wait, centre) in self.waits[0][cells].iter_mut().zip(centres) {
                *wait = (*wait).max(now.wrapping_sub(self.seen[centre]));
            }
            let samples = span.start as usize..span.end as usize;
            let longest = self.longest_ended_wait;
            let is_older = |seen: i32| now.wrapping_sub(seen) > longest;
            // This is seldom so, and a loop that never ends early is vectorized.
            if (self.seen[samples.clone()].iter()).fold(false, |any, &it| any | is_older(it)) {
                for sample in samples.clone() {
                    if is_older(self.seen[sample]) {
                        self.end_waits_at(sample, now);
                    }
                }
            }
            self.seen[samples].fill(now);
        }
    }

    /// Nothing counts as seen after `time`.
    pub fn backdate(&mut self, time: f64) {
        let time = ticks(time);
        let later = (self.seen.iter_mut()).filter(|seen| seen.wrapping_sub(time) > 0);
        later.for_each(|seen| *seen = time);
    }

    /// The seconds since a cell was seen.
    pub fn ages(&self, now: f64) -> impl Fn(usize) -> f64 + '_ {
        let now = ticks(now);
        move |cell| f64::from(now.wrapping_sub(self.seen[self.floor.sample_of(cell)])) * TICK
    }

    /// For each cell on the floor, the longest time for which it has gone unseen.
    pub fn longest_waits(&self, since: Since, now: f64) -> Vec<f64> {
        let periods = match since {
            Since::Start => &self.waits[..],
            Since::Recently => &self.waits[..2],
        };
        let age = self.ages(now);
        let longest = |cell| {
            let waits = periods.iter().map(|period| f64::from(period[cell]) * TICK);
            waits.fold(age(cell), f64::max)
        };
        self.floor.cells().map(longest).collect()
    }

    /// The longest wait of all but the worst hundredth of the floor.
    pub fn revisit(&self, since: Since, now: f64) -> f64 {
        let mut waits = self.longest_waits(since, now);
        match (waits.len() as f64 * PERCENTILE).ceil() as usize {
            0 => 0.0,
            count => *waits.select_nth_unstable_by(count - 1, f64::total_cmp).1,
        }
    }

    /// Forgets the waits that have ended. Those that go on keep their ages.
    pub fn forget_ended_waits(&mut self) {
        self.waits.iter_mut().for_each(|period| period.fill(0));
        self.longest_ended_wait = 0;
    }

    /// Begins a new period, so that old waits drop out of [`Since::Recently`].
    pub fn begin_period(&mut self) {
        let [current, last, older] = &mut self.waits;
        for (older, last) in older.iter_mut().zip(last.iter_mut()) {
            *older = (*older).max(std::mem::take(last));
        }
        std::mem::swap(current, last);
    }
}
