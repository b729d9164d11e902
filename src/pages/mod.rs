//! What people look at: pictures, the plan's page and the report of a patrol.

mod format;
mod picture;
pub(crate) mod raster;
mod report;
mod scene;

pub use format::Format;
pub use report::Night;
pub use scene::{Patrol, Scene, colour, metres, percent};
