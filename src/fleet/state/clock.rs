//! The fleet's time, taken from an outside clock that may stand still or jump either way.

#[derive(Debug, Default)]
pub struct Clock {
    /// The last reading. Simulated time reads 0 until it is first heard, which counts as no reading.
    reading: Option<f64>,
    steady: f64,
    elapsed: f64,
}

impl Clock {
    /// A clock that had this reading before a restart.
    pub fn since(reading: f64) -> Self {
        Self {
            reading: Some(reading).filter(|&reading| reading != 0.0),
            ..Self::default()
        }
    }

    /// The steady time moves on by `longest_step` seconds at most.
    pub fn read(&mut self, reading: f64, longest_step: f64) {
        if reading != 0.0 {
            let before = self.reading.replace(reading).unwrap_or(reading);
            let passed = (reading - before).max(0.0);
            self.steady += passed.min(longest_step);
            self.elapsed += passed;
        }
    }

    pub fn reading(&self) -> f64 {
        self.reading.unwrap_or(0.0)
    }

    /// The seconds by which robots are judged. They leave out the clock's jumps.
    pub fn steady(&self) -> f64 {
        self.steady
    }

    /// The seconds by which the floor is judged. The floor also goes unseen while the planner is
    /// down, so these count from when the state was saved, and include every jump forward.
    pub fn elapsed(&self) -> f64 {
        self.elapsed
    }
}
