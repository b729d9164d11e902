//! Outlines that are sure to keep a distance from the walls.
//!
//! A plain offset can come nearer: its arcs are chords, and simplifying moves it to both sides. So
//! the offset goes further than asked, and each shortcut is measured against the walls.

use std::slice;

use super::parts::nearest;
use crate::geometry::{Mesh, Point, Polygon, orient, overlay, simplify_ring};

/// The part of `open` around `anchor` that is at least `depth` from the walls, which `mesh` holds.
/// It includes all that is over `depth + 2 * tolerance` from them. A larger tolerance gives fewer
/// vertices.
pub fn inset(open: &Polygon, mesh: &Mesh, anchor: Point, depth: f64, tolerance: f64) -> Polygon {
    let Some(part) = nearest(offsets(open, depth, tolerance), anchor) else {
        return Polygon::default();
    };
    // A part that is hardly wider than the tolerance can be simplified away.
    let coarse = simplified(&part, mesh, depth, tolerance);
    nearest(overlay::union(&[coarse]), anchor).unwrap_or(part)
}

/// Like [`inset`], but returns every part.
pub fn insets(open: &Polygon, mesh: &Mesh, depth: f64, tolerance: f64) -> Vec<Polygon> {
    let simplify = |part: &Polygon| simplified(part, mesh, depth, tolerance);
    let coarse: Vec<_> = offsets(open, depth, tolerance)
        .iter()
        .map(simplify)
        .collect();
    overlay::union(&coarse)
}

fn offsets(open: &Polygon, depth: f64, tolerance: f64) -> Vec<Polygon> {
    // The chords of the arcs may use up half of the tolerance.
    let arc_step = (2.0 * (1.0 - tolerance / 2.0 / (depth + tolerance)).acos()).min(0.4);
    overlay::offset(slice::from_ref(open), -(depth + tolerance), arc_step)
}

/// `open` with small notches in its walls filled, such as the steps of a slanted wall in a grid.
/// They are most of the work of an inset. The inset at `depth` then loses at most `loss`.
pub fn without_notches(open: &Polygon, depth: f64, loss: f64) -> Polygon {
    // A disc that rolls along the walls sinks into a notch this wide by `loss`.
    let widest = (8.0 * depth * loss).sqrt().min(depth);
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
fn simplified(part: &Polygon, mesh: &Mesh, depth: f64, tolerance: f64) -> Polygon {
    // A shortcut that only just keeps the depth could lose it to rounding in the union.
    let safe_depth = depth + tolerance / 50.0;
    let keeps_depth = |shortcut| mesh.clearance(shortcut, safe_depth) >= safe_depth;
    let simplified = |ring: &Vec<Point>| simplify_ring(ring, tolerance, keeps_depth);
    let holes = part.holes.iter().map(simplified).collect();
    Polygon::new(simplified(&part.outline), holes)
}
