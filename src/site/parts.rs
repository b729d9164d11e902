//! Measures of a region that is given as a list of polygons, its parts.

use std::f64::consts::PI;
use std::slice;

use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{Bounds, Point, Polygon, Vector, overlay, scan};

/// The total area of `parts`.
pub fn area(parts: &[Polygon]) -> f64 {
    parts.iter().fold(0.0, |sum, part| sum + part.area())
}

pub fn bounds(parts: &[Polygon]) -> Bounds {
    Bounds::of(parts.iter().flat_map(|part| part.outline.iter().copied()))
}

pub fn sort_largest_first(parts: &mut [Polygon]) {
    parts.sort_by(|a, b| b.area().total_cmp(&a.area()));
}

/// The part that holds `point`, or is nearest to it.
pub fn nearest(parts: Vec<Polygon>, point: Point) -> Option<Polygon> {
    let measured = parts.into_iter().map(|part| (part.distance(point), part));
    let (_, part) = measured.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(part)
}

/// A point well inside `polygon`: the middle of a long chord.
pub fn inner_point(polygon: &Polygon) -> Option<Point> {
    const LINES: usize = 7;
    let spacing = polygon.bounds().size().y / LINES as f64;
    let mut chords = scan::chords(slice::from_ref(polygon), Vector::x(), spacing);
    chords.sort_by(|a, b| b.segment.length().total_cmp(&a.segment.length()));
    let depth = |point: &Point| {
        let distances = polygon.edges().map(|edge| edge.distance(*point));
        distances.fold(f64::MAX, f64::min)
    };
    // The longest chord may run along a wall, so several are compared.
    let middles = chords.iter().take(LINES).map(|it| it.segment.at(0.5));
    middles.max_by(|a, b| depth(a).total_cmp(&depth(b)))
}

/// What is at least `depth` inside `parts`.
pub fn inner_parts(parts: &[Polygon], depth: f64) -> Vec<Polygon> {
    let large_enough = parts.iter().filter(|part| {
        part.area() > PI * depth * depth && part.bounds().size().min() > 2.0 * depth
    });
    let inner = |part| overlay::offset(slice::from_ref(part), -depth, ARC_STEP);
    large_enough.flat_map(inner).collect()
}

/// Whether no disc of `width` fits in `shape`.
pub fn is_narrower(shape: &Polygon, width: f64) -> bool {
    inner_parts(slice::from_ref(shape), width / 2.0).is_empty()
}
