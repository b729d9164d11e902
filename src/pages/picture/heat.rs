//! The heat map of a paced plan: how long each part of the floor goes unseen.

use super::View;
use crate::geometry::{Point, Polygon, Segment, Vector, scan};
use crate::store::Scene;

/// The colours from no wait to the revisit time, in equal steps. They are pale, since routes lie on
/// top.
pub const COLOURS: [&str; 5] = ["#ffffff", "#f2f3d9", "#d6ebd0", "#b3dcdc", "#a9bce4"];
/// The colour of the 1% of the floor that waits longer than the revisit time.
pub const OVERDUE_COLOUR: &str = "#8d6cb8";
/// The floor is cut into about this many cells.
const CELLS: f64 = 16_000.0;
/// A cell is at least this many pixels wide.
const LEAST_PIXELS: f64 = 2.0;

pub fn draw(scene: &Scene<'_>, view: &View) -> String {
    let (Some(pacing), Some(motion)) = (scene.pacing, scene.motion()) else {
        return String::new();
    };
    let floor = scene.site.floor();
    let area: f64 = floor.iter().map(Polygon::area).sum();
    let side = (area / CELLS).sqrt().max(LEAST_PIXELS / view.scale);
    let cut_up = |chord: scan::Chord| {
        let (row, count) = (chord.segment, (chord.segment.length() / side).ceil());
        let at = move |cell: usize| row.at(cell as f64 / count);
        (0..count as usize).map(move |cell| Segment::new(at(cell), at(cell + 1)))
    };
    let rows = scan::chords(floor, Vector::x(), side);
    let cells: Vec<Segment> = rows.into_iter().flat_map(cut_up).collect();
    let centres: Vec<Point> = cells.iter().map(|cell| cell.at(0.5)).collect();
    let waits = motion.waits(scene.site, scene.sensor_range, &centres);
    let shade = |wait: f64| match wait / pacing.revisit {
        share if share > 1.0 => COLOURS.len(),
        share => ((share * COLOURS.len() as f64) as usize).min(COLOURS.len() - 1),
    };
    let shaded = Vec::from_iter(cells.into_iter().zip(waits.into_iter().map(shade)));
    let mut strokes = vec![String::new(); COLOURS.len() + 1];
    for run in shaded.chunk_by(|a, b| a.0.to == b.0.from && a.1 == b.1) {
        let [from, to] = [run[0].0.from, run[run.len() - 1].0.to].map(|end| view.place(end));
        strokes[run[0].1] += &format!("M{:.1} {:.1}H{:.1}", from.x, from.y, to.x);
    }
    // A line is a little wider than a row, so that no seam shows.
    let width = side * view.scale + 0.5;
    let path = |(colour, data): (&&str, &String)| {
        format!(
            "<path class=\"heat\" stroke=\"{colour}\" stroke-width=\"{width:.1}\" d=\"{data}\"/>\n"
        )
    };
    let layers = COLOURS.iter().chain([&OVERDUE_COLOUR]).zip(&strokes);
    layers.filter(|it| !it.1.is_empty()).map(path).collect()
}
