//! Who is live, who drives which route, and who may move: events and times in, commands out.
//! There is no ROS, clock or thread here.

pub mod driving;
pub mod monitor;
