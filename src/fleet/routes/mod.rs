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

pub use heirlooms::SavedPlans;
pub use input::{Chart, Input, Options};
pub use job::{Draft, Job, Product, Stage, check_length};
pub use lanes::Lane;
pub use layout::{Layout, Terrain};
pub use patrol::Handout;

use super::state::State;
use super::traffic::Assignment;
use super::{Command, Level, Robot};
use crate::Result;
use crate::geometry::{Polygon, Route};
use heirlooms::Heirlooms;
use inputs::Inputs;
use lanes::Lanes;
use library::Library;
use patrol::Patrol;
use reach::Reach;

#[derive(Debug)]
pub struct Routes {
    inputs: Inputs,
    lanes: Lanes,
    patrol: Patrol,
    reach: Reach,
    heirlooms: Heirlooms,
}

impl Routes {
    pub(super) fn new(robots: usize, options: Options) -> Self {
        Self {
            inputs: Inputs::new(options),
            lanes: Lanes::default(),
            patrol: Patrol::new(robots),
            reach: Reach::default(),
            heirlooms: Heirlooms::default(),
        }
    }

    pub(super) fn offer(&mut self, chart: Arc<Chart>) {
        self.inputs.offer(chart);
    }

    pub(super) fn refuse(&mut self, cause: String) {
        self.inputs.refuse(cause);
    }

    pub(super) fn configure(&mut self, options: Options) {
        self.inputs.configure(options);
    }

    pub(super) fn finish(&mut self, lane: Lane, product: Result<Product>) {
        match lane {
            Lane::Reach => self.reach.finish(product),
            Lane::Quick | Lane::Slow => self.lanes.finish(lane, product, &mut self.inputs),
        }
    }

    /// Routes come first, as they are the most urgent.
    pub(super) fn step(&mut self, state: &mut State, commands: &mut Vec<Command>) {
        for library in self.inputs.libraries_mut() {
            library.follow(state);
        }
        self.inputs.decide(&state.robots);
        if let Some(frame) = self.frame() {
            state.set_frame(frame);
        }
        let in_force = self.inputs.in_force.as_ref();
        self.patrol
            .update(in_force, &state.robots, &self.heirlooms, commands);
        if let Some(library) = in_force.filter(|_| self.patrol.handout.is_some()) {
            self.heirlooms.drop_those_of(library);
        }
        self.lanes
            .direct(&mut self.inputs, state, &self.heirlooms, commands);
        self.reach
            .direct(self.inputs.in_force.as_ref(), state, commands);
    }

    fn library(&self) -> Option<&Library> {
        self.inputs.in_force.as_ref()
    }

    pub fn route(&self, robot: usize) -> Option<&Route> {
        self.patrol.route(robot)
    }

    /// What the robot drives under right of way.
    pub(super) fn assignment(&self, robot: usize) -> Option<Assignment<'_>> {
        let route = self.route(robot)?;
        let share = self.handout().and_then(|it| it.share(robot));
        Some(Assignment {
            route,
            timetable: share.and_then(|(plan, index)| plan.pacing.as_ref()?.timetables.get(index)),
        })
    }

    /// Its route, or until there is a plan the one that the robot held before a restart.
    pub(super) fn last_route(&self, robot: usize) -> Option<&Route> {
        self.route(robot).or(self.heirlooms.route(robot))
    }

    /// The plan that was handed out last, if any robot still drives by it.
    pub fn handout(&self) -> Option<&Arc<Handout>> {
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
        Some(&self.library()?.clear().layout()?.terrain)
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
