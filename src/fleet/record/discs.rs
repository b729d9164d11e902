//! How long discs of the floor have waited. A disc is seen when any sample in it is.
//!
//! The promise is about discs and not points, since a plan may never see a sliver.

use super::{Record, TICK, ticks};

impl Record {
    /// The longest time for which any disc has gone unseen.
    pub fn longest_wait(&self, now: f64) -> f64 {
        (f64::from(self.longest_ended_wait) * TICK).max(self.oldest_disc(now))
    }

    /// The seconds for which the disc that has waited longest is now unseen.
    pub fn oldest_disc(&self, now: f64) -> f64 {
        self.oldest_disc_in(self.floor.cells(), now)
    }

    /// The same for the discs with their centres in `cells`.
    pub fn oldest_disc_in(&self, cells: impl Iterator<Item = usize>, now: f64) -> f64 {
        let (now, floor) = (ticks(now), &self.floor);
        let older = |oldest, cell| match now.wrapping_sub(self.seen[floor.sample_of(cell)]) {
            age if age > oldest => self.oldest_of(floor.samples_in(cell), oldest, now),
            _ => oldest,
        };
        f64::from(cells.fold(0, older)) * TICK
    }

    /// Whether some disc with its centre in `cell` has gone unseen for over `limit` seconds.
    pub(super) fn has_overdue_disc(&self, cell: usize, limit: f64, now: f64) -> bool {
        let limit = (limit / TICK) as i32;
        self.oldest_of(self.floor.samples_in(cell), limit, ticks(now)) > limit
    }

    /// Notes the waits that end because `sample` is about to be marked as seen.
    pub(super) fn end_waits_at(&mut self, sample: usize, now: i32) {
        let centres = self.floor.disc_round(sample);
        self.longest_ended_wait = self.oldest_of(centres, self.longest_ended_wait, now);
    }

    /// The greatest age of the discs round `centres`, or `least` if that is more. All are in ticks.
    fn oldest_of(&self, centres: impl Iterator<Item = usize>, least: i32, now: i32) -> i32 {
        let age = |sample| match self.floor.holds_sample(sample) {
            true => now.wrapping_sub(self.seen[sample]),
            false => 0,
        };
        centres.fold(least, |oldest, centre| {
            let younger = |youngest: i32, it| Some(youngest.min(age(it))).filter(|&it| it > oldest);
            let disc_age = self.floor.disc_round(centre).try_fold(i32::MAX, younger);
            disc_age.unwrap_or(oldest)
        })
    }
}
