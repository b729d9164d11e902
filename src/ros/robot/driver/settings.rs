//! What the parameters of `watchman_driver` mean for its [`Driver`](crate::driver::Driver).

use crate::driver::DriverSettings;
use crate::fleet::stray;
pub use crate::settings::DriverParameters as Settings;

pub fn of_driver(settings: &Settings) -> DriverSettings {
    let site = &settings.planning.site;
    let [robot_radius, margin, gap] =
        [site.robot_radius, site.driving_margin, site.wall_gap].map(Option::unwrap_or_default);
    DriverSettings {
        retries: settings.retries,
        retry_delay: settings.retry_delay,
        uses_lidar: settings.scan_topic.is_some(),
        may_steer: settings.cmd_vel_topic.is_some(),
        robot_radius,
        stray: stray(margin, gap),
    }
}
