//! Grids and polygon files in, a validated [`Site`] with its four regions out.

pub mod input;
mod regions;

pub use input::{Grid, Map, ReadOptions};
pub use regions::{Disc, Site, SiteOptions};
