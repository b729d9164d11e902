//! Each shortcut against plain enumeration.

use super::super::Problem;
use super::super::assignment::{Score, Task};
use super::super::pair::Pair;
use super::super::paper::{Routes, narayana};
use super::super::relaxation::Relaxation;
use super::super::table::Table;
use super::shapes::polygons;
use super::*;

/// Every partition of `0..corners` into `robots` sets, some of which may be empty.
fn partitions(corners: usize, robots: usize) -> Vec<Vec<Vec<usize>>> {
    (0..corners).fold(vec![vec![vec![]; robots]], |partitions, corner| {
        let grow = |sets: Vec<Vec<usize>>| {
            let used = sets.iter().filter(|set| !set.is_empty()).count();
            (0..robots.min(used + 1)).map(move |robot| {
                let mut sets = sets.clone();
                sets[robot].push(corner);
                sets
            })
        };
        partitions.into_iter().flat_map(grow).collect()
    })
}

fn is_non_crossing(sets: &[Vec<usize>]) -> bool {
    let crosses = |x: &Vec<usize>, y: &Vec<usize>| {
        let parts = |gap: &[usize]| {
            y.iter()
                .filter(|&&corner| gap[0] < corner && corner < gap[1])
                .count()
        };
        x != y && x.windows(2).any(|gap| (1..y.len()).contains(&parts(gap)))
    };
    !sets.iter().any(|x| sets.iter().any(|y| crosses(x, y)))
}

fn least(costs: impl Iterator<Item = f64>) -> f64 {
    costs.fold(f64::INFINITY, f64::min)
}

#[test]
fn the_papers_method_picks_the_best_of_all_non_crossing_partitions() {
    for (name, polygon) in polygons(12, 1) {
        for (robots, objective) in (2..=3).flat_map(|robots| OBJECTIVES.map(|o| (robots, o))) {
            let (options, control) = (
                options(robots, objective, Method::Paper),
                Control::default(),
            );
            let problem = Problem::new(&polygon, &options, &control).unwrap();
            let mut all = partitions(problem.corners.len(), robots);
            all.retain(|sets| is_non_crossing(sets));
            let count: f64 = (1..=robots)
                .map(|sets| narayana(problem.corners.len(), sets))
                .sum();
            assert_near(&name, all.len() as f64, count, 1e-6);

            let d_p = problem.shortest_tour(&[]).route;
            let mut routes = Routes::new(&problem, &d_p);
            let expected = least(all.iter().map(|sets| routes.score(sets).cost));
            let found = solved(&name, &polygon, &options).1 / problem.polygon.unit();
            assert_near(&name, found, expected, 1e-8);
        }
    }
}

#[test]
fn bounds_and_programmes_agree_with_enumeration() {
    let mut tight = 0;
    for (name, polygon) in polygons(12, 3) {
        let (options, control) = (PlanOptions::new(2), Control::default());
        let problem = Problem::new(&polygon, &options, &control).unwrap();
        let floating = problem.shortest_tour(&[]).at_least;
        let table = Table::measure(&problem, &problem.corners, &problem.corners, floating).unwrap();
        let optimum = |robots: usize, objective: Objective| {
            let lengths = |sets: &Vec<Vec<usize>>| {
                sets.iter().map(|set| table.route(set)).collect::<Vec<_>>()
            };
            let all = partitions(table.size(), robots);
            least(
                all.iter()
                    .map(|sets| Score::of(objective, &lengths(sets)).cost),
            )
        };
        for robots in [2, 3] {
            let (relaxation, chains) = Relaxation::solve(&table, robots, &control);
            let total = optimum(robots, Objective::MinSum);
            assert!(relaxation.total <= total + 1e-9, "{name}");
            let task = Task {
                table: &table,
                robots,
                objective: Objective::MinMax,
            };
            let longest = optimum(robots, Objective::MinMax);
            assert!(
                task.bound_from_total(relaxation.total) <= longest + 1e-9,
                "{name}"
            );
            tight += usize::from(relaxation.total >= total - 1e-9);
            assert!(
                chains.len() <= robots && chains.concat().len() == table.size(),
                "{name}"
            );
        }
        let task = problem.task(&table);
        let pair = Pair::new(task, &control);
        let (mut best, total) = pair.least_total().unwrap();
        assert_near(&name, total, optimum(2, Objective::MinSum), 1e-9);
        assert_near(
            &name,
            best.sets.iter().map(|set| table.route(set)).sum(),
            total,
            1e-9,
        );

        let (bound, longest) = (
            pair.least_longest(&mut best, 1e-6),
            optimum(2, Objective::MinMax),
        );
        assert!((0.999 * longest..longest + 1e-9).contains(&bound), "{name}");
        assert_near(&name, best.score.cost, longest, 1e-3 * longest);
    }
    assert!(
        tight >= 20,
        "the relaxation met the optimum only {tight} times"
    );
}
