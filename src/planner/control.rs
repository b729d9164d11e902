//! Following the progress of a planner, and stopping it, from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A handle on one run of the planner. Its clones share that run.
#[derive(Debug, Clone, Default)]
pub struct Control {
    shared: Arc<Shared>,
    deadline: Option<Instant>,
}

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    thousandths: AtomicU32,
}

impl Control {
    /// Asks the planner to return the best valid plan that it has.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.shared.cancelled.load(Relaxed)
    }

    /// The estimated share of the work that is done. It never falls.
    pub fn progress(&self) -> f64 {
        f64::from(self.shared.thousandths.load(Relaxed)) / 1000.0
    }

    pub(crate) fn report(&self, progress: f64) {
        let thousandths = (progress.clamp(0.0, 1.0) * 1000.0) as u32;
        self.shared.thousandths.fetch_max(thousandths, Relaxed);
    }

    /// A handle on the same run that also stops once `limit` has passed from now.
    pub(crate) fn limited_to(&self, limit: Option<Duration>) -> Self {
        let end = limit.and_then(|limit| Instant::now().checked_add(limit));
        Self {
            shared: Arc::clone(&self.shared),
            deadline: end.into_iter().chain(self.deadline).min(),
        }
    }

    /// A handle on the same run that gets only `share` of the time that is left.
    pub(crate) fn limited_to_share(&self, share: f64) -> Self {
        self.limited_to(self.remaining().map(|left| left.mul_f64(share)))
    }

    /// A handle on the same run that stops only when it is cancelled.
    pub(crate) fn unlimited(&self) -> Self {
        Self {
            shared: Arc::clone(&self.shared),
            deadline: None,
        }
    }

    /// The time that is left, if there is a limit.
    pub(crate) fn remaining(&self) -> Option<Duration> {
        self.deadline
            .map(|end| end.saturating_duration_since(Instant::now()))
    }

    /// Whether the run is cancelled or out of time.
    pub(crate) fn should_stop(&self) -> bool {
        self.is_cancelled() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }
}
