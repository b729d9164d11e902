//! The wall walk: a route along all walls, which is long but valid and found at once.
//!
//! Every ray from a point of the target meets the outline of the roadway before it meets a wall, so
//! robots that all drive that outline guard everything. Its rings are joined by a spanning tree of
//! short bridges. With a limited range, spurs cross the halls so that no ray has to go further.

use std::slice;

use rustc_hash::FxHashMap;

use crate::geometry::{
    EdgeId, Mesh, Point, Route, Segment, TriangleId, UnionFind, Vector, bits, scan,
};
use crate::site::Site;

/// The spacing of the spurs as a share of the range. It is a little under one, to allow for
/// rounding.
const SPUR_SPACING: f64 = 0.98;

/// One route that keeps the promise if every robot drives it.
pub fn wall_walk(site: &Site, range: Option<f64>) -> Route {
    let mesh = site.paths().mesh();
    let bridges = bridges(mesh);
    let mut spurs = range.map(|range| spurs(site, range)).unwrap_or_default();
    let Some(first) = mesh.walls().next() else {
        return Route::default();
    };
    // Follow the wall. A bridge counts as a wall with two sides, so one walk covers every ring.
    let mut points = vec![];
    let mut edge = first;
    loop {
        let segment = mesh.segment(edge);
        points.push(segment.from);
        for [foot, tip] in spurs.remove(&key(segment)).unwrap_or_default() {
            points.extend([foot, tip, foot]);
        }
        edge = edge.next();
        while !mesh.is_wall(edge) && !bridges.contains(&edge) {
            edge = mesh.twin(edge).next();
        }
        if edge == first {
            return Route::new(points);
        }
    }
}

/// Both sides of the mesh edges that form a minimum spanning tree of the rings.
fn bridges(mesh: &Mesh) -> rustc_hash::FxHashSet<EdgeId> {
    let mut rings = UnionFind::new(mesh.vertex_count());
    let mut join =
        |edge: EdgeId| rings.join(mesh.vertex(edge).index(), mesh.vertex(edge.next()).index());
    for wall in mesh.walls() {
        join(wall);
    }
    let mut edges: Vec<_> = mesh.triangles().flat_map(TriangleId::edges).collect();
    edges.sort_by_cached_key(|&edge| mesh.segment(edge).length().to_bits());
    edges.retain(|&edge| join(edge));
    edges
        .into_iter()
        .flat_map(|edge| [edge, mesh.twin(edge)])
        .collect()
}

type WallKey = [[u64; 2]; 2];

fn key(wall: Segment) -> WallKey {
    [wall.from, wall.to].map(bits)
}

/// For each wall, the ends of the spurs that leave it, in driving order.
fn spurs(site: &Site, range: f64) -> FxHashMap<WallKey, Vec<[Point; 2]>> {
    let walls: Vec<_> = site.roadway().edges().collect();
    let mut spurs: FxHashMap<_, Vec<_>> = FxHashMap::default();
    let roadway = slice::from_ref(site.roadway());
    for chord in scan::chords(roadway, Vector::x(), SPUR_SPACING * range) {
        let ends = [chord.segment.from, chord.segment.to];
        // Chords come bottom up, and the walls that they leave run top down.
        spurs
            .entry(key(walls[chord.edge]))
            .or_default()
            .insert(0, ends);
    }
    spurs
}
