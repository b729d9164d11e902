//! `report`: the page of a recorded patrol.

use std::process::ExitCode;
use std::sync::Arc;

use super::arguments::Report;
use super::files::{check_outputs, inputs, read_site, title};
use crate::fleet::duration;
use crate::fleet::record::Floor;
use crate::pages::RecordedPatrol;
use crate::settings::PlanningSettings;
use crate::store::{PatrolLog, PlanFile, Scene, write_whole};
use crate::{Result, verify};

/// How many misses are printed. The page has all.
const MISSES_PRINTED: usize = 5;

pub fn run(arguments: &Report) -> Result<ExitCode> {
    let Report {
        flags,
        log,
        hours,
        output,
    } = arguments;
    let (plan_file, defaults) = (PatrolLog::plan_in(log), PlanningSettings::default());
    let mut inputs = inputs(&flags.map, &flags.over(defaults.clone()));
    inputs.extend(PatrolLog::files(log)?);
    inputs.push(plan_file.clone());
    check_outputs(&inputs, std::slice::from_ref(output), &[])?;
    let mut settings = flags.over(if plan_file.is_file() {
        PlanFile::read(&plan_file)?.settings
    } else {
        let missing = plan_file.display();
        log::warn!("{missing} is missing, so only the flags say how to use the map");
        defaults
    });
    let site = Arc::new(read_site(&flags.map, &mut settings)?);
    let sensor_range = settings.plan.range_on(&site);
    let floor = Arc::new(Floor::new(Arc::clone(&site), &settings.plan));
    let patrol = RecordedPatrol::read(floor, log, hours.map(|hours| 3600.0 * hours))?;

    log::info!("{}", summary(&patrol));
    let scene = Scene {
        checkpoints: &settings.plan.checkpoints,
        pacing: None,
        title: title(&flags.map),
        site: &site,
        patrols: &[],
        sensor_range,
        coverage: &verify(&site, &[], None),
        objective: Default::default(),
        lower_bound: 0.0,
    };
    write_whole(output, patrol.html(&scene).as_bytes()).map(|()| ExitCode::SUCCESS)
}

fn summary(patrol: &RecordedPatrol) -> String {
    let facts = patrol
        .facts()
        .into_iter()
        .map(|(name, fact)| format!("{name:<14}{fact}"));
    let misses = patrol.worst_misses().take(MISSES_PRINTED).map(|miss| {
        let [what, why] = patrol.describe(miss);
        format!(
            "  from {} in, {what}: {}",
            duration(miss.from),
            why.replace(char::is_control, " ")
        )
    });
    Vec::from_iter(facts.chain(misses)).join("\n")
}
