//! Local search: two robots swap their corners along a stretch of the boundary.
//!
//! That one move can also hand over a corner, shift the border of two arcs, or exchange the ends of
//! two routes. Prefix sums give its cost in logarithmic time.

use std::ops::Range;

use rand::{Rng, SeedableRng};

use super::assignment::{Assignment, Score, Task};
use super::table::Table;
use crate::geometry::simple::count_while;
use crate::planner::{Control, Objective, Random};

/// The temperature falls in this many steps.
const STAGES: usize = 32;
/// The last temperature, as a share of the first.
const COOLING: f64 = 1e-3;
/// Min-max is smoothed to a p-norm, with p rising from 2 to these powers.
const NORM_POWERS: Range<usize> = 3..11;

/// One robot's corners in order, with the length of the path to each.
struct CornerSequence {
    corners: Vec<usize>,
    along: Vec<f64>,
}

impl CornerSequence {
    fn new(table: &Table, corners: Vec<usize>) -> Self {
        let along = table.path_lengths(corners.iter().copied());
        Self { corners, along }
    }

    /// The indices at which its corners in `stretch` are stored.
    fn within(&self, stretch: &Range<usize>) -> Range<usize> {
        let index = |limit: usize| self.corners.partition_point(|&corner| corner < limit);
        index(stretch.start)..index(stretch.end)
    }
}

/// The parts of corner sequences that make up a new one.
type Splice<'a> = [(&'a CornerSequence, Range<usize>); 3];

fn length(table: &Table, splice: &Splice) -> f64 {
    let parts = splice.iter().filter(|(_, part)| !part.is_empty());
    let Some((sequence, part)) = parts.clone().next_back() else {
        return table.floating;
    };
    let (mut last, mut length) = (sequence.corners[part.end - 1], 0.0);
    for (sequence, part) in parts {
        length += table.f(last, sequence.corners[part.start]);
        length += sequence.along[part.end - 1] - sequence.along[part.start];
        last = sequence.corners[part.end - 1];
    }
    length
}

struct Annealer<'a> {
    task: Task<'a>,
    sequences: Vec<CornerSequence>,
    lengths: Vec<f64>,
    random: Random,
    best: Assignment,
}

/// The best assignment found in about `moves` tries from `start`. The first temperature is
/// `relative_temperature` times the mean step between corners.
pub fn anneal(
    task: Task,
    start: &Assignment,
    moves: usize,
    relative_temperature: f64,
    seed: u64,
    control: &Control,
) -> Assignment {
    let mut annealer = Annealer::new(task, start.clone(), Random::seed_from_u64(seed));
    let all: Vec<usize> = (0..task.table.size()).collect();
    let first_temperature = relative_temperature * task.table.route(&all) / all.len() as f64;
    for stage in (0..STAGES).take_while(|_| !control.should_stop()) {
        let temperature = first_temperature * COOLING.powf(stage as f64 / STAGES as f64);
        let power = NORM_POWERS.start + NORM_POWERS.len() * stage / STAGES;
        let scale = Objective::MinMax.cost(annealer.lengths.iter().copied());
        let scale = scale.max(f64::MIN_POSITIVE);
        let energy = |length: f64| match task.objective {
            Objective::MinSum => length,
            Objective::MinMax => {
                (0..power).fold(length / scale, |x, _| x * x) * scale / f64::from(1 << power)
            }
        };
        for _ in 0..moves / STAGES {
            annealer.try_swap(|old, new, random| {
                let rise = energy(new[0]) + energy(new[1]) - energy(old[0]) - energy(old[1]);
                rise <= 0.0 || rise < -temperature * random.random::<f64>().ln()
            });
        }
    }
    // The norm hardly depends on the shorter routes, so they are shortened afterwards without
    // raising the true cost.
    let mut annealer = Annealer::new(task, annealer.best, annealer.random);
    for _ in (0..STAGES / 4).take_while(|_| !control.should_stop()) {
        let (longest, objective) = (annealer.best.score.cost, task.objective);
        for _ in 0..moves / STAGES {
            annealer.try_swap(|old, new, _| {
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
    annealer.best
}

impl<'a> Annealer<'a> {
    fn new(task: Task<'a>, best: Assignment, random: Random) -> Self {
        let sequence = |set: &Vec<usize>| CornerSequence::new(task.table, set.clone());
        Self {
            task,
            sequences: best.sets.iter().map(sequence).collect(),
            lengths: best.sets.iter().map(|set| task.table.route(set)).collect(),
            random,
            best,
        }
    }

    /// Two robots, and a stretch that begins or ends at a corner of the first. Stretches of every
    /// order of size are equally likely, and half begin where the first robot's run of corners
    /// does.
    fn propose(&mut self) -> Option<([usize; 2], Range<usize>)> {
        let (robots, size) = (self.task.robots, self.task.table.size());
        let first = self.random.random_range(0..robots);
        let second = (first + self.random.random_range(1..robots)) % robots;
        let corners = &self.sequences[first].corners;
        let index = self.random.random_range(0..corners.len().max(1));
        let mut corner = *corners.get(index)?;
        let longest = 1usize << self.random.random_range(0..=size.ilog2() + 1);
        let span = self.random.random_range(1..=longest);
        let forwards = self.random.random::<bool>();
        if self.random.random::<bool>() {
            // Along a run of neighbouring corners, the corner minus its index stays the same.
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

    /// Makes a random swap if `accept` agrees, which gets the two lengths before and after it.
    fn try_swap(&mut self, accept: impl FnOnce([f64; 2], [f64; 2], &mut Random) -> bool) {
        let Some((pair, stretch)) = self.propose() else {
            return;
        };
        let table = self.task.table;
        let [a, b] = pair.map(|robot| &self.sequences[robot]);
        let (from_a, from_b) = (a.within(&stretch), b.within(&stretch));
        let splices = [(a, &from_a, b, &from_b), (b, &from_b, a, &from_a)];
        let splices = splices.map(|(own, given, other, taken)| {
            let (before, after) = (0..given.start, given.end..own.corners.len());
            [(own, before), (other, taken.clone()), (own, after)]
        });
        let lengths = splices.each_ref().map(|splice| length(table, splice));
        let old_lengths = pair.map(|robot| self.lengths[robot]);
        if !accept(old_lengths, lengths, &mut self.random) {
            return;
        }
        let sets = splices.map(|parts| {
            parts
                .map(|(sequence, part)| &sequence.corners[part])
                .concat()
        });
        for ((robot, corners), length) in pair.into_iter().zip(sets).zip(lengths) {
            self.sequences[robot] = CornerSequence::new(table, corners);
            self.lengths[robot] = length;
        }
        let score = Score::of(self.task.objective, &self.lengths);
        if score.beats(self.best.score) {
            let sets = self.sequences.iter().map(|it| it.corners.clone()).collect();
            self.best = Assignment { sets, score };
        }
    }
}
