//! Distances among chosen points of a site, and short tours of them.

pub mod distances;
pub mod roadmap;
