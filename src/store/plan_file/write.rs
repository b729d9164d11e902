//! Writing a plan file, and the figures of a check.

use serde::Serialize;
use serde_json::{Value, json};

use super::mask::Mask;
use super::{FORMAT_VERSION, PlanFile};
use crate::coverage::HiddenDisc;
use crate::geometry::{Point, Polygon};
use crate::settings::PlanningSettings;
use crate::site::{Area, Checkpoint};
use crate::store::{Patrol, Scene};

/// The options that every plan file states. Any other is stated only if its absence would mean
/// something else, so a new option leaves the files of plans without it as they were.
const ALWAYS_STATED: [&str; 9] = [
    "objective",
    "robot_radius",
    "sensor_range",
    "driving_margin",
    "slack",
    "clean_map",
    "start",
    "nav2_grey",
    "hidden",
];

/// What was measured on a scene's routes.
#[derive(Debug, Serialize)]
pub struct Figures<'a> {
    guarded: f64,
    opposite_share: Option<f64>,
    seen: &'a [f64],
    proven: bool,
    clearance: f64,
    largest_gap: Option<LargestGap>,
    widest_hidden: Option<Value>,
    target_area: f64,
    left_out_area: f64,
    barred_area: f64,
}

#[derive(Debug, Serialize)]
struct LargestGap {
    at: [f64; 2],
    area: f64,
}

impl<'a> Figures<'a> {
    fn of(scene: &Scene<'a>) -> Self {
        let coverage = scene.coverage;
        Self {
            guarded: coverage.guarded,
            opposite_share: coverage.opposite_share(scene.site),
            seen: &coverage.seen,
            proven: coverage.proven,
            clearance: coverage.clearance,
            largest_gap: coverage.gaps.first().map(|gap| LargestGap {
                at: gap.at.into(),
                area: gap.area,
            }),
            widest_hidden: coverage.widest_hidden.map(|HiddenDisc { at, width, route }| json!({"at": [at.x, at.y], "width": width, "route": route})),
            target_area: scene.site.target_area(),
            left_out_area: scene.left_out_area(),
            barred_area: scene.site.barred_area().unwrap_or(0.0),
        }
    }

    /// The figures with the outcome of the check, as one line of JSON.
    pub fn to_json(scene: &Scene<'a>) -> String {
        let mut all = json!(Self::of(scene));
        all["holds"] = json!(scene.coverage.holds());
        all["faults"] = json!(scene.coverage.faults);
        all["lengths"] = scene.patrols.iter().map(Patrol::length).collect();
        if let Some(pacing) = scene.pacing {
            all["longest_wait"] = json!(pacing.longest_wait);
        }
        if let Some(revisit) = scene.revisit_time() {
            all["revisit"] = json!(revisit);
        }
        format!("{all}\n")
    }
}

impl PlanFile {
    /// The plan file of a scene's routes, with a line for each field and each route.
    pub fn to_json(scene: &Scene<'_>, settings: &PlanningSettings) -> String {
        let route = |(index, patrol): (usize, &Patrol)| {
            let points: Vec<[f64; 2]> = patrol.points.iter().map(|&point| point.into()).collect();
            let length = compact(&patrol.length());
            let timetable = scene.pacing.map_or(String::new(), |pacing| {
                format!(
                    "\"timetable\": {}, ",
                    compact(&pacing.timetables[index].entries)
                )
            });
            format!(
                "\n    {{\"length\": {length}, {timetable}\"points\": {}}}",
                compact(&points)
            )
        };
        let routes: Vec<_> = scene.patrols.iter().enumerate().map(route).collect();
        let mut fields = vec![
            ("format_version", compact(&FORMAT_VERSION)),
            ("robots", compact(&routes.len())),
        ];
        fields.extend(setting_fields(scene, settings));
        if let Some(pacing) = scene.pacing {
            fields.push(("speed", compact(&pacing.speed)));
            fields.push(("lap_time", compact(&pacing.lap_time)));
            fields.push(("longest_wait", compact(&pacing.longest_wait)));
            fields.push(("revisit", compact(&pacing.revisit)));
        }
        fields.push(("lower_bound", compact(&scene.lower_bound)));
        fields.push(("coverage", compact(&Figures::of(scene))));
        fields.push(("routes", format!("[{}\n  ]", routes.join(","))));
        if !scene.checkpoints.is_empty() {
            let checkpoints: Value = scene.checkpoints.iter().map(checkpoint).collect();
            fields.push(("checkpoints", compact(&checkpoints)));
            fields.push(("visits", compact(&scene.visits())));
        }
        let options = scene.site.options();
        if !options.areas.0.is_empty() {
            let areas: Value = options.areas.0.iter().flat_map(area_parts).collect();
            fields.push(("areas", compact(&areas)));
        }
        let zones: Vec<_> = options.keepout_zones.iter().map(rings).collect();
        fields.push(("keepout", compact(&options.keepout.as_ref().map(Mask::of))));
        fields.push(("zones", compact(&zones)));
        let line = |(key, value)| format!("  \"{key}\": {value}");
        let lines: Vec<_> = fields.into_iter().map(line).collect();
        format!("{{\n{}\n}}\n", lines.join(",\n"))
    }
}

/// The options in force. Those of the site are the scene's.
fn setting_fields(scene: &Scene<'_>, settings: &PlanningSettings) -> Vec<(&'static str, String)> {
    let (mut settings, mut unstated) = (settings.clone(), PlanningSettings::for_plan_file());
    settings.site = scene.site.options().clone();
    settings.fill_defaults(scene.site.robot_radius());
    let (outdoors, mut fields) = (settings.reading.outdoors, vec![]);
    for (setting, unstated) in settings.recorded().zip(unstated.recorded()) {
        let (name, value) = (setting.name, setting.field.get());
        let is_of_pacing = ["promise", "turn_rate"].contains(&name) && scene.pacing.is_some();
        if ALWAYS_STATED.contains(&name) || is_of_pacing || value != unstated.field.get() {
            fields.push((name, compact(&value)));
        }
        if name == "nav2_grey" {
            fields.push(("outdoors", compact(&outdoors)));
        }
    }
    fields
}

fn checkpoint(it: &Checkpoint) -> Value {
    json!({"name": it.name, "at": [it.at.x, it.at.y], "yaw": it.yaw, "stay": it.stay})
}

/// An entry for each part of the area, as in an areas file.
fn area_parts(area: &Area) -> impl Iterator<Item = Value> {
    area.parts.iter().map(rings).map(|rings| {
        json!({"name": area.name, "outline": rings[0], "holes": rings[1..], "no_radio": area.no_radio})
    })
}

fn rings(polygon: &Polygon) -> Vec<Vec<[f64; 2]>> {
    let ring = |ring: &[Point]| ring.iter().map(|&point| point.into()).collect();
    polygon.rings().map(ring).collect()
}

fn compact(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("numbers, lists and structs always make JSON")
}
