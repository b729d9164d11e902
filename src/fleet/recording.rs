//! Feeds the record, and writes the log and the events.

use super::Fleet;
use super::event::{Event, EventKind, in_area};
use super::interface::Command;
use super::routes::PreparedSite;
use super::state::{Health, Robot};
use crate::site::Disc;
use crate::store::{Conditions, LogEntry, MapSummary, STATUS_PERIOD};

/// A robot that passes a checkpoint without stopping counts at most this often within its limit.
const MOST_PASSES: f64 = 8.0;

impl Fleet {
    /// Records what the robots on patrol see and pass. Returns what is known to block their sight.
    pub(super) fn record_views(&mut self, site: &PreparedSite) -> Vec<Disc> {
        let (state, radius) = (&self.state, site.grid.robot_radius);
        // A robot that charges hides only its dock, which would be overdue at every break.
        let is_in_way = |&robot: &usize| {
            let is_charging = state.robots[robot].health() == Health::Charging;
            radius > 0.0 && !self.routes.is_driven(robot) && !is_charging
        };
        let standing = (0..state.robots.len()).filter(is_in_way);
        let bodies = standing.filter_map(|robot| self.traffic.motion(robot).body(radius));
        let opaque: Vec<_> = self.traffic.blockages.discs().chain(bodies).collect();
        for (index, robot) in state.robots.iter().enumerate() {
            let Some(route) = self.routes.route(index) else {
                continue;
            };
            let (motion, now) = (self.traffic.motion(index), state.clock.elapsed());
            let eye = motion.position_within(state.timeouts().delivery, state.now());
            if let Some(at) = eye.filter(|&eye| self.coverage.look(index, eye, &opaque, state)) {
                let (time, robot) = (state.clock.reading(), robot.name.clone());
                let entry = LogEntry::Look { time, robot, at };
                self.commands.push_back(Command::Log(entry));
            }
            // Grants stop a robot at its checkpoints, unless it has no driver or never moves.
            if robot.has_driver() && route.points.len() > 1 {
                continue;
            }
            let pause = self.limits.for_checkpoints(state) / MOST_PASSES;
            for it in self.routes.checkpoints() {
                if self.visits.age(it, now) > pause && motion.is_at(it.at, &site.grid) {
                    self.events.push(self.visits.count(it, robot, Ok(()), now));
                }
            }
        }
        opaque
    }

    /// Finds what is overdue or held up. `passed` is the seconds since the last review.
    pub(super) fn review_record(&mut self, passed: f64) {
        let lap_times = Vec::from_iter(self.view().robots().filter_map(|it| it.lap_time()));
        let (state, events) = (&self.state, &mut self.events);
        let limit = self.limits.for_floor(state);
        self.coverage
            .review(limit, lap_times, passed, state, events);
        if self.coverage.record().is_some() && limit > 0.0 {
            let (limit, now) = (self.limits.for_checkpoints(state), state.clock.elapsed());
            (self.visits).review(self.routes.checkpoints(), limit, now, events);
        }
        if self.coverage.lap_time() > 0.0 && !state.is_paused {
            let laps = passed / self.coverage.lap_time();
            let may_cut_off = !self.routes.cut_off().is_empty();
            self.traffic.blockages.age(laps, may_cut_off, events);
        }
        let (warnings, known) = (self.traffic.warnings(state), &self.history.traffic_warnings);
        let new = warnings.iter().filter(|it| !known.contains(it));
        events.extend(new.map(|text| Event::new(EventKind::HeldUp, text)));
        self.history.traffic_warnings = warnings;
    }

    pub(super) fn log_conditions(&mut self, opaque: &[Disc]) {
        let numbers = |it: &Disc| [it.centre.x, it.centre.y, it.radius];
        let faults = self.view().causes();
        let floor = self.routes.clear_site().map(|it| &it.floor);
        let conditions = Conditions {
            causes: faults.iter().map(|it| it.text.clone()).collect(),
            opaque: opaque.iter().map(numbers).collect(),
            faults: Some(faults),
            map: floor.map(|it| MapSummary::of(it.site())),
            sensor_range: floor.map(|it| it.range().unwrap_or(0.0)),
        };
        let (now, logged) = (self.state.now(), self.history.logged.as_ref());
        if logged.is_none_or(|(at, last)| !last.is_like(&conditions) || now - at >= STATUS_PERIOD) {
            self.history.logged = Some((now, conditions.clone()));
            self.commands.push_back(Command::Log(LogEntry::Status {
                time: self.state.clock.reading(),
                overdue_after: self.coverage.overdue_after(),
                conditions,
            }));
        }
    }

    pub(super) fn announce_events(&mut self) {
        for mut event in std::mem::take(&mut self.events) {
            // An event about a robot has happened where the robot is, unless it says otherwise.
            let is_its_robot = |it: &Robot| event.robot.as_ref() == Some(&it.name);
            let robot = self.state.robots.iter().position(is_its_robot);
            event.at = event.at.or_else(|| self.traffic.motion(robot?).position());
            let area = event.at.and_then(|at| self.view().area_at(at));
            (event.text, event.area) = (in_area(event.text, area), area.map(String::from));
            let entry = event.log_entry(self.state.clock.reading());
            self.commands.push_back(Command::Log(entry));
            self.commands.push_back(Command::Announce(event));
            self.history.saved = None;
        }
    }
}
