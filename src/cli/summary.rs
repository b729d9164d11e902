//! The few lines that tell what a plan achieves.

use crate::pages::{metres, percent};
use crate::store::Scene;

pub fn of(scene: &Scene<'_>) -> String {
    let coverage = scene.coverage;
    let mut rows: Vec<(&str, String)> = vec![];
    for (patrol, &seen) in scene.patrols.iter().zip(&coverage.seen) {
        let length = metres(patrol.length());
        rows.push((
            &patrol.name,
            format!("{length}, sees {} of the floor", percent(seen)),
        ));
    }
    rows.push(("length", scene.lengths()));
    rows.extend(scene.optimality().map(|verdict| ("quality", verdict)));
    rows.extend(scene.target().map(|share| ("target", share)));
    rows.push((scene.promised(), scene.guarded()));
    rows.push(("floor", scene.floor()));
    rows.push(("hidden", scene.widest_hidden()));
    rows.extend(scene.visited().map(|visits| ("checkpoints", visits)));
    rows.extend(scene.longest_wait().map(|wait| ("longest wait", wait)));
    rows.extend(scene.revisit().map(|revisit| ("revisit", revisit)));
    rows.push((
        "clearance",
        format!("{:.3} m from the walls", coverage.clearance),
    ));
    rows.extend(scene.left_out().map(|areas| ("left out", areas)));
    rows.extend(scene.barred().map(|area| ("keep-out", area)));
    let width = rows
        .iter()
        .map(|(label, _)| label.chars().count())
        .max()
        .unwrap_or(0);
    let mut summary = format!("{}: {}", scene.title, scene.fleet());
    for (label, value) in rows {
        let padding = " ".repeat(width - label.chars().count());
        summary += &format!("\n  {label}{padding}  {value}");
    }
    if coverage.holds() {
        summary += &match scene.shortfall() {
            Some(shortfall) => format!("\nThe plan holds. But {shortfall}: see the warning."),
            None => "\nThe plan holds.".into(),
        };
    }
    summary
}
