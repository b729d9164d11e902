//! What the fleet is asked to patrol.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::planner::PlanOptions;
use crate::site::input::{Cell, Shape};
use crate::site::{Map, SiteOptions};

/// A map as it reached the fleet.
#[derive(Debug, Clone, PartialEq)]
pub struct Chart {
    pub map: Map,
    pub frame: String,
    /// The topic or file, for messages.
    pub source: String,
    /// Whether its file was read with [`ReadOptions::nav2_grey`](crate::ReadOptions::nav2_grey).
    pub nav2_grey: bool,
}

/// How to patrol any map. The number of robots and the obstacles are filled in for each plan.
#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    pub site: SiteOptions,
    pub plan: PlanOptions,
}

impl Options {
    /// Those that decide what makes a route good, by the names of the parameters. The rest decide
    /// only what the site is.
    pub(super) fn by_name(&self) -> BTreeMap<String, Value> {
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
    pub(super) fn asks_the_same(&self, other: &Self) -> bool {
        self.plan == other.plan && self.by_name() == other.by_name()
    }
}

#[derive(Debug, Clone)]
pub struct Input {
    pub chart: Arc<Chart>,
    pub options: Arc<Options>,
}

impl Input {
    /// Whether the two give the same routes. SLAM turns unknown cells into walls all the time, and
    /// only cleaning tells those apart.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let (a, b) = (&*self.chart, &*other.chart);
        let is_free = |cell: &Cell| *cell == Cell::Free;
        let has_same_space = || match (&a.map.shape, &b.map.shape) {
            (Shape::Grid(a), Shape::Grid(b)) if !self.options.site.clean_map => {
                (a.width, a.resolution, a.origin) == (b.width, b.resolution, b.origin)
                    && a.cells.iter().map(is_free).eq(b.cells.iter().map(is_free))
            }
            (a, b) => a == b,
        };
        self.options == other.options
            && (&a.frame, &a.source, a.nav2_grey) == (&b.frame, &b.source, b.nav2_grey)
            && has_same_space()
    }
}
