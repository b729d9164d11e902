//! The planner's parameters.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::fleet::FleetSettings;
use crate::fleet::charging::ChargingSettings;
use crate::fleet::routes::{MapInput, PatrolOptions};
use crate::geometry::Point;
use crate::geometry::tolerance::{LEAST_SLACK, SLACK};
use crate::limits::MAX_ROBOTS;
use crate::planner::{DEFAULT_HIDDEN, PlanOptions};
use crate::ros::common::files;
use crate::ros::common::parameters::{Parameter, Values, refuse};
use crate::site::{Map, ReadOptions, SiteOptions};
use crate::{Error, Result};

const MOST_DOCKS: usize = 4 * MAX_ROBOTS;

#[derive(Debug, Clone)]
pub struct Settings {
    pub robots: Vec<String>,
    pub heartbeat_topic: String,
    pub use_sim_time: bool,
    /// The frame of an input that names none.
    pub frame: String,
    pub rules: FleetSettings,
    pub charging: ChargingSettings,
    pub options: PatrolOptions,
    /// The map of `map_file`. It is another `Arc` each time that the file is read.
    pub chart: Option<Arc<MapInput>>,
    /// How often `keepout_file` has been read.
    pub mask_readings: u64,
    pub state_file: Option<PathBuf>,
    pub log_directory: Option<PathBuf>,
    pub log_bytes: u64,
}

/// The parameters that say what to plan. A goal of `PlanRoutes` takes each of them as an option.
#[rustfmt::skip]
pub fn planning_declarations() -> Vec<Parameter> {
    vec![
        Parameter::flag("nav2_grey", false, "Read grey 205 by the file's thresholds, not as unknown."),
        Parameter::text("keepout_file", "", "A keep-out mask in the map server's format, or polygons."),
        Parameter::text("checkpoints_file", "", "Places that must be visited, not only seen."),
        Parameter::flag("clean_map", false, "Free the unknown specks and slivers of a scan."),
        Parameter::text("frame_id", "map", "The frame of map_file, and of an input that names none."),
        Parameter::reals("start", "[x, y]: patrol the part of the map nearest to it, not the largest."),
        Parameter::real("robot_radius", 0.22, "In metres."),
        Parameter::real("driving_margin", 0.0, "How far a robot may stray or stop short, in metres."),
        Parameter::real("wall_gap", 0.0, "Metres between the body and the walls, wherever there is room."),
        Parameter::real("slack", SLACK, "A passage must be twice the radius and this wide, in metres."),
        Parameter::real("sensor_range", 0.0, "In metres; 0 is unlimited."),
        Parameter::real("hidden", DEFAULT_HIDDEN, "The widest disc of floor that a robot may miss, in metres."),
        Parameter::text("promise", "opposite", "opposite, or seen: all robots share the shortest route."),
        Parameter::real("patrol_speed", 0.0, "Metres a second; above 0, robots are kept in step."),
        Parameter::text("objective", "min-max", "min-max or min-sum."),
        Parameter::text("method", "best", "best, paper or search."),
        Parameter::real("time_limit", 0.0, "Seconds for each search; 0 is no limit."),
        Parameter::whole("seed", 0, "Another seed gives the search another run."),
    ]
}

#[rustfmt::skip]
pub fn declarations() -> Vec<Parameter> {
    let (rules, terms) = (FleetSettings::default(), ChargingSettings::default());
    let own = [
        Parameter::texts("robots", "The robots' namespaces."),
        Parameter::text("map_file", "", "A map or polygon file to patrol until a topic brings another."),
        Parameter::text("heartbeat_topic", "odom", "The odometry topic in each robot's namespace.").read_only(),
        Parameter::real("heartbeat_timeout", rules.heartbeat_timeout, "Seconds of silence after which a robot has failed; 0 turns the monitor off."),
        Parameter::real("startup_grace", rules.startup_grace, "Seconds for which a robot never heard from counts as live."),
        Parameter::real("stuck_timeout", rules.stuck_timeout, "Seconds for which a driver may get nowhere; 0 is for ever."),
        Parameter::real("flap_damping", rules.flap_damping, "The longest wait of a robot that keeps failing, in timeouts."),
        Parameter::flag("stopped_robots_block", rules.stopped_robots_block, "Plan round the place where a robot failed."),
        Parameter::flag("right_of_way", rules.right_of_way, "Grant drivers their way, so that robots never meet.").read_only(),
        Parameter::flag("require_drivers", rules.require_drivers, "A robot whose driver is not heard has failed."),
        Parameter::real("overdue_after", rules.overdue_after, "Seconds unseen after which a patch is reported; 0 is two laps."),
        Parameter::reals("docks", "x, y and yaw of a robot on each dock."),
        Parameter::whole("min_on_duty", terms.min_on_duty as i64, "The robots that charging leaves on patrol, where it can."),
        Parameter::real("battery_reserve", terms.reserve, "The share of its battery with which a robot reaches its dock."),
        Parameter::real("battery_full", terms.full, "The share with which it leaves."),
        Parameter::real("battery_life", terms.life, "Seconds of patrol in a full battery, until that has been measured."),
        Parameter::text("state_file", "", "Where the state is kept over a restart.").read_only(),
        Parameter::text("log_directory", "", "Where tracks and events are recorded.").read_only(),
        Parameter::real("log_megabytes", 500.0, "The most that the log takes; the oldest part makes room.").read_only(),
    ];
    own.into_iter().chain(planning_declarations()).collect()
}

/// Files are read here, so that a parameter which names a bad one is refused with the cause. Each is
/// read when its parameter is set, and not for any other change.
pub fn read(values: &Values, before: Option<&Settings>) -> Result<Settings> {
    let frame: String = values.get("frame_id");
    if frame.is_empty() {
        return Err(refuse("frame_id", "name a frame"));
    }
    let heartbeat_topic: String = values.get("heartbeat_topic");
    if !is_ros_name(&heartbeat_topic) {
        let rule = format!("be a topic within a robot's namespace, not {heartbeat_topic:?}");
        return Err(refuse("heartbeat_topic", rule));
    }
    let path = |name| Some(PathBuf::from(values.get::<String>(name))).filter(|it| it != "");
    let is_mask_new = before.is_none() || values.is_fresh("keepout_file");
    Ok(Settings {
        robots: robots(values)?,
        heartbeat_topic,
        use_sim_time: values.get("use_sim_time"),
        rules: FleetSettings {
            heartbeat_timeout: values.non_negative("heartbeat_timeout")?,
            startup_grace: values.non_negative("startup_grace")?,
            stuck_timeout: values.non_negative("stuck_timeout")?,
            flap_damping: values.non_negative("flap_damping")?,
            stopped_robots_block: values.get("stopped_robots_block"),
            require_drivers: values.get("require_drivers"),
            right_of_way: values.get("right_of_way"),
            overdue_after: values.non_negative("overdue_after")?,
        },
        charging: charging(values)?,
        options: options(values, before.map(|it| &it.options))?,
        chart: chart(values, &frame, before.and_then(|it| it.chart.as_ref()))?,
        mask_readings: before.map_or(0, |it| it.mask_readings) + u64::from(is_mask_new),
        state_file: path("state_file"),
        log_directory: path("log_directory"),
        log_bytes: (1e6 * values.positive("log_megabytes")?) as u64,
        frame,
    })
}

/// Those of [`planning_declarations`]. A file is read unless it is as it was `before`.
pub fn options(values: &Values, before: Option<&PatrolOptions>) -> Result<PatrolOptions> {
    let kept = |file| before.filter(|_| !values.is_fresh(file));
    Ok(PatrolOptions {
        site: site_options(values, kept("keepout_file").map(|kept| &kept.site))?,
        plan: plan_options(values, kept("checkpoints_file").map(|kept| &kept.plan))?,
    })
}

fn charging(values: &Values) -> Result<ChargingSettings> {
    let (docks, min_on_duty) = (values.poses("docks")?, values.get::<i64>("min_on_duty"));
    if docks.len() > MOST_DOCKS {
        return Err(refuse(
            "docks",
            format!("hold at most {MOST_DOCKS} docks, not {}", docks.len()),
        ));
    }
    let full = values.at_most("battery_full", 1.0)?;
    Ok(ChargingSettings {
        docks,
        min_on_duty: min_on_duty
            .try_into()
            .map_err(|_| refuse("min_on_duty", format!("be 0 or more, not {min_on_duty}")))?,
        reserve: values.at_most("battery_reserve", full / 2.0)?,
        full,
        life: values.at_least("battery_life", 1.0)?,
    })
}

/// A robot's name without the slashes that users may put round it.
pub fn bare_name(name: &str) -> &str {
    name.trim_matches('/')
}

/// A limit in seconds, of which 0 means none.
pub fn time_limit(seconds: f64) -> Result<Option<Duration>> {
    match Duration::try_from_secs_f64(seconds) {
        Ok(limit) => Ok(Some(limit).filter(|_| seconds > 0.0)),
        Err(_) => Err(Error::BadInput(format!(
            "time_limit must be 0 or a number of seconds, not {seconds}"
        ))),
    }
}

fn robots(values: &Values) -> Result<Vec<String>> {
    let given: Vec<String> = values.get("robots");
    let names: Vec<_> = given
        .iter()
        .map(|name| bare_name(name).to_owned())
        .collect();
    if !(1..=MAX_ROBOTS).contains(&names.len()) {
        let rule = format!(
            "list 1 to {MAX_ROBOTS} namespaces, not {}, as in --ros-args -p robots:=[robot1,robot2]",
            names.len()
        );
        return Err(refuse("robots", rule));
    }
    for (index, name) in names.iter().enumerate() {
        if !is_ros_name(name) {
            let rule = format!(
                "list namespaces, of letters, digits and underscores and with no digit first, not {name:?}"
            );
            return Err(refuse("robots", rule));
        }
        if names[..index].contains(name) {
            return Err(refuse("robots", format!("not list {name} twice")));
        }
    }
    Ok(names)
}

fn is_ros_name(name: &str) -> bool {
    name.split('/').all(|part| {
        part.starts_with(|first: char| !first.is_ascii_digit())
            && part
                .chars()
                .all(|each| each.is_ascii_alphanumeric() || each == '_')
    })
}

fn site_options(values: &Values, kept: Option<&SiteOptions>) -> Result<SiteOptions> {
    let start = match values.get::<Vec<f64>>("start")[..] {
        [] => None,
        [x, y] if x.is_finite() && y.is_finite() => Some(Point::new(x, y)),
        ref other => {
            return Err(refuse(
                "start",
                format!("be [x, y] or empty, not {other:?}"),
            ));
        }
    };
    let mask: String = values.get("keepout_file");
    let mut options = SiteOptions {
        robot_radius: Some(values.non_negative("robot_radius")?),
        driving_margin: Some(values.non_negative("driving_margin")?),
        wall_gap: Some(values.non_negative("wall_gap")?),
        start,
        slack: Some(values.at_least("slack", LEAST_SLACK)?),
        clean_map: values.get("clean_map"),
        ..SiteOptions::default()
    };
    if let Some(kept) = kept {
        options.keepout.clone_from(&kept.keepout);
        options.keepout_zones.clone_from(&kept.keepout_zones);
    } else if !mask.is_empty() {
        options.read_keepout(files::regular(&mask)?)?;
    }
    Ok(options)
}

fn plan_options(values: &Values, kept: Option<&PlanOptions>) -> Result<PlanOptions> {
    let checkpoints = match (kept, values.get::<String>("checkpoints_file")) {
        (Some(kept), _) => kept.checkpoints.clone(),
        (None, file) if file.is_empty() => vec![],
        (None, file) => crate::read_checkpoints(files::regular(&file)?)?,
    };
    let seed: i64 = values.get("seed");
    let options = PlanOptions {
        checkpoints,
        hidden: values.positive("hidden")?,
        objective: values.get::<String>("objective").parse()?,
        method: values.get::<String>("method").parse()?,
        promise: values.get::<String>("promise").parse()?,
        speed: Some(values.non_negative("patrol_speed")?).filter(|&speed| speed > 0.0),
        sensor_range: Some(values.non_negative("sensor_range")?)
            .filter(|&range| range > 0.0)
            .or(Some(f64::INFINITY)),
        time_limit: time_limit(values.get("time_limit"))?,
        seed: u64::try_from(seed)
            .map_err(|_| refuse("seed", format!("be 0 or more, not {seed}")))?,
        ..PlanOptions::new(1)
    };
    options.validate().map(|()| options)
}

fn chart(
    values: &Values,
    frame: &str,
    before: Option<&Arc<MapInput>>,
) -> Result<Option<Arc<MapInput>>> {
    let (source, nav2_grey): (String, _) = (values.get("map_file"), values.get("nav2_grey"));
    let map = match before.filter(|it| !values.is_fresh("map_file") && it.nav2_grey == nav2_grey) {
        _ if source.is_empty() => return Ok(None),
        Some(kept) if kept.frame == frame => return Ok(Some(Arc::clone(kept))),
        Some(kept) => kept.map.clone(),
        None => Map::read(
            files::regular(&source)?,
            &ReadOptions {
                nav2_grey,
                ..ReadOptions::default()
            },
        )?,
    };
    Ok(Some(Arc::new(MapInput {
        map,
        frame: frame.to_owned(),
        source,
        nav2_grey,
    })))
}
