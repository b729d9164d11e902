//! Drives simulated fleets round real maps, with right of way and without.
//!
//!     cargo bench --bench right_of_way -- MAPS [NAME...] [--seeds N] [--speed V] [--promise P]
//!
//! It exits with 1 if robots touch each other or a wall, if they deadlock, or if waiting slows two
//! robots by a quarter.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use watchman_routes::internal::fleet::ClearanceGrid;
use watchman_routes::internal::sim::{Death, Trial, TrialResult};
use watchman_routes::{
    Control, Map, Plan, PlanOptions, Promise, ReadOptions, Route, Site, SiteOptions, Timetable,
};

/// The share that waiting may add to the lap time of two robots.
const MOST_WAITING: f64 = 0.25;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Arguments {
    /// A folder that holds NAME/map.yaml.
    maps: PathBuf,
    #[arg(default_values = ["depot", "maze", "small_house", "hospital"])]
    names: Vec<String>,
    #[arg(long, value_delimiter = ',', default_values = ["2", "3", "4"])]
    robots: Vec<usize>,
    #[arg(long, default_value_t = 20)]
    laps: u32,
    /// Runs of each kind, each with other speeds, stalls, starts and deaths.
    #[arg(long, default_value_t = 2)]
    seeds: u64,
    #[arg(long, default_value_t = 0.2)]
    robot_radius: f64,
    #[arg(long, default_value_t = 0.05)]
    driving_margin: f64,
    /// Keeps the robots in step. They then wait for each other on purpose, which has no limit.
    #[arg(long)]
    speed: Option<f64>,
    #[arg(long, default_value = "opposite")]
    promise: Promise,
    /// Passed by cargo.
    #[arg(long, hide = true)]
    bench: bool,
}

fn plan(arguments: &Arguments, site: &Site, robots: usize) -> Result<Plan> {
    let mut options = PlanOptions::unlimited(robots);
    (options.speed, options.promise) = (arguments.speed, arguments.promise);
    Ok(watchman_routes::plan(site, &options, &Control::default())?)
}

fn timetables(plan: &Plan) -> &[Timetable] {
    plan.pacing.as_ref().map_or(&[], |it| &it.timetables)
}

/// The runs of one fleet on one map.
#[derive(Default)]
struct Row {
    /// With right of way, deaths included.
    runs: Vec<TrialResult>,
    contacts_without: usize,
    /// For each robot of each run without a death, the share that waiting added to its lap time.
    waiting: Vec<f64>,
}

impl Row {
    fn measure(arguments: &Arguments, site: &Site, plan: &Plan, fewer: &Plan) -> Self {
        let routes = &plan.routes;
        let (mut row, ground, laps) = (
            Self::default(),
            ClearanceGrid::new(site),
            f64::from(arguments.laps),
        );
        for seed in 0..arguments.seeds {
            // Golden-ratio steps spread the docks and the deaths evenly, however many seeds there are.
            let spread = (0.3 + seed as f64 * 0.618_034).fract();
            let outline = &site.target().outline;
            let starts = ground.starts(
                outline[(spread * outline.len() as f64) as usize],
                routes.len(),
            );
            let trial = Trial {
                seed,
                timetables: timetables(plan),
                ..Trial::new(site, routes, starts, laps)
            };
            let (with, without) = (
                trial.run(),
                Trial {
                    right_of_way: false,
                    ..trial.clone()
                }
                .run(),
            );
            row.contacts_without += without.contacts;
            if !with.is_deadlocked {
                let times = with.lap_times.iter().zip(without.lap_times);
                row.waiting
                    .extend(times.map(|(with, without)| with / without - 1.0));
            }
            let death = Death {
                robot: seed as usize % routes.len(),
                after: spread * laps / 2.0,
                drives_on: seed % 2 == 1,
                routes: &fewer.routes,
                timetables: timetables(fewer),
            };
            row.runs.extend([
                with,
                Trial {
                    death: Some(death),
                    ..trial
                }
                .run(),
            ]);
        }
        row
    }

    /// Prints the figures, and returns whether they hold.
    fn report(&self, name: &str, plan: &Plan, radius: f64) -> bool {
        let routes = &plan.routes;
        let contacts: usize = self.runs.iter().map(|run| run.contacts).sum();
        let deadlocks = self.runs.iter().filter(|run| run.is_deadlocked).count();
        let gap = self
            .runs
            .iter()
            .map(|run| run.closest)
            .fold(f64::INFINITY, f64::min)
            - 2.0 * radius;
        let clearances = self.runs.iter().map(|run| run.clearance);
        let wall_gap = clearances.fold(f64::INFINITY, f64::min) - radius;
        let mean = self.waiting.iter().sum::<f64>() / self.waiting.len() as f64;
        let worst = self.waiting.iter().copied().fold(0.0, f64::max);
        let longest = routes.iter().map(Route::length).fold(0.0, f64::max);
        println!(
            "| {name} | {} | {longest:.0} m | {contacts} | {deadlocks} | {gap:.2} m | {wall_gap:.3} m | {:.1}% | {:.1}% | {} |",
            routes.len(),
            100.0 * mean,
            100.0 * worst,
            self.contacts_without
        );
        for warning in self.runs.iter().flat_map(|run| &run.warnings) {
            eprintln!("{name}: {warning}");
        }
        contacts == 0
            && wall_gap >= 0.0
            && deadlocks == 0
            && (routes.len() > 2 || plan.pacing.is_some() || worst < MOST_WAITING)
    }
}

fn measure_map(arguments: &Arguments, name: &str, file: &Path) -> Result<bool> {
    let mut options = SiteOptions::default();
    (options.robot_radius, options.driving_margin) =
        (Some(arguments.robot_radius), Some(arguments.driving_margin));
    options.wall_gap = Some(0.0);
    let site = Site::new(&Map::read(file, &ReadOptions::default())?, &options)?;
    let mut holds = true;
    for &robots in &arguments.robots {
        let fewer = plan(arguments, &site, robots.saturating_sub(1))?;
        let plan = plan(arguments, &site, robots)?;
        holds &= Row::measure(arguments, &site, &plan, &fewer).report(
            name,
            &plan,
            arguments.robot_radius,
        );
    }
    Ok(holds)
}

fn main() -> Result<ExitCode> {
    let arguments = Arguments::parse();
    println!(
        "| map | robots | longest route | contacts | deadlocks | least gap | to a wall | waiting, mean | waiting, worst robot | contacts without |"
    );
    println!("{}|", "| --- ".repeat(10));
    let mut holds = true;
    for name in &arguments.names {
        holds &= measure_map(
            &arguments,
            name,
            &arguments.maps.join(name).join("map.yaml"),
        )?;
    }
    Ok(if holds {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
