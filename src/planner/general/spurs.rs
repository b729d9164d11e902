//! Spurs to jurors that no move can mend: all that could help them is out of reach, or lies in a
//! nook too small for the table to resolve.

use super::arena::{Arena, cycle};
use super::board::Tours;
use super::faults::{Faults, UNGUARDED};
use super::jury::{Juror, Jury};
use super::pool::Kind;
use crate::planner::roadmap::Node;

/// Leads tours to those of the `unmended` jurors that are corners or lie beyond their reach: the
/// tour of each robot that is blind to one, or else the nearest.
pub fn reach_out(jury: &Jury, tours: &mut Tours, unmended: &[(Juror, Faults)]) {
    let arena = jury.arena;
    for &(juror, faults) in unmended {
        let home = arena.spots(jury.members[juror as usize]).home;
        let mut robots: Vec<usize> = (0..tours.len()).collect();
        if faults == UNGUARDED {
            robots.sort_by_key(|&robot| nearest_stop(arena, &tours[robot], home).1.to_bits());
            robots.truncate(1);
        } else {
            robots.retain(|robot| faults >> robot & 1 == 1);
        }
        let is_corner = jury.kinds[juror as usize] == Kind::Corner;
        let is_near = |stop| arena.table.distance(home, stop).is_finite();
        for robot in robots {
            let tour = &mut tours[robot];
            if is_corner || !cycle(tour).any(|(from, to)| is_near(from) && is_near(to)) {
                add_spur(arena, tour, home);
            }
        }
    }
}

fn add_spur(arena: &Arena, tour: &mut Vec<Node>, home: Node) {
    if !tour.contains(&home) {
        let (position, _) = nearest_stop(arena, tour, home);
        let ends = [tour[position], home].map(|node| arena.table.roadmap.point(node));
        tour.splice(position..position, arena.stops_along(&ends));
    }
}

/// The position of the stop that is nearest to `home` as the crow flies, and how near it is.
fn nearest_stop(arena: &Arena, tour: &[Node], home: Node) -> (usize, f64) {
    let point = |node| arena.table.roadmap.point(node);
    let distances = tour.iter().map(|&stop| (point(stop) - point(home)).norm());
    let nearest = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    nearest.unwrap_or_default()
}
