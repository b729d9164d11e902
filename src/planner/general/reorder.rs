//! The one move that is not local: a short tour's stops, put in a new order.
//!
//! Other moves only join stops that are within reach, which in an open hall rules out most orders.

use rand::seq::SliceRandom;

use super::Dice;
use super::arena::cycle;
use super::draft::{Draft, State, Step};
use super::table::Table;
use crate::planner::distances::Distances;
use crate::planner::roadmap::Node;

/// The work is quadratic in the stops, and a longer tour is mostly bound by walls anyway.
const MOST_STOPS: usize = 100;
/// The order is the best of this many.
const TRIES: usize = 20;
/// A stop that is less of a detour than this, in units, may be there only to bridge the reach.
const BRIDGE: f64 = 0.3;

/// Gives `robot` a shorter tour of its stops. None if there is none, and the draft must be undone.
pub fn reorder(draft: &mut Draft, robot: usize, dice: &mut Dice) -> Option<()> {
    let (table, tour) = (draft.table, &draft.tours[robot]);
    if tour.len() > MOST_STOPS || tour.iter().any(|step| step.state == State::Frozen) {
        return None;
    }
    let stops = without_bridges(table, tour, BRIDGE * draft.cost.prices.unit);
    let row = |&from: &Node| {
        let distances = stops.iter().map(|&to| at_least(table, from, to) as f32);
        distances.collect()
    };
    let distances = Distances::new(stops.iter().map(row).collect());
    let order = distances.best_tour(TRIES, |places| places.shuffle(dice));
    let points = order.iter().map(|&place| table.roadmap.point(stops[place]));
    let stops = draft.jury.arena.stops_along(&points.collect::<Vec<_>>());
    let length: f64 = cycle(&stops).map(|(a, b)| table.distance(a, b)).sum();
    (length < draft.account.lengths[robot]).then_some(())?;

    let mut old = std::mem::take(&mut draft.tours[robot]);
    for (from, to) in cycle(&stops) {
        let joins = |step: &Step| [(from, to), (to, from)].contains(&(step.from, step.to));
        let step = match old.iter().position(joins) {
            Some(kept) => Step {
                from,
                to,
                ..old.swap_remove(kept)
            },
            None => draft.sketch(robot, from, to)?,
        };
        draft.tours[robot].push(step);
    }
    old.into_iter().for_each(|step| draft.release(robot, step));
    Some(())
}

/// The distance, or a bound on it from below if it is out of reach.
fn at_least(table: &Table, from: Node, to: Node) -> f64 {
    match table.distance(from, to) {
        f64::INFINITY => {
            let straight = (table.roadmap.point(from) - table.roadmap.point(to)).norm();
            straight.max(table.reach)
        }
        known => known,
    }
}

fn without_bridges(table: &Table, tour: &[Step], least_detour: f64) -> Vec<Node> {
    let next = tour.iter().cycle().skip(1);
    let is_turn = |(into, out): &(&Step, &Step)| {
        table.distance(into.from, out.to).is_finite()
            || into.length + out.length - at_least(table, into.from, out.to) > least_detour
    };
    let turns = tour.iter().zip(next).filter(is_turn);
    let stops: Vec<Node> = turns.map(|(into, _)| into.to).collect();
    if stops.is_empty() {
        vec![tour[0].from]
    } else {
        stops
    }
}
