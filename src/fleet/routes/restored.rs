//! The plans from before a restart. Each is only a start for planning: it is kept as it is if the
//! verifier finds that it holds on today's site.

use std::sync::Arc;

use super::cache::PlanCache;
use super::job::StagedPlan;
use crate::coverage::verify;
use crate::fleet::state::Robot;
use crate::geometry::{Point, Route};
use crate::planner::Plan;
use crate::settings::PatrolOptions;
use crate::site::Site;
use crate::store::saved::{SavedPlan, SavedPlans};

#[derive(Debug, Default)]
pub struct RestoredPlans {
    /// What the plans were made with, if there are any.
    pub options: Option<Arc<PatrolOptions>>,
    pub plans: Vec<SavedPlan>,
    /// The route that each robot held, until there is a plan.
    held: Vec<Option<Route>>,
}

fn route_of(points: &[[f64; 2]]) -> Route {
    Route::new(points.iter().copied().map(Point::from).collect())
}

impl RestoredPlans {
    /// Plans that were made with other `options` are dropped.
    pub fn new(saved: SavedPlans, options: &Arc<PatrolOptions>, robots: &[Robot]) -> Self {
        // An option that the saving release did not have is not compared.
        let current = options.by_name();
        if (saved.options.iter()).any(|(name, value)| current.get(name) != Some(value)) {
            log::info!("the saved plans were made with other options");
            return Self::default();
        }
        let held = |robot: &Robot| {
            saved.plans.iter().find_map(|plan| {
                let (_, index) = plan.holders.iter().find(|(name, _)| *name == robot.name)?;
                Some(route_of(plan.routes.get(*index)?))
            })
        };
        Self {
            held: robots.iter().map(held).collect(),
            options: Some(Arc::clone(options)),
            plans: saved.plans,
        }
    }

    pub fn route(&self, robot: usize) -> Option<&Route> {
        self.held.get(robot)?.as_ref()
    }

    /// The plan for `robots`, with nothing measured on it.
    pub fn staged(&self, robots: usize, avoids_robots: bool, site: &Site) -> Option<StagedPlan> {
        let fits = |it: &&SavedPlan| (it.routes.len(), it.avoids_robots) == (robots, avoids_robots);
        let (saved, options) = (self.plans.iter().find(fits)?, self.options.clone()?);
        let plan = Plan {
            routes: saved.routes.iter().map(|points| route_of(points)).collect(),
            objective: options.plan.objective,
            lower_bound: 0.0,
            coverage: verify(site, &[], None),
            pacing: None,
            checkpoints: vec![],
            visits: vec![],
        };
        let [searched_cost, searched_area] = saved.searched_cost_and_area;
        Some(StagedPlan {
            undented: plan.routes.as_slice().into(),
            plan: Arc::new(plan),
            stage: saved.stage,
            options,
            searched_cost,
            searched_area,
        })
    }

    /// Keeps only the plans that `cache`, by which the fleet drives, has yet to take up.
    pub fn drop_plans_in(&mut self, cache: &PlanCache) {
        self.held.clear();
        self.plans.retain_mut(|plan| {
            plan.holders.clear();
            !plan.avoids_robots && cache.clear().outcome(plan.routes.len()).is_none()
        });
    }
}
