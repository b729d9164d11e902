//! The parameters of `watchman_sim`.

use super::charging::ChargingSettings;
use super::common::CommonSettings;
use super::planning::PlanningSettings;
use super::table::{Fault, Parameters, Setting, settings};
use crate::geometry::Pose;
use crate::site::Disc;

/// Above this many metres a second, one period of the controller would carry a robot past its goal.
const FASTEST: f64 = 2.0;
/// Above this, one tick of the node would take longer than it may.
const LARGEST_TIME_SCALE: f64 = 1000.0;
const MOST_RAYS: f64 = 10_000.0;

settings! {
    /// The parameters of `watchman_sim`.
    pub struct SimParameters {
        /// The robots' top speed.
        speed: f64 = 0.5, unit("m/s"), at_most(FASTEST), positive();
        /// How near to a path's end its goal is reached.
        goal_tolerance: f64 = 0.05, unit("m"), positive();
        /// Simulated seconds to the second.
        time_scale: f64 = 1.0, at_most(LARGEST_TIME_SCALE), positive();
        /// Publish the simulated time on /clock.
        publish_clock: bool = false;
        /// Robots drive their routes with no driver and no right of way.
        follow_routes: bool = true;
        /// The x, y and yaw of each robot, in one list. AMCL starts there too under nav2:=true.
        start_poses: Vec<Pose> = vec![], unit("m, rad");
        /// The x, y and radius of each thing that is not on the map, in one list.
        obstacles: Vec<Disc> = vec![], unit("m");
        /// The error of a robot's pose, at the 95th percentile.
        localization_error: f64 = 0.0, unit("m");
        /// The share by which odometry overstates each move.
        odometry_error: f64 = 0.0;
        /// Robots take time to speed up and to stop.
        inertia: bool = false;
        /// The rays in a scan; 0 is no lidar, and a controller that sees no walls.
        lidar_rays: usize = 0, at_most(MOST_RAYS);
        /// The standard deviation of a lidar return.
        lidar_noise: f64 = 0.0, unit("m");
        /// The seed of the simulated errors.
        seed: u64 = 0;
        /// The driving time in a full battery; 0 is no battery.
        battery_life: f64 = 0.0, unit("s");
        /// The share of its battery that each robot starts with.
        battery_levels: Vec<f64> = vec![], default_text("full");
        /// The time on a dock that fills an empty battery.
        charging_time: f64 = 3600.0, unit("s"), positive();
        /// Serve dock_robot and undock_robot, if there are docks.
        has_docking: bool = true, named("docking");
        /// How many of each robot's first dockings fail.
        docking_failures: i64 = 0;
        /// Leave localizing and steering to a real Nav2.
        external_nav2: bool = false;
        /// Steer another simulator's robots, whose poses come on this topic in each namespace.
        external_odom: Option<String> = None;
    }
    with common: CommonSettings = CommonSettings::default();
    with charging: ChargingSettings = ChargingSettings::default(), only ["docks"];
    with planning: PlanningSettings = PlanningSettings::for_fleet(),
        only ["robot_radius", "sensor_range", "driving_margin", "wall_gap", "slack", "clean_map", "start"];
}

impl Parameters for SimParameters {
    fn is_fixed(setting: &Setting<'_>) -> bool {
        setting.name != "obstacles"
    }

    fn complete(&mut self) -> Result<(), Fault> {
        self.planning.complete();
        self.common.complete()?;
        self.follow_routes &= !self.external_nav2;
        self.has_docking &= !self.charging.docks.is_empty();
        let counts = [0, self.common.robots.len()];
        let cause = "must hold x, y and yaw for every robot";
        Fault::unless(
            counts.contains(&self.start_poses.len()),
            "start_poses",
            cause,
        )?;
        let levels = &self.battery_levels;
        let are_shares = levels.iter().all(|level| (0.0..=1.0).contains(level));
        let cause = "must hold a share from 0 to 1 for every robot";
        Fault::unless(
            are_shares && counts.contains(&levels.len()),
            "battery_levels",
            cause,
        )
    }
}
