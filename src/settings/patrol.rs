//! How to patrol any map.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::planner::PlanOptions;
use crate::site::SiteOptions;

/// How to patrol any map. The number of robots and the obstacles are filled in for each plan.
#[derive(Debug, Clone, PartialEq)]
pub struct PatrolOptions {
    pub site: SiteOptions,
    pub plan: PlanOptions,
}

impl PatrolOptions {
    /// Those that decide what makes a route good, by the names of the parameters. The rest decide
    /// only what the site is.
    pub fn by_name(&self) -> BTreeMap<String, Value> {
        let (site, plan) = (&self.site, &self.plan);
        let options = [
            ("robot_radius", json!(site.robot_radius)),
            ("driving_margin", json!(site.driving_margin)),
            ("wall_gap", json!(site.wall_gap)),
            ("sensor_range", json!(plan.sensor_range)),
            ("objective", json!(plan.objective)),
            ("method", json!(plan.method.to_string())),
            (
                "time_limit",
                json!(plan.time_limit.map(|it| it.as_secs_f64())),
            ),
            ("seed", json!(plan.seed)),
            ("hidden", json!(plan.hidden)),
            ("promise", json!(plan.promise)),
            ("patrol_speed", json!(plan.speed)),
        ];
        options.map(|(name, value)| (name.to_owned(), value)).into()
    }

    /// Whether routes made for the one are a fair start for the other.
    pub fn asks_the_same(&self, other: &Self) -> bool {
        self.plan == other.plan && self.by_name() == other.by_name()
    }
}
