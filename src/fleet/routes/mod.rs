//! Decides which plans are needed, and which robot drives which route.
//!
//! Plans for every smaller fleet are computed ahead, so that a failure costs only a look-up. Routes
//! that go round the failed robot follow.

mod active;
mod cache;
mod cut_off;
mod handover;
mod input;
mod inputs;
mod job;
pub mod matching;
mod needed;
mod prepared_site;
mod queues;
mod restored;
mod sources;

use std::sync::Arc;

pub use active::ActivePlan;
pub use input::MapInput;
pub use job::{Effort, Job, JobOutput, PlanJob, StagedPlan, check_length};
pub use prepared_site::PreparedSite;
pub use queues::{JobCommand, JobQueue};

use super::event::Level;
use super::record::{CheckpointVisits, CoverageMonitor};
use super::state::{Robot, State};
use super::traffic::{Assignment, Stop, Traffic};
use crate::geometry::{Polygon, Route};
use crate::settings::PatrolOptions;
use crate::store::saved::{SavedPlan, SavedPlans, Stage};
use crate::{Checkpoint, Result, Visit};
use active::SentRoutes;
use cache::PlanCache;
use cut_off::CutOff;
use handover::{Entry, HandoverJob};
use inputs::Inputs;
use needed::NeededPlan;
use queues::JobQueues;
use restored::RestoredPlans;
use sources::Sources;

#[derive(Debug)]
pub struct Routes {
    pub sources: Sources,
    pub inputs: Inputs,
    queues: JobQueues,
    sent: SentRoutes,
    /// The plan whose handover is being worked out, and the entries once they are known.
    handover: Option<(Arc<ActivePlan>, Option<Vec<Entry>>)>,
    cut_off: CutOff,
    restored: RestoredPlans,
}

impl Routes {
    pub fn new(options: PatrolOptions) -> Self {
        Self {
            sources: Sources::new(options.clone()),
            inputs: Inputs::new(options),
            queues: JobQueues::default(),
            sent: SentRoutes::default(),
            handover: None,
            cut_off: CutOff::default(),
            restored: RestoredPlans::default(),
        }
    }

    pub fn finish(&mut self, queue: JobQueue, output: Result<JobOutput>) {
        match queue {
            JobQueue::CutOff => self.cut_off.finish(output),
            JobQueue::Compare => self.sources.finish(output, &mut self.inputs),
            JobQueue::Handover => match (&mut self.handover, output) {
                (Some((_, found)), Ok(JobOutput::Entries(entries @ Some(_)))) => *found = entries,
                _ => self.handover = None,
            },
            JobQueue::Quick | JobQueue::Search => {
                self.queues.finish(queue, output, &mut self.inputs)
            }
        }
    }

    /// The routes that have changed, each with its robot. `traffic` is told where to enter them.
    pub fn assign(&mut self, state: &State, traffic: &mut Traffic) -> Vec<(usize, Route)> {
        let cache = self.inputs.in_force.as_ref();
        let mut changes = self.sent.update(cache, &self.restored, state, traffic);
        if let Some((active, Some(entries))) = self.handover.take_if(|it| it.1.is_some()) {
            let is_current = (self.sent.active.as_ref()).is_some_and(|it| Arc::ptr_eq(it, &active));
            if is_current && self.sent.is_whole() {
                changes.extend(self.sent.reassign(&active, &entries));
                for (&(robot, _), entry) in active.holders.iter().zip(entries) {
                    traffic.enter_at(robot, entry.laps);
                }
            } else {
                self.sent.needs_handover = true;
            }
        }
        if let Some(cache) = cache.filter(|_| self.sent.active.is_some()) {
            self.restored.drop_plans_in(cache);
        }
        changes
    }

    /// The jobs to start and to cancel.
    pub fn update_jobs(&mut self, state: &State, traffic: &Traffic) -> Vec<JobCommand> {
        let mut commands = vec![];
        (self.queues).update(
            &mut self.inputs,
            state,
            traffic,
            &self.restored,
            &mut commands,
        );
        let cache = self.inputs.in_force.as_ref();
        commands.extend(cache.and_then(|cache| self.cut_off.update(cache, state, traffic)));
        commands.extend(self.sources.next_job());
        commands
    }

    /// The job that finds the entries to a new plan, once all of its robots can be led to one.
    pub fn handover_job(
        &mut self,
        state: &State,
        traffic: &Traffic,
        coverage: &CoverageMonitor,
        visits: &CheckpointVisits,
    ) -> Option<JobCommand> {
        let is_due = self.sent.needs_handover && self.handover.is_none() && self.is_whole();
        let is_paced = |it: &&Arc<ActivePlan>| it.staged.plan.pacing.is_some();
        let active =
            (self.active().filter(is_paced)).filter(|_| is_due && state.has_right_of_way())?;
        let start = |&(robot, _): &(usize, usize)| traffic.motion(robot).end_of_grant();
        let starts = active.holders.iter().map(start).collect::<Option<_>>()?;
        let ((record, _), now) = (coverage.record()?, state.clock.elapsed());
        let floor = Some(record.floor()).filter(|it| Arc::ptr_eq(it, &active.prepared.floor))?;
        let checkpoints = active.staged.plan.checkpoints.iter();
        let ages = handover::spots(floor).into_iter().map(record.ages(now));
        let job = HandoverJob {
            ages: ages
                .chain(checkpoints.map(|it| visits.age(it, now)))
                .collect(),
            active: Arc::clone(active),
            starts,
        };
        (self.handover, self.sent.needs_handover) = (Some((Arc::clone(active), None)), false);
        Some(JobCommand::Start(
            JobQueue::Handover,
            Box::new(Job::Handover(job)),
        ))
    }

    /// Whether the plan for one more robot is as finished as the plan that is driven.
    pub fn has_plan_for_one_more(&self, robots: &[Robot]) -> bool {
        let is_finished = |staged: &StagedPlan| staged.stage == Stage::Finished;
        let driven = self.active().filter(|it| is_finished(&it.staged));
        self.cache().zip(driven).is_none_or(|(cache, _)| {
            let outcome = cache
                .clear()
                .outcome(cache.clear().participants(robots).len() + 1);
            outcome.is_some_and(|it| it.ok().is_none_or(is_finished))
        })
    }

    fn cache(&self) -> Option<&PlanCache> {
        self.inputs.in_force.as_ref()
    }

    /// The robot's part of a plan.
    pub fn route(&self, robot: usize) -> Option<&Route> {
        self.sent.route(robot)
    }

    /// Whether the robot has a route or the destination of a trip.
    pub fn is_driven(&self, robot: usize) -> bool {
        self.sent.driven(robot).is_some()
    }

    /// What the robot is to be granted. `age` gives the laps since a checkpoint was visited.
    pub fn assignment(
        &self,
        robot: usize,
        age: impl Fn(&Checkpoint) -> f64,
    ) -> Option<Assignment<'_>> {
        let route = self.sent.driven(robot)?;
        let mut assignment = Assignment {
            route,
            is_patrol: self.route(robot).is_some(),
            timetable: None,
            stops: vec![],
        };
        if let Some(active) = self.active().filter(|_| assignment.is_patrol)
            && let Some(index) = active.route_index(robot)
        {
            let plan = &active.staged.plan;
            let stop = |visit: &Visit| Stop {
                laps: visit.metres / route.length(),
                checkpoint: &plan.checkpoints[visit.checkpoint],
                age: age(&plan.checkpoints[visit.checkpoint]),
            };
            let visits = plan
                .visits
                .iter()
                .filter(|it| it.route == index && route.points.len() > 1);
            assignment.stops = visits.map(stop).collect();
            assignment.timetable = plan.pacing.as_ref().and_then(|it| it.timetables.get(index));
        }
        Some(assignment)
    }

    /// The checkpoints of the input in force.
    pub fn checkpoints(&self) -> &[Checkpoint] {
        self.cache()
            .map_or(&[], |it| &it.input.options.plan.checkpoints)
    }

    /// The routes that are driven, and those of every other fleet size on the site without stopped robots.
    pub fn planned(&self) -> Vec<&Route> {
        let plans = self.cache().into_iter().flat_map(|it| it.clear().plans());
        let plans = plans.chain(self.active().map(|it| &it.staged));
        plans.flat_map(|it| &it.plan.routes).collect()
    }

    /// The robot's route. Until there is a plan, this is the route that it held before a restart.
    pub fn last_route(&self, robot: usize) -> Option<&Route> {
        self.route(robot).or(self.restored.route(robot))
    }

    /// The plan that was sent last, while any robot drives by it.
    pub fn active(&self) -> Option<&Arc<ActivePlan>> {
        self.sent.active.as_ref()
    }

    /// Whether every robot of the active plan still has its route.
    pub fn is_whole(&self) -> bool {
        self.sent.is_whole()
    }

    /// The site of the input in force, without stopped robots.
    pub fn clear_site(&self) -> Option<&Arc<PreparedSite>> {
        self.cache()?.clear().prepared()
    }

    /// The speed that the plans for that site are paced at.
    pub fn patrol_speed(&self) -> Option<f64> {
        self.cache()?.input.options.plan.speed
    }

    /// The plan for so many `robots` on that site.
    pub fn clear_plan(&self, robots: usize) -> Option<&StagedPlan> {
        self.cache()?.clear().staged(robots)
    }

    /// The parts of the target that robots cannot reach for now.
    pub fn cut_off(&self) -> &[Polygon] {
        let area = |parts: &[Polygon]| parts.iter().map(Polygon::area).sum::<f64>();
        let planned = self.active().map_or(&[][..], |it| &it.prepared.cut_off);
        match area(self.cut_off.parts()) > area(planned) {
            true => self.cut_off.parts(),
            false => planned,
        }
    }

    pub fn is_planning(&self) -> bool {
        self.queues.is_busy()
    }

    /// Whether the routes will stay as they are until something happens.
    pub fn is_settled(&self, robots: &[Robot]) -> bool {
        let is_open =
            |it: &NeededPlan| it.is_driven() && (it.is_missing() || it.search_job().is_some());
        let is_done = |cache| !needed::plans(cache, robots).iter().any(is_open);
        !self.inputs.is_deciding() && self.cache().is_some_and(is_done)
    }

    /// The topics that differ from their files, and the checkpoints that no route can visit.
    pub fn warnings(&self) -> impl Iterator<Item = String> + '_ {
        let checkpoints = self
            .clear_site()
            .into_iter()
            .flat_map(|it| it.warnings.iter().cloned());
        self.sources.warnings().chain(checkpoints)
    }

    /// Why there is no plan for the fleet as it is, if planning has failed.
    pub fn missing_plan(&self, robots: &[Robot]) -> Option<(Level, String)> {
        let plans = needed::plans(self.cache()?, robots);
        let plan = plans.iter().find(|plan| plan.is_driven())?;
        let error = plan.set.outcome(plan.robots)?.err()?;
        Some(match plan.set.obstacles.is_empty() {
            true => (
                Level::Error,
                format!("no plan for {} robots: {error}", plan.robots),
            ),
            false => (
                Level::Warn,
                format!("the routes cannot avoid the stopped robots: {error}"),
            ),
        })
    }

    pub fn restore(&mut self, mut saved: SavedPlans, robots: &[Robot]) {
        if let Some(coordinates) = saved.coordinates.take() {
            self.inputs.coordinates.restore(coordinates);
        }
        self.restored = RestoredPlans::new(saved, self.inputs.options(), robots);
    }

    pub fn save(&self, robots: &[Robot]) -> SavedPlans {
        let (in_force, restored) = (self.cache().map(|it| &it.input.options), &self.restored);
        let options = in_force
            .or(restored.options.as_ref())
            .unwrap_or(self.inputs.options());
        let mut plans = match &restored.options {
            Some(old) if old.asks_the_same(options) => restored.plans.clone(),
            _ => vec![],
        };
        // Of two plans for the same fleet a restart takes the first, so the current obstacles go first.
        for set in self.cache().iter().flat_map(|it| it.sets.iter().rev()) {
            for staged in set.plans() {
                let active = self
                    .active()
                    .filter(|it| Arc::ptr_eq(&it.staged.plan, &staged.plan));
                let holders = active.iter().flat_map(|it| &it.holders);
                let points = |route: &Route| route.points.iter().map(|&at| at.into()).collect();
                plans.push(SavedPlan {
                    avoids_robots: !set.obstacles.is_empty(),
                    stage: staged.stage,
                    searched_cost_and_area: [staged.searched_cost, staged.searched_area],
                    holders: holders
                        .map(|&(it, route)| (robots[it].name.clone(), route))
                        .collect(),
                    routes: staged.plan.routes.iter().map(points).collect(),
                });
            }
        }
        // A first plan is quicker to make again than to keep.
        plans.retain(|plan| plan.stage != Stage::First || !plan.holders.is_empty());
        SavedPlans {
            options: options.by_name(),
            plans,
            coordinates: self.inputs.save_coordinates(),
        }
    }
}
