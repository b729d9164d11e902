//! What the fleet is asked to patrol.

use std::sync::Arc;

use crate::planner::PlanOptions;
use crate::site::{Map, SiteOptions};

/// A map as it reached the monitor.
#[derive(Debug, Clone, PartialEq)]
pub struct Chart {
    pub map: Map,
    pub frame: String,
    /// The topic or file, for messages.
    pub source: String,
}

/// How to patrol any map. The monitor fills in the number of robots and the obstacles.
#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    pub site: SiteOptions,
    pub plan: PlanOptions,
}

impl Options {
    /// Whether routes made for the one are a fair start for the other.
    pub(super) fn asks_the_same(&self, other: &Self) -> bool {
        self.plan == other.plan
            && self.site.robot_radius == other.site.robot_radius
            && self.site.driving_margin == other.site.driving_margin
            && self.site.wall_gap == other.site.wall_gap
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Input {
    pub chart: Arc<Chart>,
    pub options: Arc<Options>,
}
