//! The parameters of `watchman_driver`.

use super::common::CommonSettings;
use super::planning::PlanningSettings;
use super::table::{Fault, Parameters, Setting, settings};

settings! {
    /// The parameters of `watchman_driver`.
    pub struct DriverParameters {
        /// The robot's frame in tf.
        base_frame: String = "base_link".into();
        /// The odometry's frame in tf.
        odom_frame: String = "odom".into();
        /// The robot is stopped when its pose is this old.
        pose_timeout: f64 = 2.0, unit("s"), positive();
        /// Keeps the last pose, as a parameter file for AMCL.
        pose_file: Option<String> = None;
        /// The lidar by which the robot keeps clear of walls; "" is none.
        scan_topic: Option<String> = Some("scan".into());
        /// Where to steer the robot to back away from a wall, or to turn at a checkpoint.
        cmd_vel_topic: Option<String> = None;
        /// How often a failed leg is tried again.
        retries: u32 = 2, at_most(u32::MAX.into());
        /// The wait before each new try.
        retry_delay: f64 = 2.0, unit("s"), positive();
        /// Nav2's controller, if it has several.
        controller_id: String = String::new();
        /// Nav2's goal checker, if it has several.
        goal_checker_id: String = String::new();
        /// Nav2's progress checker, if it has several.
        progress_checker_id: String = String::new();
        /// Nav2's dock plugin, if it has several.
        dock_type: String = String::new();
    }
    with common: CommonSettings = CommonSettings::default(),
        only ["use_sim_time", "enable_stamped_cmd_vel"];
    with planning: PlanningSettings = PlanningSettings::for_fleet(),
        only ["robot_radius", "driving_margin", "wall_gap", "slack"];
}

impl Parameters for DriverParameters {
    fn is_fixed(_: &Setting<'_>) -> bool {
        true
    }

    fn complete(&mut self) -> Result<(), Fault> {
        self.planning.complete();
        Ok(())
    }
}
