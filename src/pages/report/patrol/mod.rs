//! The report of a recorded patrol.
//!
//! A log is read twice. `survey` finds what it spans and the period to report on. `replay` then
//! feeds the same record of coverage that the planner keeps, and `incidents` groups the faults by
//! their cause. `summary` gives the verdict and the figures, which `page` shows.

mod clock;
mod incidents;
mod page;
mod replay;
mod summary;
mod survey;
mod track;
mod waits;
mod wording;

pub use replay::RecordedPatrol;
pub use summary::Summary;
pub use survey::{Log, Period, ReportOptions};
