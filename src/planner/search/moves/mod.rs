//! One move on a working copy of the tours: a change, then repair, then tidying.

mod affected;
pub mod changes;
mod insertion;
mod reorder;
mod repair;
mod tidy;
mod working_copy;

pub use reorder::reorder;
pub use repair::Repairer;
pub use tidy::Tidier;
pub use working_copy::{Change, WorkingCopy};
