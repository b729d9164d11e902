//! The few lines that tell what a plan achieves.

use crate::export::{Patrol, Scene, metres, percent};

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
    let lengths = || scene.patrols.iter().map(Patrol::length);
    let (longest, total) = (
        lengths().fold(0.0, f64::max),
        lengths().fold(0.0, |a, b| a + b),
    );
    rows.push((
        "length",
        format!("longest {}, total {}", metres(longest), metres(total)),
    ));
    rows.extend(scene.optimality().map(|verdict| ("quality", verdict)));
    rows.push(("guarded", guarded(scene)));
    rows.push((
        "clearance",
        format!("{:.3} m from the walls", coverage.clearance),
    ));
    rows.extend(left_out(scene).map(|areas| ("left out", areas)));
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
        summary += "\nThe plan holds.";
    }
    summary
}

fn guarded(scene: &Scene<'_>) -> String {
    let coverage = scene.coverage;
    let detail = match coverage.gaps.first() {
        Some(gap) => format!(
            "largest gap {:.3} m² at ({:.2}, {:.2})",
            gap.area, gap.at.x, gap.at.y
        ),
        None if coverage.proven => "proven for every point".into(),
        None if coverage.guarded == 1.0 => "no gap found".into(),
        None => "not measured".into(),
    };
    let area = scene.site.target().area();
    format!("{} of {area:.1} m²; {detail}", percent(coverage.guarded))
}

fn left_out(scene: &Scene<'_>) -> Option<String> {
    let parts = scene.site.left_out();
    let bounds = parts.first()?.bounds();
    let centre = nalgebra::center(&bounds.low, &bounds.high);
    let which = match parts.len() {
        1 => String::new(),
        count => format!(
            " in {count} areas; the largest, of {:.1} m², is",
            parts[0].area()
        ),
    };
    let area = scene.left_out_area();
    Some(format!(
        "{area:.1} m² out of reach{which} around ({:.1}, {:.1})",
        centre.x, centre.y
    ))
}
