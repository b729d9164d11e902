//! Bending a finished route where the walls have moved a little. The rest stays as it is.

use crate::geometry::{Point, Route, Segment, cycle, simplify_ring, tolerance};
use crate::site::Site;

/// A route is bent in steps of at most this many metres.
const STEP: f64 = 0.1;
/// The deepest dent beyond the wall gap, in metres. A search finds a better way round more.
const DEEPEST: f64 = 0.3;
/// Turns that are fewer metres off a straight line are left out.
const STRAIGHT: f64 = 0.005;

/// `route`, with each step that a robot cannot drive moved onto the roadway. That holds the target,
/// so the dent cuts none of it off. Returns None if a step would have to move far.
pub fn dented(site: &Site, route: &Route) -> Option<Route> {
    let (mesh, roadway) = (site.space().1, site.paths().mesh());
    let needed = site.depths().drivable - tolerance::ON_WALL * mesh.bounds().diagonal();
    let is_drivable = |leg: Segment| mesh.is_clear(leg) && mesh.clearance(leg, needed) >= needed;
    if route.legs().all(is_drivable) {
        return Some(route.clone());
    }
    let places = Vec::from_iter(route.legs().flat_map(|leg| leg.steps(STEP)));
    let is_blocked = |(from, to)| !is_drivable(Segment::new(from, to));
    let blocked = Vec::from_iter(cycle(&places).map(is_blocked));
    let mut points: Vec<Point> = vec![];
    for (index, (from, to)) in cycle(&places).enumerate() {
        if !blocked[index] {
            let is_after_dent = blocked[(index + places.len() - 1) % places.len()];
            points.extend((!is_after_dent).then_some(from));
            continue;
        }
        let [entry, exit] = [from, to].map(|end| roadway.nearest_inside(end));
        ((entry - from).norm() <= DEEPEST + site.wall_gap()).then_some(())?;
        points.extend(site.path(entry, exit));
    }
    Some(Route::new(simplify_ring(&points, STRAIGHT, is_drivable)))
}

/// `route`, moved out to the edge of the roadway beside the `unguarded` points. A wall that has gone
/// back leaves such points behind it.
pub fn widened(site: &Site, route: &Route, unguarded: &[Point]) -> Route {
    let roadway = site.paths().mesh();
    let on_edge = |place: Point| {
        unguarded
            .iter()
            .find(|&&at| (at - place).norm() <= DEEPEST)?;
        roadway.locate(place)?;
        let (edge, _) = roadway.nearest_wall(Segment::new(place, place), DEEPEST)?;
        Some(roadway.beside(edge, roadway.segment(edge).nearest(place)))
    };
    let places = Vec::from_iter(route.legs().flat_map(|leg| leg.steps(STEP)));
    let moved = Vec::from_iter(places.iter().map(|&at| on_edge(at).unwrap_or(at)));
    match moved == places {
        true => route.clone(),
        false => Route::new(simplify_ring(&moved, STRAIGHT, |_| true)),
    }
}
