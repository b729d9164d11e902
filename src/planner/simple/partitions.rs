//! Enumerates the ways to share the corners among the robots, except those that a bound rules out.

use super::assignment::{Assignment, Score, Task};
use super::relaxation::Relaxation;
use crate::planner::Control;

/// The number of steps between two checks of the time limit.
const STEPS_PER_TIME_CHECK: usize = 1 << 14;

/// Which partitions to go through.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// All partitions, or as many as this many steps reach.
    Any { steps: usize },
    /// The partitions in which no two sets alternate along the boundary. One set may nest in
    /// another's gap.
    NonCrossing,
}

/// Branch and bound over the partitions of the corners into at most one set for each robot.
pub struct Partitions<'a> {
    pub task: Task<'a>,
    pub relaxation: &'a Relaxation,
    pub control: &'a Control,
}

impl Partitions<'_> {
    /// Improves `best` to the best of `family`. Returns whether the whole family was searched.
    pub fn improve(&self, family: Family, best: &mut Assignment) -> bool {
        self.for_each(family, best.score, |sets| {
            best.offer(self.task.assign(sets.to_vec()));
            best.score
        })
    }

    /// Visits each partition whose shortest routes could beat `to_beat`, or the score that the last
    /// visit returned. Returns whether the whole family was searched.
    pub fn for_each(
        &self,
        family: Family,
        to_beat: Score,
        visit: impl FnMut(&[Vec<usize>]) -> Score,
    ) -> bool {
        let mut search = Search {
            of: self,
            family,
            to_beat,
            visit,
            sets: vec![vec![]; self.task.robots],
            paths: vec![0.0; self.task.robots],
            steps: 0,
        };
        search.place(0, self.relaxation.total, 0.0).is_some()
    }
}

struct Search<'a, Visit> {
    of: &'a Partitions<'a>,
    family: Family,
    to_beat: Score,
    visit: Visit,
    /// The corners placed so far. Sets are used in order, so no partition comes twice.
    sets: Vec<Vec<usize>>,
    /// The length from each set's first corner to its last.
    paths: Vec<f64>,
    steps: usize,
}

impl<Visit: FnMut(&[Vec<usize>]) -> Score> Search<'_, Visit> {
    /// Assigns `corner` and those after it, given bounds on the total and on the longest route.
    /// Returns None if it had to stop.
    fn place(&mut self, corner: usize, total: f64, longest: f64) -> Option<()> {
        let Task {
            table,
            robots,
            objective,
        } = self.of.task;
        if !Score::new(objective, longest.max(total / robots as f64), total).beats(self.to_beat) {
            return Some(());
        }
        self.steps += 1;
        let is_leaf = corner == table.size();
        let is_spent = matches!(self.family, Family::Any { steps } if self.steps > steps);
        let is_due = is_leaf || self.steps.is_multiple_of(STEPS_PER_TIME_CHECK);
        if is_spent || (is_due && self.of.control.should_stop()) {
            return None;
        }
        if is_leaf {
            if self.closed_score().beats(self.to_beat) {
                self.to_beat = (self.visit)(&self.sets);
            }
            return Some(());
        }
        let used = self.sets.iter().take_while(|set| !set.is_empty()).count();
        for robot in 0..robots.min(used + 1) {
            let (path, last) = (self.paths[robot], self.sets[robot].last().copied());
            let mut excess = 0.0;
            if let Some(last) = last {
                if self.family == Family::NonCrossing && self.is_enclosed(last) {
                    continue;
                }
                self.paths[robot] += table.f(last, corner);
                excess = self.of.relaxation.excess(table, last, corner);
            }
            self.sets[robot].push(corner);
            // More corners never shorten a route.
            let route = self.paths[robot] + table.f(corner, self.sets[robot][0]);
            self.place(corner + 1, total + excess, longest.max(route))?;
            self.sets[robot].pop();
            self.paths[robot] = path;
        }
        Some(())
    }

    /// Whether some set has corners before and after `corner`.
    fn is_enclosed(&self, corner: usize) -> bool {
        let spans = |set: &Vec<usize>| matches!(set[..], [a, .., b] if a < corner && corner < b);
        self.sets.iter().any(spans)
    }

    fn closed_score(&self) -> Score {
        let (table, objective) = (self.of.task.table, self.of.task.objective);
        let lengths = self.sets.iter().zip(&self.paths).map(|(set, path)| {
            let ends = set.last().zip(set.first());
            ends.map_or(table.floating, |(&last, &first)| {
                path + table.f(last, first)
            })
        });
        let longest = lengths.clone().fold(0.0, f64::max);
        Score::new(objective, longest, lengths.sum())
    }
}
