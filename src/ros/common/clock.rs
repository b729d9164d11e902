//! A node's time.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use r2r::builtin_interfaces::msg::Time;

/// Wall time, or that of `/clock` under `use_sim_time`: then it starts at zero, pauses and jumps.
#[derive(Clone)]
pub struct Clock(Arc<Mutex<r2r::Clock>>);

impl Clock {
    pub fn of(node: &r2r::Node) -> Self {
        Self(node.get_ros_clock())
    }

    /// The time since the clock's epoch.
    pub fn now(&self) -> Duration {
        let mut clock = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        clock.get_now().unwrap_or_default()
    }

    pub fn stamp(&self) -> Time {
        r2r::Clock::to_builtin_time(&self.now())
    }
}
