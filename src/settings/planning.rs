//! The planning options. Each is a flag, a parameter of the planner, an option of `PlanRoutes` and
//! a field of the library's options, where its default is.

use std::path::{Path, PathBuf};

use super::table::{Fault, Setting, Table, Topic};
use super::value::{Kind, Value};
use crate::geometry::tolerance::LEAST_SLACK;
use crate::limits::{LEAST_HIDDEN, SPEEDS, TURN_RATES};
use crate::planner::PlanOptions;
use crate::site::input::in_file;
use crate::site::{
    DEFAULT_ROBOT_RADIUS, ReadOptions, RobotDefaults, SiteOptions, read_areas, read_checkpoints,
};

/// The metres a second at which a fleet is paced: one that most indoor robots exceed.
const PATROL_SPEED: f64 = 0.4;
/// A plan file leaves these out: they do not change what its routes must achieve, or it has the
/// speed with its timetables.
const NOT_IN_PLAN_FILE: [&str; 4] = ["method", "time_limit", "seed", "patrol_speed"];

/// Everything but the map that decides a plan.
#[derive(Debug, Clone)]
pub struct PlanningSettings {
    pub reading: ReadOptions,
    pub site: SiteOptions,
    pub plan: PlanOptions,
    pub keepout_file: Option<PathBuf>,
    pub checkpoints_file: Option<PathBuf>,
    pub areas_file: Option<PathBuf>,
}

impl Table for PlanningSettings {
    /// The rows are in the order of the plan file.
    #[rustfmt::skip]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self { reading, site, plan, keepout_file, checkpoints_file, areas_file } = self;
        let row = Setting::new;
        vec![
            row("objective", &mut plan.objective, "Minimise the longest route, or the total length."),
            row("robot_radius", &mut site.robot_radius, "The radius of a robot's body.")
                .topic(Topic::Robot).unit("m").flag_default("0.22, or 0 on a polygon"),
            row("sensor_range", &mut plan.sensor_range, "How far a robot sees; 0 is unlimited.")
                .topic(Topic::Robot).unit("m").default_text("12; 0 at radius 0"),
            row("driving_margin", &mut site.driving_margin, "How far a robot may stray from its route or stop short of a turn.")
                .topic(Topic::Robot).unit("m").default_text("0.04; 0 at radius 0, and at most (slack - 0.02) / 2"),
            row("wall_gap", &mut site.wall_gap, "The gap between body and walls, wherever there is room for it.")
                .topic(Topic::Robot).unit("m").default_text("0.15; 0 at radius 0"),
            row("slack", &mut site.slack, "A passage must be 2 × (radius + slack) wide.")
                .topic(Topic::Area).unit("m").at_least(LEAST_SLACK),
            row("clean_map", &mut site.clean_map, "Free the unknown specks and slivers of a scanned map.")
                .topic(Topic::Area).flag("clean"),
            row("start", &mut site.start, "Patrol the part of the map nearest to this x and y, not the largest indoors.")
                .topic(Topic::Area).unit("m"),
            row("nav2_grey", &mut reading.nav2_grey, "Read grey 205 and a grey background as Nav2 does, not as unknown.")
                .topic(Topic::Map),
            row("keepout_file", keepout_file, "A Nav2 keep-out mask, or polygons. Robots stay off them and see across them.")
                .topic(Topic::Map).flag("keepout"),
            row("areas_file", areas_file, "Names for places, which warnings, events and pages use.")
                .topic(Topic::Map).flag("areas"),
            row("promise", &mut plan.promise, "Each robot sees every spot; with opposite, the target is seen from two sides.")
                .topic(Topic::Promise),
            row("hidden", &mut plan.hidden, "No wider disc of floor is hidden from any robot.")
                .topic(Topic::Promise).unit("m").at_least(LEAST_HIDDEN),
            row("checkpoints_file", checkpoints_file, "Places that some robot must visit in each lap.")
                .topic(Topic::Promise).flag("checkpoints"),
            row("patrol_speed", &mut plan.speed, "Keep the robots in step by timetables at this speed between corners.")
                .flag("speed").unit("m/s").within(SPEEDS).zero_is_none().flag_default("none"),
            row("turn_rate", &mut plan.turn_rate, "How fast a robot turns on the spot; with 0, timetables count no time for that.")
                .unit("rad/s").within(TURN_RATES).zero_is_none(),
            row("method", &mut plan.method, "The method that suits the site, the paper's approximation, or the general search."),
            row("time_limit", &mut plan.time_limit, "Take the best plan found by then, which is not repeatable.")
                .unit("s").zero_is_none(),
            row("seed", &mut plan.seed, "Another seed gives the search another run."),
        ]
    }
}

/// The defaults of the library and the command line.
impl Default for PlanningSettings {
    fn default() -> Self {
        Self {
            reading: ReadOptions::default(),
            site: SiteOptions::default(),
            plan: PlanOptions::new(1),
            keepout_file: None,
            checkpoints_file: None,
            areas_file: None,
        }
    }
}

impl PlanningSettings {
    /// The defaults for robots that drive. They have a body on any map, and are paced.
    pub fn for_fleet() -> Self {
        let mut settings = Self::default();
        settings.site.robot_radius = Some(DEFAULT_ROBOT_RADIUS);
        settings.plan.speed = Some(PATROL_SPEED);
        settings
    }

    /// What a plan file means by the fields that it lacks. Saved files rely on it, so when a
    /// default changes, the old one must be set here.
    pub fn for_plan_file() -> Self {
        let mut settings = Self::default();
        settings.fill_defaults(0.0);
        settings.site.robot_radius = None;
        settings.plan.hidden = f64::INFINITY;
        settings.plan.turn_rate = 0.0;
        settings
    }

    /// The rows that a plan file has a field for.
    pub fn recorded(&mut self) -> impl Iterator<Item = Setting<'_>> {
        let table = self.table().into_iter();
        table.filter(|it| it.field.kind() != Kind::Path && !NOT_IN_PLAN_FILE.contains(&it.name))
    }

    /// Gives each option that was left open the value in force for a robot of this radius.
    pub fn fill_defaults(&mut self, radius: f64) {
        let (site, defaults) = (&mut self.site, RobotDefaults::for_radius(radius));
        site.robot_radius = Some(radius);
        site.slack = Some(site.slack_asked());
        site.driving_margin = Some(site.margin_at(radius));
        site.wall_gap.get_or_insert(defaults.wall_gap);
        self.plan.sensor_range = Some(self.plan.range_at(radius).unwrap_or(f64::INFINITY));
    }

    /// The same for the radius that is set, which in a node it always is.
    pub(super) fn complete(&mut self) {
        self.fill_defaults(self.site.robot_radius.unwrap_or(DEFAULT_ROBOT_RADIUS));
    }

    /// Reads the keep-out areas, the checkpoints and the named areas from the files that are named.
    pub fn read_files(&mut self) -> Result<(), Fault> {
        if let Some(path) = &self.keepout_file {
            self.site
                .read_keepout(path)
                .map_err(Fault::of("keepout_file"))?;
        }
        if let Some(path) = &self.checkpoints_file {
            self.plan.checkpoints =
                read_checkpoints(path).map_err(Fault::of("checkpoints_file"))?;
        }
        if let Some(path) = &self.areas_file {
            self.site.areas = read_areas(path).map_err(Fault::of("areas_file"))?;
        }
        Ok(())
    }

    /// The same for a node, which reads only [regular files](regular_file).
    pub fn read_regular_files(&mut self) -> Result<(), Fault> {
        for (name, path) in self.files() {
            regular_file(&path).map_err(Fault::of(name))?;
        }
        self.read_files()
    }

    /// The files that are named, each with the name of its setting.
    pub fn files(&self) -> Vec<(&'static str, PathBuf)> {
        let file = |(name, value)| match value {
            Value::Path(path) => Some((name, path)),
            _ => None,
        };
        self.parameters().into_iter().filter_map(file).collect()
    }
}

/// Refuses a pipe, a device or the like, since a node that reads one might wait for ever.
pub fn regular_file(path: &Path) -> crate::Result<&Path> {
    match path.metadata() {
        Ok(found) if !found.is_file() && !found.is_dir() => {
            Err(in_file(path, "this is not a regular file"))
        }
        // The reader reports any other fault.
        _ => Ok(path),
    }
}
