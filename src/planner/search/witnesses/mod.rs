//! Witnesses are sample points that must be guarded or seen. A fan of rays stands for what each
//! sees.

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
pub use faults::{FaultCounts, Faults, UNGUARDED, ones, rays_to_guard};
pub use placing::Kind;
pub use rays::Mask;
pub use selection::Selection;
