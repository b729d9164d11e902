//! The flags and their help.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};
use log::LevelFilter;

use crate::coverage::Promise;
use crate::geometry::Point;
use crate::geometry::tolerance::LEAST_SLACK;
use crate::limits::{LEAST_HIDDEN, MAX_COORDINATE};
use crate::planner::{DEFAULT_HIDDEN, Method, Objective, PlanOptions};
use crate::site::read_checkpoints;

const EXAMPLES: &str = "\
Examples:
  watchman-routes plan map.yaml --robots 3 --output plan.json --picture plan.png
  watchman-routes verify map.yaml plan.json --picture report.html
  watchman-routes world map.yaml --robots 3 --output world
  watchman-routes clean map.yaml --output cleaned

Exit status:
  0  done
  1  the plan does not hold, or no plan can keep the promise
  2  bad input or usage";

const PLAN_EXAMPLES: &str = "\
Examples:
  watchman-routes plan map.yaml --robots 3 --output plan.json --picture plan.png
  watchman-routes plan map.yaml --robots 2 --start -2.5,1 --keepout mask.yaml > plan.json
  watchman-routes plan map.yaml --robots 2 --sensor-range 10 --driving-margin 0.05 --wall-gap 0.2
  watchman-routes plan map.yaml --speed 0.5 --revisit 60 --promise seen
  watchman-routes plan gallery.wkt --robots 2 --objective min-sum

Ctrl-C returns the best plan so far. A second Ctrl-C quits without one.";

const VERIFY_EXAMPLES: &str = "\
The site and the sensor are as the plan file says, unless a flag says otherwise.

Examples:
  watchman-routes verify map.yaml plan.json --picture report.html
  watchman-routes verify map.yaml plan.json --sensor-range 8 --json";

const WORLD_EXAMPLES: &str = "\
A simulated robot has a body and strays, so here the radius defaults to 0.22 for a polygon too,
the driving margin to 0.04 and the wall gap to 0.15.

Examples:
  watchman-routes world map.yaml --robots 3 --output world
  watchman-routes world gallery.wkt --robots 2 --sensor-range 10 --output world";

const CLEAN_EXAMPLES: &str = "\
It writes map.yaml, map.pgm, and changes.png with the freed cells in green. With --keepout it also
writes keepout.yaml and keepout.pgm, a mask for Nav2's keep-out filter.

Examples:
  watchman-routes clean map.yaml --output cleaned
  watchman-routes clean map.yaml --keepout zones.wkt --output cleaned";

/// Patrol routes for robots that each see a whole site, and from opposite sides
#[derive(Debug, Parser)]
#[command(name = "watchman-routes", version, after_help = EXAMPLES, max_term_width = 100)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print no summary and no progress, only warnings and errors
    #[arg(
        short,
        long,
        global = true,
        help_heading = "Output",
        display_order = 90
    )]
    quiet: bool,
    /// Tell what the planner is doing
    #[arg(short, long, global = true, conflicts_with = "quiet")]
    #[arg(help_heading = "Output", display_order = 91)]
    verbose: bool,
}

impl Arguments {
    pub fn log_level(&self) -> LevelFilter {
        match (self.quiet, self.verbose) {
            (true, _) => LevelFilter::Warn,
            (_, true) => LevelFilter::Debug,
            _ => LevelFilter::Info,
        }
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Plan a closed route for each robot
    #[command(after_help = PLAN_EXAMPLES, allow_negative_numbers = true)]
    Plan(Plan),
    /// Measure what a plan, or tracks that were driven, guard and see
    #[command(after_help = VERIFY_EXAMPLES, allow_negative_numbers = true)]
    Verify(Verify),
    /// Write a Gazebo world with the site's walls and the robots, and the files that launch it
    #[command(after_help = WORLD_EXAMPLES, allow_negative_numbers = true)]
    World(World),
    /// Write a map as it is read, with its unknown specks and slivers freed, for Nav2 to use too
    #[command(after_help = CLEAN_EXAMPLES)]
    Clean(Clean),
    /// Write the page of a recorded patrol: what was seen, what was missed and why
    #[command(after_help = super::report::EXAMPLES, allow_negative_numbers = true)]
    Report(super::report::Report),
    /// Print the script that completes this command in a shell
    #[command(after_help = "Example:\n  source <(watchman-routes completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct Plan {
    #[command(flatten)]
    pub planning: Planning,
    /// Write the plan here rather than to standard output
    #[arg(short, long, value_name = "PLAN.json", help_heading = "Output")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub pictures: Pictures,
}

#[derive(Debug, Args)]
pub struct Verify {
    #[command(flatten)]
    pub setting: Setting,
    /// The plan file
    #[arg(value_name = "PLAN.json", value_hint = ValueHint::FilePath)]
    pub plan: PathBuf,
    /// What the routes must achieve [default: as the plan file says]
    #[arg(long, ignore_case = true, value_parser = promise())]
    pub promise: Option<Promise>,
    /// The widest disc of floor that may be hidden from a robot, in metres [default: as the plan
    /// file says]
    #[arg(long, value_name = "D", value_parser = hidden)]
    pub hidden: Option<f64>,
    /// Places that the routes must visit [default: as the plan file says]
    #[arg(long, value_name = "FILE")]
    pub checkpoints: Option<PathBuf>,
    /// Print the figures to standard output as JSON
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    #[command(flatten)]
    pub pictures: Pictures,
}

#[derive(Debug, Args)]
pub struct World {
    #[command(flatten)]
    pub planning: Planning,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", help_heading = "Output")]
    pub output: PathBuf,
}

#[derive(Debug, Args)]
pub struct Clean {
    #[command(flatten)]
    pub files: SiteFiles,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", help_heading = "Output")]
    pub output: PathBuf,
}

#[derive(Debug, Args)]
pub struct Pictures {
    /// Draw the routes: .svg, .png, or .html for an interactive report. May be repeated
    #[arg(long = "picture", value_name = "FILE", help_heading = "Output")]
    pub paths: Vec<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Planning {
    /// The number of robots, from 1 to 16
    #[arg(
        short = 'k',
        long,
        value_name = "K",
        required_unless_present = "revisit"
    )]
    robots: Option<usize>,
    /// Pace the fleet at this many metres a second: give each route a timetable, so that no spot
    /// waits long to be seen
    #[arg(long, value_name = "V", value_parser = number)]
    speed: Option<f64>,
    /// In place of --robots: the fewest that leave no spot unseen for more than this many seconds
    #[arg(long, value_name = "T", value_parser = number, requires = "speed", conflicts_with = "robots")]
    pub revisit: Option<f64>,
    /// `opposite` has the fleet see each spot from opposite sides; `seen` asks only that each robot
    /// sees it, which takes shorter laps
    #[arg(long, default_value = "opposite", ignore_case = true, value_parser = promise())]
    promise: Promise,
    /// No wider disc of floor is hidden from any robot, in metres; at least 0.05
    #[arg(long, value_name = "D", value_parser = hidden, default_value_t = DEFAULT_HIDDEN)]
    pub hidden: f64,
    /// Places that some robot must visit in each lap: a YAML list with `name` and `at`, and
    /// perhaps `yaw` and `stay`
    #[arg(long, value_name = "FILE")]
    pub checkpoints: Option<PathBuf>,
    /// Minimise the longest route, or the total length
    #[arg(long, default_value = "min-max", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["min-max", "min-sum"]).try_map(|name| name.parse::<Objective>()))]
    objective: Objective,
    /// `best` picks the method that suits the site; `paper` is the paper's approximation, for
    /// polygons without holes; `search` is the general method, even where an exact one applies
    #[arg(long, default_value = "best", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["best", "paper", "search"]).try_map(|name| name.parse::<Method>()))]
    method: Method,
    /// Settle for the best plan after this many seconds. Without it, planning is repeatable
    #[arg(long, value_name = "S", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Another seed gives the search another run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    pub setting: Setting,
}

impl Planning {
    pub fn options(&self) -> crate::Result<PlanOptions> {
        let options = PlanOptions {
            objective: self.objective,
            method: self.method,
            sensor_range: self.setting.sensor_range,
            time_limit: self.time_limit,
            seed: self.seed,
            promise: self.promise,
            speed: self.speed,
            hidden: self.hidden,
            checkpoints: self
                .checkpoints
                .as_deref()
                .map_or(Ok(vec![]), read_checkpoints)?,
            ..PlanOptions::new(self.robots.unwrap_or(1))
        };
        options.validate().map(|()| options)
    }
}

/// The map, and how the robots meet it.
#[derive(Debug, Args)]
pub struct Setting {
    #[command(flatten)]
    pub files: SiteFiles,
    /// In metres [default: 0.22 for an occupancy map, 0 for a polygon]
    #[arg(long, value_name = "R", value_parser = size, help_heading = "Site")]
    pub robot_radius: Option<f64>,
    /// How far a robot sees, in metres [default: unlimited]
    #[arg(long, value_name = "D", value_parser = range, help_heading = "Site")]
    pub sensor_range: Option<f64>,
    /// How far a robot may stray from its route or stop short of a turn, in metres [default: 0]
    #[arg(long, value_name = "M", value_parser = size, help_heading = "Site")]
    pub driving_margin: Option<f64>,
    /// Keep the robot's body this far from walls wherever there is room, and to the middle where
    /// there is not, in metres [default: 0]
    #[arg(long, value_name = "G", value_parser = size, help_heading = "Site")]
    pub wall_gap: Option<f64>,
    /// Patrol the part of the map that is nearest to this point, rather than the largest indoors
    #[arg(long, value_name = "X,Y", value_parser = point, allow_hyphen_values = true)]
    #[arg(help_heading = "Site")]
    pub start: Option<Point>,
    /// A passage must be twice the radius and this wide, in metres; at least 0.02 [default: 0.1]
    #[arg(long, value_name = "S", value_parser = slack, help_heading = "Site")]
    pub slack: Option<f64>,
    /// Free the unknown specks and slivers of a scan that no wall explains
    #[arg(long, help_heading = "Site")]
    pub clean: bool,
}

/// The files of a site, and how to read them.
#[derive(Debug, Args)]
pub struct SiteFiles {
    /// A map-server YAML file, or a polygon in metres as .wkt, .geojson or .yaml
    #[arg(value_hint = ValueHint::FilePath)]
    pub map: PathBuf,
    /// A Nav2 keep-out mask, or polygons as .wkt, .geojson or .yaml: robots stay off these areas,
    /// and see across them
    #[arg(long, value_name = "FILE", help_heading = "Site")]
    pub keepout: Option<PathBuf>,
    /// Read grey 205 and a grey background by the map's free_thresh, as Nav2 does, rather than as unknown
    #[arg(long, help_heading = "Site")]
    pub nav2_grey: bool,
}

fn promise() -> impl TypedValueParser<Value = Promise> {
    PossibleValuesParser::new(["opposite", "seen"]).try_map(|name| name.parse::<Promise>())
}

fn number(text: &str) -> Result<f64, String> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.abs() <= MAX_COORDINATE => Ok(number),
        Ok(number) if !number.is_nan() => {
            Err(format!("it is past the limit of {MAX_COORDINATE:e}"))
        }
        _ if text.contains(',') => Err("write a decimal point, not a comma".into()),
        _ => Err("it is not a number".into()),
    }
}

fn size(text: &str) -> Result<f64, String> {
    match number(text)? {
        size @ 0.0.. => Ok(size.abs()),
        _ => Err("it must not be negative".into()),
    }
}

fn slack(text: &str) -> Result<f64, String> {
    at_least(LEAST_SLACK, text)
}

fn hidden(text: &str) -> Result<f64, String> {
    at_least(LEAST_HIDDEN, text)
}

fn at_least(least: f64, text: &str) -> Result<f64, String> {
    let number = Some(number(text)?).filter(|&number| number >= least);
    number.ok_or_else(|| format!("it must be at least {least}"))
}

fn range(text: &str) -> Result<f64, String> {
    match size(text)? {
        0.0 => Ok(f64::INFINITY),
        range => Ok(range),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    size(text).map(Duration::from_secs_f64)
}

fn point(text: &str) -> Result<Point, String> {
    match text.split(',').collect::<Vec<_>>()[..] {
        [x, y] => Ok(Point::new(number(x)?, number(y)?)),
        _ => Err("expected two numbers with a comma between them, such as -2.5,1".into()),
    }
}
