//! The report: one HTML page that needs nothing else.
//!
//! What depends on the whole floor is worked out here, on a raster. The page works out the rest:
//! sight from a clicked point, and the figures of whichever robots are switched on.

mod cells;
mod timeline;
mod unseen;

use serde_json::{Value, json};

use super::Scene;
use super::scene::{colour, escape, metres, percent};
use crate::geometry::{Point, Polygon};
use timeline::Timeline;

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/style.css");
const SCRIPTS: [&str; 5] = [
    include_str!("page/sight.js"),
    include_str!("page/floor.js"),
    include_str!("page/view.js"),
    include_str!("page/draw.js"),
    include_str!("page/panel.js"),
];
/// Coordinates keep this many digits of the site's diagonal: routes that graze a corner still do.
const DIGITS: f64 = 7.0;

pub fn html(scene: &Scene<'_>) -> String {
    // In a script element, only a '<' can end the data early.
    let data = data(scene).to_string().replace('<', "\\u003c");
    let (title, script) = (escape(&scene.title), SCRIPTS.concat());
    // One pass, so that a user's text is never taken for a slot.
    let fill = |part| match part {
        "title" => &title,
        "style" => STYLE,
        "data" => &data,
        "script" => &script,
        markup => markup,
    };
    PAGE.split("@@").map(fill).collect()
}

fn data(scene: &Scene<'_>) -> Value {
    let frame = scene.frame();
    let unit = 10_f64.powf((DIGITS - frame.diagonal().log10()).ceil());
    // Relative to the frame, since a canvas cannot draw at UTM coordinates.
    let flat = |points: &[Point]| -> Vec<f64> {
        let offsets = points.iter().map(|point| point - frame.low);
        offsets
            .flat_map(|v| [v.x, v.y])
            .map(|value| (value * unit).round() / unit)
            .collect()
    };
    let rings =
        |parts: &[Polygon]| -> Vec<_> { parts.iter().flat_map(Polygon::rings).map(flat).collect() };
    let timelines = Timeline::all(scene);
    let robots = timelines.iter().enumerate().map(|(robot, timeline)| {
        let patrol = &scene.patrols[robot];
        json!({
            "name": patrol.name,
            "colour": colour(robot),
            "length": metres(patrol.length()),
            "seen": percent(scene.coverage.seen[robot]),
            "points": flat(&timeline.points),
            "clock": Vec::from_iter(timeline.clock.iter().map(|time| (time * unit).round() / unit)),
        })
    });
    let site = scene.site;
    json!({
        "title": scene.title,
        "facts": facts(scene),
        "faults": scene.coverage.faults,
        "guarded": percent(scene.coverage.guarded),
        "driven": scene.patrols.iter().any(|patrol| patrol.times.is_some()),
        "range": scene.sensor_range,
        "radius": site.robot_radius(),
        "origin": [frame.low.x, frame.low.y],
        "size": [frame.size().x, frame.size().y],
        "free": rings(std::slice::from_ref(site.free())),
        "target": rings(site.target_parts()),
        "leftOut": rings(site.left_out()),
        "barred": rings(site.barred()),
        "largestGap": scene.coverage.gaps.first().map(|gap| flat(&[gap.at])),
        "robots": Vec::from_iter(robots),
        "cells": cells::survey_floor(scene, &timelines),
    })
}

fn facts(scene: &Scene<'_>) -> Vec<(&'static str, String)> {
    let mut facts = vec![("Fleet", scene.fleet()), ("Length", scene.lengths())];
    facts.extend(scene.optimality().map(|verdict| ("Quality", verdict)));
    facts.push(("Guarded", scene.guarded()));
    facts.push(("Clearance", format!("{:.3} m", scene.coverage.clearance)));
    facts.extend(scene.left_out().map(|areas| ("Left out", areas)));
    facts.extend(scene.barred().map(|area| ("Keep-out", area)));
    facts.extend(
        scene
            .site
            .warnings()
            .iter()
            .map(|it| ("Warning", it.clone())),
    );
    facts
}
