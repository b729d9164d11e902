//! How long the floor and each of its areas waited, and what was overdue.

use std::sync::Arc;

use crate::fleet::record::{Floor, Miss, Misses, Patch, Record};
use crate::site::Area;

/// The seconds between two searches for overdue floor while there is some.
const STEP_IN_A_MISS: f64 = 5.0;
/// Otherwise the next search is when a disc may become overdue, but after at least this many
/// seconds. For the slivers, it is after at most this share of the limit.
const LEAST_STEP: f64 = 0.1;
const LONGEST_STEP: f64 = 0.25;

/// The seconds by which an area's longest wait may be too short.
pub const AREA_TOLERANCE: f64 = 0.5;

/// The waits in one of the site's named areas.
pub struct AreaWaits {
    pub cells: Vec<usize>,
    pub longest: f64,
    /// No disc in the area can exceed the longest wait before this time.
    next_review: f64,
}

/// Times are seconds from the start of the report's period.
pub struct Waits {
    pub record: Record,
    pub areas: Vec<AreaWaits>,
    /// For each cell of the raster, whether it was ever in an overdue patch.
    pub was_overdue: Vec<bool>,
    /// The seconds in which any floor was overdue.
    pub overdue_seconds: f64,
    ended_misses: Vec<Miss>,
    open_misses: Misses,
    last_review: f64,
    next_review: f64,
}

impl Waits {
    pub fn new(floor: Arc<Floor>, now: f64) -> Self {
        let raster = floor.raster();
        let area_waits = |area: &Area| {
            let is_inside = raster.fill(&area.parts);
            AreaWaits {
                cells: floor.cells().filter(|&it| is_inside[it]).collect(),
                longest: 0.0,
                next_review: 0.0,
            }
        };
        Self {
            areas: floor.site().areas().0.iter().map(area_waits).collect(),
            was_overdue: vec![false; raster.count()],
            record: Record::new(floor, now),
            overdue_seconds: 0.0,
            ended_misses: vec![],
            open_misses: Misses::default(),
            last_review: 0.0,
            next_review: 0.0,
        }
    }

    /// Has the next review look at everything.
    pub fn make_due(&mut self) {
        self.next_review = 0.0;
        self.areas.iter_mut().for_each(|it| it.next_review = 0.0);
    }

    /// Must be called before each view is recorded. Returns what is overdue, if a search was due.
    pub fn review(&mut self, limit: f64, now: f64) -> Vec<Patch> {
        for area in self.areas.iter_mut().filter(|it| now >= it.next_review) {
            let oldest = self.record.oldest_disc_in(area.cells.iter().copied(), now);
            area.longest = area.longest.max(oldest);
            area.next_review = now + (area.longest - oldest) + AREA_TOLERANCE;
        }
        if now < self.next_review {
            return vec![];
        }
        let patches = self.record.overdue(limit, now);
        let [_, ended] = self.open_misses.follow(&patches, now);
        self.ended_misses.extend(ended);
        let since_review = now - std::mem::replace(&mut self.last_review, now);
        let step = match patches.iter().map(|it| it.age).reduce(f64::max) {
            Some(age) => {
                self.overdue_seconds += since_review.min(age - limit);
                self.mark_overdue(&patches, limit, now);
                STEP_IN_A_MISS
            }
            None => (limit - self.record.oldest_disc(now))
                .min(LONGEST_STEP * limit)
                .max(LEAST_STEP),
        };
        self.next_review = now + step;
        patches
    }

    fn mark_overdue(&mut self, patches: &[Patch], limit: f64, now: f64) {
        let (floor, age) = (self.record.floor(), self.record.ages(now));
        for cell in floor.cells() {
            let holds_it = |it: &Patch| it.bounds.contains(floor.raster().centre(cell));
            let was_overdue = &mut self.was_overdue[cell];
            *was_overdue = *was_overdue || (age(cell) > limit && patches.iter().any(holds_it));
        }
    }

    /// The misses that have ended, followed by those that go on.
    pub fn misses(&self) -> impl Iterator<Item = &Miss> {
        self.ended_misses.iter().chain(self.open_misses.open())
    }
}
