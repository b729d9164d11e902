//! Where and when robots charge.

use crate::geometry::Pose;

/// Where and when robots charge. Without docks, none does.
#[derive(Debug, Clone, PartialEq)]
pub struct ChargingSettings {
    /// The pose of a robot that stands on each.
    pub docks: Vec<Pose>,
    /// The robots that charging leaves on patrol, where it can.
    pub min_on_duty: usize,
    /// The share of its battery that a robot has left at its dock, and that with which it leaves.
    pub reserve: f64,
    pub full: f64,
    /// A first guess at the seconds of work in a full battery.
    pub life: f64,
}

impl Default for ChargingSettings {
    fn default() -> Self {
        Self {
            docks: vec![],
            min_on_duty: 2,
            reserve: 0.15,
            full: 0.95,
            life: 7200.0,
        }
    }
}
