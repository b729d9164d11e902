//! A simulated battery.

/// The share of the power for driving that a robot takes while it stands.
const STANDING_POWER: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Battery {
    /// The share that is left.
    pub level: f64,
    /// The seconds of driving that empty it.
    pub life: f64,
    /// The seconds on a dock that fill it.
    pub charging_time: f64,
}

impl Battery {
    pub(super) fn pass(&mut self, seconds: f64, is_moving: bool, is_docked: bool) {
        let rate = match (is_moving, is_docked) {
            (true, _) => -1.0 / self.life,
            (false, true) => 1.0 / self.charging_time,
            (false, false) => -STANDING_POWER / self.life,
        };
        self.level = (self.level + rate * seconds).clamp(0.0, 1.0);
    }
}
