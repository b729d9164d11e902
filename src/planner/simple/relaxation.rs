//! A lower bound on the total length, from a relaxation that gives each corner a successor and
//! ignores the robots.
//!
//! A route *wraps* once, from its last corner to its first, so a plan is a choice of successors
//! with at most k wraps. Subtract a `price`, at most the length of a route without corners, for
//! each wrap, and add k prices: no plan then costs more. The cheapest choice is an assignment
//! problem, and its duals say what any one step adds to the bound.

use super::table::Table;
use crate::geometry::simple::tolerance::{SAME_COST, SAME_POINT};
use crate::planner::Control;

/// The most prices that are tried. Each is the price at which the best choices with too few and too
/// many wraps cost the same.
const MOST_PRICES: usize = 24;
/// No new price is tried once this many entries of the table have been read, which takes some
/// seconds.
const MOST_WORK: usize = 3_000_000_000;

/// The bound at one price, with the dual variables that prove it.
#[derive(Debug, Clone)]
pub struct Relaxation {
    /// No plan has a smaller total.
    pub total: f64,
    price: f64,
    leaving: Vec<f64>,
    arriving: Vec<f64>,
}

/// A successor for each corner.
struct Successors {
    next: Vec<usize>,
    length: f64,
    wraps: usize,
}

impl Successors {
    fn new(table: &Table, next: Vec<usize>) -> Self {
        let steps = || next.iter().copied().enumerate();
        Self {
            length: steps().map(|(from, to)| table.f(from, to)).sum(),
            wraps: steps().filter(|(from, to)| to <= from).count(),
            next,
        }
    }

    /// The corners between one wrap and the next.
    fn chains(&self) -> Vec<Vec<usize>> {
        let onward = |&from: &usize| Some(self.next[from]).filter(|&to| to > from);
        let wraps = (0..self.next.len()).filter(|from| onward(from).is_none());
        let chain = |from: usize| std::iter::successors(Some(self.next[from]), onward).collect();
        wraps.map(chain).collect()
    }
}

impl Relaxation {
    /// The bound at the best price found, and at most `robots` sets of corners that come near it.
    pub fn solve(table: &Table, robots: usize, control: &Control) -> (Self, Vec<Vec<usize>>) {
        let size = table.size();
        let mut best = Self {
            total: 0.0,
            price: 0.0,
            leaving: vec![0.0; size],
            arriving: vec![0.0; size],
        };
        let mut matching = Matching {
            duals: best.clone(),
            before: vec![None; size],
            work: 0,
        };
        let mut few = Successors::new(table, (1..size).chain([0]).collect());
        let (mut many, mut price) = (None, table.floating);
        for _ in 0..MOST_PRICES {
            let Some(next) = matching.solve(table, price, control) else {
                break;
            };
            let duals = &mut matching.duals;
            let sum: f64 = duals.leaving.iter().chain(&duals.arriving).sum();
            duals.total = sum + price * robots as f64;
            if duals.total > best.total {
                best = duals.clone();
            }
            let found = Successors::new(table, next);
            if found.wraps <= robots {
                few = found;
            } else {
                many = Some(found);
            }
            let Some(many) = &many else { break };
            price = (many.length - few.length) / (many.wraps - few.wraps) as f64;
            price = price.min(table.floating);
            let ceiling = few.length + price * (robots - few.wraps) as f64;
            if best.total >= ceiling - SAME_COST || matching.work > MOST_WORK {
                break;
            }
        }
        (best, few.chains())
    }

    /// Makes the least excess from each corner zero, which is all that the bound needs to be valid.
    fn tighten(&mut self, table: &Table) {
        for from in 0..table.size() {
            let excesses = (0..table.size()).map(|to| self.excess(table, from, to));
            self.leaving[from] += excesses.fold(f64::INFINITY, f64::min);
        }
    }

    /// How much this one step adds to a plan's total beyond the bound. It is never negative.
    #[inline]
    pub fn excess(&self, table: &Table, from: usize, to: usize) -> f64 {
        let refund = if to <= from { self.price } else { 0.0 };
        table.f(from, to) - refund - self.leaving[from] - self.arriving[to]
    }
}

/// The Hungarian method by shortest augmenting paths, which starts from its last answer.
struct Matching {
    duals: Relaxation,
    /// The predecessor of each corner.
    before: Vec<Option<usize>>,
    work: usize,
}

impl Matching {
    /// The cheapest successors at `price`, unless it is stopped first.
    fn solve(&mut self, table: &Table, price: f64, control: &Control) -> Option<Vec<usize>> {
        let size = table.size();
        self.duals.price = price;
        self.duals.tighten(table);
        let mut is_matched = vec![false; size];
        for (to, before) in self.before.iter_mut().enumerate() {
            *before = before.filter(|&from| self.duals.excess(table, from, to) <= SAME_COST);
            before.inspect(|&from| is_matched[from] = true);
        }
        for from in (0..size).filter(|&from| !is_matched[from]) {
            if control.should_stop() {
                return None;
            }
            self.augment(table, from);
        }
        self.duals.tighten(table);
        let mut next = vec![0; size];
        for (to, before) in self.before.iter().enumerate() {
            next[(*before)?] = to;
        }
        Some(next)
    }

    /// Finds a successor for `start`, by Dijkstra's algorithm on the excesses.
    fn augment(&mut self, table: &Table, start: usize) {
        // An entry is a successor, its distance, and the settled entry whose predecessor would move
        // to it.
        let mut open: Vec<_> = (0..table.size())
            .map(|to| (to, f64::INFINITY, None))
            .collect();
        let mut settled: Vec<(usize, f64, Option<usize>)> = vec![];
        let (mut mover, mut reach) = (Some(start), 0.0);
        while let Some(from) = mover {
            let (via, mut nearest) = (settled.len().checked_sub(1), (0, f64::INFINITY));
            for (index, entry) in open.iter_mut().enumerate() {
                let distance = reach + self.duals.excess(table, from, entry.0);
                if distance < entry.1 {
                    (entry.1, entry.2) = (distance, via);
                }
                // Ties are common, and preferring a successor that is still free ends the search
                // sooner.
                let is_taken = self.before[entry.0].is_some();
                let rank = entry.1 + if is_taken { SAME_POINT } else { 0.0 };
                if rank < nearest.1 {
                    nearest = (index, rank);
                }
            }
            self.work += open.len();
            let entry = open.swap_remove(nearest.0);
            (mover, reach) = (self.before[entry.0], entry.1);
            settled.push(entry);
        }
        self.duals.leaving[start] += reach;
        for &(to, distance, _) in &settled {
            self.duals.arriving[to] -= reach - distance;
            self.before[to].inspect(|&from| self.duals.leaving[from] += reach - distance);
        }
        let mut step = settled.last();
        while let Some(&(to, _, via)) = step {
            step = via.map(|via| &settled[via]);
            self.before[to] = step.map_or(Some(start), |earlier| self.before[earlier.0]);
        }
    }
}
