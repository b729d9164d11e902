//! The record's ages, small enough to be saved every few seconds.

use std::sync::Arc;

use super::{Floor, Record, TICK, ticks};
use crate::fleet::raster::Raster;
use crate::store::saved::SavedAges;

/// Ages are rounded up to `LEAST_AGE` seconds times a power of `RATIO`, so that runs are long.
const LEAST_AGE: f64 = 10.0;
const RATIO: f64 = 1.2;

impl Record {
    /// Each cell gets the age of its oldest sample, so that no disc comes out younger. No age is above
    /// that of the oldest disc, or a sliver would come out as a disc.
    pub fn save(&self, now: f64) -> SavedAges {
        let (floor, raster, oldest) = (&self.floor, self.floor.raster(), self.oldest_disc(now));
        let now = ticks(now);
        let mut runs: Vec<[u32; 2]> = vec![];
        // The ages that the last run stands for. Most cells join it, and need no logarithm.
        let mut band = 0.0..0.0;
        for cell in 0..raster.count() {
            let mut rounded = 0;
            let samples = floor.samples_in(cell).filter(|&it| floor.holds_sample(it));
            if let Some(age) = samples.map(|it| now.wrapping_sub(self.seen[it])).max() {
                let age = (f64::from(age) * TICK).min(oldest).max(LEAST_AGE / RATIO);
                if !band.contains(&age) {
                    let below = LEAST_AGE * RATIO.powf((age / LEAST_AGE).log(RATIO).floor());
                    band = below..below * RATIO;
                }
                rounded = band.end.ceil() as u32;
            }
            match runs.last_mut() {
                Some([cells, seconds]) if *seconds == rounded => *cells += 1,
                _ => runs.push([1, rounded]),
            }
        }
        SavedAges {
            low: raster.low.into(),
            side: raster.side,
            columns: raster.columns as u32,
            rows: raster.rows as u32,
            runs,
        }
    }

    /// A record of `floor` with the saved ages at time 0. What is new counts as seen `now`.
    pub fn restore(saved: &SavedAges, floor: Arc<Floor>, now: f64) -> Self {
        let raster = Raster {
            low: saved.low.into(),
            side: saved.side,
            columns: saved.columns as usize,
            rows: saved.rows as usize,
        };
        let ends = saved.runs.iter().scan(0, |end: &mut usize, &[cells, _]| {
            *end += cells as usize;
            Some(*end)
        });
        let ends: Vec<_> = ends.collect();
        let mut record = Record::new(Arc::clone(&floor), now);
        for cell in 0..floor.raster().count() {
            let old = raster.cell(floor.raster().centre(cell));
            let run = old.and_then(|old| saved.runs.get(ends.partition_point(|&end| end <= old)));
            if let Some(&[_, age @ (1..)]) = run {
                let seen = ticks(-f64::from(age));
                floor.samples_in(cell).for_each(|it| record.seen[it] = seen);
            }
        }
        record
    }
}
