//! Starts and cancels jobs, and stores their output in the caches.

use std::sync::Arc;

use super::cache::{PlanSet, PlanSlot};
use super::input::PlanInput;
use super::inputs::Inputs;
use super::job::{Effort, Job, JobOutput, PlanJob, StagedPlan};
use super::needed::{self, NeededPlan, Urgency};
use super::restored::RestoredPlans;
use crate::fleet::state::State;
use crate::fleet::traffic::Traffic;
use crate::site::Disc;
use crate::store::saved::Stage;
use crate::{Error, Result};

/// Each queue runs one job at a time. There are several, so that no urgent job waits for a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobQueue {
    /// It prepares sites and makes first plans.
    Quick,
    Search,
    /// It finds what obstacles cut off.
    CutOff,
    /// It compares the maps of topics with those of files.
    Compare,
    Handover,
}

impl JobQueue {
    pub const ALL: [Self; 5] = [
        Self::Quick,
        Self::Handover,
        Self::CutOff,
        Self::Compare,
        Self::Search,
    ];
}

/// The end of each job that was started must be reported, also if it was cancelled.
#[derive(Debug)]
pub enum JobCommand {
    Start(JobQueue, Box<Job>),
    Cancel(JobQueue),
}

#[derive(Debug)]
struct Running {
    job: Job,
    /// This and the obstacles identify the job's set of plans.
    input: PlanInput,
    obstacles: Vec<Disc>,
    is_cancelled: bool,
}

impl Running {
    fn set<'a>(&self, inputs: &'a mut Inputs) -> Option<&'a mut PlanSet> {
        let PlanInput { map, options } = &self.input;
        let cache = inputs.caches_mut().find(|cache| {
            Arc::ptr_eq(&cache.input.map, map) && Arc::ptr_eq(&cache.input.options, options)
        })?;
        let set = cache.set_mut(&self.obstacles)?;
        // A set that was dropped and added again has another prepared site.
        let is_the_same = match &self.job {
            Job::Plan(job) => set
                .prepared()
                .is_some_and(|own| Arc::ptr_eq(own, &job.prepared)),
            _ => set.prepared.is_none(),
        };
        is_the_same.then_some(set)
    }

    fn is_for(&self, plan: &NeededPlan) -> bool {
        matches!(&self.job, Job::Plan(job) if job.robots == plan.robots)
            && self.obstacles == plan.set.obstacles
    }
}

#[derive(Debug, Default)]
pub struct JobQueues {
    running: [Option<Running>; 2],
}

impl JobQueues {
    pub fn is_busy(&self) -> bool {
        self.running.iter().any(Option::is_some)
    }

    /// Cancels what is no longer wanted, and fills the queues that are free.
    pub fn update(
        &mut self,
        inputs: &mut Inputs,
        state: &State,
        traffic: &Traffic,
        restored: &RestoredPlans,
        commands: &mut Vec<JobCommand>,
    ) {
        let robots = &state.robots;
        for queue in [JobQueue::Quick, JobQueue::Search] {
            let running = self.running[queue as usize].as_ref();
            if running.is_some_and(|running| running.set(inputs).is_none()) {
                self.cancel(queue, commands);
            }
        }
        let in_force = inputs.in_force.as_ref();
        let [own, offered] = [in_force, inputs.candidate()]
            .map(|cache| cache.map_or(vec![], |cache| needed::plans(cache, robots)));

        if self.running[JobQueue::Quick as usize].is_none() {
            let urgent = own.iter().filter(|plan| plan.urgency == Urgency::Now);
            if let Some(plan) = urgent
                .chain(&offered)
                .chain(&own)
                .find(|plan| plan.is_missing())
            {
                self.start(
                    JobQueue::Quick,
                    plan,
                    plan.first_job(in_force, restored, state, traffic),
                    commands,
                );
            }
        }

        let by_urgency = own.iter().filter(|plan| plan.is_driven()).chain(&own);
        let Some((plan, job)) = by_urgency
            .into_iter()
            .find_map(|plan| Some((plan, plan.search_job()?)))
        else {
            return;
        };
        match &self.running[JobQueue::Search as usize] {
            None if !inputs.is_deciding() => self.start(JobQueue::Search, plan, job, commands),
            Some(running) if plan.is_driven() && !running.is_for(plan) => {
                self.cancel(JobQueue::Search, commands)
            }
            _ => {}
        }
    }

    /// Stores the output of the job in `queue`, and frees the queue.
    pub fn finish(&mut self, queue: JobQueue, output: Result<JobOutput>, inputs: &mut Inputs) {
        let Some(running) = self.running[queue as usize].take() else {
            return;
        };
        if running.is_cancelled && output.is_err() {
            return;
        }
        match (running.set(inputs), &running.job, output) {
            (Some(set), _, Ok(JobOutput::Site(prepared))) => set.prepared = Some(Ok(prepared)),
            (Some(set), Job::Site(_), Err(error)) => set.prepared = Some(Err(error)),
            (Some(set), Job::Plan(job), Ok(JobOutput::Plan(staged))) => {
                set.slots.insert(job.robots, new_slot(job, staged));
            }
            (Some(set), Job::Plan(job), Err(error)) => {
                set.slots.entry(job.robots).or_default().staged = Some(fallback(job, error));
            }
            // The site has changed under a search, whose work need not be lost.
            (None, Job::Plan(job), Ok(JobOutput::Plan(staged))) if queue == JobQueue::Search => {
                let cache = inputs.in_force.as_mut();
                if let Some(set) = cache.and_then(|cache| cache.set_mut(&running.obstacles)) {
                    set.slots.entry(job.robots).or_default().hint = Some(staged);
                }
            }
            _ => {}
        }
    }

    fn start(
        &mut self,
        queue: JobQueue,
        plan: &NeededPlan,
        job: Job,
        commands: &mut Vec<JobCommand>,
    ) {
        self.running[queue as usize] = Some(Running {
            job: job.clone(),
            input: plan.cache.input.clone(),
            obstacles: plan.set.obstacles.clone(),
            is_cancelled: false,
        });
        commands.push(JobCommand::Start(queue, Box::new(job)));
    }

    fn cancel(&mut self, queue: JobQueue, commands: &mut Vec<JobCommand>) {
        if let Some(running) = &mut self.running[queue as usize]
            && !std::mem::replace(&mut running.is_cancelled, true)
        {
            commands.push(JobCommand::Cancel(queue));
        }
    }
}

/// A first plan keeps the searched routes that did not hold, for the search to start from.
fn new_slot(job: &PlanJob, staged: StagedPlan) -> PlanSlot {
    let is_useful =
        |earlier: &StagedPlan| staged.stage == Stage::First && earlier.stage != Stage::First;
    PlanSlot {
        hint: job.earlier.clone().filter(is_useful),
        staged: Some(Ok(staged)),
    }
}

/// A search that fails leaves the valid plan that it was to improve on.
fn fallback(job: &PlanJob, error: Error) -> Result<StagedPlan> {
    let Effort::Finish(current) = &job.effort else {
        return Err(error);
    };
    log::warn!("the routes for {} robots stay long: {error}", job.robots);
    Ok(StagedPlan {
        stage: Stage::Finished,
        ..current.clone()
    })
}
