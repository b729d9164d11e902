//! A proven lower bound on any plan that guards the whole target.
//!
//! It is the best of three arguments:
//!
//! - some robot must come close to each convex corner of the target ([`corners`]);
//! - every robot must come into view of each point of it ([`views`]);
//! - with a range, every robot must sweep its whole area.
//!
//! The first two give places that routes must visit, and [`held_karp`] bounds the tours of those.
//! Distances are taken in a polygon that holds all drivable space, so none is too long.

mod corners;
mod held_karp;
pub mod subsets;
mod views;

use rayon::prelude::*;

use super::graph::distances::Distances;
use super::graph::roadmap::{Dijkstra, Node, Roadmap};
use super::{Control, Objective, PlanOptions};
use crate::geometry::{Corner, Mesh, Paths};
use crate::site::Site;

/// The most places in one bound, whose work is quadratic in their number.
const MOST_PLACES: usize = 2_000;
/// Distances between places are measured up to this many times their mean spacing.
const HORIZON: f64 = 8.0;
/// The share by which the bound is reduced, to allow for distances in single precision.
const ROUNDING: f64 = 1e-5;

/// A lower bound on the cost of any plan for `options`. It is zero if planning must stop at once.
pub fn lower_bound(site: &Site, options: &PlanOptions, control: &Control) -> f64 {
    if control.should_stop() {
        return 0.0;
    }
    let outer = site.outer_outline();
    let Ok(mesh) = Mesh::new(&outer) else {
        return 0.0;
    };
    let (paths, corners) = (Paths::new(mesh), convex_corners(site));
    let views = views::disjoint(site, &paths, &corners, control);
    let each = views::bound(site, &paths, &views, control).max(range_bound(site, options));
    let mut bound = cost_of_total(options.robots as f64 * each, options);
    if options.robots > 1 && !control.should_stop() {
        let places = corners::places(site, &outer, &corners, control);
        let depot = views.first();
        let by_corners = corners::bound(site, &paths, &places, depot, options, each, control);
        bound = bound.max(by_corners);
    }
    (1.0 - ROUNDING) * bound
}

/// The least cost of routes that have this total length.
fn cost_of_total(total: f64, options: &PlanOptions) -> f64 {
    match options.objective {
        Objective::MinMax => total / options.robots as f64,
        Objective::MinSum => total,
    }
}

/// The convex vertices of the target, with their neighbours.
fn convex_corners(site: &Site) -> Vec<Corner> {
    let depths = site.depths().in_the_open();
    let mut corners = site.target_corners((depths.target - depths.roadway) / 5.0);
    corners.retain(Corner::is_convex);
    corners
}

/// Within `range` of a closed route of length L lies an area of at most range · L · 2 + π range².
fn range_bound(site: &Site, options: &PlanOptions) -> f64 {
    let bound =
        |range: f64| (site.target_area() - std::f64::consts::PI * range * range) / (2.0 * range);
    options.range_on(site).map_or(0.0, bound).max(0.0)
}

/// The distances among places. Each is given by some nodes, and by how far it reaches past them.
fn distances(
    site: &Site,
    roadmap: &Roadmap,
    places: &[(Vec<Node>, f64)],
    control: &Control,
) -> Distances {
    let horizon = horizon(site, places.len());
    let row = |dijkstra: &mut Dijkstra, (sources, own_error): &(Vec<Node>, f64)| {
        if control.should_stop() {
            return vec![0.0; places.len()];
        }
        roadmap.find_distances(sources, horizon, dijkstra);
        let distance = |(nodes, error): &(Vec<Node>, f64)| {
            let distances = nodes.iter().map(|&node| dijkstra.distances[node as usize]);
            (distances.fold(horizon, f32::min) - (own_error + error) as f32).max(0.0)
        };
        places.iter().map(distance).collect()
    };
    Distances::new(places.par_iter().map_init(Dijkstra::default, row).collect())
}

/// How far to look for the neighbours of each of `count` places. A place that is further away is
/// taken to be at this distance, which no short tour would use anyway.
fn horizon(site: &Site, count: usize) -> f32 {
    let count = count as f64;
    let spacing = (site.whole_roadway().area() / count)
        .sqrt()
        .max(site.whole_roadway().perimeter() / count / 2.0);
    (HORIZON * spacing) as f32
}
