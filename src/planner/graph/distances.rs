//! The distances among a few places, and a short tour of them.

use rand::seq::SliceRandom;

use crate::geometry::{ByMeasure, cycle};
use crate::planner::Random;

/// A matrix of distances. It is symmetric, but may break the triangle inequality.
pub struct Distances {
    rows: Vec<Vec<f32>>,
}

impl Distances {
    /// If the two directions between a pair differ, the shorter distance is used.
    pub fn new(mut rows: Vec<Vec<f32>>) -> Self {
        for (a, b) in (0..rows.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let less = rows[a][b].min(rows[b][a]);
            (rows[a][b], rows[b][a]) = (less, less);
        }
        Self { rows }
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn between(&self, a: usize, b: usize) -> f64 {
        self.rows[a][b].into()
    }

    /// The length that going through `via` adds.
    pub fn detour(&self, from: usize, via: usize, to: usize) -> f64 {
        self.between(via, from) + self.between(via, to) - self.between(from, to)
    }

    pub fn among(&self, places: &[usize]) -> Self {
        let row = |&a: &usize| places.iter().map(|&b| self.rows[a][b]).collect();
        Self {
            rows: places.iter().map(row).collect(),
        }
    }

    pub fn length(&self, tour: &[usize]) -> f64 {
        cycle(tour).map(|(a, b)| self.between(a, b)).sum()
    }

    /// The best of several short tours of all places, which are shuffled before each try.
    pub fn best_tour(&self, random: &mut Random) -> Vec<usize> {
        const TRIES: usize = 20;
        let mut places: Vec<usize> = (0..self.count()).collect();
        let tours = (0..TRIES).map(|_| {
            places.shuffle(random);
            self.short_tour(places.iter().copied())
        });
        tours.least_by(|it| self.length(it)).unwrap_or_default().0
    }

    /// Inserts `places` in turn where each adds least, then applies 2-opt.
    pub fn short_tour(&self, places: impl IntoIterator<Item = usize>) -> Vec<usize> {
        const PASSES: usize = 4;
        let mut tour: Vec<usize> = vec![];
        for place in places {
            let detour = |&i: &usize| self.detour(tour[i], place, tour[(i + 1) % tour.len()]);
            let best = (0..tour.len()).least_by(detour);
            tour.insert(best.map_or(0, |(before, _)| before + 1), place);
        }
        let count = tour.len();
        for i in (0..PASSES).flat_map(|_| 1..count) {
            for j in i + 1..count {
                let (a, b, c, d) = (tour[i - 1], tour[i], tour[j], tour[(j + 1) % count]);
                if self.between(a, c) + self.between(b, d) < self.between(a, b) + self.between(c, d)
                {
                    tour[i..=j].reverse();
                }
            }
        }
        tour
    }
}
