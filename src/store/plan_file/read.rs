//! Reading a plan file, ours or another tool's. Only the routes' points are required.

use std::path::Path;

use super::values::{choice, count, finite, point, polygon, size};
use super::{FORMAT_VERSION, Patrol, PlanFile, mask, pacing};
use crate::Result;
use crate::limits::{LEAST_HIDDEN, MAX_COORDINATE, MAX_ROBOTS, MAX_TEXT_BYTES, MAX_VERTICES};
use crate::site::input::document::Value;
use crate::site::input::{Parsed, in_file, text};
use crate::site::{Checkpoint, Disc, ReadOptions, SiteOptions};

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
    let objective = file.optional("objective", warnings, choice)?;
    Ok(PlanFile {
        reading: ReadOptions {
            nav2_grey: file
                .optional("nav2_grey", warnings, Value::flag)?
                .unwrap_or(false),
            // Files of ours that lack the field were planned that way.
            outdoors: file
                .optional("outdoors", warnings, Value::flag)?
                .unwrap_or(file.get("format_version").is_some()),
        },
        site: SiteOptions {
            robot_radius: file.optional("robot_radius", warnings, size)?,
            start: file.optional("start", warnings, point)?,
            keepout: file.optional("keepout", warnings, mask::parse)?,
            keepout_zones: file
                .optional("zones", warnings, |zones| zones.each("zone", polygon))?
                .unwrap_or_default(),
            slack: file.optional("slack", warnings, size)?,
            clean_map: file
                .optional("clean_map", warnings, Value::flag)?
                .unwrap_or(false),
            driving_margin: file
                .optional("driving_margin", warnings, size)?
                .or(Some(0.0)),
            wall_gap: file.optional("wall_gap", warnings, size)?.or(Some(0.0)),
            obstacles: file
                .optional("stopped_robots", warnings, stopped_robots)?
                .unwrap_or_default(),
        },
        // The node's parameter says "unlimited" with a zero.
        sensor_range: file
            .optional("sensor_range", warnings, size)?
            .filter(|&range| range > 0.0),
        objective: objective.unwrap_or_default(),
        lower_bound: file
            .optional("lower_bound", warnings, finite)?
            .unwrap_or(0.0),
        robots: file.optional("robots", warnings, count)?,
        promise: file
            .optional("promise", warnings, choice)?
            .unwrap_or_default(),
        checkpoints: file
            .optional("checkpoints", warnings, Checkpoint::parse_all)?
            .unwrap_or_default(),
        hidden: file.optional("hidden", warnings, hidden)?,
        pacing: pacing::parse(file, warnings)?,
        patrols,
        lengths,
    })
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

fn hidden(width: &Value) -> Parsed<f64> {
    let hidden = Some(finite(width)?).filter(|&hidden| hidden >= LEAST_HIDDEN);
    hidden.ok_or_else(|| format!("expected {LEAST_HIDDEN} m or more, found {width}"))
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
