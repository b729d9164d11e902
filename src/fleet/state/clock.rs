//! The fleet's time, from an outside clock that may stand still or jump either way.

/// The most that one move of the clock counts for, as a share of the heartbeat timeout. A clock that
/// jumps, or a planner that was suspended, then fails no robot: each has time to be heard.
const LONGEST_STEP: f64 = 0.25;
/// The same in seconds, where there is no timeout.
const LONGEST_UNWATCHED_STEP: f64 = 1.0;

#[derive(Debug, Default)]
pub struct Clock {
    /// The last reading. Simulated time reads 0 until it is first heard, so that is none.
    reading: Option<f64>,
    steady: f64,
    elapsed: f64,
}

impl Clock {
    /// One that was last read before a restart.
    pub(super) fn since(reading: f64) -> Self {
        Self {
            reading: Some(reading).filter(|&reading| reading != 0.0),
            ..Self::default()
        }
    }

    pub(super) fn longest_step(heartbeat_timeout: f64) -> f64 {
        match heartbeat_timeout {
            0.0 => LONGEST_UNWATCHED_STEP,
            timeout => LONGEST_STEP * timeout,
        }
    }

    pub(super) fn read(&mut self, reading: f64, heartbeat_timeout: f64) {
        if reading != 0.0 {
            let before = self.reading.replace(reading).unwrap_or(reading);
            let passed = (reading - before).max(0.0);
            self.steady += passed.min(Self::longest_step(heartbeat_timeout));
            self.elapsed += passed;
        }
    }

    pub fn reading(&self) -> f64 {
        self.reading.unwrap_or(0.0)
    }

    /// The seconds that robots are judged by, without jumps.
    pub(super) fn steady(&self) -> f64 {
        self.steady
    }

    /// The seconds that the floor is judged by. It goes unseen while the planner is down as well, so
    /// they count from when the state was saved, and take in every jump forward.
    pub fn elapsed(&self) -> f64 {
        self.elapsed
    }
}
