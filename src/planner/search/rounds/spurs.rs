//! Spurs to witnesses that no move can repair. Every stop that could help them is out of reach, or
//! lies in a niche too small for the rounded distances to resolve.

use crate::geometry::{ByMeasure, cycle, polyline};
use crate::planner::graph::roadmap::Node;
use crate::planner::search::tours::{Problem, Tours};
use crate::planner::search::witnesses::{ActiveId, ActiveSet, Faults, Kind, UNGUARDED};

/// Adds spurs to those of the `unrepaired` witnesses that are corners, checkpoints or must-see
/// points, or are out of a tour's reach. Each robot that does not see the witness gets a spur, or
/// else the nearest robot does.
pub fn add_spurs(
    problem: &Problem,
    active: &ActiveSet,
    tours: &mut Tours,
    unrepaired: &[(ActiveId, Faults)],
) {
    for &(witness, faults) in unrepaired {
        let near_node = problem
            .helpful_stops(active.members[witness as usize])
            .near_node;
        let mut robots: Vec<usize> = (0..tours.len()).collect();
        if faults == UNGUARDED {
            robots
                .sort_by_key(|&robot| nearest_stop(problem, &tours[robot], near_node).1.to_bits());
            robots.truncate(1);
        } else {
            robots.retain(|robot| faults >> robot & 1 == 1);
        }
        let kind = active.kinds[witness as usize];
        let is_required = kind.is_a_stop() || kind == Kind::MustSee;
        let is_near = |stop| problem.paths.distance(near_node, stop).is_finite();
        for robot in robots {
            let tour = &mut tours[robot];
            if is_required || !cycle(tour).any(|(from, to)| is_near(from) && is_near(to)) {
                add_spur(problem, tour, near_node);
            }
        }
    }
}

fn add_spur(problem: &Problem, tour: &mut Vec<Node>, near_node: Node) {
    if !tour.contains(&near_node) {
        let (position, _) = nearest_stop(problem, tour, near_node);
        let ends = [tour[position], near_node].map(|node| problem.paths.roadmap.point(node));
        tour.splice(position..position, problem.stops_along(&ends));
    }
}

/// The position of a stop from which the path to `near_node` is short, and that path's length.
fn nearest_stop(problem: &Problem, tour: &[Node], near_node: Node) -> (usize, f64) {
    /// The nearest stop in a straight line may lie behind a wall, so a few are tried.
    const TRIED: usize = 8;
    let paths = &problem.paths;
    let guess = |stop: Node| match paths.distance(near_node, stop) {
        f64::INFINITY => {
            paths.reach + (paths.roadmap.point(stop) - paths.roadmap.point(near_node)).norm()
        }
        known => known,
    };
    let mut positions: Vec<usize> = (0..tour.len()).collect();
    positions.sort_by_cached_key(|&position| guess(tour[position]).to_bits());
    let way = |&position: &usize| polyline::length(&paths.path(near_node, tour[position]));
    positions.truncate(TRIED);
    positions.into_iter().least_by(way).unwrap_or_default()
}
