//! The fleet, without ROS. Every test runs on the one simulation in `harness`.

mod areas;
mod batteries;
mod charging;
mod checks;
mod days;
mod driver;
mod grants;
mod handovers;
pub mod harness;
mod limits;
mod liveness;
mod maps;
mod orders;
mod planning;
mod report;
mod restarts;
mod right_of_way;
mod scripted;
mod sequences;
mod sizing;
