//! One update of the fleet: it asks each part in turn what it decides, and queues the commands.

use std::sync::Arc;

use super::Fleet;
use super::event::Event;
use super::interface::Command;
use super::liveness::RouteFacts;
use super::routes::PreparedSite;
use super::state::{Health, Membership};
use crate::geometry::Route;
use crate::store::Conditions;

/// The seconds between two reviews of the record and the batteries.
pub const REVIEW_PERIOD: f64 = 1.0;
/// The most seconds between two savings of the state.
const SAVE_PERIOD: f64 = 30.0;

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
    pub logged: Option<(f64, Conditions)>,
    pub traffic_warnings: Vec<String>,
    /// Whether the active plan is new in this update.
    has_new_plan: bool,
    unsent_routes: Vec<(usize, Route)>,
}

impl Fleet {
    /// The first stage decides who can be counted on, and who drives which route.
    pub(super) fn update_routes(&mut self) {
        (0..self.state.robots.len()).for_each(|robot| self.update_liveness(robot));
        self.choose_input();
        let plan_before = self.routes.active().cloned();
        self.send_routes();
        self.history.has_new_plan =
            self.routes.active().map(Arc::as_ptr) != plan_before.as_ref().map(Arc::as_ptr);
        let jobs = self.routes.update_jobs(&self.state, &self.traffic);
        self.commands.extend(jobs.into_iter().map(Command::Job));
        self.due = Due::Grants;
    }

    /// A robot without a driver hears no pause, so it gets no route while its orders may be lost.
    fn send_routes(&mut self) {
        let unsent = &mut self.history.unsent_routes;
        for (robot, route) in self.routes.assign(&self.state, &mut self.traffic) {
            unsent.retain(|(other, _)| *other != robot);
            unsent.push((robot, route));
            self.history.saved = None;
        }
        let may_send = |(robot, route): &mut (usize, Route)| {
            let has_driver = self.state.robots[*robot].has_driver();
            self.lost_orders.is_none() || has_driver || route.points.is_empty()
        };
        for (robot, route) in unsent.extract_if(.., may_send) {
            self.commands.push_back(Command::Route(robot, route));
        }
    }

    fn update_liveness(&mut self, index: usize) {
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
        let strength = self.tasks.planned_strength(&self.state);
        if let Some(staged) = self.routes.clear_plan(strength) {
            self.limits.follow(staged);
        }
        let reviewed = &mut self.history.reviewed;
        let is_due = reviewed.is_none_or(|at| now >= at + REVIEW_PERIOD)
            || self
                .coverage
                .needs_review(self.limits.for_floor(&self.state));
        let passed = is_due.then(|| now - reviewed.replace(now).unwrap_or(now));

        let has_new_task = self.update_tasks(passed);
        if let Some(site) = &site {
            self.update_traffic(site);
        }
        if self.traffic.needs_saving() {
            self.history.saved = None;
        }
        for (robot, grant) in self.traffic.unsent_grants() {
            self.commands.push_back(Command::Grant(robot, grant));
        }
        let opaque = site.map_or(vec![], |site| self.record_views(&site));
        let (state, traffic) = (&self.state, &self.traffic);
        let handover = (self.routes).handover_job(state, traffic, &self.coverage, &self.visits);
        self.commands.extend(handover.map(Command::Job));
        if let Some(passed) = passed {
            self.review_record(passed);
            self.log_conditions(&opaque);
        }
        self.announce_events();
        if self.history.saved.is_none_or(|at| now - at >= SAVE_PERIOD) {
            self.history.saved = Some(now);
            self.traffic.prepare_saving();
            self.commands.push_back(Command::Save);
        }
        let answers = self.answers.drain(..).map(Command::Answer);
        self.commands.extend(answers);
        // A new task may change the routes, and a new plan may shut a robot in.
        if has_new_task || self.history.has_new_plan {
            self.due = Due::Routes;
        }
    }

    /// Returns whether any robot's task has changed.
    fn update_tasks(&mut self, passed: Option<f64>) -> bool {
        let (routes, traffic) = (&self.routes, &self.traffic);
        let tasks = (self.tasks).decide(passed, &self.state, routes, traffic, &mut self.events);
        let mut has_changed = false;
        for (robot, task) in self.state.robots.iter_mut().zip(tasks) {
            has_changed |= robot.task != task;
            robot.task = task;
        }
        has_changed
    }

    fn update_traffic(&mut self, site: &PreparedSite) {
        let (state, now) = (&self.state, self.state.clock.elapsed());
        for (robot, chore) in self.traffic.assign_chores(state, &site.grid) {
            self.commands.push_back(Command::Chore(robot, chore));
            self.history.saved = None;
        }
        let lap_time = Some(self.coverage.lap_time()).filter(|&seconds| seconds > 0.0);
        let age = |it: &_| lap_time.map_or(0.0, |lap| self.visits.age(it, now) / lap);
        let assignment = |robot| self.routes.assignment(robot, age);
        let assignments = Vec::from_iter((0..state.robots.len()).map(assignment));
        for stop in (self.traffic).advance(state, &site.grid, &assignments, &mut self.events) {
            let robot = &state.robots[stop.robot];
            let yaw = stop.checkpoint.yaw.filter(|_| stop.outcome.is_ok());
            let event = self
                .visits
                .count(&stop.checkpoint, robot, stop.outcome, now);
            self.events.push(Event { yaw, ..event });
        }
    }
}
