//! A node's time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use r2r::builtin_interfaces::msg::Time as Stamp;

use super::Named;
use crate::Result;
use crate::fleet::Time;

/// Two clocks count as read at the same moment if it takes fewer seconds than this.
const MOMENT: f64 = 0.01;
/// Unlike the clock of `Instant`, this one goes on while the computer is suspended.
#[cfg(target_os = "linux")]
const UPTIME_CLOCK: libc::clockid_t = libc::CLOCK_BOOTTIME;
#[cfg(not(target_os = "linux"))]
const UPTIME_CLOCK: libc::clockid_t = libc::CLOCK_MONOTONIC;

/// A process has one node.
static IS_SIMULATED: AtomicBool = AtomicBool::new(false);

/// Wall time, or that of `/clock` under `use_sim_time`: then it starts at zero, pauses and jumps.
#[derive(Clone)]
pub struct Clock(Arc<Mutex<r2r::Clock>>);

impl Clock {
    pub fn of(node: &r2r::Node) -> Self {
        Self(node.get_ros_clock())
    }

    /// Has the node take its time from `/clock`.
    pub(super) fn use_sim_time(node: &mut r2r::Node) -> Result<()> {
        IS_SIMULATED.store(true, Relaxed);
        (node.get_time_source().enable_sim_time(node)).named("/clock")
    }

    /// The time since the clock's epoch, for stamps. It may be set at any moment.
    pub fn now(&self) -> Duration {
        let mut clock = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        clock.get_now().unwrap_or_default()
    }

    pub fn stamp(&self) -> Stamp {
        r2r::Clock::to_builtin_time(&self.now())
    }

    /// The seconds by which to measure a duration.
    pub fn uptime(&self) -> f64 {
        match IS_SIMULATED.load(Relaxed) {
            true => self.now().as_secs_f64(),
            false => computer_uptime(),
        }
    }

    /// Both times. A delay between the two readings would look as if the clock had been set.
    pub fn read(&self) -> Time {
        if IS_SIMULATED.load(Relaxed) {
            return self.uptime().into();
        }
        loop {
            let (uptime, wall) = (self.uptime(), self.now().as_secs_f64());
            if self.uptime() - uptime < MOMENT {
                return Time { wall, uptime };
            }
        }
    }

    /// What tells this boot of the computer from every other.
    pub fn boot_id() -> Option<String> {
        let id = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
        Some(id.trim().to_owned())
    }
}

#[allow(unsafe_code)]
fn computer_uptime() -> f64 {
    let mut time = libc::timespec::default();
    // SAFETY: the call writes to `time` and to no other memory.
    let status = unsafe { libc::clock_gettime(UPTIME_CLOCK, &mut time) };
    assert_eq!(status, 0, "the computer's clock cannot be read");
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32).as_secs_f64()
}
