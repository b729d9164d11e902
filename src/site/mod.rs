//! Grids and polygon files in, a validated [`Site`] with its four regions out.

pub mod input;
mod inset;
mod options;
mod outline;
mod regions;
#[cfg(test)]
mod tests;
mod wall_gap;
mod warnings;

pub use input::{Grid, Map, ReadOptions};
pub use options::{Depths, Disc, SiteOptions};
pub use regions::Site;
