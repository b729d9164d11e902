//! The record's ages, small enough to be saved every few seconds.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Floor, Raster, Record, ticks};

/// Ages are rounded up to this many seconds, times a power of this ratio, so that runs are long.
const LEAST_AGE: f64 = 10.0;
const RATIO: f64 = 1.2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    low: [f64; 2],
    side: f64,
    columns: u32,
    rows: u32,
    /// Cells in a row of the same age, and that in seconds. Off the floor it is 0.
    runs: Vec<[u32; 2]>,
}

impl Snapshot {
    pub fn of(record: &Record, now: f64) -> Self {
        let (raster, age) = (record.floor.raster(), record.ages(now));
        let mut runs: Vec<[u32; 2]> = vec![];
        // The ages that the last run stands for. Most cells join it, and need no logarithm.
        let mut band = 0.0..0.0;
        for cell in 0..raster.count() {
            let mut rounded = 0;
            if record.floor.holds(cell) {
                let age = age(cell).max(LEAST_AGE / RATIO);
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
        Self {
            low: raster.low.into(),
            side: raster.side,
            columns: raster.columns as u32,
            rows: raster.rows as u32,
            runs,
        }
    }

    pub fn older_by(&self, seconds: f64) -> Self {
        let mut older = self.clone();
        for [_, age] in older.runs.iter_mut().filter(|[_, age]| *age > 0) {
            *age = age.saturating_add(seconds.ceil() as u32);
        }
        older
    }

    /// A record of `floor` in which these were the ages at time 0. What is new counts as seen `now`.
    pub fn restore(&self, floor: Arc<Floor>, now: f64) -> Record {
        let raster = Raster {
            low: self.low.into(),
            side: self.side,
            columns: self.columns as usize,
            rows: self.rows as usize,
        };
        let ends = self.runs.iter().scan(0, |end: &mut usize, &[cells, _]| {
            *end += cells as usize;
            Some(*end)
        });
        let ends: Vec<_> = ends.collect();
        let mut record = Record::new(Arc::clone(&floor), now);
        for cell in floor.cells() {
            let old = raster.cell(floor.raster().centre(cell));
            let run = old.and_then(|old| self.runs.get(ends.partition_point(|&end| end <= old)));
            if let Some(&[_, age @ (1..)]) = run {
                record.seen[cell] = ticks(-f64::from(age));
            }
        }
        record
    }
}
