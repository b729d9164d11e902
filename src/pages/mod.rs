//! What people look at: pictures, the plan's page and the report of a patrol.

mod describe;
mod format;
mod picture;
pub(crate) mod raster;
mod report;

pub use describe::{colour, metres, percent, seconds};
pub use format::Format;
pub use report::{Log, Period, RecordedPatrol, ReportOptions, Summary};
