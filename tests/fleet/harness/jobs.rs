//! Ways to do the fleet's planning jobs: with the real planner, from a cache, or with given routes.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use watchman_routes::internal::fleet::routes::{Effort, Job, JobOutput, JobQueue};
use watchman_routes::internal::store::saved::SavedState;
use watchman_routes::internal::store::saved::Stage;
use watchman_routes::{Control, Plan, PlanOptions, Point, Result, Route, Timetable};

use super::{FleetSim, Setup, TestSite, site_options};

/// Does a job.
pub type Worker = Arc<dyn Fn(&Job, &Control) -> Result<JobOutput> + Send + Sync>;

pub struct RunningJob {
    pub control: Control,
    pub(super) queue: JobQueue,
    pub(super) job: Box<Job>,
    /// When it ends by itself.
    pub(super) due: Option<f64>,
}

impl RunningJob {
    pub(super) fn new(queue: JobQueue, job: Box<Job>, due: Option<f64>) -> Self {
        Self {
            control: Control::default(),
            queue,
            job,
            due,
        }
    }
}

/// The real planner. A repair has no time limit, so that no result depends on the machine's load.
pub fn real() -> Worker {
    Arc::new(|job, control| {
        let mut job = job.clone();
        if let Job::Plan(plan_job) = &mut job
            && let Effort::Repair(time) = &mut plan_job.effort
        {
            *time = Duration::MAX;
        }
        job.run(control)
    })
}

/// The real planner for one map and one set of options. What it finds for the site without
/// obstacles, it finds once. It finishes even a job that was cancelled.
pub fn cached() -> Worker {
    cache(true)
}

/// The same, but a site with obstacles gets the routes of the site without. Right of way then has
/// to lead the robots round them. Planning again would take most of the time of a short run.
pub fn cached_without_replanning() -> Worker {
    cache(false)
}

fn cache(replans: bool) -> Worker {
    // The key is the number of robots of a plan, or none for the site.
    let found = Mutex::new(BTreeMap::<Option<usize>, JobOutput>::new());
    Arc::new(move |job, control| {
        let robots = match job {
            Job::Site(_) => None,
            Job::Plan(plan_job) => Some(plan_job.robots),
            Job::Compare(_) | Job::Handover(_) => return job.run(control),
        };
        let is_clear = job.obstacles().is_empty();
        let known = found.lock().unwrap().get(&robots).cloned();
        if let Some(known) = known.filter(|_| is_clear || (!replans && robots.is_some())) {
            return Ok(known);
        }
        let output = job.run(&Control::default())?;
        if is_clear && output.is_final() {
            found.lock().unwrap().insert(robots, output.clone());
        }
        Ok(output)
    })
}

/// Fills the cache of the setup's worker with the plans for robots at `starts`, and for fewer.
/// Returns a state that holds those plans. Given as `earlier`, it saves the next call the search.
pub fn plan_ahead(setup: &Setup, starts: &[Point], earlier: Option<SavedState>) -> SavedState {
    let mut sim = FleetSim::new(setup, starts, 0);
    sim.saved = earlier;
    sim.start_planner();
    sim.tick();
    while !sim.jobs.is_empty() {
        sim.tick();
    }
    sim.state()
}

/// A plan of any routes, with one timetable for each or with none. Its figures mean nothing.
pub fn plan_of(routes: &[Route], timetables: &[Timetable]) -> Plan {
    // Only the planner makes a `Plan`, so that of a small room is filled with the routes.
    static TEMPLATE: LazyLock<Plan> = LazyLock::new(|| {
        let outline = [[0., 0.], [3., 0.], [3., 3.], [0., 3.]];
        let room = TestSite::of_outline(&outline, site_options(0.2, 0.0));
        let mut options = PlanOptions::unlimited(2);
        options.speed = Some(0.5);
        watchman_routes::plan(&room.site, &options, &Control::default()).unwrap()
    });
    let mut plan = TEMPLATE.clone();
    plan.routes = routes.to_vec();
    plan.pacing.take_if(|_| timetables.is_empty());
    if let Some(pacing) = &mut plan.pacing {
        pacing.lap_time = timetables[0].lap_time();
        pacing.timetables = timetables.to_vec();
    }
    plan
}

impl Setup {
    /// Robots then enter each new plan nearby, and stand until they are in step.
    pub fn without_handovers(mut self) -> Self {
        let worker = self.worker;
        self.worker = Arc::new(move |job, control| match job {
            Job::Handover(_) => Ok(JobOutput::Entries(None)),
            _ => worker(job, control),
        });
        self
    }

    /// Has the fleet drive these plans, whatever stands in their way. A fleet of a size that has no
    /// plan gets the first routes of the first plan.
    pub fn with_plans(mut self, plans: Vec<Plan>) -> Self {
        self.settings.stopped_robots_block = false;
        let site_worker = self.worker;
        self.worker = Arc::new(move |job, control| {
            let Job::Plan(plan_job) = job else {
                return site_worker(job, control);
            };
            let own = plans.iter().find(|it| it.routes.len() == plan_job.robots);
            let mut plan = own.unwrap_or(&plans[0]).clone();
            plan.routes.truncate(plan_job.robots);
            if let Some(pacing) = &mut plan.pacing {
                pacing.timetables.truncate(plan_job.robots);
            }
            Ok(JobOutput::Plan(plan_job.staged(plan, Stage::Finished)))
        });
        self
    }
}
