//! What given routes guard and see, straight from the definition. It trusts no planner.

pub mod conditions;

use crate::geometry::{Point, Route};
use crate::site::Site;

/// A connected piece of the target that is not guarded.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// A point in it.
    pub at: Point,
    /// Its estimated area, in square metres.
    pub area: f64,
    /// The samples that fell in it.
    pub(crate) samples: Vec<Point>,
}

/// What routes achieve on a site.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    /// The share of the target that is guarded.
    pub guarded: f64,
    /// For each robot, the share of the floor that it sees.
    pub seen: Vec<f64>,
    /// The least distance from a route to a wall, in metres.
    pub clearance: f64,
    /// Where the target is not guarded, largest first.
    pub gaps: Vec<Gap>,
    /// Whether every point is proven to be guarded, rather than sampled.
    pub proven: bool,
    /// Each way in which the routes break the promise, as a sentence.
    pub faults: Vec<String>,
}

impl Coverage {
    /// Whether the routes keep the promise.
    pub fn holds(&self) -> bool {
        self.faults.is_empty()
    }
}

/// Measures `routes` on `site`, for a sensor that reaches `sensor_range` metres or without limit.
pub fn verify(_site: &Site, _routes: &[Route], _sensor_range: Option<f64>) -> Coverage {
    todo!()
}

/// What the routes do for one point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Verdict {
    /// Bit r is set if robot r sees it.
    pub seen_by: u32,
    pub guarded: bool,
}

/// The verdict on each of `points`.
pub fn survey(
    _site: &Site,
    _routes: &[Route],
    _range: Option<f64>,
    _points: &[Point],
) -> Vec<Verdict> {
    todo!()
}
