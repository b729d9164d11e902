//! The parameters of `watchman_driver`.

use super::super::wheels::{STAMPED, stamped_parameter};
use crate::Result;
use crate::driver::DriverSettings;
use crate::fleet::stray;
use crate::ros::common::parameters::{Parameter, Values, refuse};

#[derive(Debug, Clone)]
pub struct Settings {
    pub base_frame: String,
    pub odom_frame: String,
    pub pose_timeout: f64,
    pub pose_file: Option<String>,
    pub scan_topic: Option<String>,
    pub cmd_vel_topic: Option<String>,
    pub is_cmd_vel_stamped: bool,
    pub controller_id: String,
    pub goal_checker_id: String,
    pub progress_checker_id: String,
    pub planner_id: String,
    pub dock_type: String,
    pub driver: DriverSettings,
}

pub fn declared() -> Vec<Parameter> {
    let default = DriverSettings::default();
    let parameters = [
        Parameter::text("base_frame", "base_link", "The robot's frame in tf."),
        Parameter::real(
            "pose_timeout",
            2.0,
            "Seconds without a new pose after which the robot is stopped.",
        ),
        Parameter::text("odom_frame", "odom", "The odometry's frame in tf."),
        Parameter::text(
            "pose_file",
            "",
            "Where to keep the last pose, as parameters for AMCL.",
        ),
        Parameter::text(
            "scan_topic",
            "",
            "The lidar, by which legs keep clear of walls.",
        ),
        Parameter::text(
            "cmd_vel_topic",
            "",
            "Where to steer a robot that Nav2 will not move.",
        ),
        stamped_parameter(),
        Parameter::real("robot_radius", default.robot_radius, "Metres."),
        Parameter::real("driving_margin", 0.0, "As for the planner."),
        Parameter::real("wall_gap", 0.0, "As for the planner."),
        Parameter::text("controller_id", "", "Nav2's controller, if it has several."),
        Parameter::text(
            "goal_checker_id",
            "",
            "Nav2's goal checker, if it has several.",
        ),
        Parameter::text(
            "progress_checker_id",
            "",
            "Nav2's progress checker, if it has several.",
        ),
        Parameter::text("planner_id", "", "Nav2's planner, if it has several."),
        Parameter::text("dock_type", "", "Nav2's dock plugin, if it has several."),
        Parameter::whole(
            "retries",
            default.retries.into(),
            "How often a failed leg is tried again before it is skipped.",
        ),
        Parameter::real(
            "retry_delay",
            default.retry_delay,
            "Seconds before each new try.",
        ),
        Parameter::flag(
            "require_grant",
            default.require_grant,
            "Stand until the planner has said whether right of way is on.",
        ),
    ];
    parameters.map(Parameter::read_only).into()
}

pub fn read(values: &Values) -> Result<Settings> {
    let retries: i64 = values.get("retries");
    let optional = |name| Some(values.get::<String>(name)).filter(|text| !text.is_empty());
    let (scan_topic, cmd_vel_topic) = (optional("scan_topic"), optional("cmd_vel_topic"));
    Ok(Settings {
        odom_frame: values.get("odom_frame"),
        pose_file: optional("pose_file"),
        is_cmd_vel_stamped: values.get(STAMPED),
        base_frame: values.get("base_frame"),
        pose_timeout: values.positive("pose_timeout")?,
        controller_id: values.get("controller_id"),
        goal_checker_id: values.get("goal_checker_id"),
        progress_checker_id: values.get("progress_checker_id"),
        planner_id: values.get("planner_id"),
        dock_type: values.get("dock_type"),
        driver: DriverSettings {
            retries: retries.try_into().map_err(|_| {
                refuse(
                    "retries",
                    format!("be from 0 to {}, not {retries}", u32::MAX),
                )
            })?,
            retry_delay: values.positive("retry_delay")?,
            require_grant: values.get("require_grant"),
            uses_lidar: scan_topic.is_some(),
            may_steer: cmd_vel_topic.is_some(),
            robot_radius: values.non_negative("robot_radius")?,
            stray: stray(
                values.non_negative("driving_margin")?,
                values.non_negative("wall_gap")?,
            ),
        },
        scan_topic,
        cmd_vel_topic,
    })
}
