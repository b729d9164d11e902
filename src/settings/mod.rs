//! The settings, with their defaults.

mod charging;
mod fleet;
mod patrol;

pub use charging::ChargingSettings;
pub use fleet::FleetSettings;
pub use patrol::PatrolOptions;
