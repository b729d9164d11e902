//! The bound from corners: some robot must come close to each.
//!
//! A guarded point lies in the hull of its viewpoints, so each closed half-plane through it holds
//! one. Take the half-plane that faces into a convex corner of the target: all the drivable space
//! that the corner sees there lies within a short distance, its *reach*. So the routes together
//! pass within reach of every corner, and spurs of twice the reach would make them visit it.

use rayon::prelude::*;

use super::held_karp::{Distances, held_karp};
use super::{MOST_PLACES, horizon};
use crate::coverage::Survey;
use crate::geometry::{Corner, Paths, Point, Polygon, Route, Vector, cross};
use crate::planner::Control;
use crate::planner::roadmap::{Node, Roadmap, Sweep};
use crate::site::Site;

/// A bound on the total length of `robots` routes in `roomy`, which `paths` runs through.
pub fn bound(
    site: &Site,
    roomy: &Polygon,
    paths: &Paths,
    corners: &[Corner],
    robots: usize,
    control: &Control,
) -> f64 {
    let roadmap = Roadmap::new(paths, corners.iter().map(|corner| corner.at));
    let rings: Vec<_> = roomy
        .rings()
        .map(|ring| Route::new(ring.to_vec()))
        .collect();
    let outline = Survey::new(site.free_mesh(), &rings, None);
    let place = |corner: &Corner| {
        let reach = if site.depths().target == 0.0 {
            0.0
        } else {
            reach(&outline, corner)?
        };
        Some((roadmap.node_at(corner.at)?, reach))
    };
    let mut places: Vec<(Node, f64)> = corners.par_iter().filter_map(place).collect();
    places.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
    places.dedup();
    let places = thinned(&roadmap, places);

    let horizon = horizon(site, places.len());
    let row = |sweep: &mut Sweep, &(source, _): &(Node, f64)| {
        if control.should_stop() {
            return vec![0.0; places.len()];
        }
        roadmap.sweep(&[source], horizon, sweep);
        places
            .iter()
            .map(|&(node, _)| sweep.distances[node as usize].min(horizon))
            .collect()
    };
    let distances = Distances::new(places.par_iter().map_init(Sweep::default, row).collect());
    let spurs: Vec<f64> = places.iter().map(|&(_, reach)| 2.0 * reach).collect();
    let worthwhile = distances.worth_visiting(&spurs);
    let spurs: f64 = worthwhile.iter().map(|&place| spurs[place]).sum();
    held_karp(&distances.among(&worthwhile), robots, control) - spurs
}

/// How far `corner` sees drivable space on its outer side. None if some of that lies beyond a
/// stretch that is not drivable, since then the way there is longer than the line of sight.
fn reach(outline: &Survey, corner: &Corner) -> Option<f64> {
    let along = (corner.after - corner.at).normalize() - (corner.before - corner.at).normalize();
    let is_outside = |end: Vector| cross(along, end) <= 0.0;
    let (mut reach, mut enters) = (0.0_f64, false);
    outline.for_each_sighting(corner.at, |sighting| {
        let [a, b] = sighting.ends;
        let on_border = a + (b - a) * (cross(along, a) / cross(along, a - b));
        let ends = match (is_outside(a), is_outside(b)) {
            (true, true) => [a, b],
            (true, false) => [a, on_border],
            (false, true) => [on_border, b],
            (false, false) => return,
        };
        reach = reach.max(ends[0].norm()).max(ends[1].norm());
        enters |= cross(sighting.leg.vector(), corner.at - sighting.leg.from) < 0.0;
    });
    (!enters).then_some(reach)
}

/// The first of `places` that are not right beside an earlier one, whose spur would cost more than
/// the way there.
fn thinned(roadmap: &Roadmap, places: Vec<(Node, f64)>) -> Vec<(Node, f64)> {
    let mut kept: Vec<(Node, f64)> = vec![];
    for (node, reach) in places {
        let is_beside = |other: Point| (other - roadmap.point(node)).norm() < 1.5 * reach;
        if kept.len() < MOST_PLACES
            && !kept
                .iter()
                .any(|&(other, _)| is_beside(roadmap.point(other)))
        {
            kept.push((node, reach));
        }
    }
    kept
}
