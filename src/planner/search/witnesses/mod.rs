//! What must be guarded: points that stand for the site, and the rays that stand for their sight.

mod active;
mod all;
mod audit;
mod crossings;
mod faults;
mod placing;
mod rays;
mod selection;

pub use active::{ActiveId, ActiveSet, Hit};
pub use all::{WitnessId, Witnesses};
pub use audit::{Audit, audit};
pub use crossings::Crossings;
pub use faults::{Faults, Tally, UNGUARDED, ones, rays_to_guard};
pub use placing::Kind;
pub use rays::Mask;
pub use selection::Selection;
