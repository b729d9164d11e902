//! The paper's three conditions, which prove that routes guard every point of a simple polygon.

use crate::geometry::{Polygon, Route};

/// The outcome of checking the conditions.
#[derive(Debug, Clone, PartialEq)]
pub enum Proof {
    /// All three hold.
    Guarded,
    /// A necessary condition fails; the text names the corner and the route.
    Refuted(String),
    /// Only a sufficient condition fails, so sampling must decide; the text names the route.
    Undecided(String),
}

/// Checks routes that stay within `polygon`, which has no holes.
pub fn check(_polygon: &Polygon, _routes: &[Route]) -> Proof {
    Proof::Undecided("not written yet".into())
}
