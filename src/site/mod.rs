//! Reads maps, and derives from each a [`Site`]: where robots see, drive and must patrol.

mod approach;
mod areas;
mod cell_outlines;
mod free_space;
pub mod input;
mod inset;
mod options;
mod outdoors;
mod parts;
mod regions;
#[cfg(test)]
mod tests;
mod wall_gap;
mod warnings;

pub use approach::{Approach, approaches, each_approach};
pub use areas::{Area, Areas};
pub use free_space::zones;
pub use input::{Checkpoint, Grid, Map, ReadOptions, read_areas, read_checkpoints};
pub use options::{DEFAULT_ROBOT_RADIUS, Depths, Disc, RobotDefaults, SiteOptions};
pub use parts::{area, inner_point};
pub use regions::Site;
pub use warnings::{review_files, rounded_percent};
