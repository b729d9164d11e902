//! What the tasks are decided from.

use super::battery::Battery;
use super::breaks::Breaks;
use super::history::History;
use super::rest_places::RestPlaces;
use crate::fleet::event::{Event, EventKind};
use crate::fleet::routes::Routes;
use crate::fleet::state::{RestPlace, Robot, State, Trip};
use crate::fleet::traffic::Traffic;
use crate::settings::ChargingSettings;

/// One round of decisions. It works on a copy of the robots, since they share the docks and each
/// decision must see those before it.
pub struct Decision<'a> {
    pub robots: &'a mut [Robot],
    pub histories: &'a mut [History],
    pub breaks: &'a mut Breaks,
    pub places: &'a mut RestPlaces,
    pub settings: &'a ChargingSettings,
    pub state: &'a State,
    pub routes: &'a Routes,
    pub traffic: &'a Traffic,
    pub events: &'a mut Vec<Event>,
}

impl Decision<'_> {
    pub fn battery(&self, robot: usize) -> &Battery {
        &self.histories[robot].battery
    }

    pub fn free_dock(&self, robot: usize) -> Option<RestPlace> {
        let (history, now) = (&self.histories[robot], self.state.now());
        (self.places).free_dock(robot, self.robots, self.traffic, history, now)
    }

    pub fn change_trip(&mut self, robot: usize, change: impl FnOnce(&mut Trip)) {
        if let Some(trip) = self.robots[robot].task.trip_mut() {
            change(trip);
        }
    }

    /// `text` follows the robot's name in the sentence.
    pub fn announce(&mut self, robot: usize, kind: EventKind, text: &str) {
        self.events.push(self.robots[robot].event(kind, text));
    }
}
