//! What goes out to files: plans, pictures and the report.

pub mod cleaned;
mod output;
mod picture;
mod plan_file;
mod raster;
mod report;
mod scene;
pub mod world;

pub use output::{check_writable, write_whole};
pub use plan_file::{Figures, PlanFile};
pub use scene::{Format, Patrol, Scene, colour, metres, percent};
