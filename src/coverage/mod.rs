//! What given routes guard and see, straight from the definition. It trusts no planner.

mod clearance;
mod closeness;
pub mod conditions;
mod gaps;
mod hidden;
mod promise;
mod revisit;
mod survey;
#[cfg(test)]
mod tests;
mod verify;
mod visits;

pub use gaps::Gap;
pub use hidden::{HiddenDisc, Sight};
pub use promise::Promise;
pub use revisit::Motion;
pub use survey::{Alibi, Question, Survey, Verdict, samples, survey};
pub use verify::{Coverage, LEAST_GUARDED, LEAST_SEEN, verify, verify_promise};
pub use visits::{Visit, unvisited, visits};
