//! The fleet's time, taken from outside clocks that may stand still or jump either way.

use crate::store::saved::SavedBoot;

/// The wall clock has been set if it gains or loses this many seconds between two readings.
const LEAST_STEP: f64 = 0.1;

/// The readings of a computer's two clocks, in seconds.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Time {
    /// The time of day, for the log. It may be set at any moment.
    pub wall: f64,
    /// The time since the boot, suspensions included. Every duration comes from this.
    pub uptime: f64,
}

impl From<f64> for Time {
    /// Simulated time stands for both clocks.
    fn from(seconds: f64) -> Self {
        Self {
            wall: seconds,
            uptime: seconds,
        }
    }
}

#[derive(Debug, Default)]
pub struct Clock {
    boot_id: Option<String>,
    /// The last reading. Simulated time reads 0 until it is first heard, which counts as no reading.
    last: Option<Time>,
    /// Whether `last` is from before a restart, and its uptime cannot be compared with ours.
    lacks_uptime: bool,
    has_rebooted: bool,
    is_downtime_unknown: bool,
    steady: f64,
    elapsed: f64,
}

impl Clock {
    pub fn new(boot_id: Option<String>) -> Self {
        Self {
            boot_id,
            ..Self::default()
        }
    }

    /// Goes on from what was read before a restart.
    pub fn restore(&mut self, wall: f64, boot: Option<SavedBoot>) {
        let uptime = boot.as_ref().map_or(0.0, |it| it.uptime);
        self.last = (wall != 0.0).then_some(Time { wall, uptime });
        self.has_rebooted = (boot.as_ref()).is_some_and(|it| Some(&it.id) != self.boot_id.as_ref());
        self.lacks_uptime = boot.is_none() || self.has_rebooted;
    }

    pub fn save_boot(&self) -> Option<SavedBoot> {
        Some(SavedBoot {
            id: self.boot_id.clone().filter(|_| !self.lacks_uptime)?,
            uptime: self.last?.uptime,
        })
    }

    /// The steady time moves on by `longest_step` seconds at most. If the wall clock has been set,
    /// this returns by how many seconds.
    pub fn read(&mut self, now: Time, longest_step: f64) -> Option<f64> {
        if now.wall == 0.0 {
            return None;
        }
        let before = self.last.replace(now).unwrap_or(now);
        let by_wall = now.wall - before.wall;
        let lacks_uptime = std::mem::take(&mut self.lacks_uptime);
        let passed = match lacks_uptime {
            true => by_wall.max(0.0),
            false => (now.uptime - before.uptime).max(0.0),
        };
        self.steady += passed.min(longest_step);
        self.elapsed += passed;
        let step = Some(by_wall - passed).filter(|it| !lacks_uptime && it.abs() >= LEAST_STEP);
        // Only the wall clock tells how long a computer was off, and without a battery it is behind.
        let was_behind = (lacks_uptime && passed < now.uptime) || step.is_some_and(|it| it > 0.0);
        self.is_downtime_unknown |= self.has_rebooted && was_behind;
        step
    }

    /// The last reading of the wall clock.
    pub fn reading(&self) -> f64 {
        self.last.unwrap_or_default().wall
    }

    pub fn uptime(&self) -> f64 {
        self.last.unwrap_or_default().uptime
    }

    /// The seconds by which robots are judged. They leave out when the planner did not run.
    pub fn steady(&self) -> f64 {
        self.steady
    }

    /// The seconds by which the floor is judged. The floor also goes unseen while the planner is
    /// down or suspended, so these count from when the state was saved.
    pub fn elapsed(&self) -> f64 {
        self.elapsed
    }

    /// Whether the computer has rebooted since the state was saved.
    pub fn has_rebooted(&self) -> bool {
        self.has_rebooted
    }

    /// Whether the planner may have been down for longer than [`elapsed`](Self::elapsed) counts.
    pub fn is_downtime_unknown(&self) -> bool {
        self.is_downtime_unknown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAY: f64 = 86_400.0;

    fn read(clock: &mut Clock, wall: f64, uptime: f64) -> Option<f64> {
        clock.read(Time { wall, uptime }, 2.0)
    }

    /// The clock of a planner whose state was saved at day 10, after 500 s of the boot "first".
    fn restarted(boot_id: &str) -> Clock {
        let mut earlier = Clock::new(Some("first".into()));
        read(&mut earlier, 10.0 * DAY, 500.0);
        let mut clock = Clock::new(Some(boot_id.into()));
        clock.restore(earlier.reading(), earlier.save_boot());
        clock
    }

    #[test]
    fn a_step_takes_no_time_and_a_suspension_does() {
        let mut clock = Clock::default();
        read(&mut clock, DAY, 10.0);
        assert_eq!(read(&mut clock, 4.0 * DAY + 1.0, 11.0), Some(3.0 * DAY));
        assert_eq!(read(&mut clock, 2.0, 12.0), Some(-4.0 * DAY));
        assert_eq!(read(&mut clock, 102.0, 112.0), None);
        assert_eq!((clock.elapsed(), clock.steady()), (102.0, 4.0));
    }

    #[test]
    fn a_step_while_the_planner_is_down_takes_no_time() {
        let mut clock = restarted("first");
        assert_eq!(read(&mut clock, 13.0 * DAY + 7.0, 507.0), Some(3.0 * DAY));
        assert_eq!((clock.elapsed(), clock.is_downtime_unknown()), (7.0, false));
    }

    #[test]
    fn a_reboot_is_timed_by_the_wall_clock_unless_that_proves_to_be_behind() {
        let mut clock = restarted("second");
        assert_eq!(read(&mut clock, 10.0 * DAY + 90.0, 30.0), None);
        assert_eq!(
            (clock.elapsed(), clock.is_downtime_unknown()),
            (90.0, false)
        );
        read(&mut clock, 11.0 * DAY, 31.0);
        assert_eq!((clock.elapsed(), clock.is_downtime_unknown()), (91.0, true));

        let mut clock = restarted("second");
        assert_eq!(read(&mut clock, 30.0, 30.0), None);
        assert_eq!((clock.elapsed(), clock.is_downtime_unknown()), (0.0, true));
    }
}
