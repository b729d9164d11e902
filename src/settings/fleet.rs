//! The timeouts and switches by which the fleet is run.

use super::table::settings;

settings! {
    /// When a robot is given up and taken back, and when the floor is overdue.
    #[derive(Copy, PartialEq)]
    pub struct FleetSettings {
        /// The silence after which a robot has failed; 0 gives up no robot.
        heartbeat_timeout: f64 = 10.0, unit("s");
        /// How long a robot that was never heard counts as live, and is waited for.
        startup_grace: f64 = 10.0, unit("s");
        /// How long a robot may try to drive without moving; 0 is for ever.
        stuck_timeout: f64 = 30.0, unit("s");
        /// The longest wait, in timeouts, before a robot that keeps failing is taken back.
        flap_damping: f64 = 8.0;
        /// Plan round the place where a robot failed.
        stopped_robots_block: bool = true;
        /// A robot whose driver was never heard has failed, even if it sends odometry.
        require_drivers: bool = false;
        /// Grant drivers their paths so that robots never meet.
        right_of_way: bool = true, fixed();
        /// The longest that any spot may go unseen; 0 takes it from the plan.
        overdue_after: f64 = 0.0, unit("s");
    }
}
