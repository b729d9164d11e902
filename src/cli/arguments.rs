//! The subcommands, with their own arguments and their help.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueHint};
use log::LevelFilter;

use super::flags::{self, AllFlags, MapFlags, PromiseFlags, RobotFlags};
use super::moment;
use crate::settings::PlanningSettings;

const EXAMPLES: &str = "\
Examples:
  watchman-routes plan map.yaml --robots 3 --output plan.json --picture plan.png
  watchman-routes verify map.yaml plan.json --picture report.html
  watchman-routes check fleet.yaml
  watchman-routes world map.yaml --robots 3 --output world
  watchman-routes clean map.yaml --output cleaned

Exit status:
  0  done
  1  the plan does not hold, no plan can keep the promise, or the report is not green
  2  bad input or usage";

const PLAN_EXAMPLES: &str = "\
Examples:
  watchman-routes plan map.yaml --robots 3 --output plan.json --picture plan.png
  watchman-routes plan map.yaml --robots 2 --start -2.5,1 --keepout mask.yaml > plan.json
  watchman-routes plan map.yaml --robots 2 --robot-radius 0.3 --sensor-range 10 --wall-gap 0.2
  watchman-routes plan map.yaml --speed 0.5 --revisit 60 --promise seen
  watchman-routes plan gallery.wkt --robots 2 --objective min-sum

Ctrl-C returns the best plan so far. A second Ctrl-C quits without one.";

const VERIFY_EXAMPLES: &str = "\
Each option is as the plan file says, unless a flag says otherwise.

Examples:
  watchman-routes verify map.yaml plan.json --picture report.html
  watchman-routes verify map.yaml plan.json --sensor-range 8 --json";

const WORLD_EXAMPLES: &str = "\
The defaults are the planner node's: the robots have a body on a polygon too, and are paced.

Examples:
  watchman-routes world map.yaml --robots 3 --output world
  watchman-routes world gallery.wkt --robots 2 --sensor-range 10 --output world";

const CLEAN_EXAMPLES: &str = "\
It writes map.yaml, map.pgm, and changes.png with the freed cells in green. With --keepout it also
writes keepout.yaml and keepout.pgm, a mask for Nav2's keep-out filter.

Examples:
  watchman-routes clean map.yaml --output cleaned
  watchman-routes clean map.yaml --keepout zones.wkt --output cleaned";

const CHECK_EXAMPLES: &str = "\
It says how many robots and docks keep overdue_after through every break, by battery_life and
charging_time. It exits with 1 if this fleet cannot, and with 2 if the file has a fault.

Examples:
  watchman-routes check fleet.yaml --picture plan.png";

const REPORT_EXAMPLES: &str = "\
Without a period, it reports on all of the log. Time with no record counts as unguarded. The site
and the sensor are as the planner had them, unless a flag says otherwise. It exits with 1 unless the
page is green, and with 2 for the map of another building.

Examples:
  watchman-routes report map.yaml /var/log/patrol --output patrol.html
  watchman-routes report map.yaml /var/log/patrol --hours 12 --output patrol.html
  watchman-routes report map.yaml /var/log/patrol --from '2027-01-31 22:00' --hours 8 --json";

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
    /// Read a fleet file as the nodes will, show their settings and the plan, and size the fleet
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Write a Gazebo world with the site's walls and the robots, and the files that launch it
    #[command(after_help = WORLD_EXAMPLES, allow_negative_numbers = true)]
    World(World),
    /// Write a map as it is read, with its unknown specks and slivers freed, for Nav2 to use too
    #[command(after_help = CLEAN_EXAMPLES)]
    Clean(Clean),
    /// Judge a recorded patrol, and write its page: the verdict, the incidents and the areas
    #[command(after_help = REPORT_EXAMPLES, allow_negative_numbers = true)]
    Report(Report),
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
    pub flags: PromiseFlags,
    /// The plan file
    #[arg(value_name = "PLAN.json", value_hint = ValueHint::FilePath)]
    pub plan: PathBuf,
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
    pub flags: MapFlags,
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
    /// In place of --robots: the fewest that leave no spot unseen for more than this many seconds
    #[arg(long, value_name = "T", value_parser = flags::number)]
    #[arg(requires = "patrol_speed", conflicts_with = "robots")]
    pub revisit: Option<f64>,
    #[command(flatten)]
    pub flags: AllFlags,
}

impl Planning {
    /// `defaults`, changed by the arguments.
    pub fn over(&self, defaults: PlanningSettings) -> crate::Result<PlanningSettings> {
        let mut settings = self.flags.over(defaults);
        settings.plan.robots = self.robots.unwrap_or(1);
        settings.plan.validate().map(|()| settings)
    }
}

#[derive(Debug, Args)]
pub struct Check {
    /// The fleet file
    #[arg(value_name = "FLEET_FILE", value_hint = ValueHint::FilePath)]
    pub fleet_file: PathBuf,
    /// Only print each node's parameters as JSON, and open no other file. The launch files use this
    #[arg(long, help_heading = "Output", conflicts_with = "paths")]
    pub json: bool,
    #[command(flatten)]
    pub pictures: Pictures,
}

#[derive(Debug, Args)]
pub struct Report {
    #[command(flatten)]
    pub flags: RobotFlags,
    /// The planner's log_directory
    #[arg(value_name = "LOG_DIR", value_hint = ValueHint::DirPath)]
    pub log: PathBuf,
    /// Report on so many hours: the last ones up to now, or up to the end of a simulated log
    #[arg(long, value_name = "H", value_parser = positive, help_heading = "Period")]
    pub hours: Option<f64>,
    /// Begin at this time, such as "2027-01-31 22:00", or at so many seconds on the log's clock
    #[arg(long, value_name = "TIME", value_parser = moment::parse, help_heading = "Period")]
    pub from: Option<f64>,
    /// End at this time, and not now
    #[arg(long, value_name = "TIME", value_parser = moment::parse, help_heading = "Period")]
    pub to: Option<f64>,
    /// Judge by this longest wait in seconds, and not by the log's
    #[arg(long, value_name = "T", value_parser = positive)]
    pub overdue_after: Option<f64>,
    /// The page to write
    #[arg(short, long, value_name = "FILE.html", help_heading = "Output")]
    #[arg(required_unless_present = "json")]
    pub output: Option<PathBuf>,
    /// Print the verdict, the figures, the incidents and the areas to standard output as JSON
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

fn positive(text: &str) -> Result<f64, String> {
    let number = Some(flags::number(text)?).filter(|&number| number > 0.0);
    number.ok_or("it must be a positive number".into())
}
