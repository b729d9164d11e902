//! The timeouts and switches by which the fleet is run.

/// When a robot is given up and taken back, and when the floor is overdue. Times are in seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FleetSettings {
    /// The silence after which a robot has failed. With 0, no robot is ever given up.
    pub heartbeat_timeout: f64,
    /// For how long a robot that was never heard counts as live.
    pub startup_grace: f64,
    /// For how long a robot may try to drive without moving; 0 is for ever.
    pub stuck_timeout: f64,
    /// The longest wait of a robot that keeps failing, as a multiple of the timeout that it broke.
    pub flap_damping: f64,
    /// Whether routes avoid the place where a robot stopped.
    pub stopped_robots_block: bool,
    /// Whether a robot needs a driver even if it was never heard to have one.
    pub require_drivers: bool,
    /// Whether drivers are granted their way. It must not change.
    pub right_of_way: bool,
    /// For how long a patch may go unseen; 0 is two laps.
    pub overdue_after: f64,
}

impl Default for FleetSettings {
    fn default() -> Self {
        Self {
            heartbeat_timeout: 10.0,
            startup_grace: 10.0,
            stuck_timeout: 30.0,
            flap_damping: 8.0,
            stopped_robots_block: true,
            require_drivers: false,
            right_of_way: true,
            overdue_after: 0.0,
        }
    }
}
