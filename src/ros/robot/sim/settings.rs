//! The parameters of `watchman_sim`.

use super::super::wheels::{STAMPED, stamped_parameter};
use crate::fleet::{Pose, position};
use crate::geometry::Point;
use crate::geometry::tolerance::{LEAST_SLACK, SLACK};
use crate::limits::MAX_ROBOTS;
use crate::ros::common::files;
use crate::ros::common::parameters::{Parameter, Values, refuse};
use crate::sim::{Battery, Errors, Lidar, Robot, Tuning, World};
use crate::site::input::in_file;
use crate::site::{Disc, Map, ReadOptions, Site, SiteOptions};
use crate::{Error, Result};

/// Above these, one period of the controller would carry a robot past its goal, or one tick of the
/// node would take longer than it may.
const FASTEST: f64 = 2.0;
const LARGEST_TIME_SCALE: f64 = 1000.0;
const MOST_RAYS: i64 = 10_000;
/// Metres that a lidar reaches if `sensor_range` is unlimited.
const LONGEST_RANGE: f64 = 100.0;

#[derive(Debug, Clone)]
pub struct Settings {
    pub robots: Vec<String>,
    pub frame: String,
    tuning: Tuning,
    pub time_scale: f64,
    pub publish_clock: bool,
    pub follow_routes: bool,
    /// The topic on which an outside simulator tells where each robot is.
    pub external_odom: Option<String>,
    /// Whether a real Nav2 localizes and steers the robots.
    pub external_nav2: bool,
    pub is_cmd_vel_stamped: bool,
    localization_error: f64,
    odometry_error: f64,
    lidar: Option<Lidar>,
    seed: u64,
    start_poses: Vec<Pose>,
    docks: Vec<Pose>,
    pub has_docking: bool,
    pub docking_failures: i64,
    batteries: Vec<Battery>,
    map_file: String,
    site: SiteOptions,
    pub obstacles: Vec<Disc>,
}

pub fn declared() -> Vec<Parameter> {
    let default = Tuning::default();
    let parameters = [
        Parameter::texts("robots", "The robots' namespaces."),
        Parameter::text("frame_id", "map", "The map's frame."),
        Parameter::real("speed", default.speed, "Metres a second."),
        Parameter::real(
            "goal_tolerance",
            default.goal_tolerance,
            "Metres from a path's end at which its goal is reached.",
        ),
        Parameter::real("time_scale", 1.0, "Simulated seconds to the second."),
        Parameter::flag(
            "publish_clock",
            false,
            "Publish the simulated time on /clock.",
        ),
        Parameter::flag(
            "follow_routes",
            true,
            "Drive the routes without a watchman_driver.",
        ),
        Parameter::reals("start_poses", "x, y and yaw of each robot."),
        Parameter::text(
            "map_file",
            "",
            "The map on which robots are placed and ways are planned.",
        ),
        Parameter::reals("start", "x and y of a point in the part of the map to use."),
        Parameter::real("robot_radius", 0.22, "Metres."),
        Parameter::real(
            "driving_margin",
            0.0,
            "Metres that planned ways keep from the walls beyond that.",
        ),
        Parameter::real("wall_gap", 0.0, "The same, wherever there is room."),
        Parameter::real(
            "slack",
            SLACK,
            "A passage must be twice the radius and this wide.",
        ),
        Parameter::flag(
            "clean_map",
            false,
            "Free the map's unknown specks and slivers.",
        ),
        Parameter::real("localization_error", 0.0, "Metres, at the 95th percentile."),
        Parameter::real("odometry_error", 0.0, "A share of what is driven."),
        Parameter::flag(
            "inertia",
            false,
            "Whether bodies take time to speed up and to stop.",
        ),
        Parameter::whole(
            "lidar_rays",
            0,
            "0 is no lidar, and a controller that sees no walls.",
        ),
        Parameter::real(
            "lidar_noise",
            0.0,
            "The standard deviation of a return, in metres.",
        ),
        Parameter::real(
            "sensor_range",
            0.0,
            "Metres that the lidar reaches; 0 is unlimited.",
        ),
        Parameter::reals("docks", "x, y and yaw of a robot on each dock."),
        Parameter::real(
            "battery_life",
            0.0,
            "Seconds of driving in a full battery; 0 is no battery.",
        ),
        Parameter::real(
            "charging_time",
            3600.0,
            "Seconds on a dock that fill an empty battery.",
        ),
        Parameter::reals(
            "battery_levels",
            "The share that each robot starts with, if not all.",
        ),
        Parameter::flag(
            "docking",
            true,
            "Serve dock_robot and undock_robot, if there are docks.",
        ),
        Parameter::whole(
            "docking_failures",
            0,
            "How many of each robot's first dockings fail.",
        ),
        Parameter::whole("seed", 0, "Of the errors."),
        Parameter::flag(
            "external_nav2",
            false,
            "Leave localizing and steering to a real Nav2.",
        ),
        stamped_parameter(),
        Parameter::text(
            "external_odom",
            "",
            "Steer outside robots: the topic, under each namespace, of their poses in the map.",
        ),
    ];
    let obstacles = "x, y and radius of each thing that is not on the map.";
    let fixed = parameters.into_iter().map(Parameter::read_only);
    fixed
        .chain([Parameter::reals("obstacles", obstacles)])
        .collect()
}

pub fn read(values: &Values) -> Result<Settings> {
    let robots: Vec<String> = values.get("robots");
    if !(1..=MAX_ROBOTS).contains(&robots.len()) {
        return Err(refuse(
            "robots",
            format!("name 1 to {MAX_ROBOTS} robots, not {}", robots.len()),
        ));
    }
    let robots: Vec<_> = robots
        .iter()
        .map(|name| name.trim_matches('/').to_owned())
        .collect();
    if let Some((_, name)) = robots
        .iter()
        .enumerate()
        .find(|(i, name)| robots[..*i].contains(name))
    {
        return Err(refuse("robots", format!("not name {name:?} twice")));
    }
    let start_poses = values.poses("start_poses")?;
    if ![0, robots.len()].contains(&start_poses.len()) {
        return Err(refuse("start_poses", "hold x, y and yaw for every robot"));
    }
    let radius = values.non_negative("robot_radius")?;
    let grown = |[x, y, own]: [f64; 3]| Disc {
        centre: Point::new(x, y),
        radius: own + radius,
    };
    let rays: i64 = values.get("lidar_rays");
    if !(0..=MOST_RAYS).contains(&rays) {
        return Err(refuse(
            "lidar_rays",
            format!("be from 0 to {MOST_RAYS}, not {rays}"),
        ));
    }
    let lidar = Lidar {
        rays: rays as usize,
        range: Some(values.non_negative("sensor_range")?)
            .filter(|&it| it > 0.0)
            .unwrap_or(LONGEST_RANGE),
        noise: values.non_negative("lidar_noise")?,
    };
    let batteries = batteries(values, robots.len())?;
    let external_nav2 = values.get("external_nav2");
    Ok(Settings {
        robots,
        external_nav2,
        is_cmd_vel_stamped: values.get(STAMPED),
        localization_error: values.non_negative("localization_error")?,
        odometry_error: values.non_negative("odometry_error")?,
        lidar: (rays > 0).then_some(lidar),
        seed: values.get::<i64>("seed") as u64,
        frame: values.get("frame_id"),
        tuning: Tuning {
            speed: values.at_most("speed", FASTEST)?,
            goal_tolerance: values.positive("goal_tolerance")?,
            has_inertia: values.get("inertia"),
        },
        time_scale: values.at_most("time_scale", LARGEST_TIME_SCALE)?,
        publish_clock: values.get("publish_clock"),
        follow_routes: values.get::<bool>("follow_routes") && !external_nav2,
        external_odom: Some(values.get::<String>("external_odom"))
            .filter(|topic| !topic.is_empty()),
        start_poses,
        docks: values.poses("docks")?,
        has_docking: values.get::<bool>("docking") && !values.poses("docks")?.is_empty(),
        docking_failures: values.get("docking_failures"),
        batteries,
        map_file: values.get("map_file"),
        site: SiteOptions {
            robot_radius: Some(radius),
            driving_margin: Some(values.non_negative("driving_margin")?),
            wall_gap: Some(values.non_negative("wall_gap")?),
            slack: Some(values.at_least("slack", LEAST_SLACK)?),
            clean_map: values.get("clean_map"),
            start: values
                .tuples::<2>("start")?
                .first()
                .copied()
                .map(Point::from),
            ..SiteOptions::default()
        },
        obstacles: values.tuples("obstacles")?.into_iter().map(grown).collect(),
    })
}

/// None, or one for each robot.
fn batteries(values: &Values, robots: usize) -> Result<Vec<Battery>> {
    let levels: Vec<f64> = values.get("battery_levels");
    if !([0, robots].contains(&levels.len()) && levels.iter().all(|it| (0.0..=1.0).contains(it))) {
        return Err(refuse(
            "battery_levels",
            "hold a share from 0 to 1 for every robot",
        ));
    }
    let (life, charging_time) = (
        values.non_negative("battery_life")?,
        values.positive("charging_time")?,
    );
    let battery = |index: usize| Battery {
        level: levels.get(index).copied().unwrap_or(1.0),
        life,
        charging_time,
    };
    Ok((0..robots).filter(|_| life > 0.0).map(battery).collect())
}

impl Settings {
    /// The robot with this index.
    pub fn robot(&self, index: usize, pose: Pose) -> Robot {
        let mut robot = Robot::new(pose, self.tuning);
        let seed = self
            .seed
            .wrapping_mul(MAX_ROBOTS as u64)
            .wrapping_add(index as u64);
        robot.errors = Errors::new(self.localization_error, self.odometry_error, seed);
        (robot.lidar, robot.battery) = (self.lidar, self.batteries.get(index).copied());
        robot
    }

    /// The world without its obstacles, and where each robot starts. With no poses, each appears on
    /// its first route.
    pub fn world(&self) -> Result<(World, Vec<Pose>)> {
        let mut poses = self.start_poses.clone();
        let docks = self.docks.iter().map(position).collect();
        if self.map_file.is_empty() {
            let robot_radius = self.site.robot_radius.unwrap_or_default();
            return Ok((
                World {
                    robot_radius,
                    docks,
                    ..World::default()
                },
                poses,
            ));
        }
        let path = files::regular(&self.map_file)?;
        let map = Map::read(path, &ReadOptions::default())?;
        let site = Site::new(&map, &self.site).map_err(|error| in_file(path, error))?;
        let world = World {
            docks,
            ..World::of(&site)?
        };
        let needs_starts = poses.is_empty() && !self.follow_routes && self.external_odom.is_none();
        if let Some(ground) = world.ground.as_ref().filter(|_| needs_starts) {
            let starts = ground.starts(site.target().outline[0], self.robots.len());
            if starts.len() < self.robots.len() {
                let cause = format!("there is room for only {} robots", starts.len());
                return Err(in_file(path, Error::BadInput(cause)));
            }
            poses = starts
                .iter()
                .map(|start| Pose::new(start.coords, 0.0))
                .collect();
        }
        Ok((world, poses))
    }
}
