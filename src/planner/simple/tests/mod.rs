mod brute_force;
mod examples;
pub(crate) mod hardness;
mod properties;
mod searches;
pub(crate) mod shapes;

use super::Solution;
use crate::coverage::conditions::{Proof, check};
use crate::geometry::{Polygon, Route};
use crate::planner::{Control, Method, Objective, PlanOptions};

const OBJECTIVES: [Objective; 2] = [Objective::MinMax, Objective::MinSum];

fn options(robots: usize, objective: Objective, method: Method) -> PlanOptions {
    PlanOptions {
        objective,
        method,
        ..PlanOptions::new(robots)
    }
}

/// A solution that is proven to guard `polygon`, and its cost.
fn solved(name: &str, polygon: &Polygon, options: &PlanOptions) -> (Solution, f64) {
    let solution = super::solve(polygon, options, &Control::default()).unwrap();
    assert_eq!(solution.routes.len(), options.robots);
    assert_eq!(
        check(polygon, &solution.routes, crate::Promise::Opposite),
        Proof::Guarded,
        "{name}: {options:?}"
    );
    let cost = options
        .objective
        .cost(solution.routes.iter().map(Route::length));
    (solution, cost)
}

fn cost(name: &str, polygon: &Polygon, robots: usize, objective: Objective) -> f64 {
    solved(name, polygon, &options(robots, objective, Method::Best)).1
}

#[track_caller]
fn assert_near(name: &str, found: f64, expected: f64, slack: f64) {
    assert!(
        (found - expected).abs() <= slack,
        "{name}: {found} is not {expected}"
    );
}
