//! `check`: a fleet file as the nodes will read it, and the plan that it leads to.

use std::process::ExitCode;

use serde_json::{Value, json};

use super::arguments::Check;
use super::files::{Output, check_outputs, inputs, site_of};
use super::planning::present;
use super::status::FAILED;
use super::{progress, sizing, streams};
use crate::Result;
use crate::planner::FleetPlans;
use crate::settings::{Fault, FleetFile, Given, NodeSettings, regular_file};
use crate::site::Map;
use crate::site::input::in_file;

pub fn run(arguments: &Check) -> Result<ExitCode> {
    let (path, pictures) = (&arguments.fleet_file, &arguments.pictures.paths);
    let file = FleetFile::read(path)?;
    if arguments.json {
        let nodes: Value = file.nodes.iter().map(to_json).collect();
        return streams::print(format!("{nodes}\n").as_bytes()).map(|()| ExitCode::SUCCESS);
    }
    let mut settings = file.planner.planning.clone();
    settings.plan.robots = file.planner.common.robots.len();
    settings
        .read_regular_files()
        .map_err(|fault| file.error(&fault))?;
    let listing: String = file.nodes.iter().map(list).collect();
    let Some(map_file) = &file.planner.common.map_file else {
        if !pictures.is_empty() {
            return Err(in_file(path, "there is no map_file to draw"));
        }
        streams::print(listing.as_bytes())?;
        log::warn!(
            "there is no map_file, so nothing is planned; the planner will wait for a topic"
        );
        return Ok(ExitCode::SUCCESS);
    };
    let mut inputs = inputs(map_file, &settings);
    inputs.push(path.clone());
    check_outputs(&inputs, Output::pictures(pictures))?;
    let map = regular_file(map_file).and_then(|it| Map::read(it, &settings.reading));
    let site = map.and_then(|map| site_of(&map, map_file, &settings));
    let site = site.map_err(|error| file.error(&Fault::of("map_file")(error)))?;
    streams::print(listing.as_bytes())?;
    let options = &settings.plan;
    let planned = progress::watch(|control| {
        let mut plans = FleetPlans::new(&site, options, control);
        sizing::of_fleet(&mut plans, &site, &file.planner)
    })?;
    let status = planned.show(map_file, &site, options, |scene| present(scene, pictures))?;
    let (name, limit) = ("overdue_after", file.planner.fleet.overdue_after);
    match &planned.time {
        Some(time) if time.is_too_long() => {
            let cause = format!("is {limit} s, but {}", time.remark);
            log::error!("{}", file.error(&Fault { name, cause }));
            return Ok(FAILED.into());
        }
        None if limit > 0.0 => log::warn!("{name} cannot be checked with a patrol_speed of 0"),
        Some(_) if options.time_limit.is_some() => {
            log::warn!("with a time_limit, the planner may find other plans than these");
        }
        _ => {}
    }
    Ok(status)
}

fn to_json(node: &NodeSettings) -> (&str, Value) {
    let all = node
        .parameters
        .iter()
        .map(|(name, value)| (name.to_string(), value.clone()));
    (
        &node.name,
        json!({"given": node.given, "all": Given::from_iter(all)}),
    )
}

/// The node's parameters, with the line of each that the file gives.
fn list(node: &NodeSettings) -> String {
    let mut text = format!("{}:\n", node.name);
    for &(name, ref value) in &node.parameters {
        text += &match node.given.get(name).zip(node.lines.get(name)) {
            Some((given, line)) => format!("  {name}: {given}  # line {line}\n"),
            None if matches!(name, "state_file" | "log_directory") => {
                format!("  {name}:  # under $ROS_HOME, unless time is simulated\n")
            }
            None => format!("  {name}: {value}\n"),
        };
    }
    text
}
