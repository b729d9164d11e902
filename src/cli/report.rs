//! `report`: the verdict and the page of a recorded patrol.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::SystemTime;

use super::arguments::Report;
use super::files::{Output, check_outputs, inputs, read_map, site_of, title};
use super::status::FAILED;
use super::{moment, streams};
use crate::fleet::record::Floor;
use crate::pages::{Log, Period, RecordedPatrol, ReportOptions, Summary};
use crate::settings::PlanningSettings;
use crate::site::input::in_file;
use crate::store::{Patrol, PatrolLog, PlanFile, Scene, write_whole};
use crate::{Error, Result, verify};

/// How many incidents are printed. The page has all.
const INCIDENTS_PRINTED: usize = 10;

pub fn run(arguments: &Report) -> Result<ExitCode> {
    let (flags, folder) = (&arguments.flags, &arguments.log);
    if arguments
        .from
        .and(arguments.to)
        .and(arguments.hours)
        .is_some()
    {
        return Err(Error::BadInput(
            "give at most two of --from, --to and --hours".into(),
        ));
    }
    let (plan_file, given) = (
        PatrolLog::plan_in(folder),
        flags.over(PlanningSettings::default()),
    );
    let mut inputs = inputs(&flags.map, &given);
    inputs.extend(PatrolLog::files(folder)?);
    inputs.push(plan_file.clone());
    let page = arguments.output.as_deref();
    check_outputs(&inputs, page.map(Output::Page))?;

    let plan = read_plan(&plan_file)?;
    let mut settings = (plan.as_ref()).map_or(given.clone(), |it| flags.over(it.settings.clone()));
    let map = read_map(&flags.map, &mut settings)?;
    let site = Arc::new(site_of(&map, &flags.map, &settings)?);
    let routes = plan.iter().flat_map(|it| &it.patrols);
    let options = ReportOptions {
        from: arguments.from,
        to: arguments.to,
        seconds: arguments.hours.map(|hours| 3600.0 * hours),
        now: SystemTime::UNIX_EPOCH
            .elapsed()
            .ok()
            .map(|it| it.as_secs_f64()),
        overdue_after: arguments.overdue_after,
        sensor_range: given.plan.sensor_range,
        longest_route: routes.map(Patrol::length).reduce(f64::max),
    };
    let log = Log::Folder(folder);
    let period = Period::of(log, options)?;
    let by_status = period.other_map(&site);
    let by_plan = || {
        plan.as_ref()
            .filter(|_| period.has_last_map())?
            .misfit(&map, &site)
    };
    if let Some(cause) = by_status.or_else(by_plan) {
        let cause = format!(
            "this is not the map that was patrolled in {}: {cause}",
            folder.display()
        );
        return Err(in_file(&flags.map, cause));
    }

    let floor = Arc::new(Floor::new(Arc::clone(&site), &settings.plan));
    let patrol = RecordedPatrol::read(floor, log, period)?;
    let summary = patrol.summary(settings.plan.promise);
    let scene = Scene {
        checkpoints: &settings.plan.checkpoints,
        pacing: None,
        time: None,
        title: format!("Patrol of {}", title(&flags.map)),
        site: &site,
        patrols: &[],
        sensor_range: settings.plan.range_on(&site),
        coverage: &verify(&site, &[], None),
        objective: Default::default(),
        lower_bound: 0.0,
    };
    log::info!("{}", describe(&summary, &scene));
    let is_whole_log = arguments
        .from
        .or(arguments.to)
        .or(arguments.hours)
        .is_none();
    let is_stale = options
        .now
        .is_some_and(|now| now - summary.to > summary.overdue_after);
    if is_whole_log && summary.wall_clock && is_stale {
        log::warn!("this is only up to the end of the log; --hours judges the time up to now");
    }
    if let Some(path) = page {
        write_whole(path, patrol.html(&summary, &scene).as_bytes())?;
    }
    if arguments.json {
        streams::print(format!("{}\n", serde_json::json!(summary)).as_bytes())?;
    }
    Ok(if summary.green {
        ExitCode::SUCCESS
    } else {
        FAILED.into()
    })
}

/// A planner that never had a plan has written no file.
fn read_plan(path: &Path) -> Result<Option<PlanFile>> {
    if !path.is_file() {
        let missing = path.display();
        log::warn!("{missing} is missing, so only the flags say how to use the map");
        return Ok(None);
    }
    PlanFile::read(path).map(Some)
}

fn describe(summary: &Summary, scene: &Scene<'_>) -> String {
    let moment = |reading| moment::format(reading, summary.wall_clock);
    let period = format!("{} to {}", moment(summary.from), moment(summary.to));
    let facts = summary
        .promise()
        .into_iter()
        .chain([("Period", period)])
        .chain(summary.facts(scene));
    let facts = facts.map(|(name, fact)| format!("  {name:<17}{fact}"));
    let incidents = summary
        .incidents
        .iter()
        .take(INCIDENTS_PRINTED)
        .flat_map(|it| {
            let (title, from, length) = (it.title(), moment(it.from), it.length());
            let details = it.details.iter().map(|text| format!("  also: {text}"));
            [
                format!("From {from}, {length}: {title}"),
                format!("  {}", it.cost),
            ]
            .into_iter()
            .chain(details)
        });
    let more = summary
        .incidents
        .len()
        .checked_sub(INCIDENTS_PRINTED)
        .filter(|&count| count > 0);
    let lines = [summary.verdict.into()]
        .into_iter()
        .chain(facts)
        .chain(incidents);
    let lines = lines.chain(more.map(|count| format!("There are {count} more incidents.")));
    Vec::from_iter(lines.map(|line: String| line.replace(char::is_control, " "))).join("\n")
}
