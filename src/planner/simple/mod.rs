//! The paper's setting: a polygon without holes, point robots and unlimited range.

use super::{Control, PlanOptions};
use crate::Result;
use crate::geometry::{Polygon, Route};

/// Routes, and a proven bound on the cost of any others.
#[derive(Debug, Clone)]
pub struct Solution {
    pub routes: Vec<Route>,
    pub lower_bound: f64,
}

/// Plans by `options.method`. `polygon` is valid, anticlockwise and has no collinear vertex.
pub fn solve(polygon: &Polygon, options: &PlanOptions, _control: &Control) -> Result<Solution> {
    let routes = vec![Route::new(polygon.outline.clone()); options.robots];
    Ok(Solution {
        routes,
        lower_bound: 0.0,
    })
}
