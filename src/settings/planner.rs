//! The parameters of `watchman_planner`, and the options of its action `PlanRoutes`.

use std::path::PathBuf;

use super::charging::ChargingSettings;
use super::common::{CommonSettings, is_ros_name};
use super::fleet::FleetSettings;
use super::planning::PlanningSettings;
use super::table::{Fault, Parameters, settings};

settings! {
    /// The parameters of `watchman_planner`.
    pub struct PlannerParameters {
        /// The odometry topic in each robot's namespace.
        heartbeat_topic: String = "odom".into(), fixed();
        /// Keeps duty, pause, places and plans over a restart; "" keeps none.
        state_file: Option<PathBuf> = None, fixed(), default_text("under $ROS_HOME");
        /// Keeps tracks and events for reports; "" keeps none.
        log_directory: Option<PathBuf> = None, fixed(), default_text("under $ROS_HOME");
        /// The largest size of the log. The oldest part makes room.
        log_megabytes: f64 = 500.0, fixed(), positive();
    }
    with common: CommonSettings = CommonSettings::default(),
        only ["robots", "map_file", "frame_id", "use_sim_time"];
    with planning: PlanningSettings = PlanningSettings::for_fleet();
    with fleet: FleetSettings = FleetSettings::default();
    with charging: ChargingSettings = ChargingSettings::default();
}

impl Parameters for PlannerParameters {
    fn complete(&mut self) -> Result<(), Fault> {
        self.planning.complete();
        self.common.complete()?;
        self.charging.check()?;
        let topic = &self.heartbeat_topic;
        let cause = format!("must be a topic within a robot's namespace, not {topic:?}");
        Fault::unless(is_ros_name(topic), "heartbeat_topic", cause)
    }
}

settings! {
    /// The options of a `PlanRoutes` goal.
    pub struct GoalOptions {}
    with common: CommonSettings = CommonSettings::default(), only ["frame_id"];
    with planning: PlanningSettings = PlanningSettings::for_fleet();
}

impl Parameters for GoalOptions {
    fn complete(&mut self) -> Result<(), Fault> {
        self.planning.complete();
        Ok(())
    }
}
