//! The legend and the scale under the map.

use super::map::{
    GAP, KEEP_OUT, LEFT_OUT, OUTDOORS, UNKNOWN, WALL, badge, checkpoint_marker,
    longest_wait_marker, stopped_robot,
};
use super::{MARGIN, TEXT_COLOUR, View, heat, shorten};
use crate::geometry::Point;
use crate::pages::describe::{escape, metres, seconds};
use crate::site::area;
use crate::store::Scene;

const ROW_HEIGHT: f64 = 30.0;
/// The pixels from the left of an entry's symbol to its text.
const INDENT: f64 = 30.0;
/// The width of a character in a wide font, so that no viewer's font makes entries collide.
const CHARACTER_WIDTH: f64 = 8.6;
const SWATCH_SPACING: f64 = 23.0;
const LONGEST_NAME: usize = 32;
const LONGEST_SCALE_BAR: f64 = 140.0;

enum Symbol {
    Robot(usize),
    StoppedRobot,
    Checkpoint,
    LongestWait,
    Swatch(&'static str),
    /// The colours of the heat map.
    ColourScale,
    /// The scale bar, of this many pixels.
    ScaleBar(f64),
}

/// The elements, and where they end on the page.
pub fn draw(scene: &Scene<'_>, has_unknown: bool, view: &View) -> (String, f64) {
    let mut elements = String::new();
    let mut y = view.top_left.y + view.size().y;
    for row in [
        robots(scene),
        longest_wait(scene),
        waits(scene),
        regions(scene, has_unknown, view),
    ] {
        let mut x = f64::INFINITY;
        for (symbol, label) in row {
            let indent = match symbol {
                Symbol::ScaleBar(width) => width + 10.0,
                Symbol::ColourScale => {
                    SWATCH_SPACING * heat::COLOURS.len() as f64 + INDENT - SWATCH_SPACING
                }
                _ => INDENT,
            };
            let width = indent + CHARACTER_WIDTH * label.chars().count() as f64;
            if x + width > view.page_width - MARGIN {
                (x, y) = (MARGIN, y + ROW_HEIGHT);
            }
            elements += &symbol.draw(x, y);
            let (left, baseline, label) = (x + indent, y + 5.5, escape(&label));
            elements += &format!("<text x=\"{left:.1}\" y=\"{baseline:.1}\">{label}</text>\n");
            x += width + MARGIN;
        }
    }
    (elements, y + ROW_HEIGHT / 4.0)
}

fn robots(scene: &Scene<'_>) -> Vec<(Symbol, String)> {
    let entries = scene.patrols.iter().enumerate().map(|(robot, patrol)| {
        let name = shorten(&patrol.name, LONGEST_NAME);
        let label = format!("{name}: {}", metres(patrol.length()));
        (Symbol::Robot(robot), label)
    });
    let has_stopped = !scene.site.options().obstacles.is_empty();
    let stopped = has_stopped.then(|| (Symbol::StoppedRobot, "stopped robot".into()));
    let has_checkpoints = !scene.checkpoints.is_empty();
    let checkpoint = has_checkpoints.then(|| (Symbol::Checkpoint, "checkpoint".into()));
    entries.chain(stopped).chain(checkpoint).collect()
}

fn longest_wait(scene: &Scene<'_>) -> Vec<(Symbol, String)> {
    let entry = |wait| (Symbol::LongestWait, format!("longest wait: {wait}"));
    Vec::from_iter(scene.longest_wait().map(entry))
}

fn waits(scene: &Scene<'_>) -> Vec<(Symbol, String)> {
    let Some(pacing) = scene.pacing else {
        return vec![];
    };
    let within = format!("unseen for 0 to {}", seconds(pacing.revisit));
    let overdue = "for longer: 1% at most".into();
    vec![
        (Symbol::ColourScale, within),
        (Symbol::Swatch(heat::OVERDUE_COLOUR), overdue),
    ]
}

fn regions(scene: &Scene<'_>, has_unknown: bool, view: &View) -> Vec<(Symbol, String)> {
    let length = round_length(LONGEST_SCALE_BAR / view.scale);
    let bar = Symbol::ScaleBar(length * view.scale);
    let mut entries = vec![(bar, format!("{} m", length as f32))];
    entries.push((Symbol::Swatch(WALL), "wall".into()));
    if has_unknown {
        entries.push((Symbol::Swatch(UNKNOWN), "unknown".into()));
    }
    let indoors = scene.site.left_out_indoors();
    if indoors.len() < scene.site.left_out().len() {
        entries.push((Symbol::Swatch(OUTDOORS), "outdoors".into()));
    }
    if !indoors.is_empty() {
        let label = format!("left out: {:.1} m²", area(indoors));
        entries.push((Symbol::Swatch(LEFT_OUT), label));
    }
    if let Some(area) = scene.site.barred_area() {
        entries.push((Symbol::Swatch(KEEP_OUT), format!("keep-out: {area:.1} m²")));
    }
    if let Some(gap) = scene.coverage.gaps.first() {
        let label = format!("not {} (largest gap {:.3} m²)", scene.promised(), gap.area);
        entries.push((Symbol::Swatch(GAP), label));
    }
    entries
}

/// The longest of 1, 2 or 5 times a power of ten that is at most `most`.
fn round_length(most: f64) -> f64 {
    let power = 10_f64.powf(most.log10().floor());
    let mut lengths = [5.0 * power, 2.0 * power].into_iter();
    lengths.find(|&length| length <= most).unwrap_or(power)
}

impl Symbol {
    /// The symbol with the middle of its left side at (`x`, `y`).
    fn draw(&self, x: f64, y: f64) -> String {
        match self {
            Self::Robot(robot) => badge(*robot, Point::new(x + 11.0, y)),
            Self::StoppedRobot => stopped_robot(Point::new(x + 11.0, y), 0.0),
            Self::Checkpoint => checkpoint_marker(Point::new(x + 11.0, y), None),
            Self::LongestWait => longest_wait_marker(Point::new(x + 11.0, y)),
            Self::Swatch(fill) => format!(
                "<rect x=\"{x:.1}\" y=\"{:.1}\" width=\"22\" height=\"16\" rx=\"3\" fill=\"{fill}\"/>",
                y - 8.0
            ),
            Self::ColourScale => {
                let swatch = |(step, shade)| {
                    Self::Swatch(shade).draw(x + SWATCH_SPACING * f64::from(step), y)
                };
                let swatches: String = (0..).zip(heat::COLOURS).map(swatch).collect();
                format!("<g stroke=\"{WALL}\" stroke-width=\".5\">{swatches}</g>")
            }
            Self::ScaleBar(width) => format!(
                "<path d=\"M{x:.1} {:.1}v8h{width:.1}v-8\" fill=\"none\" stroke=\"{TEXT_COLOUR}\" \
                 stroke-width=\"1.5\"/>",
                y - 4.0
            ),
        }
    }
}
