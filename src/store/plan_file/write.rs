//! Writing a plan file, and the figures of a check.

use serde::Serialize;
use serde_json::{Value, json};

use super::mask::Mask;
use super::{FORMAT_VERSION, PlanFile};
use crate::coverage::{HiddenDisc, Promise};
use crate::geometry::{Point, Polygon};
use crate::site::{Checkpoint, ReadOptions};
use crate::store::{Patrol, Scene};

/// What was measured on a scene's routes.
#[derive(Debug, Serialize)]
pub struct Figures<'a> {
    guarded: f64,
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
        if let Some(revisit) = scene.revisit_time() {
            all["revisit"] = json!(revisit);
        }
        format!("{all}\n")
    }
}

impl PlanFile {
    /// The plan file of a scene's routes, with a line for each field and each route.
    pub fn to_json(scene: &Scene<'_>, reading: &ReadOptions) -> String {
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
        let options = scene.site.options();
        let (promise, pacing) = (scene.coverage.promise, scene.pacing);
        let fields = [
            ("format_version", compact(&FORMAT_VERSION)),
            ("robots", compact(&routes.len())),
            ("objective", compact(&scene.objective)),
            ("robot_radius", compact(&scene.site.robot_radius())),
            ("sensor_range", compact(&scene.sensor_range)),
            ("driving_margin", compact(&scene.site.driving_margin())),
            ("wall_gap", compact(&scene.site.wall_gap())),
            ("slack", compact(&options.slack_asked())),
            ("clean_map", compact(&options.clean_map)),
            ("start", compact(&options.start.map(<[f64; 2]>::from))),
            ("nav2_grey", compact(&reading.nav2_grey)),
            ("outdoors", compact(&reading.outdoors)),
            ("promise", compact(&promise)),
            ("hidden", compact(&scene.hidden)),
            ("speed", compact(&pacing.map(|pacing| pacing.speed))),
            ("lap_time", compact(&pacing.map(|pacing| pacing.lap_time))),
            ("revisit", compact(&pacing.map(|pacing| pacing.revisit))),
            ("lower_bound", compact(&scene.lower_bound)),
            ("coverage", compact(&Figures::of(scene))),
            ("routes", format!("[{}\n  ]", routes.join(","))),
            (
                "checkpoints",
                scene
                    .checkpoints
                    .iter()
                    .map(checkpoint)
                    .collect::<Value>()
                    .to_string(),
            ),
            ("visits", compact(&scene.visits())),
            ("keepout", compact(&options.keepout.as_ref().map(Mask::of))),
            (
                "zones",
                compact(&Vec::from_iter(options.keepout_zones.iter().map(rings))),
            ),
        ];
        let is_used = |(key, _): &(&str, String)| match *key {
            "wall_gap" => scene.site.wall_gap() > 0.0,
            "promise" => pacing.is_some() || promise != Promise::default(),
            "speed" | "lap_time" | "revisit" => pacing.is_some(),
            "checkpoints" | "visits" => !scene.checkpoints.is_empty(),
            _ => true,
        };
        let used = fields.into_iter().filter(is_used);
        let lines: Vec<_> = used
            .map(|(key, value)| format!("  \"{key}\": {value}"))
            .collect();
        format!("{{\n{}\n}}\n", lines.join(",\n"))
    }
}

fn checkpoint(
    Checkpoint {
        name,
        at,
        yaw,
        stay,
    }: &Checkpoint,
) -> Value {
    json!({"name": name, "at": [at.x, at.y], "yaw": yaw, "stay": stay})
}

fn rings(polygon: &Polygon) -> Vec<Vec<[f64; 2]>> {
    let ring = |ring: &[Point]| ring.iter().map(|&point| point.into()).collect();
    polygon.rings().map(ring).collect()
}

fn compact(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("numbers, lists and structs always make JSON")
}
