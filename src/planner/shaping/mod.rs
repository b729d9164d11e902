//! Routes that are made or changed by rule, with no search.

pub mod checkpoints;
pub mod dents;
pub mod margin;
pub mod wall_walk;
