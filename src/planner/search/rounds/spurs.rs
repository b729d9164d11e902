//! Spurs to witnesses that no move can mend: all that could help them is out of reach, or lies in a
//! nook too small for the near paths to resolve.

use crate::planner::roadmap::Node;
use crate::planner::search::tours::{Problem, Tours, cycle};
use crate::planner::search::witnesses::{ActiveId, ActiveSet, Faults, UNGUARDED};

/// Leads tours to those of the `unmended` witnesses that are corners or checkpoints, or lie beyond their reach: the
/// tour of each robot that is blind to one, or else the nearest.
pub fn reach_out(
    problem: &Problem,
    active: &ActiveSet,
    tours: &mut Tours,
    unmended: &[(ActiveId, Faults)],
) {
    for &(witness, faults) in unmended {
        let home = problem.spots(active.members[witness as usize]).home;
        let mut robots: Vec<usize> = (0..tours.len()).collect();
        if faults == UNGUARDED {
            robots.sort_by_key(|&robot| nearest_stop(problem, &tours[robot], home).1.to_bits());
            robots.truncate(1);
        } else {
            robots.retain(|robot| faults >> robot & 1 == 1);
        }
        let is_a_stop = active.kinds[witness as usize].is_a_stop();
        let is_near = |stop| problem.paths.distance(home, stop).is_finite();
        for robot in robots {
            let tour = &mut tours[robot];
            if is_a_stop || !cycle(tour).any(|(from, to)| is_near(from) && is_near(to)) {
                add_spur(problem, tour, home);
            }
        }
    }
}

fn add_spur(problem: &Problem, tour: &mut Vec<Node>, home: Node) {
    if !tour.contains(&home) {
        let (position, _) = nearest_stop(problem, tour, home);
        let ends = [tour[position], home].map(|node| problem.paths.roadmap.point(node));
        tour.splice(position..position, problem.stops_along(&ends));
    }
}

/// The position of the stop that is nearest to `home` as the crow flies, and how near it is.
fn nearest_stop(problem: &Problem, tour: &[Node], home: Node) -> (usize, f64) {
    let point = |node| problem.paths.roadmap.point(node);
    let distances = tour.iter().map(|&stop| (point(stop) - point(home)).norm());
    let nearest = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    nearest.unwrap_or_default()
}
