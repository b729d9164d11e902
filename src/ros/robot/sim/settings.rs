//! The parameters of `watchman_sim`.

use std::path::Path;

use crate::fleet::sim::{Tuning, World};
use crate::fleet::{Ground, Pose};
use crate::geometry::Point;
use crate::limits::MAX_ROBOTS;
use crate::ros::common::parameters::{Parameter, Values, refuse};
use crate::site::input::in_file;
use crate::site::{Disc, Map, ReadOptions, Site, SiteOptions};
use crate::{Error, Result};

/// Above these, one period of the controller would carry a robot past its goal, or one tick of the
/// node would take longer than it may.
const FASTEST: f64 = 2.0;
const LARGEST_TIME_SCALE: f64 = 1000.0;

#[derive(Debug, Clone)]
pub struct Settings {
    pub robots: Vec<String>,
    pub frame: String,
    pub tuning: Tuning,
    pub time_scale: f64,
    pub publish_clock: bool,
    pub follow_routes: bool,
    /// The topic on which an outside simulator tells where each robot is.
    pub external_odom: Option<String>,
    start_poses: Vec<Pose>,
    map_file: String,
    site: SiteOptions,
    obstacles: Vec<Disc>,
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
        Parameter::reals(
            "obstacles",
            "x, y and radius of each thing that is not on the map.",
        ),
        Parameter::text(
            "external_odom",
            "",
            "Steer outside robots: the topic, under each namespace, of their poses in the map.",
        ),
    ];
    parameters.map(Parameter::read_only).into()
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
    let start_poses = tuples(values, "start_poses")?;
    if ![0, robots.len()].contains(&start_poses.len()) {
        return Err(refuse("start_poses", "hold x, y and yaw for every robot"));
    }
    let radius = values.non_negative("robot_radius")?;
    let grown = |[x, y, own]: [f64; 3]| Disc {
        centre: Point::new(x, y),
        radius: own + radius,
    };
    Ok(Settings {
        robots,
        frame: values.get("frame_id"),
        tuning: Tuning {
            speed: at_most(values, "speed", FASTEST)?,
            goal_tolerance: values.positive("goal_tolerance")?,
        },
        time_scale: at_most(values, "time_scale", LARGEST_TIME_SCALE)?,
        publish_clock: values.get("publish_clock"),
        follow_routes: values.get("follow_routes"),
        external_odom: Some(values.get::<String>("external_odom"))
            .filter(|topic| !topic.is_empty()),
        start_poses: start_poses
            .into_iter()
            .map(|[x, y, yaw]| Pose::new([x, y].into(), yaw))
            .collect(),
        map_file: values.get("map_file"),
        site: SiteOptions {
            robot_radius: Some(radius),
            driving_margin: values.non_negative("driving_margin")?,
            start: tuples::<2>(values, "start")?
                .first()
                .copied()
                .map(Point::from),
            ..SiteOptions::default()
        },
        obstacles: tuples(values, "obstacles")?
            .into_iter()
            .map(grown)
            .collect(),
    })
}

fn at_most(values: &Values, name: &str, most: f64) -> Result<f64> {
    match values.positive(name)? {
        value if value <= most => Ok(value),
        value => Err(refuse(name, format!("be at most {most}, not {value}"))),
    }
}

fn tuples<const N: usize>(values: &Values, name: &str) -> Result<Vec<[f64; N]>> {
    let numbers: Vec<f64> = values.get(name);
    match numbers.as_chunks() {
        (tuples, []) if numbers.iter().all(|x| x.is_finite()) => Ok(tuples.to_vec()),
        _ => Err(refuse(
            name,
            format!("hold finite numbers in groups of {N}"),
        )),
    }
}

impl Settings {
    /// The world, and where each robot starts. With no poses, each appears on its first route.
    pub fn world(&self) -> Result<(World, Vec<Pose>)> {
        let mut world = World {
            ground: None,
            obstacles: self.obstacles.clone(),
        };
        let mut poses = self.start_poses.clone();
        if self.map_file.is_empty() {
            return Ok((world, poses));
        }
        let path = Path::new(&self.map_file);
        let map = Map::read(path, &ReadOptions::default())?;
        let site = Site::new(&map, &self.site).map_err(|error| in_file(path, error))?;
        let ground = world.ground.insert(Ground::new(&site));
        if poses.is_empty() && !self.follow_routes && self.external_odom.is_none() {
            let docks = ground.docks(site.target().outline[0], self.robots.len());
            if docks.len() < self.robots.len() {
                let cause = format!("there is room for only {} robots", docks.len());
                return Err(in_file(path, Error::BadInput(cause)));
            }
            poses = docks
                .iter()
                .map(|dock| Pose::new(dock.coords, 0.0))
                .collect();
        }
        Ok((world, poses))
    }
}
