//! Time that only runs forwards.

/// A longer step between two readings, in seconds, is a jump of the clock and not time that passed.
const LONGEST_STEP: f64 = 1.0;

/// Adds up the time that passes on a clock that may jump, as a simulation's does.
#[derive(Debug, Clone, Default)]
pub struct Stopwatch {
    reading: Option<f64>,
    elapsed: f64,
}

impl Stopwatch {
    /// The seconds since the first reading.
    pub fn read(&mut self, now: f64) -> f64 {
        if let Some(before) = self.reading.replace(now) {
            self.elapsed += (now - before).clamp(0.0, LONGEST_STEP);
        }
        self.elapsed
    }
}
