//! Dynamic programming for two robots.
//!
//! Robot 0 has corner 0. Along the boundary from there, the robot that visits the corners changes
//! at *switches*. While one robot visits the corners from one switch up to the next, the other
//! skips them in a single step of the table. Both algorithms run once for each *opening*, the first
//! switch.

use rayon::prelude::*;

use super::assignment::{Assignment, Task};
use super::table::Table;
use crate::geometry::ByMeasure;
use crate::planner::Control;

/// Sizes of Pareto fronts to try, each finer than the last.
const FRONT_SIZES: [usize; 4] = [16, 128, 1024, 8192];
/// How many labels may be examined for each entry of the table.
const WORK_PER_ENTRY: usize = 2_000;
/// The number of labels that may be examined however small the table is.
const LEAST_WORK: usize = 2_000_000;
/// The most labels that are examined.
const MOST_WORK: usize = 500_000_000;

/// The problem of assigning the corners to exactly two robots.
pub struct Pair<'a> {
    task: Task<'a>,
    table: &'a Table,
    /// The length of the path through all corners up to each.
    along: Vec<f64>,
    control: &'a Control,
}

/// The lengths of both paths up to a switch. Where labels were merged, the lengths are lower bounds
/// and `from` is that of one of them.
#[derive(Debug, Clone, Copy)]
struct Label {
    lengths: [f64; 2],
    /// The switch before, and the index of the label there.
    from: Option<(u32, u32)>,
}

impl<'a> Pair<'a> {
    pub fn new(task: Task<'a>, control: &'a Control) -> Self {
        let table = task.table;
        let along = table.path_lengths(0..table.size());
        Self {
            task,
            table,
            along,
            control,
        }
    }

    fn assign(&self, switches: &[usize]) -> Assignment {
        let mut sets = vec![vec![]; 2];
        for corner in 0..self.table.size() {
            sets[switches.partition_point(|&switch| switch <= corner) % 2].push(corner);
        }
        self.task.assign(sets)
    }

    /// What each robot adds if `holder` takes over at `switch` and keeps the rest.
    fn closing(&self, opening: usize, switch: usize, holder: usize) -> [f64; 2] {
        let (firsts, last) = ([0, opening], self.table.size() - 1);
        let mut lengths = [self.along[last] - self.along[switch]; 2];
        lengths[holder] += self.table.f(last, firsts[holder]);
        lengths[1 - holder] = self.table.f(switch - 1, firsts[1 - holder]);
        lengths
    }

    /// For each robot and each switch at which it takes over, the least total that is still to
    /// come.
    fn totals_to_come(&self, opening: usize) -> [Vec<f64>; 2] {
        let size = self.table.size();
        let mut to_come = [vec![0.0; size], vec![0.0; size]];
        // `shifted` adds the path up to the switch, so that the inner loop is one sum.
        let mut shifted = to_come.clone();
        for switch in (opening..size).rev() {
            let skips = &self.table.row(switch - 1)[switch + 1..];
            for holder in 0..2 {
                let onward = least_sum(skips, &shifted[1 - holder][switch + 1..]);
                let closing: f64 = self.closing(opening, switch, holder).iter().sum();
                to_come[holder][switch] = closing.min(onward - self.along[switch]);
                shifted[holder][switch] = to_come[holder][switch] + self.along[switch - 1];
            }
        }
        to_come
    }

    /// The least total for each opening from 1 on, unless it is stopped first.
    fn totals(&self) -> Option<Vec<f64>> {
        let total =
            |opening: usize| self.along[opening - 1] + self.totals_to_come(opening)[1][opening];
        let openings = (1..self.table.size()).into_par_iter();
        openings
            .map(|opening| (!self.control.should_stop()).then(|| total(opening)))
            .collect()
    }

    /// The assignment with the least total, and that total, unless it is stopped first.
    pub fn least_total(&self) -> Option<(Assignment, f64)> {
        let totals = (1..).zip(self.totals()?);
        let (opening, total) = totals.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let all: Vec<usize> = (0..self.table.size()).collect();
        let alone = self.table.route(&all) + self.table.floating;
        if alone < total {
            return Some((self.assign(&[]), alone));
        }
        let to_come = self.totals_to_come(opening);
        let (mut switches, mut switch) = (vec![opening], opening);
        loop {
            let holder = switches.len() % 2;
            let via = |&next: &usize| {
                self.step(switch, next, holder).iter().sum::<f64>() + to_come[1 - holder][next]
            };
            let closing: f64 = self.closing(opening, switch, holder).iter().sum();
            match (switch + 1..self.table.size()).least_by(via) {
                Some((next, length)) if length < closing => switch = next,
                _ => return Some((self.assign(&switches), total)),
            }
            switches.push(switch);
        }
    }

    /// What each robot adds from `switch`, where `holder` takes over, to the `next`.
    fn step(&self, switch: usize, next: usize, holder: usize) -> [f64; 2] {
        let mut lengths = [self.table.f(switch - 1, next); 2];
        lengths[holder] = self.along[next - 1] - self.along[switch];
        lengths
    }

    /// Improves `best` for min-max, and returns a lower bound. It works with ever finer fronts
    /// until the bound is within `gap` of the cost, or the work allowed is spent.
    pub fn least_longest(&self, best: &mut Assignment, gap: f64) -> f64 {
        let size = self.table.size();
        best.offer(self.assign(&[]));
        let mut bounds = vec![0.0; size];
        let mut work = (WORK_PER_ENTRY * size * size).clamp(LEAST_WORK, MOST_WORK);
        for front_size in FRONT_SIZES {
            let limit = best.score.cost;
            let open: Vec<usize> = (1..size)
                .filter(|&i| bounds[i] < limit * (1.0 - gap))
                .collect();
            // Early openings need the most work. One that exceeds its share is given up.
            let share = 4 * work / open.len().max(1);
            let search =
                |&opening: &usize| ParetoSearch::new(self, opening, limit).run(front_size, share);
            let Some(outcomes): Option<Vec<_>> = open.par_iter().map(search).collect() else {
                break;
            };
            for (opening, outcome) in open.into_iter().zip(outcomes) {
                bounds[opening] = outcome.bound.max(bounds[opening]);
                best.offer(self.assign(&outcome.switches));
                work = work.saturating_sub(outcome.work);
            }
        }
        bounds[1..].iter().copied().fold(best.score.cost, f64::min)
    }
}

/// The least of the sums of `a` and `b` entry by entry, in groups that the compiler vectorises.
fn least_sum(a: &[f64], b: &[f64]) -> f64 {
    let ((a_groups, a_rest), (b_groups, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut least = [f64::INFINITY; 8];
    for (a, b) in a_groups.iter().zip(b_groups) {
        for slot in 0..8 {
            let sum = a[slot] + b[slot];
            least[slot] = if sum < least[slot] { sum } else { least[slot] };
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a + b);
    rest.chain(least).fold(f64::INFINITY, f64::min)
}

/// The Pareto fronts of one opening, for plans whose routes are both within `limit`.
struct ParetoSearch<'a> {
    pair: &'a Pair<'a>,
    opening: usize,
    limit: f64,
    /// The fronts, indexed by the robot that takes over and by the switch.
    fronts: [Vec<Vec<Label>>; 2],
    work: usize,
}

struct Outcome {
    /// No plan with this opening has a shorter longest route.
    bound: f64,
    /// The switches of a plan that comes near the bound.
    switches: Vec<usize>,
    work: usize,
}

impl<'a> ParetoSearch<'a> {
    fn new(pair: &'a Pair<'a>, opening: usize, limit: f64) -> Self {
        let mut fronts = [0, 1].map(|_| vec![vec![]; pair.table.size()]);
        let lengths = [pair.along[opening - 1], 0.0];
        fronts[1][opening].push(Label {
            lengths,
            from: None,
        });
        Self {
            pair,
            opening,
            limit,
            fronts,
            work: 0,
        }
    }

    /// Returns None if it is stopped, or needs more than `allowed` work.
    fn run(mut self, front_size: usize, allowed: usize) -> Option<Outcome> {
        let (pair, size) = (self.pair, self.pair.table.size());
        let to_come = pair.totals_to_come(self.opening);
        // The least total in each front lets whole fronts be skipped.
        let mut totals = [0, 1].map(|_| vec![f64::INFINITY; size]);
        totals[1][self.opening] = pair.along[self.opening - 1];
        let mut labels = vec![];
        for switch in self.opening + 1..size {
            if self.work > allowed || pair.control.should_stop() {
                return None;
            }
            for holder in 0..2 {
                let room = 2.0 * self.limit - to_come[holder][switch];
                self.gather(switch, holder, room, &totals[1 - holder], &mut labels);
                let front = thinned(&labels, front_size);
                let sums = front
                    .iter()
                    .map(|label| label.lengths[0] + label.lengths[1]);
                totals[holder][switch] = sums.fold(f64::INFINITY, f64::min);
                self.fronts[holder][switch] = front;
            }
        }
        let mut outcome = self.close();
        let least_total = pair.along[self.opening - 1] + to_come[1][self.opening];
        outcome.bound = outcome.bound.max(least_total / 2.0);
        Some(outcome)
    }

    /// The labels with which `holder` can take over at `switch`, at a total within `room`.
    fn gather(
        &mut self,
        switch: usize,
        holder: usize,
        room: f64,
        totals: &[f64],
        labels: &mut Vec<Label>,
    ) {
        let (table, firsts) = (self.pair.table, [0, self.opening]);
        let last = |robot: usize| switch - usize::from(robot != holder);
        let rooms = [0, 1].map(|robot| self.limit - table.f(last(robot), firsts[robot]));
        labels.clear();
        for before in (self.opening..switch).filter(|&before| totals[before] <= room) {
            let step = self.pair.step(before, switch, 1 - holder);
            if totals[before] + step[0] + step[1] > room {
                continue;
            }
            let front = &self.fronts[1 - holder][before];
            self.work += front.len();
            for (index, label) in (0..).zip(front) {
                let [a, b] = [label.lengths[0] + step[0], label.lengths[1] + step[1]];
                if a <= rooms[0] && b <= rooms[1] && a + b <= room {
                    labels.push(Label {
                        lengths: [a, b],
                        from: Some((before as u32, index)),
                    });
                }
            }
        }
    }

    fn close(&self) -> Outcome {
        let (mut bound, mut end) = (self.limit, None);
        for (holder, fronts) in self.fronts.iter().enumerate() {
            for (switch, front) in fronts.iter().enumerate().skip(self.opening) {
                let closing = self.pair.closing(self.opening, switch, holder);
                for (index, Label { lengths, .. }) in front.iter().enumerate() {
                    let longest = (lengths[0] + closing[0]).max(lengths[1] + closing[1]);
                    if longest < bound {
                        (bound, end) = (longest, Some((holder, switch, index)));
                    }
                }
            }
        }
        let back = |&(holder, switch, index): &(usize, usize, usize)| {
            let (before, index) = self.fronts[holder][switch][index].from?;
            Some((1 - holder, before as usize, index as usize))
        };
        let mut switches: Vec<usize> = std::iter::successors(end, back).map(|at| at.1).collect();
        switches.reverse();
        Outcome {
            bound,
            switches,
            work: self.work,
        }
    }
}

/// At most `size` labels, such that each of `labels` has one that is no longer in either path.
fn thinned(labels: &[Label], size: usize) -> Vec<Label> {
    let firsts = labels.iter().map(|label| label.lengths[0]);
    let low = firsts.clone().fold(f64::INFINITY, f64::min);
    let width = (firsts.fold(low, f64::max) - low) / size as f64;
    let mut cells: Vec<Option<Label>> = vec![None; if labels.is_empty() { 0 } else { size }];
    for label in labels {
        let cell = &mut cells[(((label.lengths[0] - low) / width) as usize).min(size - 1)];
        let kept = cell.get_or_insert(*label);
        kept.lengths[0] = kept.lengths[0].min(label.lengths[0]);
        if label.lengths[1] < kept.lengths[1] {
            (kept.lengths[1], kept.from) = (label.lengths[1], label.from);
        }
    }
    let mut least = f64::INFINITY;
    let is_new_low = |label: &Label| {
        let before = least;
        least = least.min(label.lengths[1]);
        least < before
    };
    cells.into_iter().flatten().filter(is_new_low).collect()
}
