//! Laps of real maps, with right of way and without.

use std::path::PathBuf;

use rayon::prelude::*;
use watchman_routes::internal::fleet::ClearanceGrid;
use watchman_routes::{Control, Plan, PlanOptions, Promise, Route};

use crate::harness::laps::{Death, LapResult, LapRun};
use crate::harness::{Fault, TestSite, site_options};
use crate::{MARGIN, RADIUS, Result, print_header};

/// The share that waiting may add to the lap time of two robots.
const MOST_WAITING: f64 = 0.25;

#[derive(clap::Args)]
pub struct Arguments {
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
    #[arg(long, default_value_t = RADIUS)]
    robot_radius: f64,
    #[arg(long, default_value_t = MARGIN)]
    driving_margin: f64,
    /// Keeps the robots in step. They then wait for each other on purpose, which has no limit.
    #[arg(long)]
    speed: Option<f64>,
    #[arg(long, default_value = "opposite")]
    promise: Promise,
}

fn plan(arguments: &Arguments, site: &TestSite, robots: usize) -> Result<Plan> {
    let mut options = PlanOptions::unlimited(robots);
    (options.speed, options.promise) = (arguments.speed, arguments.promise);
    Ok(watchman_routes::plan(
        &site.site,
        &options,
        &Control::default(),
    )?)
}

/// The three runs of one seed.
struct Runs {
    with_right_of_way: LapResult,
    with_a_death: LapResult,
    without_right_of_way: LapResult,
}

impl Runs {
    /// `fewer` is the plan for one robot fewer.
    fn drive(site: &TestSite, plan: &Plan, fewer: &Plan, laps: f64, seed: u64) -> Self {
        // Golden-ratio steps spread the starts and the deaths evenly, however many seeds there are.
        let share = (0.3 + seed as f64 * 0.618_034).fract();
        let (outline, robots) = (&site.site.target().outline, plan.routes.len());
        let corner = outline[(share * outline.len() as f64) as usize];
        let starts = ClearanceGrid::new(&site.site).starts(corner, robots);
        let run = LapRun {
            seed,
            ..LapRun::new(site, plan.clone(), starts, laps)
        };
        let death = Some(Death {
            robot: seed as usize % robots,
            after: share * laps / 2.0,
            fault: [Fault::Dead, Fault::Radio][seed as usize % 2],
            plan: fewer.clone(),
        });
        Self {
            with_right_of_way: run.run(),
            with_a_death: LapRun {
                death,
                ..run.clone()
            }
            .run(),
            without_right_of_way: LapRun {
                right_of_way: false,
                ..run
            }
            .run(),
        }
    }

    /// For each robot, the share that waiting added to its lap time.
    fn waiting(&self) -> impl Iterator<Item = f64> + '_ {
        let logs = self
            .with_right_of_way
            .robots
            .iter()
            .zip(&self.without_right_of_way.robots);
        logs.filter_map(|(with, without)| Some(with.lap_time? / without.lap_time? - 1.0))
    }
}

/// Prints a row, and returns whether it holds.
fn report(name: &str, plan: &Plan, radius: f64, runs: &[Runs]) -> bool {
    let results = || {
        runs.iter()
            .flat_map(|it| [&it.with_right_of_way, &it.with_a_death])
    };
    let least = |metres: fn(&LapResult) -> f64| results().map(metres).fold(f64::INFINITY, f64::min);
    let contacts: usize = results().map(|it| it.checks.contacts).sum();
    let contacts_without: usize = runs
        .iter()
        .map(|it| it.without_right_of_way.checks.contacts)
        .sum();
    let deadlocks = results().filter(|it| it.is_deadlocked).count();
    let (gap, wall_gap) = (
        least(|it| it.checks.least_gap),
        least(|it| it.clearance) - radius,
    );
    let waiting = Vec::from_iter(runs.iter().flat_map(Runs::waiting));
    let mean = waiting.iter().sum::<f64>() / waiting.len() as f64;
    let worst = waiting.iter().copied().fold(0.0, f64::max);
    let longest = plan.routes.iter().map(Route::length).fold(0.0, f64::max);
    let robots = plan.routes.len();
    println!(
        "| {name} | {robots} | {longest:.0} m | {contacts} | {deadlocks} | {gap:.2} m | {wall_gap:.3} m | {:.1}% | {:.1}% | {contacts_without} |",
        100.0 * mean,
        100.0 * worst,
    );
    for text in results().flat_map(|it| it.warnings.iter().chain(&it.checks.violations)) {
        eprintln!("{name}: {text}");
    }
    results().all(|it| it.checks.violations.is_empty())
        && wall_gap >= 0.0
        && deadlocks == 0
        && (robots > 2 || plan.pacing.is_some() || worst < MOST_WAITING)
}

/// Returns whether every row holds.
pub fn run(arguments: &Arguments) -> Result<bool> {
    print_header(&[
        "map",
        "robots",
        "longest route",
        "contacts",
        "deadlocks",
        "least gap",
        "to a wall",
        "waiting, mean",
        "waiting, worst robot",
        "contacts without",
    ]);
    let mut holds = true;
    for name in &arguments.names {
        let options = site_options(arguments.robot_radius, arguments.driving_margin);
        let site = TestSite::read(&arguments.maps.join(name).join("map.yaml"), options)?;
        for &robots in &arguments.robots {
            let fewer = plan(arguments, &site, robots.saturating_sub(1))?;
            let plan = plan(arguments, &site, robots)?;
            let drive = |seed| Runs::drive(&site, &plan, &fewer, arguments.laps.into(), seed);
            let runs: Vec<_> = (0..arguments.seeds).into_par_iter().map(drive).collect();
            holds &= report(name, &plan, arguments.robot_radius, &runs);
        }
    }
    Ok(holds)
}
