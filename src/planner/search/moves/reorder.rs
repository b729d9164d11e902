//! The one move that is not local: a short tour's stops, put in a new order.
//!
//! Other moves only join stops that are within reach of each other, which in an open hall rules out
//! most orders.

use super::working_copy::{State, Step, WorkingCopy};
use crate::geometry::cycle;
use crate::planner::Random;
use crate::planner::graph::distances::Distances;
use crate::planner::graph::roadmap::Node;
use crate::planner::search::tours::NearPaths;

/// Longer tours are not reordered. The work is quadratic in the stops, and the walls fix most of a
/// long tour's order anyway.
const MOST_STOPS: usize = 100;
/// A stop that is less of a detour than this, in units, may be there only to keep each link within
/// reach.
const LEAST_DETOUR: f64 = 0.3;

/// Gives `robot` a shorter tour of its stops. Returns None if none is found, and the working copy
/// must then be undone.
pub fn reorder(copy: &mut WorkingCopy, robot: usize, random: &mut Random) -> Option<()> {
    let (paths, tour) = (copy.paths, &copy.tours[robot]);
    if tour.len() > MOST_STOPS || tour.iter().any(|step| step.state == State::Frozen) {
        return None;
    }
    let stops = turning_stops(paths, tour, LEAST_DETOUR * copy.cost.unit);
    let row = |&from: &Node| {
        let distances = stops.iter().map(|&to| at_least(paths, from, to) as f32);
        distances.collect()
    };
    let distances = Distances::new(stops.iter().map(row).collect());
    let stops = copy.problem.short_tour(&stops, &distances, random);
    let length: f64 = cycle(&stops).map(|(a, b)| paths.distance(a, b)).sum();
    (length < copy.totals.lengths[robot]).then_some(())?;

    let mut old = std::mem::take(&mut copy.tours[robot]);
    for (from, to) in cycle(&stops) {
        let joins = |step: &Step| [(from, to), (to, from)].contains(&(step.from, step.to));
        let step = match old.iter().position(joins) {
            Some(kept) => Step {
                from,
                to,
                ..old.swap_remove(kept)
            },
            None => copy.new_link(robot, from, to)?,
        };
        copy.tours[robot].push(step);
    }
    old.into_iter().for_each(|step| copy.release(robot, step));
    Some(())
}

/// The distance between two nodes, or a lower bound on it if they are out of reach.
fn at_least(paths: &NearPaths, from: Node, to: Node) -> f64 {
    match paths.distance(from, to) {
        f64::INFINITY => {
            let straight = (paths.roadmap.point(from) - paths.roadmap.point(to)).norm();
            straight.max(paths.reach)
        }
        known => known,
    }
}

fn turning_stops(paths: &NearPaths, tour: &[Step], least_detour: f64) -> Vec<Node> {
    let is_turn = |(into, out): &(Step, Step)| {
        paths.distance(into.from, out.to).is_finite()
            || into.length + out.length - at_least(paths, into.from, out.to) > least_detour
    };
    let turns = cycle(tour).filter(is_turn);
    let stops: Vec<Node> = turns.map(|(into, _)| into.to).collect();
    if stops.is_empty() {
        vec![tour[0].from]
    } else {
        stops
    }
}
