//! The ROS 2 nodes: conversions and wiring, no decisions.

pub mod common;
pub mod planner;
pub mod robot;
