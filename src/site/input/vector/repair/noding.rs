//! Cuts the edges of rings until they meet only at their ends.
//!
//! A vertex that was meant to lie on a slanted edge misses it by rounding, to either side. The edge
//! is led through that vertex, or there would be a very thin strip of floor that no robot could
//! guard.

use rustc_hash::FxHashMap;
use spade::Triangulation;

use super::Parsed;
use super::arrangement::{Arrangement, Edge, RingEdge, point, segment};
use crate::geometry::tolerance::COINCIDENT;
use crate::geometry::{Bounds, Point, Segment, orient};
use crate::limits::MAX_CROSSINGS;

/// A cut bends an edge a little, which can make it cross another; a few more rounds resolve that.
const MAX_ROUNDS: usize = 64;
/// A computed coordinate may be off by this many units in its last place.
const ROUNDING: f64 = 8.0;

/// The distance under which two things touch, within `bounds`.
pub fn touch_distance(bounds: Bounds) -> f64 {
    COINCIDENT * bounds.diagonal() + ROUNDING * f64::EPSILON * bounds.high.coords.amax()
}

/// An arrangement in which all of `edges` are inserted, and nothing misses a touch by under `near`.
pub fn arrange(mut edges: Vec<RingEdge>, near: f64) -> Parsed<Arrangement> {
    let mut crossings_left = MAX_CROSSINGS;
    for _ in 0..MAX_ROUNDS {
        let mut arrangement = merge_near_vertices(&mut edges, near)?;
        edges.retain(|ring_edge| !arrangement.insert(ring_edge));
        if !edges.is_empty() {
            edges = cut_at_crossings(&arrangement, &edges, near, &mut crossings_left)?;
        } else if let Some(moved) = close_near_misses(&arrangement, near) {
            edges = moved;
        } else {
            return Ok(arrangement);
        }
    }
    Err("the holes overlap too intricately; merge them first".into())
}

/// The `blocked` edges and those that are inserted, all cut where the former cross the latter.
/// Each crossing counts against `crossings_left`.
fn cut_at_crossings(
    arrangement: &Arrangement,
    blocked: &[RingEdge],
    near: f64,
    crossings_left: &mut usize,
) -> Parsed<Vec<RingEdge>> {
    let mut cuts: FxHashMap<usize, Vec<Point>> = FxHashMap::default();
    // The blocked edges go first, so that each round leaves fewer of their crossings with each
    // other.
    let mut edges = vec![];
    for ring_edge in blocked {
        let mut own = vec![];
        for edge in arrangement.crossed_by(ring_edge) {
            *crossings_left = crossings_left.checked_sub(1).ok_or_else(|| {
                format!("the rings cross each other more often than the limit of {MAX_CROSSINGS}")
            })?;
            let (a, b) = (ring_edge.edge, segment(edge));
            let ends = [(a.from, b), (a.to, b), (b.from, a), (b.to, a)];
            let touch = ends.iter().find(|(end, it)| it.distance(*end) <= near);
            let at = touch.map_or_else(|| crossing(a, b), |(end, _)| *end);
            let index = edge.as_undirected().index();
            cuts.entry(index).or_default().push(at);
            own.push(at);
        }
        edges.extend(cut(ring_edge, own));
    }
    for (edge, ring_edge) in arrangement.inserted() {
        let points = cuts.remove(&edge.as_undirected().index());
        edges.extend(cut(&ring_edge, points.unwrap_or_default()));
    }
    Ok(edges)
}

/// Moves each end of `edges` onto an earlier one that is `near`, and returns an arrangement to
/// insert them in. This comes first, since spade fails on vertices that differ only by rounding.
pub fn merge_near_vertices(edges: &mut [RingEdge], near: f64) -> Parsed<Arrangement> {
    loop {
        let ends = edges.iter().flat_map(|it| [it.edge.from, it.edge.to]);
        let arrangement = Arrangement::around(ends)?;
        let (mut places, mut has_duplicates) = (Vec::<Point>::new(), false);
        for vertex in arrangement.mesh.vertices() {
            let duplicate = vertex.out_edges().map(|edge| edge.to()).find(|&other| {
                other.index() < vertex.index() && (point(other) - point(vertex)).norm() <= near
            });
            has_duplicates |= duplicate.is_some();
            places.push(duplicate.map_or(point(vertex), |duplicate| places[duplicate.index()]));
        }
        if !has_duplicates {
            return Ok(arrangement);
        }
        for ring_edge in edges.iter_mut() {
            let [from, to] = arrangement.ends(ring_edge).map(|end| places[end.index()]);
            ring_edge.edge = Segment::new(from, to);
        }
    }
}

/// The edges led through the vertices that are `near` them, if there is any such.
fn close_near_misses(arrangement: &Arrangement, near: f64) -> Option<Vec<RingEdge>> {
    let beside = |edge: Edge<'_>| -> Vec<Point> {
        let apexes = [edge.opposite_vertex(), edge.rev().opposite_vertex()];
        let points = apexes.into_iter().flatten().map(point);
        Vec::from_iter(points.filter(|&apex| segment(edge).distance(apex) <= near))
    };
    let all = || arrangement.inserted();
    all().find(|(edge, _)| !beside(*edge).is_empty())?;
    let pieces = all().flat_map(|(edge, ring_edge)| cut(&ring_edge, beside(edge)));
    Some(pieces.collect())
}

fn cut(ring_edge: &RingEdge, mut points: Vec<Point>) -> Vec<RingEdge> {
    let along = |point: &Point| (point - ring_edge.edge.from).dot(&ring_edge.edge.vector());
    points.sort_by(|a, b| along(a).total_cmp(&along(b)));
    points.insert(0, ring_edge.edge.from);
    points.push(ring_edge.edge.to);
    points.dedup();
    let piece = |ends: &[Point]| RingEdge {
        edge: Segment::new(ends[0], ends[1]),
        ..*ring_edge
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
