//! The page of a recorded patrol: its summary, how long each point waited, and playback.

use serde_json::{Value, json};

use super::replay::{CheckpointHistory, RecordedPatrol};
use super::summary::{AreaSummary, IncidentSummary, Summary};
use super::track::{TRACK_TOLERANCE, Track};
use super::wording::time;
use crate::fleet::in_area;
use crate::fleet::record::{Miss, Since};
use crate::geometry::{ByMeasure, Point, Polygon};
use crate::pages::report::cells::pack;
use crate::pages::report::{Projection, page};
use crate::pages::{colour, metres};
use crate::site::{Area, inner_point};
use crate::store::{Conditions, Scene};

const PANEL: &str = include_str!("../page/patrol/patrol.html");
const STYLE: &str = include_str!("../page/patrol/patrol.css");
const SCRIPTS: [&str; 2] = [
    include_str!("../page/patrol/draw.js"),
    include_str!("../page/patrol/panel.js"),
];
/// The most points of all tracks that the page holds. Each of its lists holds at most
/// [`MOST_ITEMS`].
const MOST_POINTS: usize = 200_000;
const MOST_ITEMS: usize = 2000;

impl RecordedPatrol {
    pub fn html(mut self, summary: &Summary, scene: &Scene<'_>) -> String {
        let mut tolerance = TRACK_TOLERANCE;
        loop {
            self.tracks
                .values_mut()
                .for_each(|track| track.simplify(0, tolerance));
            let points: usize = self.tracks.values().map(|track| track.points.len()).sum();
            if points <= MOST_POINTS || tolerance > scene.frame().diagonal() {
                break;
            }
            tolerance *= 1.5;
        }
        let mut data = self.playback(scene);
        data["summary"] = summary_data(summary, scene);
        data["facts"] = json!(summary.facts(scene));
        data["cells"] = self.cells(scene);
        page(scene, [PANEL, STYLE], &SCRIPTS, data)
    }

    fn playback(&self, scene: &Scene<'_>) -> Value {
        let projection = Projection::with_unit(scene, 100.0);
        let tenths = |time: &f64| (time * 10.0).round() / 10.0;
        let robot = |(index, (name, track)): (usize, (&String, &Track))| {
            json!({
                "name": name,
                "colour": colour(index),
                "length": metres(track.metres),
                "onPatrol": time(track.seconds_on_patrol()),
                "points": projection.flat(&track.points),
                "clock": Vec::from_iter(track.times.iter().map(tenths)),
                "absences": track.absences,
            })
        };
        let miss = |it: &Miss| json!({"from": it.from, "to": it.to, "at": projection.flat(&[it.patch.at])});
        let conditions = |(since, conditions): &(f64, Conditions)| {
            let disc = |&[x, y, radius]: &[f64; 3]| (projection.flat(&[Point::new(x, y)]), radius);
            let texts = conditions
                .faults
                .iter()
                .flatten()
                .map(|it| it.text.as_str());
            json!([
                since,
                Vec::from_iter(texts).join("; "),
                Vec::from_iter(conditions.opaque.iter().map(disc))
            ])
        };
        let history = |it: &CheckpointHistory| json!({"visits": latest(&it.visits), "misses": latest(&it.misses)});
        let event = |(time, text, at): &(f64, String, Option<Point>)| {
            // The planner has named the area already, if it knew of it.
            let area = at.and_then(|at| scene.site.areas().name_at(at));
            (
                *time,
                in_area(text.clone(), area.filter(|name| !text.ends_with(name))),
            )
        };
        json!({
            "driven": true,
            "end": self.end,
            "robots": Vec::from_iter(self.tracks.iter().enumerate().map(robot)),
            "misses": Vec::from_iter(self.misses().take(MOST_ITEMS).map(miss)),
            "histories": Vec::from_iter(self.checkpoints.values().map(history)),
            "conditions": Vec::from_iter(self.conditions.iter().map(conditions)),
            "events": Vec::from_iter(latest(&self.events).iter().map(event)),
            "earlierEvents": self.events.len().saturating_sub(MOST_ITEMS),
        })
    }

    fn cells(&self, scene: &Scene<'_>) -> Value {
        let record = &self.waits.record;
        let (floor, raster) = (record.floor(), record.floor().raster());
        let waits = record.longest_waits(Since::Start, self.end);
        json!({
            "corner": Projection::of(scene).flat(&[raster.low]),
            "side": raster.side,
            "columns": raster.columns,
            "rows": raster.rows,
            "floor": pack((0..raster.count()).map(|cell| floor.holds(cell)).collect()),
            "overdue": pack(floor.cells().map(|cell| self.waits.was_overdue[cell]).collect()),
            "waits": Vec::from_iter(waits.iter().map(|wait| wait.round() as u64)),
        })
    }
}

fn latest<T>(list: &[T]) -> &[T] {
    &list[list.len().saturating_sub(MOST_ITEMS)..]
}

/// The summary, with the sentences and the places that the page needs.
fn summary_data(summary: &Summary, scene: &Scene<'_>) -> Value {
    let projection = Projection::with_unit(scene, 100.0);
    let incident = |it: &IncidentSummary| {
        let mut data = json!(it);
        (data["title"], data["length"]) = (json!(it.title()), json!(it.length()));
        data["at"] = json!(it.at.map(|at| projection.flat(&[at.into()])));
        data
    };
    let area = |(it, named): (&AreaSummary, &Area)| {
        let largest = named.parts.iter().greatest_by(|part| part.area());
        let label = largest.and_then(|(part, _)| label_place(part));
        json!({
            "name": it.name,
            "wait": it.longest_wait.map(time),
            "verdict": it.verdict(),
            "isMissed": it.missed_area > 0.0,
            "at": label.map(|at| projection.flat(&[at])),
        })
    };
    let mut data = json!(summary);
    data["promise"] = json!(summary.promise());
    data["incidents"] = summary
        .incidents
        .iter()
        .take(MOST_ITEMS)
        .map(incident)
        .collect();
    data["laterIncidents"] = json!(summary.incidents.len().saturating_sub(MOST_ITEMS));
    data["areas"] = summary
        .areas
        .iter()
        .zip(&scene.site.areas().0)
        .map(area)
        .collect();
    data
}

fn label_place(part: &Polygon) -> Option<Point> {
    let middle = Some(part.bounds().middle()).filter(|&it| part.distance(it) == 0.0);
    middle.or_else(|| inner_point(part))
}
