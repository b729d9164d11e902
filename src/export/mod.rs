//! Pictures, the HTML report and Gazebo worlds.
