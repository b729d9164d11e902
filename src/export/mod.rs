//! Files for other programs: cleaned maps and Gazebo worlds.

pub mod cleaned;
pub mod world;
