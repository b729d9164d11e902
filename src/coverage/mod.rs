//! What given routes guard and see, computed from the definition and independently of the planner.

mod clearance;
pub mod conditions;
mod gaps;
mod hidden;
mod promise;
#[cfg(test)]
mod tests;
mod verify;
mod visibility;
mod visits;
mod waits;
mod wall_gap;

pub use gaps::Gap;
pub use hidden::{HiddenDisc, HiddenDiscFinder};
pub use promise::Promise;
pub use verify::{Coverage, LEAST_GUARDED, LEAST_SEEN, verify, verify_promise};
pub use visibility::{
    PointCoverage, ViewpointCache, VisibilityIndex, check_guarding, samples, unguarded,
};
pub use visits::{Visit, unvisited, visits};
pub use waits::{LongestWait, Motion, Revisit};
