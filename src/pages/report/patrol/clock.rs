//! Turns the readings of a clock that may have been set or restarted into elapsed time.

use crate::store::LogEntry;

/// A reading above this many seconds is a date. A lower one is simulated time, or a clock that has
/// yet to be set.
pub const FIRST_DATE: f64 = 1e9;
/// A gap between entries counts for at most this many seconds, since the record's ages wrap round.
pub const LONGEST_GAP: f64 = 365.0 * 86_400.0;
/// A step back by less than this many seconds is rounding, and not a change of clocks.
const ROUNDING: f64 = 0.02;

#[derive(Default)]
pub struct LogClock {
    reading: Option<f64>,
    now: f64,
    /// The [`offset`](Self::offset) at the last reading that was a date.
    dated_offset: Option<f64>,
}

impl LogClock {
    /// The seconds from the first entry to this one, which is the next. A step back counts as none.
    pub fn read(&mut self, entry: &LogEntry) -> f64 {
        let reading = entry.time();
        let before = self.reading.unwrap_or(reading);
        // Simulated time reads 0 until its first message arrives.
        if reading == 0.0 || (-ROUNDING..0.0).contains(&(reading - before)) {
            return self.now;
        }
        let passed = match entry {
            // A computer may start without a date. Once it has one, that shows how long it was off.
            _ if before < FIRST_DATE && reading >= FIRST_DATE => {
                (self.dated_offset).map_or(0.0, |offset| reading - offset - self.now)
            }
            LogEntry::ClockStep { seconds, .. } => reading - before - seconds,
            _ => reading - before,
        };
        self.reading = Some(reading);
        self.now += passed.clamp(0.0, LONGEST_GAP);
        if reading >= FIRST_DATE {
            self.dated_offset = Some(self.offset());
        }
        self.now
    }

    /// The seconds by which the clock is ahead of the elapsed time.
    pub fn offset(&self) -> f64 {
        self.reading.map_or(0.0, |reading| reading - self.now)
    }
}
