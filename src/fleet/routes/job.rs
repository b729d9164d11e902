//! The work that the fleet asks for and does not wait for.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::layout::{Layout, Survey};
use super::{Input, PatrolOptions};
use crate::coverage::{Coverage, Promise};
use crate::geometry::Route;
use crate::planner::{Control, Plan, PlanOptions, adopt, check, first_plan, plan};
use crate::site::{Disc, Site};
use crate::{Error, Result};

/// The longest route that is handed out, in metres: as a dense path it has a million poses.
pub const MAX_ROUTE_LENGTH: f64 = 50_000.0;

/// Routes that still guard this share of a changed site are worth mending.
const WORTH_MENDING: f64 = 0.9;
/// For how long the fleet stays on routes that no longer hold, in the hope of similar ones.
const MENDING_TIME: Duration = Duration::from_secs(2);
/// A plan stays finished while its cost and its target's area are within this share of what they
/// were after the last full search. Another search would gain too little to move the fleet for.
const SLIGHT_CHANGE: f64 = 0.1;

/// How far a plan has come. It is valid at every stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// No search has touched it.
    First,
    /// A search was cut short, or was for another site.
    Partial,
    Finished,
}

/// A valid plan, and what is known of its worth.
#[derive(Debug, Clone)]
pub struct Draft {
    pub plan: Arc<Plan>,
    pub stage: Stage,
    pub(super) options: Arc<PatrolOptions>,
    /// The cost and the target's area when it was last searched.
    pub(super) yardstick: [f64; 2],
}

#[derive(Debug, Clone)]
pub enum Effort {
    /// Any valid plan, soon.
    Soon,
    /// A valid plan that is like the earlier one, if that can be had in a moment.
    Mend,
    /// The full search, to beat this plan.
    Finish(Draft),
}

/// A plan to compute.
#[derive(Debug, Clone)]
pub struct Order {
    pub input: Input,
    pub layout: Arc<Layout>,
    pub robots: usize,
    pub effort: Effort,
    /// A plan that serves as many robots, on this site or on one that may be like it.
    pub(super) earlier: Option<Draft>,
}

#[derive(Debug, Clone)]
pub enum Job {
    Survey(Survey),
    Plan(Order),
}

#[derive(Debug, Clone)]
pub enum Product {
    Layout(Arc<Layout>),
    Draft(Draft),
}

impl Product {
    /// Whether no later job will better it.
    pub fn is_final(&self) -> bool {
        !matches!(self, Self::Draft(draft) if draft.stage != Stage::Finished)
    }
}

impl Job {
    /// What stands on the site that it is for.
    pub fn obstacles(&self) -> &[Disc] {
        match self {
            Self::Survey(survey) => &survey.obstacles,
            Self::Plan(order) => &order.site().options().obstacles,
        }
    }

    /// Does the work, which may take minutes.
    pub fn run(&self, control: &Control) -> Result<Product> {
        match self {
            Self::Survey(survey) => survey.run().map(Arc::new).map(Product::Layout),
            Self::Plan(order) => order.run(control).map(Product::Draft),
        }
    }
}

impl Order {
    fn run(&self, control: &Control) -> Result<Draft> {
        let draft = match &self.effort {
            Effort::Finish(rival) => self.finish(rival, control)?,
            Effort::Soon | Effort::Mend => self.begin(control)?,
        };
        check_length(&draft.plan)?;
        Ok(draft)
    }

    fn begin(&self, control: &Control) -> Result<Draft> {
        match self.promising() {
            Some((earlier, coverage)) if coverage.holds() => {
                let options = self.options(Some(earlier));
                let kept = adopt(self.site(), &earlier.plan, coverage, &options);
                Ok(self.successor(earlier, kept))
            }
            Some((earlier, _))
                if matches!(self.effort, Effort::Mend) && earlier.stage != Stage::First =>
            {
                let mut options = self.options(Some(earlier));
                options.time_limit =
                    Some(options.time_limit.unwrap_or(MENDING_TIME).min(MENDING_TIME));
                Ok(self.successor(earlier, plan(self.site(), &options, control)?))
            }
            _ => Ok(self.draft(first_plan(self.site(), &self.options(None))?, Stage::First)),
        }
    }

    fn finish(&self, rival: &Draft, control: &Control) -> Result<Draft> {
        let earlier = self.promising().map(|(earlier, _)| earlier);
        let mut found = plan(self.site(), &self.options(earlier), control)?;
        let is_better = found.cost() < rival.plan.cost();
        if control.is_cancelled() {
            return is_better
                .then(|| self.draft(found, Stage::Partial))
                .ok_or(Error::Cancelled);
        }
        if !is_better && !crowds_more(&rival.plan, &found) {
            found = Plan {
                lower_bound: found.lower_bound,
                ..Plan::clone(&rival.plan)
            };
        }
        Ok(self.draft(found, Stage::Finished))
    }

    /// The earlier plan and what it does on this site, if it is worth starting from.
    fn promising(&self) -> Option<(&Draft, Coverage)> {
        let earlier = self.earlier.as_ref()?;
        earlier
            .options
            .asks_the_same(&self.input.options)
            .then_some(())?;
        let options = self.options(Some(earlier));
        let coverage = check(self.site(), &options.earlier, &options);
        (coverage.guarded >= WORTH_MENDING).then_some((earlier, coverage))
    }

    /// `plan`, which was made from `earlier` without a full search.
    fn successor(&self, earlier: &Draft, plan: Plan) -> Draft {
        let mut draft = self.draft(plan, earlier.stage);
        let mut changes = draft.yardstick.iter().zip(earlier.yardstick);
        let is_slight = changes.all(|(now, then)| (now - then).abs() <= SLIGHT_CHANGE * then);
        let is_slight = is_slight && !crowds_more(&draft.plan, &earlier.plan);
        if draft.stage == Stage::Finished && !is_slight {
            draft.stage = Stage::Partial;
        }
        draft.yardstick = earlier.yardstick;
        draft
    }

    pub fn draft(&self, plan: Plan, stage: Stage) -> Draft {
        Draft {
            yardstick: [cost_of_its_ground(&plan), self.site().target().area()],
            plan: Arc::new(plan),
            stage,
            options: Arc::clone(&self.input.options),
        }
    }

    fn site(&self) -> &Site {
        &self.layout.site
    }

    fn options(&self, earlier: Option<&Draft>) -> PlanOptions {
        // Only a plan whose robots share one route is ever for another number of them.
        let routes = earlier
            .iter()
            .flat_map(|it| it.plan.routes.iter().cycle().take(self.robots));
        PlanOptions {
            robots: self.robots,
            earlier: routes.cloned().collect(),
            ..self.input.options.plan.clone()
        }
    }
}

/// The cost of a plan, with a route that all robots share counted once.
fn cost_of_its_ground(plan: &Plan) -> f64 {
    match plan.coverage.promise {
        Promise::Seen => plan.routes.first().map_or(0.0, Route::length),
        _ => plan.cost(),
    }
}

/// Whether `plan` keeps the wall gap worse than `other`, as routes do that still hold when a robot
/// has stopped beside them.
fn crowds_more(plan: &Plan, other: &Plan) -> bool {
    /// In metres of route: less than passing one robot takes.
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
