//! Puts a new map in force, and forgets the places that are not on it.

use super::Fleet;
use super::record::CoverageMonitor;
use super::state::is_same_frame;
use super::traffic::Blockages;

impl Fleet {
    pub(super) fn choose_input(&mut self) {
        self.routes.inputs.follow(&self.state, &self.traffic);
        if self.routes.inputs.decide(&self.state) {
            self.forget_places();
            self.coverage = CoverageMonitor::default();
        }
        if let Some(frame) = self
            .routes
            .inputs
            .frame()
            .filter(|it| *it != self.state.frame)
        {
            let frame = frame.to_owned();
            if !is_same_frame(&frame, &self.state.frame) {
                self.forget_places();
            }
            self.state.frame = frame;
        }
        // Docks that are set for a refused map must not be used on the old one.
        if let Some(charging) =
            (self.new_charging).take_if(|_| !self.routes.inputs.awaits_coordinates())
        {
            self.tasks.settings = charging;
        }
        self.events.append(&mut self.routes.inputs.events);
    }

    fn forget_places(&mut self) {
        (0..self.state.robots.len()).for_each(|robot| self.forget_whereabouts(robot));
        self.traffic.blockages = Blockages::default();
        self.routes.inputs.follow(&self.state, &self.traffic);
    }
}
