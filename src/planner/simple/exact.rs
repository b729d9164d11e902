//! The exact method: compute the table, assign the corners to robots, and prove a lower bound.

use std::ops::Range;

use rayon::prelude::*;

use super::anneal::anneal;
use super::assignment::{Assignment, Task};
use super::pair::Pair;
use super::partitions::{Family, Partitions};
use super::relaxation::Relaxation;
use super::table::{self, Table};
use super::{Problem, Solution, paper};
use crate::geometry::polyline;
use crate::geometry::simple::{Tour, tolerance::SAME_COST};
use crate::planner::{Control, Objective};

/// The first temperature of each run of the local search. Runs start in turn from the best arcs
/// and from the least total.
const FIRST_TEMPERATURES: [f64; 4] = [1.0, 0.3, 0.1, 0.03];
/// The moves in a run for each corner and robot. The second, longer run is made only if the gap to
/// the bound exceeds [`TINY_GAP`].
const MOVES_PER_CORNER: [usize; 2] = [30, 400];
const MOST_MOVES: usize = 1_000_000;
const TINY_GAP: f64 = 5e-5;
/// Branch and bound is tried up to this many corners, with [`STEPS_PER_ROBOT`].
const FEW_CORNERS: usize = 64;
const STEPS_PER_ROBOT: usize = 500_000;
/// Pareto fronts are computed only if the relative gap between cost and bound exceeds this.
const SMALL_GAP: f64 = 5e-4;

/// The solution, unless planning is stopped before the table is complete.
pub fn solve(problem: &Problem, watchman: &Tour) -> Option<Solution> {
    let runs = table::runs(problem);
    let firsts: Vec<usize> = runs.iter().map(|run| problem.corners[run.start]).collect();
    let table = Table::measure(problem, &firsts, &firsts, watchman.at_least)?;
    let (best, bound) = if runs.len() == problem.corners.len() {
        assign(problem, &table, paper::check_size(problem).is_ok())
    } else {
        // Whole runs of corners are assigned. The bound is that for visiting the first corner of
        // each run.
        let task = problem.task(&table);
        let (relaxation, _) = Relaxation::solve(&table, task.robots, problem.control);
        let (best, _) = assign(problem, &table_of_runs(problem, &runs, watchman)?, false);
        (best, task.bound_from_total(relaxation.total))
    };
    problem.control.report(0.9);
    let route = |set: &Vec<usize>| {
        let corners = set
            .iter()
            .flat_map(|&run| &problem.corners[runs[run].clone()]);
        match corners.copied().collect::<Vec<_>>()[..] {
            [] => watchman.route.clone(),
            ref corners => problem.shortest_tour(corners).route,
        }
    };
    Some(Solution {
        routes: best.sets.par_iter().map(route).collect(),
        lower_bound: bound.max(problem.fallback(watchman).lower_bound),
    })
}

/// A table whose steps lead from the last corner of one run through all corners of another, to its
/// last.
fn table_of_runs(problem: &Problem, runs: &[Range<usize>], watchman: &Tour) -> Option<Table> {
    let end = |pick: fn(&Range<usize>) -> usize| -> Vec<usize> {
        runs.iter().map(|run| problem.corners[pick(run)]).collect()
    };
    let (firsts, lasts) = (end(|run| run.start), end(|run| run.end - 1));
    let between = Table::measure(problem, &lasts, &firsts, watchman.at_least)?;
    // The shortest path through neighbouring corners follows the walls.
    let walls = |(&first, &last)| polyline::length(&problem.polygon.ring()[first..=last]);
    let within: Vec<f64> = firsts.iter().zip(&lasts).map(walls).collect();
    let step = |from, to| between.f(from, to) + within[to];
    Some(Table::from_fn(runs.len(), between.floating, step))
}

/// The best assignment found, and a bound on the cost of any. With `beat_paper`, it is no worse
/// than any that the paper's method considers.
fn assign(problem: &Problem, table: &Table, beat_paper: bool) -> (Assignment, f64) {
    let (task, control) = (problem.task(table), problem.control);
    let (relaxation, chains) = Relaxation::solve(table, task.robots, control);
    let (mut short_total, mut total) = (task.assign(chains), relaxation.total);
    control.report(0.5);
    let pair = (task.robots == 2).then(|| Pair::new(task, control));
    let total_found: f64 = short_total.sets.iter().map(|set| table.route(set)).sum();
    if total_found > total + SAME_COST
        && let Some(least) = pair.as_ref().and_then(Pair::least_total)
    {
        (short_total, total) = least;
    }
    let mut bound = task.bound_from_total(total);
    control.report(0.6);

    let mut best = search(task, short_total, bound, problem.options.seed, control);
    control.report(0.8);
    let partitions = Partitions {
        task,
        relaxation: &relaxation,
        control,
    };
    let steps = STEPS_PER_ROBOT * task.robots.min(4);
    if table.size() <= FEW_CORNERS && partitions.improve(Family::Any { steps }, &mut best) {
        let cost = best.score.cost;
        return (best, cost - SAME_COST);
    }
    if let Some(pair) = pair
        && task.objective == Objective::MinMax
        && bound < best.score.cost * (1.0 - SMALL_GAP)
    {
        bound = bound.max(pair.least_longest(&mut best, SMALL_GAP));
    }
    if beat_paper {
        partitions.improve(Family::NonCrossing, &mut best);
    }
    (best, bound)
}

/// Local search from the best arcs, and from `short_total`, which has a small total length.
fn search(
    task: Task,
    short_total: Assignment,
    bound: f64,
    seed: u64,
    control: &Control,
) -> Assignment {
    let mut arcs = task.arcs(0);
    task.starts().for_each(|start| arcs.offer(task.arcs(start)));
    let mut best = short_total.clone();
    best.offer(arcs.clone());
    for moves_per_corner in MOVES_PER_CORNER {
        let moves = (moves_per_corner * task.table.size() * task.robots).min(MOST_MOVES);
        let run = |(index, &temperature): (usize, &f64)| {
            let seed = seed
                .wrapping_mul(FIRST_TEMPERATURES.len() as u64)
                .wrapping_add(index as u64);
            let start = [&arcs, &short_total][index % 2];
            anneal(task, start, moves, temperature, seed, control)
        };
        let found: Vec<Assignment> = FIRST_TEMPERATURES.par_iter().enumerate().map(run).collect();
        found.into_iter().for_each(|found| best.offer(found));
        if best.score.cost * (1.0 - TINY_GAP) <= bound {
            break;
        }
    }
    best
}
