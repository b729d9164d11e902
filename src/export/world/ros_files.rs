//! The fleet file, and the configuration of `ros_gz_bridge`.

use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::{Source, robot_name};
use crate::Result;
use crate::geometry::Pose;
use crate::settings::{self, Table};
use crate::site::Site;
use crate::site::input::in_file;

/// Seconds for Gazebo to start its sensors and for Nav2 to come up.
const STARTUP_GRACE: f64 = 60.0;

/// The parameters of config/fleet.yaml.
pub fn shipped_fleet() -> Value {
    let text = include_str!("../../../config/fleet.yaml");
    let mut file: Value = serde_yaml::from_str(text).expect("the shipped fleet file is YAML");
    file["/**"]["ros__parameters"].take()
}

/// The shipped fleet file, with the robots' poses and what makes the planner node find the same
/// plan.
pub fn fleet(site: &Site, source: &Source<'_>, poses: &[Pose]) -> Result<String> {
    let mut settings = source.settings.clone();
    settings.fill_defaults(site.robot_radius());
    // A tenth of a millimetre is precise enough, and keeps the list readable.
    let numbers = |pose: &Pose| {
        let numbers = [
            pose.translation.x,
            pose.translation.y,
            pose.rotation.angle(),
        ];
        numbers.map(|number| (number * 1e4).round() / 1e4)
    };
    let mut parameters = json!({
        "robots": (0..poses.len()).map(robot_name).collect::<Vec<_>>(),
        "start_poses": poses.iter().flat_map(numbers).collect::<Vec<_>>(),
        "use_sim_time": true,
        "startup_grace": STARTUP_GRACE,
        // The bridge takes plain twists, whichever kind the distribution's Nav2 prefers.
        "enable_stamped_cmd_vel": false,
        "map_file": absolute(source.map)?,
    });
    for (name, value) in settings
        .parameters()
        .into_iter()
        .filter(|(_, it)| !it.is_empty())
    {
        parameters[name] = match value {
            settings::Value::Path(path) => absolute(&path)?.into(),
            value => json!(value),
        };
    }
    for (name, value) in shipped_fleet().as_object().into_iter().flatten() {
        if parameters.get(name).is_none() {
            parameters[name] = value.clone();
        }
    }
    Ok(yaml(&json!({"/**": {"ros__parameters": parameters}})))
}

pub fn bridge(robots: usize) -> String {
    let entry = |topic: String, ros: &str, gazebo: &str, direction: &str| {
        json!({
            "topic_name": topic,
            "ros_type_name": ros,
            "gz_type_name": format!("gz.msgs.{gazebo}"),
            "direction": direction,
        })
    };
    let from_gazebo = |topic, ros, gazebo| entry(topic, ros, gazebo, "GZ_TO_ROS");
    let to_gazebo = |topic, ros, gazebo| entry(topic, ros, gazebo, "ROS_TO_GZ");
    let clock = from_gazebo("/clock".into(), "rosgraph_msgs/msg/Clock", "Clock");
    let mut entries = vec![clock];
    for robot in 0..robots {
        let topic = |name: &str| format!("/{}/{name}", robot_name(robot));
        entries.extend([
            to_gazebo(topic("cmd_vel"), "geometry_msgs/msg/Twist", "Twist"),
            from_gazebo(topic("odom"), "nav_msgs/msg/Odometry", "Odometry"),
            from_gazebo(topic("tf"), "tf2_msgs/msg/TFMessage", "Pose_V"),
            from_gazebo(topic("scan"), "sensor_msgs/msg/LaserScan", "LaserScan"),
        ]);
    }
    yaml(&entries)
}

fn absolute(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|error| in_file(path, error))?;
    let text = absolute.into_os_string().into_string();
    text.map_err(|_| in_file(path, "a fleet file cannot name a path that is not UTF-8"))
}

fn yaml(value: &impl Serialize) -> String {
    serde_yaml::to_string(value).expect("texts, numbers, lists and mappings always make YAML")
}
