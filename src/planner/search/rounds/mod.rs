//! Many moves: annealing by districts, and the race of several candidates.

mod anneal;
mod candidate;
mod districts;
mod merge;
mod race;
mod search;
mod skeleton;
mod spurs;

pub use race::{Fresh, Goal, race};
pub use search::Search;
