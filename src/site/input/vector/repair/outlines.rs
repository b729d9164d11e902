//! The faces of an arrangement that are inside, as polygons.

use rustc_hash::FxHashMap;
use spade::Triangulation;

use super::arrangement::{Arrangement, Edge, Vertex, point};
use crate::geometry::tolerance::COINCIDENT;
use crate::geometry::{Point, Polygon, orient};

/// A polygon for each set of `inside` faces that are joined by edges, but for slivers of rounding.
pub fn trace(arrangement: &Arrangement, inside: &[bool]) -> Vec<Polygon> {
    let mesh = &arrangement.mesh;
    let is_border = |edge: Edge<'_>| !inside[edge.rev().face().index()];
    let mut reached = vec![false; inside.len()];
    let mut walked = vec![false; mesh.num_directed_edges()];
    let mut parts = vec![];
    for seed in mesh.inner_faces().filter(|face| inside[face.index()]) {
        let mut rings = vec![];
        let mut entries = vec![seed.adjacent_edge()];
        while let Some(entry) = entries.pop() {
            if std::mem::replace(&mut reached[entry.face().index()], true) {
                continue;
            }
            for edge in [entry, entry.next(), entry.prev()] {
                if !is_border(edge) {
                    entries.push(edge.rev());
                } else if !walked[edge.index()] {
                    walk(edge, is_border, &mut walked, &mut rings);
                }
            }
        }
        parts.extend(assemble(rings));
    }
    parts
}

/// Follows the border from `start` back to it, and closes a ring whenever it meets itself.
fn walk<'a>(
    start: Edge<'a>,
    is_border: impl Fn(Edge<'a>) -> bool,
    walked: &mut [bool],
    rings: &mut Vec<Vec<Vertex<'a>>>,
) {
    let mut trail: Vec<Vertex<'a>> = vec![];
    let mut places = FxHashMap::default();
    let mut edge = start;
    while !std::mem::replace(&mut walked[edge.index()], true) {
        places.insert(edge.from().index(), trail.len());
        trail.push(edge.from());
        if let Some(&place) = places.get(&edge.to().index()) {
            let ring = trail.split_off(place);
            for vertex in &ring {
                places.remove(&vertex.index());
            }
            rings.push(ring);
        }
        edge = edge.next();
        while !is_border(edge) {
            edge = edge.rev().next();
        }
    }
}

/// The polygon with these simple rings, which keep the order and the starts that they were given.
fn assemble(mut rings: Vec<Vec<Vertex<'_>>>) -> Option<Polygon> {
    let mut visits: FxHashMap<usize, usize> = FxHashMap::default();
    for ring in &mut rings {
        let first = (0..ring.len()).min_by_key(|&i| ring[i].index())?;
        ring.rotate_left(first);
        for vertex in ring {
            *visits.entry(vertex.index()).or_default() += 1;
        }
    }
    rings.sort_by_key(|ring| ring[0].index());
    let corners = |ring: &Vec<Vertex<'_>>| -> Vec<Point> {
        let at = |i: usize| point(ring[i % ring.len()]);
        let turns = |i: usize| orient(at(i + ring.len() - 1), at(i), at(i + 1)) != 0.0;
        let kept = (0..ring.len()).filter(|&i| turns(i) || visits[&ring[i].index()] > 1);
        kept.map(at).collect()
    };
    let mut rings: Vec<_> = rings.iter().map(corners).collect();
    let outline = rings.remove(rings.iter().position(|ring| is_anticlockwise(ring))?);
    let part = Polygon::new(outline, rings);
    (part.area() > COINCIDENT * part.bounds().diagonal().powi(2)).then_some(part)
}

/// A simple ring runs anticlockwise exactly if it turns left at its leftmost vertex.
fn is_anticlockwise(ring: &[Point]) -> bool {
    let is_before = |i: usize, j: usize| (ring[i].x, ring[i].y) < (ring[j].x, ring[j].y);
    let least = (1..ring.len()).fold(0, |best, i| if is_before(i, best) { i } else { best });
    let at = |i: usize| ring[i % ring.len()];
    orient(at(least + ring.len() - 1), at(least), at(least + 1)) > 0.0
}
