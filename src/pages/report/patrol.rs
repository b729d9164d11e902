//! The page of a recorded patrol: how long each point of the floor waited, what was missed and why,
//! and playback.

use serde_json::{Value, json};

use super::cells::pack;
use super::replay::{CheckpointHistory, RecordedPatrol, TRACK_TOLERANCE, Track};
use super::{Projection, page};
use crate::fleet::duration;
use crate::fleet::record::{Miss, Since};
use crate::geometry::Point;
use crate::pages::{colour, metres};
use crate::store::{Conditions, Scene};

const PANEL: &str = include_str!("page/patrol.html");
const SCRIPTS: [&str; 1] = [include_str!("page/patrol.js")];
/// The most points of all tracks that the page holds. Each of its lists holds at most
/// [`MOST_ITEMS`].
const MOST_POINTS: usize = 200_000;
const MOST_ITEMS: usize = 2000;

impl RecordedPatrol {
    /// The main figures, each with its name.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let revisit = self.record.revisit(Since::Start, self.end);
        let with_fault = self
            .condition_intervals()
            .filter(|(_, conditions)| !conditions.causes.is_empty());
        let with_fault = with_fault.fold(0.0, |sum, ([from, to], _)| sum + to - from);
        let count = |list: fn(&CheckpointHistory) -> usize| {
            self.checkpoints.values().map(list).sum::<usize>()
        };
        let checkpoints = format!(
            "{} visits, {} misses",
            count(|it| it.visits.len()),
            count(|it| it.misses.len())
        );
        let mut facts = vec![
            ("Recorded", duration(self.end)),
            (
                "Revisit time",
                format!("{revisit:.0} s, for 99% of the floor"),
            ),
            ("Overdue after", format!("{:.0} s", self.overdue_after)),
            ("Misses", self.misses.len().to_string()),
            ("With a fault", duration(with_fault)),
        ];
        facts.extend((!self.checkpoints.is_empty()).then_some(("Checkpoints", checkpoints)));
        facts
    }

    /// The misses, worst first by their area and time.
    pub fn worst_misses(&self) -> impl Iterator<Item = &Miss> {
        let weight = |miss: &Miss| miss.patch.area * (miss.to - miss.from);
        let mut misses = Vec::from_iter(&self.misses);
        misses.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        misses.into_iter()
    }

    /// What was missed, and why, as two sentences.
    pub fn describe(&self, miss: &Miss) -> [String; 2] {
        let to_the_end = if miss.to == self.end {
            ", and still at the end"
        } else {
            ""
        };
        let why = match &self.causes(miss)[..] {
            [] => "no fault was known, but no robot came within sight of it".into(),
            causes => causes.join("; "),
        };
        [
            format!(
                "{} unseen for {}{to_the_end}",
                miss.patch,
                duration(miss.to - miss.from)
            ),
            why,
        ]
    }

    pub fn html(mut self, scene: &Scene<'_>) -> String {
        let mut tolerance = TRACK_TOLERANCE;
        loop {
            self.tracks
                .values_mut()
                .for_each(|track| track.simplify(0, tolerance));
            let points: usize = self.tracks.values().map(|track| track.points.len()).sum();
            if points <= MOST_POINTS || tolerance > scene.frame().diagonal() {
                return page(scene, PANEL, &SCRIPTS, self.data(scene));
            }
            tolerance *= 1.5;
        }
    }

    fn data(&self, scene: &Scene<'_>) -> Value {
        let (exact, coarse) = (Projection::of(scene), Projection::with_unit(scene, 100.0));
        let tenths = |time: &f64| (time * 10.0).round() / 10.0;
        let robot = |(index, (name, track)): (usize, (&String, &Track))| {
            let out: f64 = track.absences.iter().map(|[from, to]| to - from).sum();
            let span = track.times[track.times.len() - 1] - track.times[0];
            json!({
                "name": name,
                "colour": colour(index),
                "length": metres(track.metres),
                "onPatrol": duration(span - out),
                "points": coarse.flat(&track.points),
                "clock": Vec::from_iter(track.times.iter().map(tenths)),
                "absences": track.absences,
            })
        };
        let miss = |miss: &Miss| {
            let [what, why] = self.describe(miss);
            let at = coarse.flat(&[miss.patch.at]);
            json!({"from": miss.from, "to": miss.to, "at": at, "what": what, "why": why})
        };
        let conditions = |(since, conditions): &(f64, Conditions)| {
            let disc = |&[x, y, radius]: &[f64; 3]| (coarse.flat(&[Point::new(x, y)]), radius);
            json!([
                since,
                conditions.causes.join("; "),
                Vec::from_iter(conditions.opaque.iter().map(disc))
            ])
        };
        let history = |(name, history): (&String, &CheckpointHistory)| {
            let latest =
                |list: &[(f64, String)]| json!(list[list.len().saturating_sub(MOST_ITEMS)..]);
            json!({
                "name": name,
                "counts": [history.visits.len(), history.misses.len()],
                "longest": history.longest_wait(self.end),
                "visits": latest(&history.visits),
                "misses": latest(&history.misses),
            })
        };
        let floor = self.record.floor();
        let (raster, waits) = (
            floor.raster(),
            self.record.longest_waits(Since::Start, self.end),
        );
        json!({
            "facts": self.facts(),
            "driven": true,
            "end": self.end,
            "offsets": self.offsets,
            "overdueAfter": self.overdue_after,
            "robots": Vec::from_iter(self.tracks.iter().enumerate().map(robot)),
            "misses": Vec::from_iter(self.worst_misses().take(MOST_ITEMS).map(miss)),
            "checkpoints": Vec::from_iter(self.checkpoints.iter().map(history)),
            "conditions": Vec::from_iter(self.conditions.iter().map(conditions)),
            "events": self.events[self.events.len().saturating_sub(MOST_ITEMS)..],
            "earlierEvents": self.events.len().saturating_sub(MOST_ITEMS),
            "cells": {
                "corner": exact.flat(&[raster.low]),
                "side": raster.side,
                "columns": raster.columns,
                "rows": raster.rows,
                "floor": pack((0..raster.count()).map(|cell| floor.holds(cell)).collect()),
                "waits": Vec::from_iter(waits.iter().map(|wait| wait.round() as u64)),
            },
        })
    }
}
