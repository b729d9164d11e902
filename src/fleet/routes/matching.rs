//! Which robot gets which route.

use crate::geometry::{Point, Route};
use crate::site::Site;

/// A route whose points have moved less than this on average, in metres, is still the same route.
const SAME_ROUTE: f64 = 0.5;
/// The points of a route by which its similarity to another is judged.
const SIMILARITY_SAMPLES: usize = 16;
/// The nearest points of a route to which a path is searched. Others are seldom nearer by path.
const ENTRIES_TRIED: usize = 4;

/// The successor of each `held` route among `routes`, if each has one.
pub fn by_similarity(held: &[&Route], routes: &[Route]) -> Option<Vec<usize>> {
    let row = |old: &&Route| routes.iter().map(|new| drift(old, new)).collect();
    let drifts: Vec<Vec<f64>> = held.iter().map(row).collect();
    let choice = cheapest(&drifts);
    let mut pairs = drifts.iter().zip(&choice);
    pairs
        .all(|(drifts, &route)| drifts[route] < SAME_ROUTE)
        .then_some(choice)
}

/// A route for each robot, so that their paths there are shortest in sum.
pub fn by_distance(site: &Site, positions: &[Option<Point>], routes: &[Route]) -> Vec<usize> {
    let row = |position: &Option<Point>| {
        let cost = |route| position.map_or(0.0, |from| distance_onto(site, from, route));
        routes.iter().map(cost).collect()
    };
    // First plans often give every robot the same route.
    if routes.windows(2).all(|pair| pair[0] == pair[1]) {
        return (0..routes.len()).collect();
    }
    cheapest(&positions.iter().map(row).collect::<Vec<_>>())
}

/// The mean distance from points of `old` to `new`.
fn drift(old: &Route, new: &Route) -> f64 {
    let samples = old
        .points
        .iter()
        .step_by(old.points.len().div_ceil(SIMILARITY_SAMPLES).max(1));
    let count = samples.len().max(1) as f64;
    let distance = |&point| {
        new.legs()
            .map(|leg| leg.distance(point))
            .fold(f64::MAX, f64::min)
    };
    samples.map(distance).sum::<f64>() / count
}

/// The length of the path from `from` onto `route`, round the walls.
fn distance_onto(site: &Site, from: Point, route: &Route) -> f64 {
    let entries = route.legs().map(|leg| leg.nearest(from));
    let mut entries: Vec<_> = entries
        .map(|entry| ((entry - from).norm(), entry))
        .collect();
    entries.sort_by(|a, b| a.0.total_cmp(&b.0));
    entries.dedup();
    let mut shortest = f64::INFINITY;
    for &(straight, entry) in entries.iter().take(ENTRIES_TRIED) {
        if straight < shortest {
            let path = site.path(from, entry);
            shortest = shortest.min(path.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum());
        }
    }
    shortest
}

/// Assigns each row of the square `costs` a column of its own, with the least sum. Ties keep the order.
/// This goes through all subsets of the columns, which is quick enough for 16 robots.
pub fn cheapest(costs: &[Vec<f64>]) -> Vec<usize> {
    let count = costs.len();
    // For each set of columns, this has the least cost of giving them to the first rows, and the
    // column of the last of those rows.
    let mut best = vec![(0.0, 0); 1 << count];
    for set in 1..best.len() {
        let row = &costs[set.count_ones() as usize - 1];
        let columns = (0..count).rev().filter(|column| set >> column & 1 == 1);
        let options = columns.map(|column| (best[set ^ (1 << column)].0 + row[column], column));
        best[set] = options
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default();
    }
    let mut set = best.len() - 1;
    let mut choice = vec![0; count];
    for column in choice.iter_mut().rev() {
        *column = best[set].1;
        set ^= 1 << *column;
    }
    choice
}
