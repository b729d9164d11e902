//! Reading a plan file, ours or another tool's. Only the routes' points are required.

use std::path::Path;

use super::values::{count, finite, of_kind, point, polygon, size};
use super::{FORMAT_VERSION, Patrol, PlanFile, mask, pacing};
use crate::Result;
use crate::limits::{MAX_COORDINATE, MAX_ROBOTS, MAX_TEXT_BYTES, MAX_VERTICES};
use crate::settings::PlanningSettings;
use crate::site::input::document::Value;
use crate::site::input::{Parsed, in_file, text};
use crate::site::{Areas, Checkpoint, Disc};

impl PlanFile {
    /// Keys that seem misspelt are logged as warnings.
    pub fn read(path: &Path) -> Result<Self> {
        let mut warnings = vec![];
        let plan = text::read(path, MAX_TEXT_BYTES)
            .and_then(|text| Value::from_json(&text))
            .and_then(|document| parse(&document, &mut warnings));
        for warning in warnings {
            log::warn!("{}: {warning}", path.display());
        }
        plan.map_err(|cause| in_file(path, cause))
    }
}

fn parse(file: &Value, warnings: &mut Vec<String>) -> Parsed<PlanFile> {
    file.optional("format_version", warnings, |version| {
        match count(version)? {
            FORMAT_VERSION => Ok(()),
            other => Err(format!(
                "this release reads version {FORMAT_VERSION}, not {other}"
            )),
        }
    })?;
    let routes = file.field("routes", |routes| match routes.list()?.len() {
        0..=MAX_ROBOTS => routes.each("route", |route| parse_route(route, warnings)),
        many => Err(format!(
            "{many} are more than the limit of {MAX_ROBOTS} robots"
        )),
    })?;
    let (mut patrols, lengths): (Vec<_>, _) = routes.into_iter().unzip();
    check_together(&patrols)?;
    for (index, patrol) in patrols.iter_mut().enumerate() {
        if patrol.name.is_empty() {
            patrol.name = Patrol::default_name(index);
        }
    }
    Ok(PlanFile {
        settings: parse_settings(file, warnings)?,
        lower_bound: file
            .optional("lower_bound", warnings, finite)?
            .unwrap_or(0.0),
        robots: file.optional("robots", warnings, count)?,
        target_area: (file.get("coverage")).and_then(|it| finite(it.get("target_area")?).ok()),
        pacing: pacing::parse(file, warnings)?,
        patrols,
        lengths,
    })
}

fn parse_settings(file: &Value, warnings: &mut Vec<String>) -> Parsed<PlanningSettings> {
    let mut settings = PlanningSettings::for_plan_file();
    for mut setting in settings.recorded() {
        file.optional(setting.name, warnings, |value| {
            let value = of_kind(setting.field.kind(), value)?;
            setting.set(&value).map_err(|cause| format!("it {cause}"))
        })?;
    }
    // Files of ours that lack the field were planned with the outdoors as floor.
    let outdoors = file.optional("outdoors", warnings, Value::flag)?;
    settings.reading.outdoors = outdoors.unwrap_or(file.get("format_version").is_some());
    let zones = file.optional("zones", warnings, |zones| zones.each("zone", polygon))?;
    let obstacles = file.optional("stopped_robots", warnings, stopped_robots)?;
    let checkpoints = file.optional("checkpoints", warnings, Checkpoint::parse_all)?;
    let areas = file.optional("areas", warnings, |list| Areas::parse(list, &mut vec![]))?;
    settings.site.areas = areas.unwrap_or_default();
    settings.site.keepout = file.optional("keepout", warnings, mask::parse)?;
    settings.site.keepout_zones = zones.unwrap_or_default();
    settings.site.obstacles = obstacles.unwrap_or_default();
    settings.plan.checkpoints = checkpoints.unwrap_or_default();
    Ok(settings)
}

fn parse_route(route: &Value, warnings: &mut Vec<String>) -> Parsed<(Patrol, Option<f64>)> {
    let points = route.field("points", |points| points.each("point", point))?;
    let times = route.optional("times", warnings, |times| {
        let times = times.each("time", finite)?;
        if times.len() != points.len() {
            return Err(format!(
                "there are {} for {} points",
                times.len(),
                points.len()
            ));
        }
        match times.windows(2).position(|pair| pair[1] < pair[0]) {
            Some(i) => Err(format!("time {} is before the one that precedes it", i + 2)),
            None => Ok(times),
        }
    })?;
    let name = route
        .get("name")
        .and_then(Value::text)
        .unwrap_or_default()
        .into();
    Ok((
        Patrol {
            name,
            points,
            times,
        },
        route.optional("length", warnings, finite)?,
    ))
}

fn stopped_robots(list: &Value) -> Parsed<Vec<Disc>> {
    if list.list()?.len() > MAX_ROBOTS {
        return Err(format!(
            "there are more than the limit of {MAX_ROBOTS} robots"
        ));
    }
    list.each("robot", |robot| {
        let (centre, radius) = (robot.field("at", point)?, robot.field("radius", size)?);
        match radius <= MAX_COORDINATE {
            true => Ok(Disc { centre, radius }),
            false => Err(format!(
                "its radius is past the limit of {MAX_COORDINATE:e} m"
            )),
        }
    })
}

fn check_together(patrols: &[Patrol]) -> Parsed<()> {
    if patrols
        .iter()
        .map(|patrol| patrol.points.len())
        .sum::<usize>()
        > MAX_VERTICES
    {
        return Err(format!(
            "the routes have more vertices than the limit of {MAX_VERTICES}"
        ));
    }
    let tracks = patrols
        .iter()
        .filter(|patrol| patrol.times.is_some())
        .count();
    if tracks != 0 && tracks != patrols.len() {
        return Err("some routes have `times` and others have none".into());
    }
    Ok(())
}
