//! The reports of a plan and of a recorded patrol. Each is one self-contained HTML page.
//!
//! What depends on the whole floor is computed here, on a raster. The page's scripts compute the
//! rest: visibility from a clicked point, and the figures of the robots that are switched on.

mod cells;
mod patrol;
mod timeline;
mod unseen;

pub use patrol::{Log, Period, RecordedPatrol, ReportOptions, Summary};

use serde_json::{Value, json};

use super::describe::{colour, escape, metres, percent, seconds};
use crate::geometry::{Point, Polygon};
use crate::site::Checkpoint;
use crate::store::{KeptTime, Scene};
use timeline::Timeline;

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/style.css");
const SHARED_SCRIPTS: [&str; 5] = [
    include_str!("page/vectors.js"),
    include_str!("page/raster.js"),
    include_str!("page/view.js"),
    include_str!("page/paint.js"),
    include_str!("page/controls.js"),
];
const PANEL: &str = include_str!("page/plan/plan.html");
const SCRIPTS: [&str; 4] = [
    include_str!("page/plan/sight.js"),
    include_str!("page/plan/floor.js"),
    include_str!("page/plan/draw.js"),
    include_str!("page/plan/panel.js"),
];
/// Coordinates keep this many digits of the site's diagonal, so that routes that graze a corner
/// still do after rounding.
const DIGITS: f64 = 7.0;

/// Rounds points, and makes them relative to the frame: a canvas cannot draw at UTM coordinates.
struct Projection {
    origin: Point,
    /// Coordinates are rounded to one part in this many of a metre.
    unit: f64,
}

impl Projection {
    fn of(scene: &Scene<'_>) -> Self {
        let digits = (DIGITS - scene.frame().diagonal().log10()).ceil();
        Self::with_unit(scene, 10_f64.powf(digits))
    }

    fn with_unit(scene: &Scene<'_>, unit: f64) -> Self {
        let origin = scene.frame().low;
        Self { origin, unit }
    }

    fn round(&self, value: f64) -> f64 {
        (value * self.unit).round() / self.unit
    }

    fn flat(&self, points: &[Point]) -> Vec<f64> {
        let offsets = points.iter().map(|point| point - self.origin);
        offsets
            .flat_map(|v| [v.x, v.y])
            .map(|value| self.round(value))
            .collect()
    }

    fn rings(&self, parts: &[Polygon]) -> Vec<Vec<f64>> {
        parts
            .iter()
            .flat_map(Polygon::rings)
            .map(|ring| self.flat(ring))
            .collect()
    }
}

pub fn html(scene: &Scene<'_>) -> String {
    page(scene, [PANEL, ""], &SCRIPTS, data(scene))
}

/// A page with the scene's site, and a `panel`, `style`, `scripts` and `data` of its own.
fn page(scene: &Scene<'_>, [panel, style]: [&str; 2], scripts: &[&str], mut data: Value) -> String {
    let (site, frame, projection) = (scene.site, scene.frame(), Projection::of(scene));
    let checkpoint = |it: &Checkpoint| json!({"name": it.name, "at": projection.flat(&[it.at])});
    for (key, value) in [
        ("title", json!(scene.title)),
        ("radius", json!(site.robot_radius())),
        ("origin", json!([frame.low.x, frame.low.y])),
        ("size", json!([frame.size().x, frame.size().y])),
        (
            "free",
            json!(projection.rings(std::slice::from_ref(site.free()))),
        ),
        (
            "walls",
            json!(site.known_walls().map(|walls| projection.rings(&walls))),
        ),
        ("outdoors", json!(projection.rings(&scene.outdoors()))),
        ("leftOut", json!(projection.rings(site.left_out_indoors()))),
        (
            "checkpointMarkers",
            scene.checkpoints.iter().map(checkpoint).collect(),
        ),
        ("barred", json!(projection.rings(site.barred()))),
    ] {
        data[key] = value;
    }
    // In a script element, only a '<' can end the data early.
    let data = data.to_string().replace('<', "\\u003c");
    let (title, style, script) = (
        escape(&scene.title),
        [STYLE, style].concat(),
        SHARED_SCRIPTS.concat() + &scripts.concat(),
    );
    // The template is filled in one pass, so that a user's text is never taken for a placeholder.
    let fill = |part| match part {
        "title" => &title,
        "style" => &style,
        "panel" => panel,
        "data" => &data,
        "script" => &script,
        markup => markup,
    };
    PAGE.split("@@").map(fill).collect()
}

fn data(scene: &Scene<'_>) -> Value {
    let projection = Projection::of(scene);
    let timelines = Timeline::all(scene);
    let robots = timelines.iter().enumerate().map(|(robot, timeline)| {
        let patrol = &scene.patrols[robot];
        json!({
            "name": patrol.name,
            "colour": colour(robot),
            "length": metres(patrol.length()),
            "seen": percent(scene.coverage.seen[robot]),
            "points": projection.flat(&timeline.points),
            "clock": Vec::from_iter(timeline.clock.iter().map(|&time| projection.round(time))),
        })
    });
    let site = scene.site;
    json!({
        "facts": facts(scene),
        "faults": scene.coverage.faults,
        "warnings": site.warnings(),
        "guarded": percent(scene.coverage.guarded),
        "promised": scene.promised(),
        "time": scene.time.as_ref().map(time),
        "longestWait": scene.longest_wait(),
        "shortfall": scene.shortfall(),
        "targetShare": site.target_share(),
        "driven": scene.patrols.iter().any(|patrol| patrol.times.is_some()),
        "speed": scene.pacing.map(|pacing| pacing.speed),
        "range": scene.sensor_range,
        "target": projection.rings(site.target_parts()),
        "largestGap": scene.coverage.gaps.first().map(|gap| projection.flat(&[gap.at])),
        "robots": Vec::from_iter(robots),
        "cells": cells::rasterise(scene, &timelines),
    })
}

fn time(time: &KeptTime) -> Value {
    json!({
        "asked": time.asked.map(|asked| format!("{asked} s")),
        "kept": time.kept.is_finite().then(|| seconds(time.kept)),
        "isTooLong": time.is_too_long() || time.kept.is_infinite(),
        "remark": time.remark,
    })
}

fn facts(scene: &Scene<'_>) -> Vec<(&'static str, String)> {
    let mut facts = vec![("Fleet", scene.fleet()), ("Length", scene.lengths())];
    let promised = match scene.coverage.promise {
        crate::Promise::Seen => "Seen",
        crate::Promise::Opposite => "Guarded",
    };
    facts.push((promised, scene.guarded()));
    facts.push(("Floor", scene.floor()));
    facts.push(("Hidden", scene.widest_hidden()));
    facts.extend(scene.visited().map(|visits| ("Checkpoints", visits)));
    facts.extend(scene.revisit().map(|revisit| ("Revisit", revisit)));
    facts.push(("Clearance", format!("{:.3} m", scene.coverage.clearance)));
    facts.extend(scene.left_out().map(|areas| ("Left out", areas)));
    facts.extend(scene.barred().map(|area| ("Keep-out", area)));
    facts.extend(scene.optimality().map(|quality| ("Quality", quality)));
    facts
}
