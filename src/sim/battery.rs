//! A simulated battery.

use super::World;
use crate::geometry::Point;

/// A robot within this many metres of a dock's pose touches its contacts.
const CONTACTS: f64 = 0.15;
/// The share of the power for driving that a robot takes while it stands.
const STANDING: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Battery {
    /// The share that is left.
    pub level: f64,
    /// The seconds of driving that empty it, and those on a dock that fill it.
    pub life: f64,
    pub charging_time: f64,
}

impl Battery {
    pub(super) fn follow(&mut self, seconds: f64, is_moving: bool, is_docked: bool) {
        let rate = match (is_moving, is_docked) {
            (true, _) => -1.0 / self.life,
            (false, true) => 1.0 / self.charging_time,
            (false, false) => -STANDING / self.life,
        };
        self.level = (self.level + rate * seconds).clamp(0.0, 1.0);
    }
}

impl World {
    pub fn has_dock_at(&self, place: Point) -> bool {
        self.docks
            .iter()
            .any(|dock| (dock - place).norm() < CONTACTS)
    }
}
