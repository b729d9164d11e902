//! Planning a site, and presenting the outcome.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::status::FAILED;
use super::{files, progress, summary};
use crate::Result;
use crate::planner::PlanOptions;
use crate::site::Site;
use crate::store::{Patrol, Scene};

/// Plans `site` with a progress bar, and calls `then` with the outcome. With `revisit`, the plan
/// is for the fewest robots whose longest wait is at most that.
pub fn with_plan<T>(
    map: &Path,
    site: &Site,
    options: &PlanOptions,
    revisit: Option<f64>,
    then: impl FnOnce(&Scene<'_>) -> Result<T>,
) -> Result<T> {
    let plan = progress::watch(|control| match revisit {
        Some(revisit) => crate::plan_for_revisit(site, options, revisit, control),
        None => crate::plan(site, options, control),
    })?;
    then(&Scene {
        title: files::title(map),
        ..Scene::of(&plan, &Patrol::numbered(&plan.routes), site, options)
    })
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
