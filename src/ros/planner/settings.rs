//! The planner's settings, with the files that they name read.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::Result;
use crate::fleet::routes::MapInput;
use crate::ros::common::{Named, NodeParameters};
use crate::settings::{
    ChargingSettings, FleetSettings, PatrolOptions, PlannerParameters, Value, expand_home,
    regular_file,
};
use crate::site::Map;

type Parameters = NodeParameters<PlannerParameters>;

#[derive(Debug, Clone)]
pub struct Settings {
    pub robots: Vec<String>,
    pub heartbeat_topic: String,
    pub use_sim_time: bool,
    /// The frame of an input that names none.
    pub frame: String,
    pub fleet: FleetSettings,
    pub charging: ChargingSettings,
    pub options: PatrolOptions,
    /// The map of `map_file`. It is another `Arc` each time that the file is read.
    pub map: Option<Arc<MapInput>>,
    /// How often each parameter has been set since the start.
    pub times_set: BTreeMap<String, u64>,
    pub state_file: Option<PathBuf>,
    pub log_directory: Option<PathBuf>,
    pub log_bytes: u64,
}

/// The node's parameters, with a place under `$ROS_HOME` for the state and the log unless they say
/// otherwise. A simulation starts afresh, so under simulated time there is no such default.
pub fn parameters(node: &r2r::Node) -> Result<Parameters> {
    let parameters = Parameters::of(node)?;
    let common = &parameters.settings.common;
    if common.use_sim_time {
        return Ok(parameters);
    }
    let folder = own_folder(node, common.map_file.as_ref())?;
    let defaults = [("state_file", "state.json"), ("log_directory", "log")].into_iter();
    let missing = defaults.filter(|(name, _)| parameters.given(name).is_none());
    parameters.with(missing.map(|(name, file)| {
        let path = folder.join(file).display().to_string();
        log::info!("{name} is {path}");
        (name.to_owned(), Value::Text(path))
    }))
}

/// `parameters` with these robots in place of those that the node was started with.
pub fn with_robots(parameters: &Parameters, robots: &[String]) -> Result<Parameters> {
    parameters.with([("robots".into(), Value::list(robots.to_vec(), Value::Text))])
}

/// A folder for each ROS domain, node name and map file, so that no two fleets share one.
fn own_folder(node: &r2r::Node, map_file: Option<&PathBuf>) -> Result<PathBuf> {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let default_home = std::env::home_dir().unwrap_or_default().join(".ros");
    let home = variable("ROS_HOME").map_or(default_home, |it| expand_home(&it));
    let domain = variable("ROS_DOMAIN_ID").unwrap_or("0".into());
    let node = node.fully_qualified_name().named("the node")?;
    let mut name = format!("domain{domain}{}", node.replace('/', "-"));
    if let Some(map_file) = map_file.and_then(|path| std::path::absolute(path).ok()) {
        name += &format!(
            "-{:08x}",
            crc32fast::hash(map_file.as_os_str().as_encoded_bytes())
        );
    }
    Ok(home.join("watchman_routes").join(name))
}

/// Files are read here, so that a parameter which names a bad one is refused with the cause. Each is
/// read when its parameter is set, and not for any other change.
pub fn read(parameters: &Parameters, before: Option<&Settings>) -> Result<Settings> {
    let settings = parameters.settings.clone();
    let mut planning = settings.planning;
    let unchanged = |name| before.filter(|_| !parameters.was_just_set(name));
    if let Some(before) = unchanged("keepout_file") {
        planning.keepout_file = None;
        planning.site.keepout = before.options.site.keepout.clone();
        planning.site.keepout_zones = before.options.site.keepout_zones.clone();
    }
    if let Some(before) = unchanged("checkpoints_file") {
        planning.checkpoints_file = None;
        planning.plan.checkpoints = before.options.plan.checkpoints.clone();
    }
    if let Some(before) = unchanged("areas_file") {
        planning.areas_file = None;
        planning.site.areas = before.options.site.areas.clone();
    }
    planning.read_regular_files()?;
    // A site advises a smaller slack only if it knows that the margin would give way.
    if parameters.given("driving_margin").is_none() {
        planning.site.driving_margin = None;
    }
    let mut times_set = before.map(|it| it.times_set.clone()).unwrap_or_default();
    for name in parameters.just_set() {
        *times_set.entry(name.clone()).or_default() += 1;
    }
    Ok(Settings {
        robots: settings.common.robots,
        heartbeat_topic: settings.heartbeat_topic,
        use_sim_time: settings.common.use_sim_time,
        frame: settings.common.frame,
        fleet: settings.fleet,
        charging: settings.charging,
        options: planning.into(),
        map: map_input(
            &parameters.settings,
            unchanged("map_file").and_then(|it| it.map.as_ref()),
        )?,
        times_set,
        state_file: settings.state_file,
        log_directory: settings.log_directory,
        log_bytes: (1e6 * settings.log_megabytes) as u64,
    })
}

/// A robot's name without the slashes that users may put round it.
pub fn bare_name(name: &str) -> &str {
    name.trim_matches('/')
}

/// The map of `map_file`. The file is read unless `before` holds it, read in the same way.
fn map_input(
    settings: &PlannerParameters,
    before: Option<&Arc<MapInput>>,
) -> Result<Option<Arc<MapInput>>> {
    let (frame, reading) = (&settings.common.frame, &settings.planning.reading);
    let Some(path) = &settings.common.map_file else {
        return Ok(None);
    };
    let map = match before.filter(|it| it.nav2_grey == reading.nav2_grey) {
        Some(before) if before.frame == *frame => return Ok(Some(Arc::clone(before))),
        Some(before) => before.map.clone(),
        None => Map::read(regular_file(path)?, reading)?,
    };
    Ok(Some(Arc::new(MapInput {
        map,
        frame: frame.clone(),
        source: path.display().to_string(),
        nav2_grey: reading.nav2_grey,
    })))
}
