//! How long the fleet waits for a robot, in seconds.

use crate::settings::FleetSettings;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timeouts {
    /// A message arrives within this time, or not at all.
    pub delivery: f64,
    /// For this long after a driver's report, its position is preferred to that of odometry.
    pub driver_position: f64,
    /// A driver that is heard this long after its course was withdrawn knows of the withdrawal.
    pub withdrawal: f64,
    /// A driver that has not taken up a new course after this long is offered another.
    pub offer: f64,
    /// Drivers that are running have reported and come to rest within this time.
    pub settling: f64,
    /// After this long without a position from its driver, others drive round a robot.
    pub no_position: f64,
    /// After this long without driving what it was granted, others drive round a robot.
    pub no_progress: f64,
    /// A robot that has been silent for this long has failed. Without it, no robot ever fails.
    pub failure: Option<f64>,
    /// A robot that has tried to drive for this long without moving is stuck.
    pub stuck: Option<f64>,
    /// A robot that has patrolled for this long has its earlier failures forgotten.
    pub clean_record: f64,
    /// The most that one step of the clock counts for. It is well under `failure`, so that a clock
    /// which jumps, or a planner which was suspended, fails no robot.
    pub clock_step: f64,
}

impl Timeouts {
    pub fn new(settings: &FleetSettings) -> Self {
        let unless_zero = |seconds: f64| Some(seconds).filter(|&it| it > 0.0);
        let failure = unless_zero(settings.heartbeat_timeout);
        let timeouts = Self {
            delivery: 0.5,
            driver_position: 1.0,
            withdrawal: 1.0,
            offer: 3.0,
            settling: 3.0,
            no_position: 5.0,
            no_progress: 20.0,
            failure,
            stuck: unless_zero(settings.stuck_timeout),
            clean_record: settings.stuck_timeout + 60.0,
            clock_step: failure.map_or(1.0, |failure| failure / 4.0),
        };
        debug_assert!(timeouts.are_in_order(), "{timeouts:?}");
        timeouts
    }

    fn are_in_order(&self) -> bool {
        let of_courses = [
            self.withdrawal,
            self.offer,
            self.no_position,
            self.no_progress,
        ];
        of_courses.is_sorted()
            && self.failure.is_none_or(|it| self.clock_step <= it)
            && self.delivery < self.withdrawal
    }
}
