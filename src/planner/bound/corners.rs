//! The bound from corners: some robot must come close to each.
//!
//! A guarded point lies in the hull of its viewpoints, so each closed half-plane through it
//! contains one. Take the half-plane that faces into a convex corner of the target: all the
//! drivable space that the corner sees there lies within a short distance, its *reach*. So the
//! routes together pass within reach of every corner, and spurs of twice the reach would make them
//! visit it.

use rayon::prelude::*;

use super::held_karp::{DepotTours, worth_visiting};
use super::views::View;
use super::{MOST_PLACES, cost_of_total, distances, subsets};
use crate::coverage::VisibilityIndex;
use crate::geometry::{
    Corner, Paths, Point, Polygon, Route, cross, pseudo_angle, pseudo_direction,
};
use crate::planner::graph::roadmap::{Dijkstra, Node, Roadmap};
use crate::planner::{Control, PlanOptions};
use crate::site::Site;

/// The number of half-planes that are tried at each corner.
const SECTORS: usize = 128;

/// A corner that some route passes within `reach` of.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    at: Point,
    reach: f64,
}

/// The corners with a short reach, without any that lies right beside a better one. The polygon
/// `outer` contains all routes.
pub fn places(site: &Site, outer: &Polygon, corners: &[Corner], control: &Control) -> Vec<Place> {
    let rings = Vec::from_iter(outer.rings().map(|ring| Route::new(ring.to_vec())));
    let outline = VisibilityIndex::new(site.free_mesh(), &rings, None);
    let place = |&Corner { at, .. }: &Corner| {
        let reach = match site.depths().in_the_open().target {
            _ if control.should_stop() => return None,
            0.0 => 0.0,
            _ => reach(&outline, at),
        };
        reach.is_finite().then_some(Place { at, reach })
    };
    let mut places: Vec<Place> = corners.par_iter().filter_map(place).collect();
    places.sort_by(|a, b| a.reach.total_cmp(&b.reach));
    let mut kept: Vec<Place> = vec![];
    for place in places {
        let is_beside = |other: &Place| (other.at - place.at).norm() <= 1.5 * place.reach;
        if kept.len() < MOST_PLACES && !kept.iter().any(is_beside) {
            kept.push(place);
        }
    }
    kept
}

/// How far `corner` sees drivable space, in the half-plane where that is least. Space beyond a
/// stretch that is not drivable counts as infinitely far, since the way there is not straight.
fn reach(outline: &VisibilityIndex, corner: Point) -> f64 {
    let mut depths = [0.0_f64; SECTORS];
    let borders: [_; SECTORS] = std::array::from_fn(|sector| {
        pseudo_direction(4.0 * sector as f64 / SECTORS as f64).normalize()
    });
    let sector = |end| (pseudo_angle(end) * SECTORS as f64 / 4.0) as usize % SECTORS;
    outline.for_each_sighting(corner, |sighting| {
        let enters = cross(sighting.leg.vector(), corner - sighting.leg.from) < 0.0;
        let [a, b] = sighting.ends;
        // This is the distance to the leg's line at the start of a sector, at most that of the
        // leg's further end.
        let distance = |sector: usize| {
            let times = cross(a, b) / cross(borders[sector % SECTORS], b - a);
            a.norm()
                .max(b.norm())
                .min(if times > 0.0 { times } else { f64::INFINITY })
        };
        let ends = if cross(a, b) >= 0.0 { [a, b] } else { [b, a] };
        let [mut first, mut last] = ends.map(sector);
        // Rounding can reverse the sectors of a sighting that has no width.
        if (last + 1) % SECTORS == first {
            (first, last) = (last, first);
        }
        for step in 0..=(last + SECTORS - first) % SECTORS {
            let sector = (first + step) % SECTORS;
            let depth = if enters {
                f64::INFINITY
            } else {
                distance(sector).max(distance(sector + 1))
            };
            depths[sector] = depths[sector].max(depth);
        }
    });
    // It takes one sector more than half, since the half-plane is closed.
    let half_plane = |first: usize| {
        (0..=SECTORS / 2)
            .map(|step| depths[(first + step) % SECTORS])
            .fold(0.0, f64::max)
    };
    (0..SECTORS).map(half_plane).fold(f64::INFINITY, f64::min)
}

/// A lower bound on the cost of routes that are each at least `least` long, and each pass through
/// `depot` if there is one.
pub fn bound(
    site: &Site,
    paths: &Paths,
    places: &[Place],
    depot: Option<&View>,
    options: &PlanOptions,
    least: f64,
    control: &Control,
) -> f64 {
    let samples = depot.iter().flat_map(|view| view.samples.iter().copied());
    let roadmap = Roadmap::new(paths, places.iter().map(|place| place.at).chain(samples));
    let located = places
        .iter()
        .filter_map(|&place| Some((roadmap.node_at(place.at)?, place)));
    let (nodes, places): (Vec<Node>, Vec<Place>) = located.unzip();
    let exactly_at: Vec<_> = nodes.iter().map(|&node| (vec![node], 0.0)).collect();
    let distances = distances(site, &roadmap, &exactly_at, control);
    let spurs: Vec<f64> = places.iter().map(|place| 2.0 * place.reach).collect();
    let chosen = worth_visiting(&distances, &spurs, MOST_PLACES);

    let mut from_depot = vec![0.0; chosen.len()];
    if let Some(view) = depot {
        let mut dijkstra = Dijkstra::default();
        roadmap.find_distances(&view.nodes(&roadmap), f32::MAX, &mut dijkstra);
        for (distance, &place) in from_depot.iter_mut().zip(&chosen) {
            let to_window = f64::from(dijkstra.distances[nodes[place] as usize]) - view.error;
            if to_window.is_finite() && !view.holds(site, places[place].at) {
                *distance = to_window.max(0.0);
            }
        }
    }
    let depot_tours = DepotTours {
        distances: distances.among(&chosen),
        tours: options.robots,
        from_depot,
        idle_length: least,
    };
    let spurs_of = |places: &[usize]| places.iter().map(|&place| spurs[place]).collect::<Vec<_>>();
    let total = depot_tours.held_karp(control) - spurs_of(&chosen).iter().sum::<f64>();
    let few = worth_visiting(&distances, &spurs, subsets::MOST_PLACES);
    let exact = subsets::best_split(
        &distances.among(&few),
        &spurs_of(&few),
        options.robots,
        least,
        options.objective,
    );
    cost_of_total(total, options).max(exact)
}
