//! The parameters that several nodes have, apart from the planning options.

use std::path::PathBuf;

use super::table::{Fault, settings};
use crate::limits::MAX_ROBOTS;

settings! {
    /// Each node takes those that it needs.
    pub struct CommonSettings {
        /// The robots' namespaces, 1 to 16.
        robots: Vec<String> = vec![], default_text("required");
        /// A map-server file or a polygon. The planner also takes a site from a topic.
        map_file: Option<PathBuf> = None;
        /// The frame of map_file, and of a message that names none.
        frame: String = "map".into(), named("frame_id");
        /// Take the time from /clock.
        use_sim_time: bool = false, fixed();
        /// Velocities are TwistStamped rather than Twist, as in Nav2.
        is_cmd_vel_stamped: bool = is_after_jazzy(), named("enable_stamped_cmd_vel"),
            default_text("true after Jazzy");
    }
}

impl CommonSettings {
    /// Checks the frame and the robots, and drops the slashes round the robots' names.
    pub(super) fn complete(&mut self) -> Result<(), Fault> {
        Fault::unless(!self.frame.is_empty(), "frame_id", "must name a frame")?;
        let count = self.robots.len();
        let cause =
            format!("must list 1 to {MAX_ROBOTS} namespaces, not {count}, as in [robot1, robot2]");
        Fault::unless((1..=MAX_ROBOTS).contains(&count), "robots", cause)?;
        for name in &mut self.robots {
            *name = name.trim_matches('/').to_owned();
        }
        for (index, name) in self.robots.iter().enumerate() {
            let cause = format!(
                "must list namespaces, of letters, digits and underscores and with no digit first, not {name:?}"
            );
            Fault::unless(is_ros_name(name), "robots", cause)?;
            let is_new = !self.robots[..index].contains(name);
            Fault::unless(is_new, "robots", format!("must not list {name} twice"))?;
        }
        Ok(())
    }
}

/// Whether `name` is a relative name of a topic or a namespace.
pub(super) fn is_ros_name(name: &str) -> bool {
    let is_allowed = |character: char| character.is_ascii_alphanumeric() || character == '_';
    name.split('/').all(|part| {
        part.starts_with(|first: char| !first.is_ascii_digit()) && part.chars().all(is_allowed)
    })
}

fn is_after_jazzy() -> bool {
    std::env::var("ROS_DISTRO").is_ok_and(|name| name.as_str() > "jazzy")
}
