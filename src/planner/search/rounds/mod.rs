//! Rounds of many moves: annealing by districts, for several candidates at once.

mod anneal;
mod candidate;
mod districts;
mod landmarks;
mod merge;
mod schedule;
mod search;
mod spurs;

pub use schedule::{Fresh, Goal, anneal_candidates};
pub use search::Search;
