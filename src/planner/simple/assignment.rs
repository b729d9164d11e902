//! Which robot visits which corner, and what that costs.

use super::table::Table;
use crate::geometry::simple::tolerance::SAME_COST;
use crate::planner::Objective;

/// The most corners from which a greedy search is started.
const STARTS: usize = 32;

/// The cost of a plan, and what decides between plans of equal cost.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Score {
    pub cost: f64,
    /// The cost in the other objective.
    tie: f64,
}

impl Score {
    pub fn new(objective: Objective, longest: f64, total: f64) -> Self {
        let (cost, tie) = match objective {
            Objective::MinMax => (longest, total),
            Objective::MinSum => (total, longest),
        };
        Self { cost, tie }
    }

    pub fn of(objective: Objective, lengths: &[f64]) -> Self {
        let cost = |objective: Objective| objective.cost(lengths.iter().copied());
        Self::new(objective, cost(Objective::MinMax), cost(Objective::MinSum))
    }

    pub fn beats(self, other: Self) -> bool {
        self.cost < other.cost - SAME_COST
            || (self.cost <= other.cost + SAME_COST && self.tie < other.tie - SAME_COST)
    }
}

/// The corners of each robot, in order, as rows of the table.
#[derive(Debug, Clone, PartialEq)]
pub struct Assignment {
    pub sets: Vec<Vec<usize>>,
    pub score: Score,
}

/// The problem of assigning corners to robots.
#[derive(Debug, Clone, Copy)]
pub struct Task<'a> {
    pub table: &'a Table,
    pub robots: usize,
    pub objective: Objective,
}

impl Task<'_> {
    /// The assignment of `sets` to the first robots. Any further robots get no corner.
    pub fn assign(&self, mut sets: Vec<Vec<usize>>) -> Assignment {
        sets.resize(self.robots, vec![]);
        let lengths: Vec<f64> = sets.iter().map(|set| self.table.route(set)).collect();
        let score = Score::of(self.objective, &lengths);
        Assignment { sets, score }
    }

    /// A bound on the cost, given one on the total length.
    pub fn bound_from_total(&self, total: f64) -> f64 {
        if self.objective == Objective::MinSum {
            return total;
        }
        let anchored = (0..self.table.size()).map(|corner| self.table.f(corner, corner));
        anchored
            .fold(total / self.robots as f64, f64::max)
            .max(self.pigeonhole())
    }

    /// Corners spread along the boundary, from which greedy searches start.
    pub fn starts(&self) -> impl Iterator<Item = usize> + use<> {
        let size = self.table.size();
        (0..size).step_by(size.div_ceil(STARTS))
    }

    /// A lower bound on the longest route: of k + 1 corners that are far apart, some robot visits
    /// two. It matters in open halls, where the bound from the total is weak.
    fn pigeonhole(&self) -> f64 {
        let (table, size) = (self.table, self.table.size());
        let spreads = |start: usize, limit: f64| {
            let mut apart = vec![];
            for corner in (start..size).chain(0..start) {
                let is_far =
                    |&other: &usize| table.f(other, corner) + table.f(corner, other) > limit;
                if apart.iter().rev().all(is_far) {
                    apart.push(corner);
                }
                if apart.len() > self.robots {
                    return true;
                }
            }
            false
        };
        let all: Vec<usize> = (0..size).collect();
        let ceiling = table.route(&all);
        let widest = |start| bisect(ceiling, |limit| spreads(start, limit))[0];
        self.starts().map(widest).fold(0.0, f64::max)
    }

    /// The split into consecutive arcs, the first from corner `start`, whose longest is least.
    pub fn arcs(&self, start: usize) -> Assignment {
        let (table, size) = (self.table, self.table.size());
        let corner = |step: usize| (start + step) % size;
        let along = table.path_lengths((0..size).map(corner));
        let length = |a: usize, b: usize| along[b] - along[a] + table.f(corner(b), corner(a));
        // This finds where each arc begins if each is as long as `limit` allows.
        let starts_within = |limit: f64| {
            let next = |&first: &usize| (first + 1..size).find(|&last| length(first, last) > limit);
            let starts = std::iter::successors(Some(0), next).take(self.robots + 1);
            starts.collect::<Vec<_>>()
        };
        let is_too_short = |limit| starts_within(limit).len() > self.robots;
        let starts = starts_within(bisect(length(0, size - 1) + 1.0, is_too_short)[1]);
        let mut sets = vec![vec![]; starts.len()];
        for row in 0..size {
            let step = (row + size - start) % size;
            sets[starts.partition_point(|&first| first <= step) - 1].push(row);
        }
        self.assign(sets)
    }
}

/// Two numbers close together: the first passes `test` or is 0, the second fails or is `high`.
fn bisect(high: f64, test: impl Fn(f64) -> bool) -> [f64; 2] {
    let mut ends = [0.0, high];
    while ends[1] - ends[0] > SAME_COST * high.max(1.0) {
        let middle = f64::midpoint(ends[0], ends[1]);
        ends[usize::from(!test(middle))] = middle;
    }
    ends
}

impl Assignment {
    /// Replaces this assignment by `other` if that is better.
    pub fn offer(&mut self, other: Self) {
        if other.score.beats(self.score) {
            *self = other;
        }
    }
}
