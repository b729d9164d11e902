//! What is remembered of one robot from trip to trip.

use super::battery::Battery;
use crate::geometry::Point;

/// The seconds for which a robot avoids a dock at which it has failed.
const AVOIDED: f64 = 600.0;

#[derive(Debug)]
pub struct FailedDock {
    pub position: Point,
    time: f64,
    /// It follows the robot's name in a sentence.
    pub cause: String,
}

#[derive(Debug, Default)]
pub struct History {
    pub battery: Battery,
    /// For how long there has been cause to fear that its battery runs flat.
    pub seconds_in_danger: f64,
    /// Whether its position was known at the last decision.
    pub was_located: bool,
    failed_docks: Vec<FailedDock>,
}

impl History {
    pub fn avoid_dock(&mut self, position: Point, cause: String, now: f64) {
        self.failed_docks.retain(|it| it.position != position);
        self.failed_docks.push(FailedDock {
            position,
            time: now,
            cause,
        });
    }

    pub fn avoided_docks(&self, now: f64) -> impl Iterator<Item = &FailedDock> {
        (self.failed_docks.iter()).filter(move |it| now < it.time + AVOIDED)
    }
}
