//! The planning jobs that the fleet has others run, so that it never waits for one.

use std::sync::Arc;
use std::time::Duration;

use super::handover::{Entry, HandoverJob};
use super::input::PlanInput;
use super::prepared_site::{PreparedSite, SiteJob};
use crate::coverage::{Coverage, Promise};
use crate::fleet::maps::Comparison;
use crate::geometry::{Point, Route};
use crate::planner::{Control, Plan, PlanOptions, adopt, bend, check, first_plan, plan};
use crate::settings::PatrolOptions;
use crate::site::{Disc, Site};
use crate::store::saved::Stage;
use crate::{Error, Result};

/// The longest route that is handed out, in metres. As a dense path it has a million poses.
pub const MAX_ROUTE_LENGTH: f64 = 50_000.0;

/// Routes that still guard this share of a changed site are worth repairing.
const WORTH_REPAIRING: f64 = 0.9;
/// A plan stays finished while its cost and its target's area are within this share of what they
/// were after the last full search. Another search would gain too little to move the fleet for.
const SLIGHT_CHANGE: f64 = 0.1;

/// A valid plan, and how far its search has come.
#[derive(Debug, Clone)]
pub struct StagedPlan {
    pub plan: Arc<Plan>,
    pub stage: Stage,
    pub(super) options: Arc<PatrolOptions>,
    /// The routes before they were bent round nearer walls. Each repair starts from these, so that
    /// the dents of a flickering map do not add up.
    pub(super) undented: Arc<[Route]>,
    /// The plan's cost and the target's area after the last full search.
    pub(super) searched_cost: f64,
    pub(super) searched_area: f64,
}

#[derive(Debug, Clone)]
pub enum Effort {
    /// The job finds any valid plan, quickly.
    Quick,
    /// The job finds a valid plan that is like the earlier one, if that can be done in this time.
    Repair(Duration),
    /// The job runs the full search, to improve on this plan.
    Finish(StagedPlan),
}

/// A plan to compute.
#[derive(Debug, Clone)]
pub struct PlanJob {
    pub input: PlanInput,
    pub prepared: Arc<PreparedSite>,
    pub robots: usize,
    pub effort: Effort,
    /// A plan that serves as many robots, on this site or on one that may be like it.
    pub(super) earlier: Option<StagedPlan>,
}

#[derive(Debug, Clone)]
pub enum Job {
    Site(SiteJob),
    Plan(PlanJob),
    Compare(Comparison),
    Handover(HandoverJob),
}

#[derive(Debug, Clone)]
pub enum JobOutput {
    Site(Arc<PreparedSite>),
    Plan(StagedPlan),
    /// A place where two maps differ, if there is one.
    Difference(Option<Point>),
    Entries(Option<Vec<Entry>>),
}

impl JobOutput {
    /// Whether no later job will improve on it.
    pub fn is_final(&self) -> bool {
        !matches!(self, Self::Plan(staged) if staged.stage != Stage::Finished)
    }
}

impl Job {
    /// What stands on the site that the job is for.
    pub fn obstacles(&self) -> &[Disc] {
        match self {
            Self::Site(job) => &job.obstacles,
            Self::Plan(job) => &job.site().options().obstacles,
            Self::Compare(_) | Self::Handover(_) => &[],
        }
    }

    /// Does the work, which may take minutes.
    pub fn run(&self, control: &Control) -> Result<JobOutput> {
        match self {
            Self::Site(job) => job.run().map(Arc::new).map(JobOutput::Site),
            Self::Plan(job) => job.run(control).map(JobOutput::Plan),
            Self::Compare(job) => Ok(JobOutput::Difference(job.run())),
            Self::Handover(job) => Ok(JobOutput::Entries(job.run())),
        }
    }
}

impl PlanJob {
    fn run(&self, control: &Control) -> Result<StagedPlan> {
        let staged = match &self.effort {
            Effort::Finish(current) => self.finish(current, control)?,
            Effort::Quick | Effort::Repair(_) => self.begin(control)?,
        };
        check_length(&staged.plan)?;
        Ok(staged)
    }

    fn begin(&self, control: &Control) -> Result<StagedPlan> {
        match (self.promising(), &self.effort) {
            (Some((earlier, coverage)), _) if coverage.holds() => {
                let options = self.options(&earlier.plan.routes);
                let kept = adopt(self.site(), &earlier.plan, coverage, &options);
                Ok(StagedPlan {
                    undented: Arc::clone(&earlier.undented),
                    ..self.successor(earlier, kept)
                })
            }
            (Some((earlier, _)), &Effort::Repair(time)) if earlier.stage != Stage::First => {
                self.repair(earlier, time, control)
            }
            _ => Ok(self.staged(first_plan(self.site(), &self.options(&[]))?, Stage::First)),
        }
    }

    /// A search comes second, since it moves the routes everywhere. A robot whose route changes ahead
    /// of it and behind it may skip a part of its lap.
    fn repair(
        &self,
        earlier: &StagedPlan,
        time: Duration,
        control: &Control,
    ) -> Result<StagedPlan> {
        let limited = |routes| {
            let mut options = self.options(routes);
            options.time_limit = Some(options.time_limit.unwrap_or(time).min(time));
            options
        };
        if let Some((bent, undented)) = bend(self.site(), &limited(&earlier.undented), control) {
            return Ok(StagedPlan {
                undented: undented.into(),
                ..self.successor(earlier, bent)
            });
        }
        let searched = plan(self.site(), &limited(&earlier.plan.routes), control)?;
        Ok(self.successor(earlier, searched))
    }

    fn finish(&self, current: &StagedPlan, control: &Control) -> Result<StagedPlan> {
        let earlier = (self.promising()).map_or(&[][..], |(earlier, _)| &earlier.plan.routes);
        let mut found = plan(self.site(), &self.options(earlier), control)?;
        let is_better = found.cost() < current.plan.cost();
        if control.is_cancelled() {
            return is_better
                .then(|| self.staged(found, Stage::Partial))
                .ok_or(Error::Cancelled);
        }
        if !is_better && !is_closer_to_obstacles(&current.plan, &found) {
            found = Plan {
                lower_bound: found.lower_bound,
                ..Plan::clone(&current.plan)
            };
        }
        Ok(self.staged(found, Stage::Finished))
    }

    /// The earlier plan and what it does on this site, if it is worth starting from.
    fn promising(&self) -> Option<(&StagedPlan, Coverage)> {
        let earlier = self.earlier.as_ref()?;
        earlier
            .options
            .asks_the_same(&self.input.options)
            .then_some(())?;
        let options = self.options(&earlier.plan.routes);
        let coverage = check(self.site(), &options.earlier, &options);
        (coverage.guarded >= WORTH_REPAIRING).then_some((earlier, coverage))
    }

    /// Rates `plan`, which was made from `earlier` without a full search.
    fn successor(&self, earlier: &StagedPlan, plan: Plan) -> StagedPlan {
        let new = self.staged(plan, earlier.stage);
        let is_close = |now: f64, then: f64| (now - then).abs() <= SLIGHT_CHANGE * then;
        let is_slight = is_close(new.searched_cost, earlier.searched_cost)
            && is_close(new.searched_area, earlier.searched_area)
            && !is_closer_to_obstacles(&new.plan, &earlier.plan);
        StagedPlan {
            stage: match earlier.stage {
                Stage::Finished if !is_slight => Stage::Partial,
                stage => stage,
            },
            searched_cost: earlier.searched_cost,
            searched_area: earlier.searched_area,
            ..new
        }
    }

    pub fn staged(&self, plan: Plan, stage: Stage) -> StagedPlan {
        StagedPlan {
            searched_cost: cost_without_copies(&plan),
            searched_area: self.site().target().area(),
            undented: plan.routes.as_slice().into(),
            plan: Arc::new(plan),
            stage,
            options: Arc::clone(&self.input.options),
        }
    }

    fn site(&self) -> &Site {
        &self.prepared.site
    }

    fn options(&self, earlier: &[Route]) -> PlanOptions {
        // Only a plan whose robots share one route is ever for another number of them.
        let routes = earlier.iter().cycle().take(self.robots);
        PlanOptions {
            robots: self.robots,
            earlier: routes.cloned().collect(),
            checkpoints: self.prepared.checkpoints.clone(),
            ..self.input.options.plan.clone()
        }
    }
}

/// The cost of a plan, with a route that all robots share counted once.
fn cost_without_copies(plan: &Plan) -> f64 {
    match plan.coverage.promise {
        Promise::Seen => plan.routes.first().map_or(0.0, Route::length),
        _ => plan.cost(),
    }
}

/// Whether `plan` keeps the wall gap worse than `other`, as routes do that still hold when a robot
/// has stopped beside them.
fn is_closer_to_obstacles(plan: &Plan, other: &Plan) -> bool {
    /// This is fewer metres of route than it takes to pass one robot.
    const NOTICEABLE: f64 = 0.25;
    let for_each_robot = |it: &Plan| it.coverage.needlessly_close / it.routes.len() as f64;
    (for_each_robot(plan) - for_each_robot(other)) * plan.routes.len() as f64 > NOTICEABLE
}

/// Refuses a plan whose routes are too long to send as dense paths.
pub fn check_length(plan: &Plan) -> Result<()> {
    let mut lengths = plan.routes.iter().map(|route| route.length());
    match lengths.find(|&length| length > MAX_ROUTE_LENGTH) {
        None => Ok(()),
        Some(length) => Err(Error::BadInput(format!(
            "a route of {length:.0} m is longer than the limit of {MAX_ROUTE_LENGTH} m for a \
             path; are the coordinates in metres?"
        ))),
    }
}
