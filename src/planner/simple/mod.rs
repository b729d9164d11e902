//! The paper's setting: a polygon without holes, point robots and unlimited range.
//!
//! `paper` is the paper's approximation and `exact` the default. Both use the `table` of shortest
//! paths between corners.
//! See docs/planning.md for the method.

mod anneal;
mod assignment;
mod exact;
mod pair;
mod paper;
mod partitions;
mod relaxation;
mod table;
#[cfg(test)]
pub(crate) mod tests;

use assignment::Task;
use table::Table;

use super::{Control, Method, PlanOptions};
use crate::Result;
use crate::geometry::simple::{Pocket, SimplePolygon, Tour, tolerance::BOUND_MARGIN};
use crate::geometry::{Polygon, Route};

/// Routes, and a proven bound on the cost of any others.
#[derive(Debug, Clone)]
pub struct Solution {
    pub routes: Vec<Route>,
    pub lower_bound: f64,
}

/// What both methods start from. Lengths are in the polygon's own frame.
struct Problem<'a> {
    polygon: SimplePolygon,
    /// The numbers of the convex vertices.
    corners: Vec<usize>,
    /// The essential pockets.
    pockets: Vec<Pocket>,
    options: &'a PlanOptions,
    control: &'a Control,
}

/// Plans by `options.method`. `polygon` is valid and anticlockwise.
pub fn solve(polygon: &Polygon, options: &PlanOptions, control: &Control) -> Result<Solution> {
    let problem = Problem::new(polygon, options, control)?;
    let is_paper = options.method == Method::Paper;
    if is_paper {
        paper::check_size(&problem)?;
    }
    let watchman = problem.shortest_tour(&[]);
    control.report(0.1);
    let found = match options.robots {
        1 => None,
        _ if is_paper => paper::solve(&problem, &watchman),
        _ => exact::solve(&problem, &watchman),
    };
    let mut solution = found.unwrap_or_else(|| problem.fallback(&watchman));
    for route in &mut solution.routes {
        *route = problem.polygon.route_on_map(route);
    }
    let bound = solution.lower_bound * problem.polygon.unit() * (1.0 - BOUND_MARGIN);
    // Far from the origin, rounding can shorten a route by more than that margin.
    let lengths = solution.routes.iter().map(Route::length);
    solution.lower_bound = bound.clamp(0.0, options.objective.cost(lengths));
    Ok(solution)
}

impl<'a> Problem<'a> {
    fn new(polygon: &Polygon, options: &'a PlanOptions, control: &'a Control) -> Result<Self> {
        let polygon = SimplePolygon::new(&polygon.outline)?;
        Ok(Self {
            corners: polygon.corners(),
            pockets: polygon.essential_pockets(),
            polygon,
            options,
            control,
        })
    }

    fn task<'t>(&self, table: &'t Table) -> Task<'t> {
        Task {
            table,
            robots: self.options.robots,
            objective: self.options.objective,
        }
    }

    /// The shortest watchman route through these vertices.
    fn shortest_tour(&self, corners: &[usize]) -> Tour {
        let stop = || self.control.should_stop();
        self.polygon.shortest_tour(corners, &self.pockets, &stop)
    }

    /// The plan that needs no search. Every robot takes the shortest watchman route, except that in
    /// a fleet of several the first follows the walls and so visits all corners.
    fn fallback(&self, watchman: &Tour) -> Solution {
        let (robots, objective) = (self.options.robots, self.options.objective);
        let mut routes = vec![watchman.route.clone(); robots];
        if robots > 1 {
            routes[0] = Route::new(self.polygon.ring().to_vec());
        }
        let lower_bound = objective.cost(vec![watchman.at_least; robots]);
        Solution {
            routes,
            lower_bound,
        }
    }
}
