//! The plans from before a restart. Each is a mere start for planning: it is kept as it is only if
//! the verifier finds that it holds on the site of today.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::library::Library;
use super::{Draft, PatrolOptions, Robot, Routes, Stage};
use crate::coverage::verify;
use crate::geometry::{Point, Route};
use crate::planner::Plan;
use crate::site::Site;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedPlans {
    /// What they were planned with, by the names of the parameters.
    options: BTreeMap<String, Value>,
    plans: Vec<SavedPlan>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct SavedPlan {
    avoids_robots: bool,
    stage: Stage,
    yardstick: [f64; 2],
    /// For each route that a robot held, the robot's name and the route's index.
    shares: Vec<(String, usize)>,
    routes: Vec<Vec<[f64; 2]>>,
}

#[derive(Debug, Default)]
pub struct Heirlooms {
    options: Option<Arc<PatrolOptions>>,
    plans: Vec<SavedPlan>,
    /// For each robot, until there is a plan, the route that it held.
    held: Vec<Option<Route>>,
}

fn route_of(points: &[[f64; 2]]) -> Route {
    Route::new(points.iter().copied().map(Point::from).collect())
}

impl Heirlooms {
    pub fn route(&self, robot: usize) -> Option<&Route> {
        self.held.get(robot)?.as_ref()
    }

    /// The plan for `robots`, with nothing measured on it.
    pub fn draft(&self, robots: usize, avoids_robots: bool, site: &Site) -> Option<Draft> {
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
        Some(Draft {
            plan: Arc::new(plan),
            stage: saved.stage,
            options,
            yardstick: saved.yardstick,
        })
    }

    /// Keeps only those that `library`, by which the fleet now drives, has yet to take up.
    pub fn drop_those_of(&mut self, library: &Library) {
        self.held.clear();
        self.plans.retain_mut(|plan| {
            plan.shares.clear();
            !plan.avoids_robots && library.clear().outcome(plan.routes.len()).is_none()
        });
    }
}

impl Routes {
    pub fn restore(&mut self, saved: SavedPlans, robots: &[Robot]) {
        let options = Arc::clone(self.inputs.options());
        // An option that the saving release lacked has no say.
        let current = options.by_name();
        if (saved.options.iter()).any(|(name, value)| current.get(name) != Some(value)) {
            return log::info!("the saved plans were made with other options");
        }
        let held = |robot: &Robot| {
            saved.plans.iter().find_map(|plan| {
                let (_, index) = plan.shares.iter().find(|(name, _)| *name == robot.name)?;
                Some(route_of(plan.routes.get(*index)?))
            })
        };
        self.heirlooms = Heirlooms {
            held: robots.iter().map(held).collect(),
            options: Some(options),
            plans: saved.plans,
        };
    }

    pub fn save(&self, robots: &[Robot]) -> SavedPlans {
        let in_force = self.library().map(|library| &library.input.options);
        let options = in_force.or(self.heirlooms.options.as_ref());
        let options = options.unwrap_or(self.inputs.options());
        let is_current = |old: &Arc<PatrolOptions>| old.asks_the_same(options);
        let mut plans = vec![];
        if self.heirlooms.options.as_ref().is_some_and(is_current) {
            plans.clone_from(&self.heirlooms.plans);
        }
        // The last book has the obstacles of now, and the first of two plans is the one that counts.
        for book in self.library().iter().flat_map(|it| it.books.iter().rev()) {
            for draft in book.pages.keys().filter_map(|&robots| book.draft(robots)) {
                let handout = self
                    .handout()
                    .filter(|it| Arc::ptr_eq(&it.draft.plan, &draft.plan));
                let shares = handout.iter().flat_map(|handout| &handout.shares);
                let points = |route: &Route| route.points.iter().map(|&at| at.into()).collect();
                plans.push(SavedPlan {
                    avoids_robots: !book.obstacles.is_empty(),
                    stage: draft.stage,
                    yardstick: draft.yardstick,
                    shares: shares
                        .map(|&(it, route)| (robots[it].name.clone(), route))
                        .collect(),
                    routes: draft.plan.routes.iter().map(points).collect(),
                });
            }
        }
        // A first plan is quicker to make again than to keep.
        plans.retain(|plan| plan.stage != Stage::First || !plan.shares.is_empty());
        SavedPlans {
            options: options.by_name(),
            plans,
        }
    }
}
