//! The robots and the world that the parameters of `watchman_sim` describe.

use crate::Result;
use crate::geometry::{Pose, position};
use crate::limits::MAX_ROBOTS;
pub use crate::settings::SimParameters as Settings;
use crate::settings::regular_file;
use crate::sim::{Battery, ControllerSettings, Lidar, Robot, SensorErrors, World};
use crate::site::input::in_file;
use crate::site::{Disc, Map, Site};

/// Metres that a lidar reaches if `sensor_range` is unlimited.
const LONGEST_RANGE: f64 = 100.0;

impl Settings {
    /// The robot with this index.
    pub fn robot(&self, index: usize, pose: Pose) -> Robot {
        let tuning = ControllerSettings {
            speed: self.speed,
            goal_tolerance: self.goal_tolerance,
            has_inertia: self.inertia,
        };
        let mut robot = Robot::new(pose, tuning);
        let first_seed = self.seed.wrapping_mul(MAX_ROBOTS as u64);
        let seed = first_seed.wrapping_add(index as u64);
        robot.errors = SensorErrors::new(self.localization_error, self.odometry_error, seed);
        robot.lidar = (self.lidar_rays > 0).then_some(Lidar {
            rays: self.lidar_rays,
            range: self
                .planning
                .plan
                .range_at(self.radius())
                .unwrap_or(LONGEST_RANGE),
            noise: self.lidar_noise,
        });
        robot.battery = (self.battery_life > 0.0).then_some(Battery {
            level: self.battery_levels.get(index).copied().unwrap_or(1.0),
            life: self.battery_life,
            charging_time: self.charging_time,
        });
        robot
    }

    /// The obstacles, each grown by a robot's radius.
    pub fn grown_obstacles(&self) -> Vec<Disc> {
        let grown = |disc: &Disc| Disc {
            radius: disc.radius + self.radius(),
            ..*disc
        };
        self.obstacles.iter().map(grown).collect()
    }

    /// The world without its obstacles, and where each robot starts. With no poses, each appears on
    /// its first route.
    pub fn world(&self) -> Result<(World, Vec<Pose>)> {
        let mut poses = self.start_poses.clone();
        let docks = self.charging.docks.iter().map(position).collect();
        let Some(path) = &self.common.map_file else {
            let robot_radius = self.radius();
            let world = World {
                robot_radius,
                docks,
                ..World::default()
            };
            return Ok((world, poses));
        };
        let map = Map::read(regular_file(path)?, &self.planning.reading)?;
        let site = Site::new(&map, &self.planning.site).map_err(|error| in_file(path, error))?;
        let world = World {
            docks,
            ..World::of(&site)?
        };
        let needs_starts = poses.is_empty() && !self.follow_routes && self.external_odom.is_none();
        if let Some(grid) = world.grid.as_ref().filter(|_| needs_starts) {
            let robots = self.common.robots.len();
            let starts = grid.starts(site.target().outline[0], robots);
            if starts.len() < robots {
                let cause = format!("there is room for only {} robots", starts.len());
                return Err(in_file(path, cause));
            }
            poses = starts
                .iter()
                .map(|start| Pose::new(start.coords, 0.0))
                .collect();
        }
        Ok((world, poses))
    }

    fn radius(&self) -> f64 {
        self.planning.site.robot_radius.unwrap_or_default()
    }
}
