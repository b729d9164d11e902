//! What is saved and read again: the plan file, the planner's state and the patrol's log.

mod fault;
mod log_entry;
mod old_status;
mod output;
mod patrol_log;
mod plan_file;
pub mod saved;
mod scene;
mod state_file;
mod unsaved_orders;

pub use fault::{Fault, FaultKind};
pub use log_entry::{Conditions, LogEntry, MapSummary, STATUS_PERIOD};
pub use output::{check_writable, prepare_place, write_together, write_whole};
pub use patrol_log::PatrolLog;
pub use plan_file::{Figures, PlanFile};
pub use scene::{KeptTime, Patrol, Scene};
pub use state_file::{Recovered, StateFile};
