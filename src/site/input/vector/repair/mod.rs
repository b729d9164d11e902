//! Turns a hand-made polygon into valid parts.
//!
//! The rings are laid into a constrained triangulation, which finds every touch and crossing with
//! exact predicates. New vertices appear only where two rings cross, and only what misses a touch
//! by rounding is moved.

mod arrangement;
mod noding;
mod outlines;

use crate::geometry::{Point, Polygon, ring_edges};
use crate::limits::{MAX_COORDINATE, MAX_VERTICES};
use crate::site::input::Parsed;
use crate::site::parts::sort_largest_first;
use crate::{Error, Result};
use arrangement::{RingEdge, Winding, segment};

/// The parts of a hand-made polygon as valid polygons, largest first: the inside left of every
/// edge, no repeated vertex, and rings that meet at most in shared vertices. Only a shared vertex
/// may be collinear with its neighbours.
///
/// Holes may touch or overlap each other and the outline. A ring that crosses itself is refused.
pub fn repair(polygon: &Polygon) -> Result<Vec<Polygon>> {
    parts(polygon).map_err(Error::BadInput)
}

/// The parts of each of `polygons`. An error names `noun` and the polygon's number.
pub fn repair_each(polygons: &[Polygon], noun: &str) -> Parsed<Vec<Vec<Polygon>>> {
    check_count(polygons)?;
    let repaired = (1..).zip(polygons).map(|(number, polygon)| {
        parts(polygon).map_err(|cause| format!("{noun} {number}: {cause}"))
    });
    repaired.collect()
}

/// Like [`repair`], with an error that does not yet name the file.
pub fn parts(polygon: &Polygon) -> Parsed<Vec<Polygon>> {
    check_count(std::slice::from_ref(polygon))?;
    check_coordinates(polygon)?;
    let (mut edges, near) = (vec![], noding::touch_distance(polygon.bounds()));
    for (index, ring) in polygon.rings().enumerate() {
        let turn =
            orientation(ring, near).map_err(|cause| format!("{} {cause}", ring_name(index)))?;
        let (outline, holes) = if index == 0 { (turn, 0) } else { (0, turn) };
        let step = Winding { outline, holes };
        edges.extend(ring_edges(ring).map(|edge| RingEdge { edge, step }));
    }
    let arrangement = noding::arrange(edges, near)?;
    let is_inside = |winding: Winding| winding.outline > 0 && winding.holes <= 0;
    let inside: Vec<bool> = arrangement.windings().into_iter().map(is_inside).collect();
    if let Some(tip) = arrangement.dead_end(&inside) {
        return Err(format!(
            "the wall that ends at {} has no thickness; give it some, or take it out",
            show(tip)
        ));
    }
    let mut parts = outlines::trace(&arrangement, &inside);
    sort_largest_first(&mut parts);
    if parts.is_empty() {
        return Err("the holes leave no free space inside the outline".into());
    }
    Ok(parts)
}

fn check_count(polygons: &[Polygon]) -> Parsed<()> {
    let rings = polygons.iter().flat_map(Polygon::rings);
    let count: usize = rings.map(<[_]>::len).sum();
    if count > MAX_VERTICES {
        return Err(format!(
            "{count} vertices are more than the limit of {MAX_VERTICES}"
        ));
    }
    Ok(())
}

fn check_coordinates(polygon: &Polygon) -> Parsed<()> {
    for (index, ring) in polygon.rings().enumerate() {
        for (i, point) in ring.iter().enumerate() {
            let fault = if !point.iter().all(|value| value.is_finite()) {
                "has a coordinate that is not a number".into()
            } else if point.coords.amax() > MAX_COORDINATE {
                format!("lies past the limit of {MAX_COORDINATE:e} m")
            } else {
                continue;
            };
            let (x, y, number, ring) = (point.x, point.y, i + 1, ring_name(index));
            return Err(format!(
                "vertex {number} of {ring}, ({x:?}, {y:?}), {fault}"
            ));
        }
    }
    Ok(())
}

/// 1 for a ring that runs anticlockwise and -1 for one that runs clockwise. It may touch itself.
fn orientation(ring: &[Point], near: f64) -> Parsed<i32> {
    if ring.len() < 3 {
        return Err(format!("has {} vertices, and needs at least 3", ring.len()));
    }
    let step = Winding {
        outline: 1,
        holes: 0,
    };
    let mut edges = Vec::from_iter(ring_edges(ring).map(|edge| RingEdge { edge, step }));
    let mut arrangement = noding::merge_near_vertices(&mut edges, near)?;
    let crosses = |at: Point| format!("crosses itself at {}", show(at));
    for ring_edge in edges {
        if !arrangement.insert(&ring_edge)
            && let Some(other) = arrangement.crossed_by(&ring_edge).next()
        {
            return Err(crosses(noding::crossing(ring_edge.edge, segment(other))));
        }
    }
    let windings: Vec<i32> = arrangement.windings().iter().map(|it| it.outline).collect();
    let enclosed = windings.iter().find(|&&winding| winding != 0);
    let turn = enclosed.ok_or("encloses no area")?.signum();
    // A crossing that falls on a vertex shows as a face that is wound the other way, or twice.
    let is_wrong: Vec<bool> = windings.iter().map(|&w| w != 0 && w != turn).collect();
    match arrangement.vertex_with_most_edges(&is_wrong) {
        Some(at) => Err(crosses(at)),
        None => Ok(turn),
    }
}

/// A point for a message, without the noise of a computed crossing.
pub fn show(point: Point) -> String {
    let tidy = |value: f64| (value * 1e6).round() / 1e6 + 0.0;
    format!("({}, {})", tidy(point.x), tidy(point.y))
}

/// What messages call the ring at `index` of a polygon.
pub fn ring_name(index: usize) -> String {
    match index {
        0 => "the outline".into(),
        hole => format!("hole {hole}"),
    }
}
