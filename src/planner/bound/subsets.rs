//! The exact cost of visiting a few places, by dynamic programming over their subsets.
//!
//! With few places, the Held–Karp bound loses too much by opening each tour into a path.

use crate::planner::Objective;
use crate::planner::graph::distances::Distances;

/// The most places that are accepted. The work is three to the power of their number.
pub const MOST_PLACES: usize = 11;

/// The least cost of `tours` closed tours that together visit all places. The `spurs` of its places
/// are subtracted from each tour's length, but it counts as at least `least` long.
pub fn best_split(
    distances: &Distances,
    spurs: &[f64],
    tours: usize,
    least: f64,
    objective: Objective,
) -> f64 {
    let members = |subset: usize| (0..spurs.len()).filter(move |place| subset >> place & 1 == 1);
    let net = |(subset, length): (usize, f64)| {
        least.max(length - members(subset).map(|place| spurs[place]).sum::<f64>())
    };
    let one_tour: Vec<f64> = shortest_tours(distances)
        .into_iter()
        .enumerate()
        .map(net)
        .collect();
    let mut best = one_tour.clone();
    for _ in 1..tours {
        let with_one_more = |subset: usize| {
            let parts =
                std::iter::successors(Some(subset), |&part| Some(part.checked_sub(1)? & subset));
            let costs = parts.map(|part| objective.cost([one_tour[part], best[subset ^ part]]));
            costs.fold(f64::INFINITY, f64::min)
        };
        best = (0..best.len()).map(with_one_more).collect();
    }
    best[best.len() - 1]
}

/// For each subset of the places, the length of its shortest closed tour.
fn shortest_tours(distances: &Distances) -> Vec<f64> {
    let count = distances.count();
    // For each subset and last place, this is the shortest path from the subset's first place
    // through all of it.
    let mut paths = vec![vec![f64::INFINITY; count]; 1 << count];
    let mut tours = vec![0.0; 1 << count];
    for subset in 1..1_usize << count {
        let first = subset.trailing_zeros() as usize;
        let onward = |lengths: &[f64], to: usize| {
            (0..count)
                .map(|from| lengths[from] + distances.between(from, to))
                .fold(f64::INFINITY, f64::min)
        };
        if subset == 1 << first {
            paths[subset][first] = 0.0;
        }
        for last in (first + 1..count).filter(|last| subset >> last & 1 == 1) {
            paths[subset][last] = onward(&paths[subset ^ 1 << last], last);
        }
        tours[subset] = onward(&paths[subset], first);
    }
    tours
}
