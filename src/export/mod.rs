//! What goes out to files: plans, pictures, reports, and a patrol's state and log.

pub mod cleaned;
mod format;
mod output;
mod patrol_log;
mod picture;
mod plan_file;
mod raster;
mod report;
mod scene;
mod state_file;
pub mod world;

pub use format::Format;
pub use output::{check_writable, write_whole};
pub use patrol_log::PatrolLog;
pub use plan_file::{Figures, PlanFile};
pub use report::Night;
pub use scene::{Patrol, Scene, colour, metres, percent};
pub use state_file::StateFile;
