//! Which plans are needed and ready, and who drives which route.
//!
//! Plans for every smaller fleet are computed ahead, so that a failure costs a look-up; routes round
//! the failed robot follow.

mod agenda;
mod heirlooms;
mod input;
mod inputs;
pub(super) mod job;
mod lanes;
mod layout;
mod library;
pub(super) mod matching;
mod patrol;
mod reach;

use std::sync::Arc;

pub use crate::settings::PatrolOptions;
pub use heirlooms::SavedPlans;
pub use input::{Input, MapInput};
pub use job::{Draft, Effort, Job, Product, Stage, check_length};
pub use lanes::JobQueue;
pub use layout::{Layout, Terrain};
pub use patrol::ActivePlan;

use super::state::State;
use super::traffic::{Assignment, Stop};
use super::{Level, Robot};
use crate::geometry::{Polygon, Route};
use crate::{Checkpoint, Result, Visit};
use heirlooms::Heirlooms;
use inputs::Inputs;
use lanes::Lanes;
use library::Library;
use patrol::Patrol;
use reach::Reach;

/// What the routes need done.
pub(super) enum Change {
    Send(usize, Route),
    Start(JobQueue, Box<Job>),
    Cancel(JobQueue),
}

#[derive(Debug)]
pub struct Routes {
    inputs: Inputs,
    lanes: Lanes,
    patrol: Patrol,
    reach: Reach,
    heirlooms: Heirlooms,
}

impl Routes {
    pub(super) fn new(options: PatrolOptions) -> Self {
        Self {
            inputs: Inputs::new(options),
            lanes: Lanes::default(),
            patrol: Patrol::default(),
            reach: Reach::default(),
            heirlooms: Heirlooms::default(),
        }
    }

    pub(super) fn offer(&mut self, chart: Arc<MapInput>) {
        self.inputs.offer(chart);
    }

    pub(super) fn refuse(&mut self, cause: String) {
        self.inputs.refuse(cause);
    }

    pub(super) fn configure(&mut self, options: PatrolOptions) {
        self.inputs.configure(options);
    }

    pub(super) fn finish(&mut self, lane: JobQueue, product: Result<Product>) {
        match lane {
            JobQueue::Reach => self.reach.finish(product),
            JobQueue::Quick | JobQueue::Slow => self.lanes.finish(lane, product, &mut self.inputs),
        }
    }

    /// Routes come first, as they are the most urgent.
    pub(super) fn step(&mut self, state: &mut State) -> Vec<Change> {
        let mut all = vec![];
        let changes = &mut all;
        for library in self.inputs.libraries_mut() {
            library.follow(state);
        }
        self.inputs.decide(&state.robots);
        if let Some(frame) = self.frame() {
            state.set_frame(frame);
        }
        self.admit(&mut state.robots);
        let in_force = self.inputs.in_force.as_ref();
        self.patrol
            .update(in_force, &state.robots, &self.heirlooms, changes);
        if let Some(library) = in_force.filter(|_| self.patrol.handout.is_some()) {
            self.heirlooms.drop_those_of(library);
        }
        self.lanes
            .direct(&mut self.inputs, state, &self.heirlooms, changes);
        self.reach
            .direct(self.inputs.in_force.as_ref(), state, changes);
        all
    }

    /// Lets a robot that has joined take part once its plan is as good as the one that is driven.
    fn admit(&self, robots: &mut [Robot]) {
        let is_finished = |draft: &Draft| draft.stage == Stage::Finished;
        for index in 0..robots.len() {
            let is_ready = || {
                let driven = self.handout().filter(|it| is_finished(&it.draft));
                self.library().zip(driven).is_none_or(|(library, _)| {
                    let outcome = library
                        .clear()
                        .outcome(library.clear().team(robots).len() + 1);
                    outcome.is_some_and(|it| it.ok().is_none_or(is_finished))
                })
            };
            if robots[index].awaits_admission() && is_ready() {
                robots[index].admit();
            }
        }
    }

    fn library(&self) -> Option<&Library> {
        self.inputs.in_force.as_ref()
    }

    pub fn route(&self, robot: usize) -> Option<&Route> {
        self.patrol.route(robot)
    }

    /// Whether it has a route or an errand to drive.
    pub(super) fn is_driven(&self, robot: usize) -> bool {
        self.patrol.driven(robot).is_some()
    }

    /// What the robot drives under right of way.
    pub(super) fn assignment(&self, robot: usize, state: &State) -> Option<Assignment<'_>> {
        let route = self.patrol.driven(robot)?;
        let share = self
            .route(robot)
            .and(self.handout())
            .and_then(|it| it.share(robot));
        let Some((plan, index)) = share else {
            return Some(Assignment::unpaced(route));
        };
        let visits = plan
            .visits
            .iter()
            .filter(|it| it.route == index && route.points.len() > 1);
        let stop = |visit: &Visit| Stop {
            laps: visit.metres / route.length(),
            checkpoint: &plan.checkpoints[visit.checkpoint],
            age: state.age_of(&plan.checkpoints[visit.checkpoint]),
        };
        Some(Assignment {
            route,
            timetable: plan.pacing.as_ref().and_then(|it| it.timetables.get(index)),
            stops: visits.map(stop).collect(),
        })
    }

    /// Those of the input in force.
    pub fn checkpoints(&self) -> &[Checkpoint] {
        self.library()
            .map_or(&[], |it| &it.input.options.plan.checkpoints)
    }

    /// The routes of every fleet size that has some, on the site without stopped robots.
    pub(super) fn planned(&self) -> Vec<&Route> {
        let book = self.library().map(Library::clear).into_iter();
        let drafts =
            book.flat_map(|book| book.pages.keys().filter_map(|&robots| book.draft(robots)));
        let own = self
            .handout()
            .into_iter()
            .flat_map(|it| &it.draft.plan.routes);
        drafts.flat_map(|it| &it.plan.routes).chain(own).collect()
    }

    /// Its route, or until there is a plan the one that the robot held before a restart.
    pub(super) fn last_route(&self, robot: usize) -> Option<&Route> {
        self.route(robot).or(self.heirlooms.route(robot))
    }

    /// The plan that was handed out last, if any robot still drives by it.
    pub fn handout(&self) -> Option<&Arc<ActivePlan>> {
        self.patrol.handout.as_ref()
    }

    /// Whether that plan is for the robots that still hold a part of it.
    pub(super) fn is_whole(&self) -> bool {
        self.patrol.is_whole()
    }

    /// The frame of the input in force.
    pub(super) fn frame(&self) -> Option<&str> {
        Some(&self.library()?.input.chart.frame)
    }

    pub(super) fn terrain(&self) -> Option<&Terrain> {
        Some(&self.clear_layout()?.terrain)
    }

    /// The site without stopped robots.
    pub(super) fn clear_layout(&self) -> Option<&Arc<Layout>> {
        self.library()?.clear().layout()
    }

    /// The parts of the target that robots cannot reach for now.
    pub fn cut_off(&self) -> &[Polygon] {
        let area = |parts: &[Polygon]| parts.iter().map(Polygon::area).sum::<f64>();
        let planned = self.handout().map_or(&[][..], |it| &it.layout.cut_off);
        match area(self.reach.cut_off()) > area(planned) {
            true => self.reach.cut_off(),
            false => planned,
        }
    }

    /// Why the newest input was refused, if it was.
    pub fn input_error(&self) -> Option<&str> {
        self.inputs.refusal()
    }

    pub fn is_planning(&self) -> bool {
        self.lanes.is_busy()
    }

    pub(super) fn is_settled(&self, robots: &[Robot]) -> bool {
        let Some(library) = self.library() else {
            return false;
        };
        let items = agenda::items(library, robots);
        let is_open = |item: &agenda::Item| item.is_missing() || item.finish().is_some();
        !self.inputs.is_deciding() && !items.iter().any(|item| item.is_driven() && is_open(item))
    }

    /// Why the plan that the fleet should drive by cannot be had, if it cannot.
    pub(super) fn missing_plan(&self, robots: &[Robot]) -> Option<(Level, String)> {
        let items = agenda::items(self.library()?, robots);
        let item = items.iter().find(|item| item.is_driven())?;
        let error = item.book.outcome(item.robots)?.err()?;
        Some(match item.book.obstacles.is_empty() {
            true => (
                Level::Error,
                format!("no plan for {} robots: {error}", item.robots),
            ),
            false => (
                Level::Warn,
                format!("the routes cannot avoid the stopped robots: {error}"),
            ),
        })
    }
}
