//! Outlines that are sure to keep a distance from the walls.
//!
//! An offset alone is not: its arcs are chords, and simplifying moves it to both sides. So the
//! offset goes further than asked, and each shortcut is measured against the walls.

use std::slice;

use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{Mesh, Point, Polygon, Vector, orient, overlay, scan, simplify_ring};

/// The part of `open` around `anchor` that is at least `depth` from the walls, which `mesh` holds.
/// It takes in all that is more than `depth + 2 * play` from them; more play means fewer vertices.
pub fn inset(open: &Polygon, mesh: &Mesh, anchor: Point, depth: f64, play: f64) -> Polygon {
    let Some(part) = nearest(offsets(open, depth, play), anchor) else {
        return Polygon::default();
    };
    // A part that is hardly wider than the play can be simplified away.
    let rough = simplified(&part, mesh, depth, play);
    nearest(overlay::union(&[rough]), anchor).unwrap_or(part)
}

/// Every part of `open` that is at least `depth` from the walls, likewise.
pub fn insets(open: &Polygon, mesh: &Mesh, depth: f64, play: f64) -> Vec<Polygon> {
    let simplify = |part: &Polygon| simplified(part, mesh, depth, play);
    let rough: Vec<_> = offsets(open, depth, play).iter().map(simplify).collect();
    overlay::union(&rough)
}

fn offsets(open: &Polygon, depth: f64, play: f64) -> Vec<Polygon> {
    // Steps whose chords use up half of the play at most.
    let arc_step = (2.0 * (1.0 - play / 2.0 / (depth + play)).acos()).min(0.4);
    overlay::offset(slice::from_ref(open), -(depth + play), arc_step)
}

/// `open` with small notches in its walls filled, such as the steps of a slanted wall in a grid,
/// which are most of the work of an inset. That at `depth` then loses at most `dip`.
pub fn without_notches(open: &Polygon, depth: f64, dip: f64) -> Polygon {
    // A disc that rolls along the walls sinks into a notch this wide by the dip.
    let widest = (8.0 * depth * dip).sqrt().min(depth);
    let holes = open.holes.iter().map(|hole| filled(hole, widest));
    Polygon::new(filled(&open.outline, widest), holes.collect())
}

fn filled(ring: &[Point], widest: f64) -> Vec<Point> {
    let mut kept: Vec<Point> = vec![];
    for &next in ring {
        while let [.., before, at] = kept[..]
            && (next - before).norm() <= widest
            && orient(before, at, next) >= 0.0
        {
            kept.pop();
        }
        kept.push(next);
    }
    if kept.len() < 3 { ring.to_vec() } else { kept }
}

/// `part` with fewer vertices. Its rings may cross.
fn simplified(part: &Polygon, mesh: &Mesh, depth: f64, play: f64) -> Polygon {
    // A shortcut that only just keeps the depth could lose it to rounding in the union.
    let safe_depth = depth + play / 50.0;
    let keeps_depth = |shortcut| mesh.clearance(shortcut, safe_depth) >= safe_depth;
    let simplified = |ring: &Vec<Point>| simplify_ring(ring, play, keeps_depth);
    let holes = part.holes.iter().map(simplified).collect();
    Polygon::new(simplified(&part.outline), holes)
}

/// The one of `parts` that holds `point`, or is nearest to it.
pub fn nearest(parts: Vec<Polygon>, point: Point) -> Option<Polygon> {
    let measured = parts.into_iter().map(|part| (part.distance(point), part));
    measured
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, part)| part)
}

/// A point well inside `polygon`: the middle of a long chord.
pub fn inner_point(polygon: &Polygon) -> Option<Point> {
    const LINES: f64 = 7.0;
    let spacing = polygon.bounds().size().y / LINES;
    let chords = scan::chords(slice::from_ref(polygon), Vector::x(), spacing);
    let segments = chords.into_iter().map(|chord| chord.segment);
    let depth = |point: &Point| {
        polygon
            .edges()
            .map(|edge| edge.distance(*point))
            .fold(f64::MAX, f64::min)
    };
    let mut longest: Vec<_> = segments.collect();
    longest.sort_by(|a, b| b.length().total_cmp(&a.length()));
    // A chord may run along a wall, so take the best of a few.
    let middles = longest
        .iter()
        .take(LINES as usize)
        .map(|chord| chord.at(0.5));
    middles.max_by(|a, b| depth(a).total_cmp(&depth(b)))
}

/// The area of all of `parts`.
pub fn area(parts: &[Polygon]) -> f64 {
    parts.iter().fold(0.0, |sum, part| sum + part.area())
}

/// What is at least `depth` inside `parts`.
pub fn inner_parts(parts: &[Polygon], depth: f64) -> Vec<Polygon> {
    let roomy = parts.iter().filter(|part| {
        part.area() > std::f64::consts::PI * depth * depth
            && part.bounds().size().min() > 2.0 * depth
    });
    let inner = |part| overlay::offset(slice::from_ref(part), -depth, ARC_STEP);
    roomy.flat_map(inner).collect()
}

/// Whether no disc of `width` fits in `shape`.
pub fn is_narrower(shape: &Polygon, width: f64) -> bool {
    inner_parts(slice::from_ref(shape), width / 2.0).is_empty()
}
