//! One update of the fleet: it asks each part in turn what it decides, and queues the commands.

use std::sync::Arc;

use super::Fleet;
use super::event::{Event, EventKind};
use super::interface::Command;
use super::liveness::RouteFacts;
use super::routes::PreparedSite;
use super::state::{Health, Membership};
use super::traffic::CheckpointStop;
use crate::site::Disc;
use crate::store::{Conditions, LogEntry, STATUS_PERIOD};

/// The seconds between two reviews of the record and the batteries.
pub const REVIEW_PERIOD: f64 = 1.0;
/// The most seconds between two savings of the state.
const SAVE_PERIOD: f64 = 30.0;
/// A robot that passes a checkpoint without stopping counts at most this often in `overdue_after`.
const MOST_PASSES: f64 = 8.0;

/// The stage of an update that comes next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Due {
    Nothing,
    Routes,
    Grants,
}

/// What earlier updates have done, and when.
#[derive(Debug, Default)]
pub struct History {
    pub reviewed: Option<f64>,
    /// None if the state has changed since it was last saved.
    pub saved: Option<f64>,
    logged: Option<(f64, Conditions)>,
    traffic_warnings: Vec<String>,
    /// Whether the active plan is new in this update.
    has_new_plan: bool,
}

impl Fleet {
    /// The first stage decides who can be counted on, and who drives which route.
    pub(super) fn update_routes(&mut self) {
        (0..self.state.robots.len()).for_each(|robot| self.update_liveness(robot));
        self.routes.choose_input(&self.state, &self.traffic);
        if let Some(frame) = self.routes.frame().filter(|it| *it != self.state.frame) {
            self.set_frame(&String::from(frame));
        }
        let plan_before = self.routes.active().cloned();
        for (robot, route) in self.routes.assign(&self.state, &self.traffic) {
            self.commands.push_back(Command::Route(robot, route));
            self.history.saved = None;
        }
        self.history.has_new_plan =
            self.routes.active().map(Arc::as_ptr) != plan_before.as_ref().map(Arc::as_ptr);
        let jobs = self.routes.update_jobs(&self.state, &self.traffic);
        self.commands.extend(jobs.into_iter().map(Command::Job));
        self.due = Due::Grants;
    }

    fn update_liveness(&mut self, index: usize) {
        if self.liveness[index].is_gone(&self.state.robots[index], &self.state) {
            self.forget_whereabouts(index);
        }
        let (robot, routes) = (&self.state.robots[index], &self.routes);
        let is_joining = robot.liveness.membership == Membership::Joining;
        let facts = RouteFacts {
            has_route: routes.is_driven(index),
            is_shut_in: (routes.active()).is_some_and(|it| it.prepared.shut_in.contains(&index)),
            may_join: is_joining && routes.has_plan_for_one_more(&self.state.robots),
        };
        let liveness = self.liveness[index].review(robot, facts, &self.state, &mut self.events);
        if robot.liveness.health() == Health::Live && liveness.health() != Health::Live {
            self.traffic.motion_mut(index).note_stop();
        }
        self.state.robots[index].liveness = liveness;
    }

    /// The second stage decides the tasks and the grants, and keeps the record.
    pub(super) fn update_grants(&mut self) {
        let (now, site) = (self.state.now(), self.routes.clear_site().cloned());
        if let Some(site) = &site {
            self.coverage.set_floor(&site.floor, &self.state);
        }
        let is_review_due = self
            .history
            .reviewed
            .is_none_or(|at| now >= at + REVIEW_PERIOD);
        let passed = (is_review_due || self.coverage.is_new())
            .then(|| now - self.history.reviewed.replace(now).unwrap_or(now));

        let has_new_task = self.update_tasks(passed);
        let has_new_chore = site.as_ref().is_some_and(|site| self.update_traffic(site));
        let has_outrun_saving = self.traffic.needs_saving();
        let grants = self.traffic.unsent_grants().into_iter();
        (self.commands).extend(grants.map(|(robot, grant)| Command::Grant(robot, grant)));
        let opaque = site
            .as_ref()
            .map_or(vec![], |site| self.update_record(site));
        if let Some(passed) = passed {
            self.review(passed, &opaque);
        }

        let has_changed = has_new_chore || has_outrun_saving || !self.events.is_empty();
        self.announce_events();
        if has_changed || self.history.saved.is_none_or(|at| now - at >= SAVE_PERIOD) {
            self.history.saved = Some(now);
            self.traffic.prepare_saving();
            self.commands.push_back(Command::Save);
        }
        (self.commands).extend(self.answers.drain(..).map(Command::Answer));
        // A new task may change the routes, and a new plan may shut a robot in.
        if has_new_task || self.history.has_new_plan {
            self.due = Due::Routes;
        }
    }

    /// Returns whether any robot's task has changed.
    fn update_tasks(&mut self, passed: Option<f64>) -> bool {
        let tasks = (self.tasks).decide(
            passed,
            &self.state,
            &self.routes,
            &self.traffic,
            &mut self.events,
        );
        let mut has_changed = false;
        for (robot, task) in self.state.robots.iter_mut().zip(tasks) {
            has_changed |= robot.task != task;
            robot.task = task;
        }
        has_changed
    }

    /// Returns whether any robot's chore has changed.
    fn update_traffic(&mut self, site: &PreparedSite) -> bool {
        let chores = self.traffic.assign_chores(&self.state, &site.grid);
        (self.commands).extend(
            chores
                .iter()
                .map(|&(robot, chore)| Command::Chore(robot, chore)),
        );
        let elapsed = self.state.clock.elapsed();
        let assignment = |robot| {
            self.routes
                .assignment(robot, |it| self.visits.age(it, elapsed))
        };
        let assignments = Vec::from_iter((0..self.state.robots.len()).map(assignment));
        let stops = (self.traffic).advance(&self.state, &site.grid, &assignments, &mut self.events);
        for CheckpointStop {
            robot,
            checkpoint,
            ending,
        } in stops
        {
            let yaw = checkpoint.yaw.filter(|_| ending.is_ok());
            let event = self
                .visits
                .count(&checkpoint, &self.state.robots[robot], ending, elapsed);
            self.events.push(Event { yaw, ..event });
        }
        !chores.is_empty()
    }

    /// Records what the robots on patrol see and pass. Returns what is known to block their sight.
    fn update_record(&mut self, site: &PreparedSite) -> Vec<Disc> {
        let (state, radius) = (&self.state, site.grid.robot_radius);
        let standing =
            (0..state.robots.len()).filter(|&it| radius > 0.0 && !self.routes.is_driven(it));
        let bodies = standing.filter_map(|robot| self.traffic.motion(robot).body(radius));
        let opaque: Vec<_> = self.traffic.blockages().chain(bodies).collect();
        for (index, robot) in state.robots.iter().enumerate() {
            let (Some(route), motion) = (self.routes.route(index), self.traffic.motion(index))
            else {
                continue;
            };
            let eye = motion.position_within(state.timeouts().delivery, state.now());
            if let Some(at) = eye.filter(|&eye| self.coverage.look(index, eye, &opaque, state)) {
                let (time, robot) = (state.clock.reading(), robot.name.clone());
                (self.commands).push_back(Command::Log(LogEntry::Look { time, robot, at }));
            }
            // Grants stop a robot at its checkpoints, unless it has no driver or never moves.
            if robot.has_driver() && route.points.len() > 1 {
                continue;
            }
            let (elapsed, pause) = (
                state.clock.elapsed(),
                self.coverage.overdue_after() / MOST_PASSES,
            );
            for checkpoint in self.routes.checkpoints() {
                if self.visits.age(checkpoint, elapsed) > pause
                    && motion.is_at(checkpoint.at, &site.grid)
                {
                    (self.events).push(self.visits.count(checkpoint, robot, Ok(()), elapsed));
                }
            }
        }
        opaque
    }

    /// Finds what is overdue or held up, and logs the conditions of the patrol.
    fn review(&mut self, passed: f64, opaque: &[Disc]) {
        let lap_times = Vec::from_iter(self.view().robots().filter_map(|it| it.lap_time()));
        (self.coverage).review(lap_times, passed, &self.state, &mut self.events);
        let (clock, overdue_after) = (&self.state.clock, self.coverage.overdue_after());
        if self.coverage.record().is_some() {
            (self.visits).review(
                self.routes.checkpoints(),
                overdue_after,
                clock.elapsed(),
                &mut self.events,
            );
        }
        if self.coverage.lap_time() > 0.0 && !self.state.is_paused {
            let (laps, may_cut_off) = (
                passed / self.coverage.lap_time(),
                !self.routes.cut_off().is_empty(),
            );
            (self.traffic).age_blockages(laps, may_cut_off, &mut self.events);
        }
        let warnings = self.traffic.warnings(&self.state);
        let new = warnings
            .iter()
            .filter(|it| !self.history.traffic_warnings.contains(it));
        (self.events).extend(new.map(|text| Event::new(EventKind::HeldUp, text)));
        self.history.traffic_warnings = warnings;

        let conditions = Conditions {
            causes: self.view().causes(),
            opaque: opaque
                .iter()
                .map(|it| [it.centre.x, it.centre.y, it.radius])
                .collect(),
        };
        let now = self.state.now();
        let is_logged =
            |(at, last): &(f64, Conditions)| *last == conditions && now - at < STATUS_PERIOD;
        if !self.history.logged.as_ref().is_some_and(is_logged) {
            self.history.logged = Some((now, conditions.clone()));
            self.commands.push_back(Command::Log(LogEntry::Status {
                time: clock.reading(),
                overdue_after,
                conditions,
            }));
        }
    }

    fn announce_events(&mut self) {
        for mut event in std::mem::take(&mut self.events) {
            // An event about a robot has happened where the robot is, unless it says otherwise.
            let is_its_robot = |name: &String| Some(name) == event.robot.as_ref();
            let robot = self
                .state
                .robots
                .iter()
                .position(|it| is_its_robot(&it.name));
            event.at = event.at.or_else(|| self.traffic.motion(robot?).position());
            self.commands.push_back(Command::Log(LogEntry::Event {
                time: self.state.clock.reading(),
                kind: event.kind.word().to_owned(),
                text: event.text.clone(),
                robot: event.robot.clone(),
                subject: event.subject.clone(),
                at: event.at.map(Into::into),
            }));
            self.commands.push_back(Command::Announce(event));
        }
    }
}
