//! The Held–Karp bound on closed tours that together visit some places.

use crate::planner::Control;

/// The most steps of the ascent, and the most distances that all of them may read.
const STEPS: usize = 150;
const WORK: usize = 150_000_000;

/// A lower bound on the distance between each two places. It need not be a metric.
pub struct Distances {
    rows: Vec<Vec<f32>>,
}

impl Distances {
    pub fn new(mut rows: Vec<Vec<f32>>) -> Self {
        for a in 0..rows.len() {
            for b in 0..a {
                let less = rows[a][b].min(rows[b][a]);
                (rows[a][b], rows[b][a]) = (less, less);
            }
        }
        Self { rows }
    }

    fn between(&self, a: usize, b: usize) -> f64 {
        self.rows[a][b].into()
    }

    pub fn among(&self, places: &[usize]) -> Self {
        let row = |&a: &usize| places.iter().map(|&b| self.rows[a][b]).collect();
        Self {
            rows: places.iter().map(row).collect(),
        }
    }

    /// The places that add more to a short tour than their `costs`. Any choice gives a true bound;
    /// this one gives a high one.
    pub fn worth_visiting(&self, costs: &[f64]) -> Vec<usize> {
        let mut tour = self.short_tour();
        while tour.len() > 2 {
            let worth = |i: usize| {
                let [a, here, b] = [tour.len() - 1, 0, 1].map(|step| tour[(i + step) % tour.len()]);
                self.between(a, here) + self.between(here, b) - self.between(a, b) - costs[here]
            };
            match (0..tour.len())
                .map(|i| (i, worth(i)))
                .min_by(|a, b| a.1.total_cmp(&b.1))
            {
                Some((least, ..0.0)) => tour.remove(least),
                _ => break,
            };
        }
        tour
    }

    /// By nearest neighbour, then 2-opt.
    fn short_tour(&self) -> Vec<usize> {
        let count = self.rows.len();
        let mut tour: Vec<usize> = (0..count).collect();
        for i in 1..count {
            let nearest = (i..count).min_by_key(|&j| self.rows[tour[i - 1]][tour[j]].to_bits());
            tour.swap(i, nearest.unwrap_or(i));
        }
        for _ in 0..8 {
            for i in 1..count {
                for j in i + 1..count {
                    let (a, b, c, d) = (tour[i - 1], tour[i], tour[j], tour[(j + 1) % count]);
                    if self.between(a, c) + self.between(b, d)
                        < self.between(a, b) + self.between(c, d)
                    {
                        tour[i..=j].reverse();
                    }
                }
            }
        }
        tour
    }
}

/// A lower bound on the total length of up to `tours` closed tours that visit every place.
///
/// Each place gets a toll, paid on arriving and on leaving, which adds the same to every set of
/// tours. Less its longest leg, each tour is a path, so together they cost at least the cheapest
/// forest of as many trees, and a closing leg for each. The tolls are then raised where the forest
/// branches and lowered where it ends.
pub fn held_karp(distances: &Distances, tours: usize, control: &Control) -> f64 {
    let count = distances.rows.len();
    if count <= tours {
        return 0.0;
    }
    let (mut tolls, mut momentum) = (vec![0.0; count], vec![0.0; count]);
    let steps = STEPS.min(WORK / (count * count));
    let (mut best, mut stride) = (0.0_f64, 0.0);
    for step in (0..steps).take_while(|_| !control.should_stop()) {
        let legs = cheapest_cover(distances, &tolls, tours);
        let mut excess = vec![-2.0; count];
        for &(a, b) in &legs {
            excess[a] += 1.0;
            excess[b] += 1.0;
        }
        let length = |&(a, b): &(usize, usize)| if a == b { 0.0 } else { distances.between(a, b) };
        let driven: f64 = legs.iter().map(length).sum();
        best = best.max(
            driven
                + excess
                    .iter()
                    .zip(&tolls)
                    .map(|(excess, toll)| excess * toll)
                    .sum::<f64>(),
        );
        // From about the mean leg down to a hundredth of that.
        stride = if step == 0 {
            0.8 * driven / count as f64
        } else {
            stride * 0.01_f64.powf(1.0 / steps as f64)
        };
        for place in 0..count {
            momentum[place] = 0.5 * momentum[place] + 0.5 * f64::clamp(excess[place], -2.0, 2.0);
            tolls[place] += stride * momentum[place];
        }
    }
    best
}

/// As many legs as there are places, that cost no more with `tolls` than any tours do.
fn cheapest_cover(distances: &Distances, tolls: &[f64], tours: usize) -> Vec<(usize, usize)> {
    let cost = |&(a, b): &(usize, usize)| distances.between(a, b) + tolls[a] + tolls[b];
    if tours == 1 {
        // A 1-tree: the first place has its two cheapest legs, which may be the same one.
        let mut own: Vec<_> = (1..tolls.len()).map(|other| (0, other)).collect();
        own.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        return [
            spanning_tree(distances, tolls, 1),
            vec![own[0], own[1.min(own.len() - 1)]],
        ]
        .concat();
    }
    let mut legs = spanning_tree(distances, tolls, 0);
    legs.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    // A tour of one place closes for its tolls alone, and no leg is cheaper than the least of those.
    let cheapest = (0..tolls.len())
        .min_by(|&a, &b| tolls[a].total_cmp(&tolls[b]))
        .unwrap_or(0);
    legs.truncate(tolls.len() - tours);
    legs.resize(tolls.len(), (cheapest, cheapest));
    legs
}

/// The cheapest tree on the places from `first` on, by Prim's algorithm.
fn spanning_tree(distances: &Distances, tolls: &[f64], first: usize) -> Vec<(usize, usize)> {
    let mut outside: Vec<_> = (first + 1..tolls.len())
        .map(|place| (place, f64::INFINITY, first))
        .collect();
    let (mut legs, mut newest) = (vec![], first);
    while !outside.is_empty() {
        let (row, mut nearest) = (&distances.rows[newest], (0, f64::INFINITY));
        for (index, (place, cost, parent)) in outside.iter_mut().enumerate() {
            let through_newest = f64::from(row[*place]) + tolls[newest] + tolls[*place];
            if through_newest < *cost {
                (*cost, *parent) = (through_newest, newest);
            }
            if *cost < nearest.1 {
                nearest = (index, *cost);
            }
        }
        let (place, _, parent) = outside.swap_remove(nearest.0);
        legs.push((parent, place));
        newest = place;
    }
    legs
}
