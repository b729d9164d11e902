//! Local search: two robots swap their corners along a stretch of the boundary.
//!
//! That one move also hands over a corner, shifts the border of two arcs, or exchanges the ends of
//! two routes. Running sums price it in logarithmic time.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::assignment::{Assignment, Score, Task};
use super::table::Table;
use crate::geometry::simple::count_while;
use crate::planner::{Control, Objective};

/// The temperature falls in this many steps.
const STAGES: usize = 32;
/// The last temperature, as a share of the first.
const COOLING: f64 = 1e-3;
/// Min-max is smoothed to a p-norm, with p rising from 2 to these powers.
const NORM_POWERS: Range<usize> = 3..11;

/// One robot's corners in order, with the length of the path to each.
struct Round {
    corners: Vec<usize>,
    along: Vec<f64>,
}

impl Round {
    fn new(table: &Table, corners: Vec<usize>) -> Self {
        let along = table.path_lengths(corners.iter().copied());
        Self { corners, along }
    }

    /// Where its corners in `stretch` are.
    fn within(&self, stretch: &Range<usize>) -> Range<usize> {
        let index = |limit: usize| self.corners.partition_point(|&corner| corner < limit);
        index(stretch.start)..index(stretch.end)
    }
}

/// Parts of rounds that make up a new one.
type Splice<'a> = [(&'a Round, Range<usize>); 3];

fn splice<'a>(
    own: &'a Round,
    out: &Range<usize>,
    other: &'a Round,
    into: &Range<usize>,
) -> Splice<'a> {
    [
        (own, 0..out.start),
        (other, into.clone()),
        (own, out.end..own.corners.len()),
    ]
}

fn length(table: &Table, splice: &Splice) -> f64 {
    let parts = splice.iter().filter(|(_, part)| !part.is_empty());
    let Some((round, part)) = parts.clone().next_back() else {
        return table.floating;
    };
    let (mut last, mut length) = (round.corners[part.end - 1], 0.0);
    for (round, part) in parts {
        length += table.f(last, round.corners[part.start]);
        length += round.along[part.end - 1] - round.along[part.start];
        last = round.corners[part.end - 1];
    }
    length
}

struct Walk<'a> {
    task: Task<'a>,
    rounds: Vec<Round>,
    lengths: Vec<f64>,
    random: Pcg64Mcg,
    best: Assignment,
}

/// The best assignment met in about `moves` tries from `start`. `heat` is the first temperature,
/// as a share of the mean step between corners.
pub fn anneal(
    task: Task,
    start: &Assignment,
    moves: usize,
    heat: f64,
    seed: u64,
    control: &Control,
) -> Assignment {
    let mut walk = Walk::new(task, start.clone(), Pcg64Mcg::seed_from_u64(seed));
    let all: Vec<usize> = (0..task.table.size()).collect();
    let hottest = heat * task.table.route(&all) / all.len() as f64;
    for stage in (0..STAGES).take_while(|_| !control.should_stop()) {
        let temperature = hottest * COOLING.powf(stage as f64 / STAGES as f64);
        let power = NORM_POWERS.start + NORM_POWERS.len() * stage / STAGES;
        let scale = walk
            .lengths
            .iter()
            .copied()
            .fold(f64::MIN_POSITIVE, f64::max);
        let energy = |length: f64| match task.objective {
            Objective::MinSum => length,
            Objective::MinMax => {
                (0..power).fold(length / scale, |x, _| x * x) * scale / f64::from(1 << power)
            }
        };
        for _ in 0..moves / STAGES {
            walk.try_swap(|old, new, random| {
                let rise = energy(new[0]) + energy(new[1]) - energy(old[0]) - energy(old[1]);
                rise <= 0.0 || rise < -temperature * random.random::<f64>().ln()
            });
        }
    }
    // The norm barely feels the shorter routes, so tidy them with the true cost held.
    let mut walk = Walk::new(task, walk.best, walk.random);
    for _ in (0..STAGES / 4).take_while(|_| !control.should_stop()) {
        let (longest, objective) = (walk.best.score.cost, task.objective);
        for _ in 0..moves / STAGES {
            walk.try_swap(|old, new, _| {
                let floor = if old[0].max(old[1]) < longest {
                    longest
                } else {
                    0.0
                };
                let score = |[a, b]: [f64; 2]| Score::new(objective, a.max(b).max(floor), a + b);
                score(new).beats(score(old))
            });
        }
    }
    walk.best
}

impl<'a> Walk<'a> {
    fn new(task: Task<'a>, best: Assignment, random: Pcg64Mcg) -> Self {
        let sets = best.sets.iter();
        Self {
            task,
            rounds: sets
                .clone()
                .map(|set| Round::new(task.table, set.clone()))
                .collect(),
            lengths: sets.map(|set| task.table.route(set)).collect(),
            random,
            best,
        }
    }

    /// Two robots, and a stretch that begins or ends at a corner of the first. Stretches of every
    /// order of size are equally likely, and half begin where the first robot's run of corners does.
    fn propose(&mut self) -> Option<([usize; 2], Range<usize>)> {
        let (robots, size) = (self.task.robots, self.task.table.size());
        let first = self.random.random_range(0..robots);
        let second = (first + self.random.random_range(1..robots)) % robots;
        let corners = &self.rounds[first].corners;
        let index = self.random.random_range(0..corners.len().max(1));
        let mut corner = *corners.get(index)?;
        let longest = 1usize << self.random.random_range(0..=size.ilog2() + 1);
        let span = self.random.random_range(1..=longest);
        let forwards = self.random.random::<bool>();
        if self.random.random::<bool>() {
            // Along a run of neighbouring corners, the corner less its index stays the same.
            let lead = |other: usize| corners[other] - other;
            let end = count_while(corners.len(), |i| {
                lead(i) < lead(index) + usize::from(!forwards)
            });
            corner = corners[end - usize::from(!forwards)];
        }
        let stretch = if forwards {
            corner..corner + span
        } else {
            (corner + 1).saturating_sub(span)..corner + 1
        };
        Some(([first, second], stretch))
    }

    /// Makes a random swap if `accept` likes the two lengths before and after it.
    fn try_swap(&mut self, accept: impl FnOnce([f64; 2], [f64; 2], &mut Pcg64Mcg) -> bool) {
        let Some((pair, stretch)) = self.propose() else {
            return;
        };
        let table = self.task.table;
        let [a, b] = pair.map(|robot| &self.rounds[robot]);
        let (from_a, from_b) = (a.within(&stretch), b.within(&stretch));
        let splices = [
            splice(a, &from_a, b, &from_b),
            splice(b, &from_b, a, &from_a),
        ];
        let lengths = splices.each_ref().map(|splice| length(table, splice));
        if !accept(
            pair.map(|robot| self.lengths[robot]),
            lengths,
            &mut self.random,
        ) {
            return;
        }
        let sets = splices.map(|parts| parts.map(|(round, part)| &round.corners[part]).concat());
        for ((robot, corners), length) in pair.into_iter().zip(sets).zip(lengths) {
            self.rounds[robot] = Round::new(table, corners);
            self.lengths[robot] = length;
        }
        let score = Score::of(self.task.objective, &self.lengths);
        if score.beats(self.best.score) {
            let sets = self
                .rounds
                .iter()
                .map(|round| round.corners.clone())
                .collect();
            self.best = Assignment { sets, score };
        }
    }
}
