//! Grids and polygon files in, a validated [`Site`] with its four regions out.

mod approach;
pub mod input;
mod inset;
mod options;
mod outdoors;
mod outline;
mod premises;
mod regions;
mod review;
#[cfg(test)]
mod sketch;
#[cfg(test)]
mod tests;
mod wall_gap;

pub use approach::{Approach, approaches};
pub use input::{Checkpoint, Grid, Map, ReadOptions, read_checkpoints};
pub use inset::{area, inner_point};
pub use options::{DEFAULT_ROBOT_RADIUS, Depths, Disc, RobotDefaults, SiteOptions};
pub use premises::zones;
pub use regions::Site;
pub use review::{review_files, rounded_percent};
