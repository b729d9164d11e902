//! Every setting, with its name, default, unit, limits and help.
//!
//! Flags, ROS parameters, the options in plan and state files, `docs/settings.md` and
//! `config/planner.yaml` are all made from these tables. To add a planning option, give
//! `SiteOptions` or `PlanOptions` a field, give it a row in `planning.rs`, and run the tests with
//! `UPDATE_SETTINGS=1`, which rewrites those two files.

mod charging;
mod common;
mod driver;
mod fleet;
mod fleet_file;
mod parameter_file;
mod patrol;
mod planner;
mod planning;
mod simulator;
mod table;
#[cfg(test)]
mod tests;
mod unknown;
mod value;

pub use charging::ChargingSettings;
pub use driver::DriverParameters;
pub use fleet::FleetSettings;
pub use fleet_file::{FleetFile, NodeSettings, expand_home};
pub use parameter_file::Entry;
pub use patrol::PatrolOptions;
pub use planner::{GoalOptions, PlannerParameters};
pub use planning::{PlanningSettings, regular_file};
pub use simulator::SimParameters;
pub use table::{Fault, Given, Parameters, Setting, Table, Topic};
pub use unknown::{all_names, names, no_parameter};
pub use value::{Kind, Value};
