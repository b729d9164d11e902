//! Planning a site, and presenting the outcome.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::status::FAILED;
use super::{files, progress, sizing, summary};
use crate::Result;
use crate::limits::MAX_ROBOTS;
use crate::planner::{FleetPlans, Plan, PlanOptions};
use crate::site::Site;
use crate::store::{KeptTime, Patrol, Scene};

/// A plan, and what was found in sizing its fleet.
pub struct Planned {
    pub plan: Plan,
    pub time: Option<KeptTime>,
    /// The paragraphs that follow the summary.
    pub notes: Vec<String>,
}

impl Planned {
    /// Plans `site` with a progress bar. With `revisit`, the plan is for the fewest robots whose
    /// longest wait is at most that.
    pub fn new(site: &Site, options: &PlanOptions, revisit: Option<f64>) -> Result<Self> {
        progress::watch(|control| {
            let Some(revisit) = revisit else {
                return crate::plan(site, options, control).map(Self::from);
            };
            let mut plans = FleetPlans::new(site, options, control);
            let plan = plans.for_revisit(revisit)?;
            let time = plan.pacing.as_ref().map(|pacing| KeptTime {
                asked: Some(revisit),
                kept: pacing.longest_wait,
                remark: "that is with every robot on patrol and in step; `watchman-routes check` \
                         also counts breaks and handovers"
                    .into(),
            });
            // The last row is the fleet that keeps the time with one robot away.
            let table = sizing::table(&mut plans, MAX_ROBOTS.min(plan.routes.len() + 1));
            let notes = table.into_iter().chain(time.as_ref().map(sizing::verdict));
            Ok(Self {
                notes: notes.collect(),
                plan,
                time,
            })
        })
    }

    /// Calls `present` with the scene of the plan, and then prints the notes.
    pub fn show(
        &self,
        map: &Path,
        site: &Site,
        options: &PlanOptions,
        present: impl FnOnce(&Scene<'_>) -> Result<ExitCode>,
    ) -> Result<ExitCode> {
        let status = present(&Scene {
            title: files::title(map),
            time: self.time.clone(),
            ..Scene::of(
                &self.plan,
                &Patrol::numbered(&self.plan.routes),
                site,
                options,
            )
        })?;
        self.notes.iter().for_each(|note| log::info!("\n{note}"));
        Ok(status)
    }
}

impl From<Plan> for Planned {
    fn from(plan: Plan) -> Self {
        Self {
            plan,
            time: None,
            notes: vec![],
        }
    }
}

/// Prints the summary and the faults, and writes the pictures.
pub fn present(scene: &Scene<'_>, pictures: &[PathBuf]) -> Result<ExitCode> {
    log::info!("{}", summary::of(scene));
    for fault in &scene.coverage.faults {
        log::error!("the plan does not hold: {fault}");
    }
    for path in pictures {
        scene.write(path)?;
    }
    Ok(if scene.coverage.holds() {
        ExitCode::SUCCESS
    } else {
        FAILED.into()
    })
}
