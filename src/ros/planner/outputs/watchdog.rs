//! Makes the status ERROR when the planner's loop panics or hangs.
//!
//! If the loop publishes no status, a thread repeats its last one as ERROR. That thread does not
//! look at the fleet, since the fleet may be what is broken.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use r2r::Publisher;
use r2r::diagnostic_msgs::msg::DiagnosticArray;
use r2r::watchman_routes_msgs::msg::FleetStatus;

use super::{REPORT_PERIOD, status};
use crate::Result;
use crate::ros::common::{Clock, send};
use crate::ros::planner::workers::{BUG, start_thread};

/// The loop hangs if it misses this many reports. A time limit would pass in a suspension too.
const HUNG_AFTER: u32 = 5;
const START_HUNG_AFTER: u32 = 30;
/// For how many seconds a panic counts. Every part of the loop runs again within that time.
const PANIC_LASTS: f64 = 60.0;

#[derive(Default)]
struct Shared {
    last_status: Option<FleetStatus>,
    missed_reports: u32,
    last_panic: Option<Instant>,
    last_announced: Option<Instant>,
}

#[derive(Default)]
pub struct Watchdog(Arc<Mutex<Shared>>);

impl Watchdog {
    pub fn start(
        &self,
        node_name: String,
        clock: Clock,
        statuses: Publisher<FleetStatus>,
        diagnostics: Publisher<DiagnosticArray>,
    ) -> Result<()> {
        let weak = Arc::downgrade(&self.0);
        let watch = move || {
            loop {
                thread::sleep(REPORT_PERIOD);
                // A loop that has ended with its node does not hang.
                let Some(this) = weak.upgrade().map(Self) else {
                    return;
                };
                if let Some(mut alarm) = this.alarm() {
                    alarm.header.stamp = clock.stamp();
                    send(&statuses, &alarm);
                    let status = vec![status::bare_diagnostics(&node_name, &alarm)];
                    let header = alarm.header;
                    send(&diagnostics, &DiagnosticArray { header, status });
                }
            }
        };
        start_thread("watchdog", watch).map(drop)
    }

    /// Returns whether to announce it. A panic that recurs is announced again from time to time, so
    /// that the log shows how long it has lasted.
    pub fn note_panic(&self) -> bool {
        let mut shared = self.lock();
        shared.last_panic = Some(Instant::now());
        let is_due = !is_recent(shared.last_announced);
        if is_due {
            shared.last_announced = shared.last_panic;
        }
        is_due
    }

    pub fn has_recent_panic(&self) -> bool {
        is_recent(self.lock().last_panic)
    }

    /// `status` as it is to be published.
    pub fn amend(&self, mut status: FleetStatus) -> FleetStatus {
        if self.has_recent_panic() {
            status.level = FleetStatus::ERROR as u8;
            status.summary = format!("{BUG}; {}", status.summary);
        }
        status
    }

    pub fn note_report(&self, status: FleetStatus) {
        let mut shared = self.lock();
        (shared.last_status, shared.missed_reports) = (Some(status), 0);
    }

    /// Counts one period, and returns what to publish in place of the loop, if anything.
    fn alarm(&self) -> Option<FleetStatus> {
        let (has_panicked, mut shared) = (self.has_recent_panic(), self.lock());
        let (allowed, summary) = match shared.last_status {
            _ if has_panicked => (1, BUG),
            Some(_) => (HUNG_AFTER, "the planner hangs, so robots get no grants"),
            None => (
                START_HUNG_AFTER,
                "the planner hangs at its start; check its disk",
            ),
        };
        shared.missed_reports = shared.missed_reports.saturating_add(1);
        (shared.missed_reports > allowed).then(|| FleetStatus {
            level: FleetStatus::ERROR as u8,
            summary: summary.into(),
            ..shared.last_status.clone().unwrap_or_default()
        })
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn is_recent(time: Option<Instant>) -> bool {
    time.is_some_and(|at| at.elapsed().as_secs_f64() < PANIC_LASTS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_before_the_first_status_is_published_as_an_error() {
        let watchdog = Watchdog::default();
        assert_eq!(watchdog.alarm(), None);
        assert!(watchdog.note_panic() && !watchdog.note_panic());
        let alarm = watchdog.alarm().unwrap();
        assert_eq!(
            (alarm.level, &*alarm.summary),
            (FleetStatus::ERROR as u8, BUG)
        );
    }
}
