//! The table `f`, which holds all the geometry that the assignment of corners needs.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::Problem;
use crate::geometry::cycle;
use crate::geometry::simple::{Pocket, Touring, Wavefront, overlaps};

/// The most corners in a table. It then takes 32 MB, and the cubic searches some seconds.
const MOST_CORNERS: usize = 2_000;
/// The limit on rows times vertices, which takes some seconds.
const MOST_WORK: usize = 40_000_000;
/// The fewest corners in a table, which is enough to share them evenly among the largest fleet.
const FEWEST_CORNERS: usize = 64;
/// The crossings of cuts that all rows together may process, beyond [`CROSSINGS_PER_CUT`] for each
/// cut.
const MOST_CROSSINGS: usize = 2_000_000;
const CROSSINGS_PER_CUT: usize = 8;

/// `f(a, b)` is the length of the shortest path from corner `a` to corner `b` that reaches, in
/// order, the essential pockets strictly between them. The shortest watchman route through some
/// corners is the sum of `f` over each and the next.
#[derive(Debug)]
pub struct Table {
    size: usize,
    lengths: Vec<f64>,
    /// The length of the route through no corner.
    pub floating: f64,
}

/// The corners divided into as many runs as a table has room for. Usually each run is one corner.
pub fn runs(problem: &Problem) -> Vec<Range<usize>> {
    let corners = problem.corners.len();
    let affordable = (MOST_WORK / problem.polygon.ring().len()).clamp(FEWEST_CORNERS, MOST_CORNERS);
    let count = corners.min(affordable);
    let start = |run: usize| run * corners / count;
    (0..count).map(|run| start(run)..start(run + 1)).collect()
}

impl Table {
    pub fn from_fn(size: usize, floating: f64, f: impl Fn(usize, usize) -> f64) -> Self {
        let lengths = (0..size * size).map(|i| f(i / size, i % size)).collect();
        Self {
            size,
            lengths,
            floating,
        }
    }

    /// `f` from each of the vertices `starts` to each of `ends`, unless it is stopped first.
    ///
    /// Where very many cuts cross, it leaves some pockets out. Its lengths may then be too short,
    /// but never too long, so lower bounds from it still hold.
    pub fn measure(
        problem: &Problem,
        starts: &[usize],
        ends: &[usize],
        floating: f64,
    ) -> Option<Self> {
        let (polygon, size) = (&problem.polygon, starts.len());
        let pockets = affordable_pockets(problem);
        let touring = Touring::new(polygon, &pockets);
        // The last pocket before a corner is the same from every start.
        let arrivals: Vec<OnceLock<Option<Wavefront>>> = vec![OnceLock::new(); size];
        let mut lengths = vec![0.0; size * size];
        let begun = AtomicUsize::new(0);
        let rows = lengths.par_chunks_mut(size).zip(starts);
        rows.try_for_each(|(row, &start)| {
            if problem.control.should_stop() {
                return None;
            }
            let done = begun.fetch_add(1, Relaxed) as f64 / size as f64;
            problem.control.report(0.1 + 0.3 * done);
            let tree = polygon.tree(polygon.vertex(start), &[]);
            let paths = touring.paths_from(polygon.vertex(start), touring.between(start, start));
            for ((length, &end), arrival) in row.iter_mut().zip(ends).zip(&arrivals) {
                let range = touring.between(start, end);
                let arrive = || touring.arrival(range, polygon.vertex(end));
                let arrival = (range.count > 0).then(|| arrival.get_or_init(arrive).as_ref());
                *length = match arrival.flatten() {
                    Some(arrival) => paths.length(range.count, arrival),
                    None => tree.distances[end],
                };
            }
            Some(())
        })?;
        Some(Self {
            size,
            lengths,
            floating,
        })
    }

    /// The number of corners.
    pub fn size(&self) -> usize {
        self.size
    }

    #[inline]
    pub fn f(&self, from: usize, to: usize) -> f64 {
        self.lengths[from * self.size + to]
    }

    pub fn row(&self, from: usize) -> &[f64] {
        &self.lengths[from * self.size..][..self.size]
    }

    /// The length of the shortest watchman route through `corners`, which are in order.
    pub fn route(&self, corners: &[usize]) -> f64 {
        match corners {
            [] => self.floating,
            _ => cycle(corners).map(|(from, to)| self.f(from, to)).sum(),
        }
    }

    /// For each of `corners`, the length of the path to it through those before.
    pub fn path_lengths(&self, corners: impl Iterator<Item = usize>) -> Vec<f64> {
        let (mut length, mut last) = (0.0, None);
        let onward = |corner: usize| {
            length += last
                .replace(corner)
                .map_or(0.0, |last| self.f(last, corner));
            length
        };
        corners.map(onward).collect()
    }
}

/// Whether the table has room for every corner and pocket, so that it is exact.
pub fn is_whole(problem: &Problem) -> bool {
    runs(problem).len() == problem.corners.len()
        && affordable_pockets(problem).len() == problem.pockets.len()
}

fn affordable_pockets(problem: &Problem) -> Vec<Pocket> {
    let mut pockets = problem.pockets.clone();
    let for_each_row = MOST_CROSSINGS / runs(problem).len();
    let allowed = |count: usize| for_each_row + CROSSINGS_PER_CUT * count;
    while overlaps(&problem.polygon, &pockets) > allowed(pockets.len()) {
        pockets = pockets.into_iter().step_by(2).collect();
    }
    pockets
}
