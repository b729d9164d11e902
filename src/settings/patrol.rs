//! How to patrol any map.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::planning::PlanningSettings;
use super::table::{Table, Topic};
use super::value::Kind;
use crate::planner::PlanOptions;
use crate::site::SiteOptions;

/// How to patrol any map. The number of robots and the obstacles are filled in for each plan.
#[derive(Debug, Clone, PartialEq)]
pub struct PatrolOptions {
    pub site: SiteOptions,
    pub plan: PlanOptions,
}

impl PatrolOptions {
    /// The options that decide what makes a route good, by the names of the parameters. The rest
    /// decide only what the site is.
    pub fn by_name(&self) -> BTreeMap<String, Value> {
        let mut settings = PlanningSettings::from(self.clone());
        settings.complete();
        let table = settings.table().into_iter();
        table
            .filter(|it| it.topic >= Topic::Robot && it.field.kind() != Kind::Path)
            .map(|it| (it.name.to_owned(), json!(it.field.get())))
            .collect()
    }

    /// Whether routes made for the one are a fair start for the other.
    pub fn asks_the_same(&self, other: &Self) -> bool {
        self.plan == other.plan && self.by_name() == other.by_name()
    }
}

impl From<PatrolOptions> for PlanningSettings {
    fn from(PatrolOptions { site, plan }: PatrolOptions) -> Self {
        Self {
            site,
            plan,
            ..Self::default()
        }
    }
}

impl From<PlanningSettings> for PatrolOptions {
    fn from(PlanningSettings { site, plan, .. }: PlanningSettings) -> Self {
        Self { site, plan }
    }
}
