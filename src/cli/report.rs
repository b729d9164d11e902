//! `report`: the page of a recorded patrol.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{Args, ValueHint};

use super::arguments::Setting;
use super::commands::{check_outputs, load_site, title};
use crate::fleet::duration;
use crate::fleet::record::Floor;
use crate::pages::RecordedPatrol;
use crate::store::{PatrolLog, PlanFile, Scene, write_whole};
use crate::{Result, verify};

pub const EXAMPLES: &str = "\
The site and the sensor are as the planner had them last, unless a flag says otherwise.

Examples:
  watchman-routes report map.yaml /var/log/patrol --output night.html
  watchman-routes report map.yaml /var/log/patrol --hours 12 --output night.html";

/// The rest are on the page.
const MISSES_TOLD: usize = 5;

#[derive(Debug, Args)]
pub struct Report {
    #[command(flatten)]
    setting: Setting,
    /// The planner's log_directory
    #[arg(value_name = "LOG_DIR", value_hint = ValueHint::DirPath)]
    log: PathBuf,
    /// Report on the last hours of the log, rather than on all of it
    #[arg(long, value_name = "H", value_parser = hours)]
    hours: Option<f64>,
    /// The page to write
    #[arg(short, long, value_name = "FILE.html", help_heading = "Output")]
    output: PathBuf,
}

fn hours(text: &str) -> std::result::Result<f64, &'static str> {
    let hours = text.parse().ok().filter(|&hours: &f64| hours > 0.0);
    hours.ok_or("it must be a positive number")
}

pub fn run(arguments: &Report) -> Result<ExitCode> {
    let Report {
        setting,
        log,
        hours,
        output,
    } = arguments;
    let plan_file = PatrolLog::plan_in(log);
    let used = PatrolLog::files(log)?
        .into_iter()
        .chain([plan_file.clone()]);
    check_outputs(&setting.files, used, std::slice::from_ref(output), &[])?;
    let plan = plan_file
        .is_file()
        .then(|| PlanFile::read(&plan_file))
        .transpose()?;
    if plan.is_none() {
        log::warn!(
            "{} is missing, so only the flags say how to use the map",
            plan_file.display()
        );
    }
    let (reading, options, range, checkpoints) = plan
        .map(|it| (it.reading, it.site, it.sensor_range, it.checkpoints))
        .unwrap_or_default();
    let site = Arc::new(load_site(setting, reading, options)?);
    let sensor_range = setting.sensor_range.or(range);
    let floor = Arc::new(Floor::new(Arc::clone(&site), sensor_range));
    let night = RecordedPatrol::read(floor, log, hours.map(|hours| 3600.0 * hours))?;

    log::info!("{}", summary(&night));
    let scene = Scene {
        hidden: None,
        checkpoints: &checkpoints,
        pacing: None,
        title: title(&setting.files.map),
        site: &site,
        patrols: &[],
        sensor_range,
        coverage: &verify(&site, &[], None),
        objective: Default::default(),
        lower_bound: 0.0,
    };
    write_whole(output, night.html(&scene).as_bytes()).map(|()| ExitCode::SUCCESS)
}

fn summary(night: &RecordedPatrol) -> String {
    let facts = night
        .facts()
        .into_iter()
        .map(|(name, fact)| format!("{name:<14}{fact}"));
    let misses = night.worst_misses().take(MISSES_TOLD).map(|miss| {
        let [what, why] = night.describe(miss);
        format!(
            "  from {} in, {what}: {}",
            duration(miss.from),
            why.replace(char::is_control, " ")
        )
    });
    Vec::from_iter(facts.chain(misses)).join("\n")
}
