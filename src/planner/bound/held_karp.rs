//! The Held–Karp bound on closed tours that leave one depot and together visit some places.

use crate::geometry::ByMeasure;
use crate::planner::Control;
use crate::planner::graph::distances::Distances;

/// The most steps of the subgradient ascent. They are fewer if they would read more than [`WORK`]
/// distances in all.
const STEPS: usize = 200;
const WORK: usize = 100_000_000;

/// Tours that all pass through a depot.
pub struct DepotTours {
    /// The distances among the places.
    pub distances: Distances,
    pub tours: usize,
    /// The distance from the depot to each place.
    pub from_depot: Vec<f64>,
    /// The least length of a tour that visits no place.
    pub idle_length: f64,
}

/// Up to `most` places that add more to a short tour than their `costs`. Any choice of places gives
/// a valid bound, and this choice gives a high one.
pub fn worth_visiting(distances: &Distances, costs: &[f64], most: usize) -> Vec<usize> {
    let mut tour = distances.short_tour(0..distances.count());
    while tour.len() > 2 {
        let worth = |&i: &usize| {
            let [from, via, to] = [tour.len() - 1, 0, 1].map(|step| tour[(i + step) % tour.len()]);
            distances.detour(from, via, to) - costs[via]
        };
        match (0..tour.len()).least_by(worth) {
            Some((least, worth)) if worth < 0.0 || tour.len() > most => tour.remove(least),
            _ => break,
        };
    }
    tour
}

impl DepotTours {
    /// A lower bound on the total length of the tours.
    ///
    /// Each place gets a penalty, paid on arriving and on leaving, which adds the same to every set
    /// of tours. Without the depot each tour is a path, so together they cost at least the cheapest
    /// forest of as many trees, and two legs to the depot for each. The penalties are then raised
    /// where that forest has more than two legs at a place, and lowered where it has fewer.
    pub fn held_karp(&self, control: &Control) -> f64 {
        let count = self.distances.count();
        if count == 0 {
            return 0.0;
        }
        let (mut penalties, mut momentum) = (vec![0.0; count], vec![0.0; count]);
        let steps = STEPS.min(WORK / (count * count));
        let (mut best, mut stride) = (0.0_f64, 0.0);
        for step in (0..steps).take_while(|_| !control.should_stop()) {
            let (cost, legs_at) = self.cheapest_cover(&penalties);
            best = best.max(cost - 2.0 * penalties.iter().sum::<f64>());
            // The step size falls from about the mean leg to a hundredth of that.
            stride = match step {
                0 => 1.5 * cost / count as f64,
                _ => stride * 0.01_f64.powf(1.0 / steps as f64),
            };
            for place in 0..count {
                momentum[place] += 0.5 * (f64::from(legs_at[place].min(4) - 2) - momentum[place]);
                penalties[place] += stride * momentum[place];
            }
        }
        best
    }

    /// The cheapest forest with its legs to the depot, which costs no more than any tours do.
    /// Returns its cost with `penalties`, and how many legs meet at each place.
    fn cheapest_cover(&self, penalties: &[f64]) -> (f64, Vec<i32>) {
        let mut tree = spanning_tree(&self.distances, penalties);
        tree.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut ends: Vec<_> = (0..penalties.len())
            .map(|place| (self.from_depot[place] + penalties[place], place))
            .collect();
        ends.sort_by(|a, b| a.0.total_cmp(&b.0));
        // With `busy` tours that visit places, the forest has that many trees. One place can be
        // both ends of a tour.
        let cover = |busy: usize| (&tree[..penalties.len() - busy], &ends[..busy]);
        let cost = |&busy: &usize| {
            let (forest, ends) = cover(busy);
            let legs = forest.iter().map(|leg| leg.0).sum::<f64>()
                + 2.0 * ends.iter().map(|end| end.0).sum::<f64>();
            legs + (self.tours - busy) as f64 * self.idle_length
        };
        let options = 1..=self.tours.min(penalties.len());
        let (busy, cost) = options.least_by(cost).unwrap_or((1, 0.0));
        let (forest, ends) = cover(busy);
        let mut legs_at = vec![0; penalties.len()];
        let at_depot = ends.iter().flat_map(|end| [end.1; 2]);
        for place in forest.iter().flat_map(|leg| leg.1).chain(at_depot) {
            legs_at[place] += 1;
        }
        (cost, legs_at)
    }
}

/// The legs of the minimum spanning tree with their costs, by Prim's algorithm.
fn spanning_tree(distances: &Distances, penalties: &[f64]) -> Vec<(f64, [usize; 2])> {
    let mut outside: Vec<_> = (1..penalties.len())
        .map(|place| (f64::INFINITY, [place, 0]))
        .collect();
    let (mut legs, mut newest) = (vec![], 0);
    while !outside.is_empty() {
        let mut nearest = (0, f64::INFINITY);
        for (index, (cost, [place, parent])) in outside.iter_mut().enumerate() {
            let through_newest =
                distances.between(newest, *place) + penalties[newest] + penalties[*place];
            if through_newest < *cost {
                (*cost, *parent) = (through_newest, newest);
            }
            if *cost < nearest.1 {
                nearest = (index, *cost);
            }
        }
        let leg = outside.swap_remove(nearest.0);
        newest = leg.1[0];
        legs.push(leg);
    }
    legs
}
