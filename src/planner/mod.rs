//! A [`Site`] and options in, a [`Plan`] out.

mod control;
mod options;
pub mod simple;

pub use control::Control;
pub use options::{Method, Objective, PlanOptions};

use crate::Result;
use crate::coverage::Coverage;
use crate::geometry::Route;
use crate::site::Site;

/// Routes that keep the promise, with what was measured on them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// One for each robot.
    pub routes: Vec<Route>,
    /// What was minimised.
    pub objective: Objective,
    /// No plan that guards the whole target costs less.
    pub lower_bound: f64,
    /// What the routes guard and see.
    pub coverage: Coverage,
}

impl Plan {
    /// The longest route or the total length, by the objective, in metres.
    pub fn cost(&self) -> f64 {
        self.objective.cost(self.routes.iter().map(Route::length))
    }
}

/// Plans routes for `site`. Once cancelled or out of time, it returns the best valid plan so far.
pub fn plan(_site: &Site, _options: &PlanOptions, _control: &Control) -> Result<Plan> {
    todo!()
}

/// A valid plan as soon as can be, however long its routes.
pub fn first_plan(_site: &Site, _options: &PlanOptions, _control: &Control) -> Result<Plan> {
    todo!()
}
