//! Cutting strokes until they meet only in their ends.
//!
//! A vertex that was meant to lie on a slanted edge misses it by rounding, to either side. The edge
//! is led through that vertex, or there would be a hairline of floor that no robot could guard.

use rustc_hash::FxHashMap;
use spade::Triangulation;

use super::Parsed;
use super::arrangement::{Arrangement, Edge, Stroke, point, segment};
use crate::geometry::tolerance::COINCIDENT;
use crate::geometry::{Bounds, Point, Segment, orient};
use crate::limits::MAX_CROSSINGS;

/// A cut bends a stroke a little, which can make it cross another; a few more rounds settle that.
const MAX_ROUNDS: usize = 64;
/// A computed coordinate may be off by this many units in its last place.
const ROUNDING: f64 = 8.0;

/// The distance under which two things touch, within `bounds`.
pub fn nearness(bounds: Bounds) -> f64 {
    COINCIDENT * bounds.diagonal() + ROUNDING * f64::EPSILON * bounds.high.coords.amax()
}

/// An arrangement in which all of `strokes` are drawn, and nothing misses a touch by under `near`.
pub fn settle(mut strokes: Vec<Stroke>, near: f64) -> Parsed<Arrangement> {
    let mut room = MAX_CROSSINGS;
    for _ in 0..MAX_ROUNDS {
        let mut arrangement = merge_twins(&mut strokes, near)?;
        strokes.retain(|stroke| !arrangement.draw(stroke));
        if !strokes.is_empty() {
            strokes = cut_at_crossings(&arrangement, &strokes, near, &mut room)?;
        } else if let Some(moved) = close_hairlines(&arrangement, near) {
            strokes = moved;
        } else {
            return Ok(arrangement);
        }
    }
    Err("the holes overlap too intricately; merge them first".into())
}

/// The `blocked` strokes and those that are drawn, all cut where the former cross the latter.
/// Each crossing takes one from `room`.
fn cut_at_crossings(
    arrangement: &Arrangement,
    blocked: &[Stroke],
    near: f64,
    room: &mut usize,
) -> Parsed<Vec<Stroke>> {
    let mut cuts: FxHashMap<usize, Vec<Point>> = FxHashMap::default();
    // The blocked go first, so that each round leaves fewer of their crossings with each other.
    let mut strokes = vec![];
    for stroke in blocked {
        let mut own = vec![];
        for edge in arrangement.obstacles(stroke) {
            *room = room.checked_sub(1).ok_or_else(|| {
                format!("the rings cross each other more often than the limit of {MAX_CROSSINGS}")
            })?;
            let (a, b) = (stroke.edge, segment(edge));
            let ends = [(a.from, b), (a.to, b), (b.from, a), (b.to, a)];
            let touch = ends
                .into_iter()
                .find(|(end, other)| other.distance(*end) <= near);
            let at = touch.map_or_else(|| crossing(a, b), |(end, _)| end);
            cuts.entry(edge.as_undirected().index())
                .or_default()
                .push(at);
            own.push(at);
        }
        strokes.extend(cut(stroke, own));
    }
    for (edge, stroke) in arrangement.strokes() {
        strokes.extend(cut(
            &stroke,
            cuts.remove(&edge.as_undirected().index())
                .unwrap_or_default(),
        ));
    }
    Ok(strokes)
}

/// Moves each end of `strokes` onto an earlier one that is `near`, and returns an arrangement to
/// draw them in. This comes first, since spade loses its way between vertices an ulp apart.
pub fn merge_twins(strokes: &mut [Stroke], near: f64) -> Parsed<Arrangement> {
    loop {
        let ends = strokes
            .iter()
            .flat_map(|stroke| [stroke.edge.from, stroke.edge.to]);
        let arrangement = Arrangement::around(ends)?;
        let (mut places, mut has_twins) = (Vec::<Point>::new(), false);
        for vertex in arrangement.mesh.vertices() {
            let twin = vertex.out_edges().map(|edge| edge.to()).find(|&other| {
                other.index() < vertex.index() && (point(other) - point(vertex)).norm() <= near
            });
            has_twins |= twin.is_some();
            places.push(twin.map_or(point(vertex), |twin| places[twin.index()]));
        }
        if !has_twins {
            return Ok(arrangement);
        }
        for stroke in strokes.iter_mut() {
            let [from, to] = arrangement.ends(stroke).map(|end| places[end.index()]);
            stroke.edge = Segment::new(from, to);
        }
    }
}

/// The strokes led through the vertices that are `near` them, if there is any such.
fn close_hairlines(arrangement: &Arrangement, near: f64) -> Option<Vec<Stroke>> {
    let beside = |edge: Edge<'_>| -> Vec<Point> {
        let apexes = [edge, edge.rev()]
            .into_iter()
            .filter_map(|side| side.opposite_vertex());
        apexes
            .map(point)
            .filter(|&apex| segment(edge).distance(apex) <= near)
            .collect()
    };
    arrangement
        .strokes()
        .find(|(edge, _)| !beside(*edge).is_empty())?;
    Some(
        arrangement
            .strokes()
            .flat_map(|(edge, stroke)| cut(&stroke, beside(edge)))
            .collect(),
    )
}

fn cut(stroke: &Stroke, mut points: Vec<Point>) -> Vec<Stroke> {
    let along = |point: &Point| (point - stroke.edge.from).dot(&stroke.edge.vector());
    points.sort_by(|a, b| along(a).total_cmp(&along(b)));
    points.insert(0, stroke.edge.from);
    points.push(stroke.edge.to);
    points.dedup();
    let piece = |ends: &[Point]| Stroke {
        edge: Segment::new(ends[0], ends[1]),
        ..*stroke
    };
    points.windows(2).map(piece).collect()
}

/// Where two segments cross. It lies exactly on either if that follows an axis.
pub fn crossing(a: Segment, b: Segment) -> Point {
    let [before, after] = [a.from, a.to].map(|end| orient(b.from, b.to, end).abs());
    let mut at = a.at(before / (before + after));
    for axis in (0..2).filter(|&axis| b.from[axis] == b.to[axis]) {
        at[axis] = b.from[axis];
    }
    at
}
