//! Drives the planner's fleet with simulated robots, without ROS.
//!
//!     cargo bench --bench patrol -- days [--days N] [--first SEED] [--replan]
//!     cargo bench --bench patrol -- night MAP.yaml --log FOLDER [--hours H] [--robots K]
//!     cargo bench --bench patrol -- week MAP.yaml [--days D] [--robots K] [--docks N]

mod week;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{Parser, Subcommand};
use rayon::prelude::*;
use watchman_routes::internal::fleet::record::Since;
use watchman_routes::internal::fleet::routes::{MapInput, PatrolOptions};
use watchman_routes::internal::fleet::{ClearanceGrid, FleetSettings, Level, Saved};
use watchman_routes::internal::sim::days::{self, Day, Days};
use watchman_routes::internal::sim::{Planner, Rehearsal, Setting};
use watchman_routes::internal::store::{PatrolLog, StateFile};
use watchman_routes::{Map, PlanOptions, ReadOptions, Site, SiteOptions};

/// Ticks of a rehearsal in a second, and of the kernel's count of processor time.
const TICKS: u32 = 10;
const JIFFIES: f64 = 100.0;
const RADIUS: f64 = 0.2;
const MARGIN: f64 = 0.05;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    run: Run,
    /// A state file that keeps the plans for the next run.
    #[arg(long, global = true)]
    plans: Option<PathBuf>,
    /// Passed by cargo.
    #[arg(long, hide = true, global = true)]
    bench: bool,
}

#[derive(Subcommand)]
enum Run {
    /// Random bad days. Exits with 1 on a contact, a false OK, or a day that does not recover.
    Days {
        #[arg(long, default_value_t = 2000)]
        days: u64,
        #[arg(long, default_value_t = 0)]
        first: u64,
        /// Plan round stopped robots, as the node does. That takes most of the time.
        #[arg(long)]
        replan: bool,
    },
    /// A long patrol without mishap. Exits with 1 if the status is not OK throughout.
    RecordedPatrol(RecordedPatrol),
    /// Round the clock, with charging. Exits with 1 on a flat battery, a contact or a deadlock, or if
    /// too few patrol or a checkpoint waits too long.
    Week(week::Week),
}

#[derive(clap::Args)]
struct RecordedPatrol {
    map: PathBuf,
    /// The folder for its log.
    #[arg(long)]
    log: PathBuf,
    #[arg(long, default_value_t = 24)]
    hours: u32,
    #[arg(long, default_value_t = 4)]
    robots: usize,
    #[arg(long)]
    sensor_range: Option<f64>,
}

/// The planner that `make` gives, with the plans in `file`.
fn planner(
    file: Option<&StateFile>,
    make: impl FnOnce(Option<Saved>) -> Planner,
) -> Result<Planner> {
    let kept = file
        .map(|file| file.read(&["robot1".into()]))
        .transpose()?
        .flatten();
    let is_new = kept.is_none();
    let planner = make(kept);
    if let Some((file, plans)) = file.zip(planner.plans.as_ref()).filter(|_| is_new) {
        file.write(plans)?;
    }
    Ok(planner)
}

fn play(seeds: std::ops::Range<u64>, planner: Planner) -> bool {
    let play = |days: &mut Days, seed| {
        let mut day = days.play(seed);
        let story = std::mem::take(&mut day.story);
        if !day.holds() || day.has_run_flat {
            eprintln!("seed {seed}: {day:?}\n  {}", story.join("\n  "));
        }
        day
    };
    let (seeds, threads) = (Vec::from_iter(seeds), rayon::current_num_threads());
    let seeds = seeds
        .par_iter()
        .copied()
        .with_min_len(seeds.len() / threads);
    let played: Vec<_> = seeds.map_with(Days::new(planner), play).collect();
    let count = |test: fn(&Day) -> bool| played.iter().filter(|day| test(day)).count();
    let hours = |part: fn(&Day) -> f64| played.iter().map(part).sum::<f64>() / 3600.0;
    println!(
        "{} days of {:.0} h in all, with {} mishaps: OK for {:.0} h, floor long unseen for {:.0} h",
        played.len(),
        hours(|day| day.seconds),
        played.iter().map(|day| day.mishaps).sum::<usize>(),
        hours(|day| day.ok),
        hours(|day| day.unseen),
    );
    println!(
        "days with a contact: {}, with a false OK: {}, not OK in the end: {}; least gap {:.2} m",
        count(|day| day.least_gap <= 0.0),
        count(|day| day.falsely_ok > 0.0),
        count(|day| day.unrecovered.is_some()),
        played
            .iter()
            .map(|day| day.least_gap)
            .fold(f64::INFINITY, f64::min),
    );
    println!(
        "breaks at a dock: {}; days on which a battery ran flat: {}",
        played.iter().map(|day| day.breaks).sum::<usize>(),
        count(|day| day.has_run_flat),
    );
    played.iter().all(|day| day.holds())
}

/// The seconds of processor time that this process has had, and its resident megabytes.
fn usage() -> Result<[f64; 2]> {
    let stat = std::fs::read_to_string("/proc/self/stat")?;
    let fields: Vec<_> = stat.split(' ').collect();
    let field = |number: usize| fields[number - 1].parse::<f64>();
    Ok([
        (field(14)? + field(15)?) / JIFFIES,
        field(24)? * 4096.0 / 1e6,
    ])
}

/// What the planner is given for `map`, and the site that comes of it.
fn setting(map: &Path, sensor_range: Option<f64>) -> Result<(Setting, Site)> {
    let chart = MapInput {
        map: Map::read(map, &ReadOptions::default())?,
        frame: "map".into(),
        source: map.display().to_string(),
        nav2_grey: false,
    };
    let (mut site, mut plan) = (SiteOptions::default(), PlanOptions::unlimited(1));
    (site.robot_radius, site.driving_margin) = (Some(RADIUS), Some(MARGIN));
    site.wall_gap = Some(0.0);
    plan.sensor_range = sensor_range.or(plan.sensor_range);
    let ground = Site::new(&chart.map, &site)?;
    Ok((
        (
            Arc::new(chart),
            PatrolOptions { site, plan },
            FleetSettings {
                heartbeat_timeout: 2.0,
                ..FleetSettings::default()
            },
        ),
        ground,
    ))
}

fn night(night: &RecordedPatrol, plans: Option<&StateFile>) -> Result<bool> {
    let (setting, site) = setting(&night.map, night.sensor_range)?;
    let starts = ClearanceGrid::new(&site).starts(site.drivable().outline[0], night.robots);
    let mut planner = planner(plans, |kept| Planner::new(setting, &starts, kept))?;
    let mut stage = Rehearsal::new(&mut planner, &starts, 1).without_stalls();
    (0..30 * TICKS).for_each(|_| stage.tick());

    let mut log = PatrolLog::create(&night.log, u64::MAX)?;
    let handout = stage.fleet.as_ref().and_then(|it| it.routes().handout());
    log.write_plan(handout.ok_or("there is no plan")?)?;
    println!(
        "| hour | memory | of a core | lap | revisit time | not OK |\n{}|",
        "| --- ".repeat(6)
    );
    let (mut used, mut not_ok) = (usage()?[0], 0);
    for hour in 1..=night.hours {
        for _ in 0..3600 {
            (0..TICKS).for_each(|_| stage.tick());
            log.append(&std::mem::take(&mut stage.entries))?;
            let warnings = stage
                .events
                .drain(..)
                .filter(|it| it.kind.level() != Level::Ok);
            warnings.for_each(|event| eprintln!("{}", event.text));
            not_ok += u32::from(
                stage
                    .fleet
                    .as_ref()
                    .is_none_or(|it| it.status().level != Level::Ok),
            );
        }
        let ([seconds, memory], watch) = (usage()?, stage.fleet.as_ref().ok_or("down")?.watch());
        let share = 100.0 * (seconds - std::mem::replace(&mut used, seconds)) / 3600.0;
        let (lap, revisit) = (watch.lap_time(), watch.revisit(Since::Start));
        println!(
            "| {hour} | {memory:.1} MB | {share:.2}% | {lap:.0} s | {revisit:.1} s | {not_ok} s |"
        );
    }
    println!(
        "The state takes {} kB.",
        serde_json::to_vec(&stage.saved)?.len() / 1000
    );
    Ok(not_ok == 0)
}

fn main() -> Result<ExitCode> {
    let arguments = Arguments::parse();
    let plans = arguments.plans.as_deref().map(StateFile::at).transpose()?;
    let holds = match arguments.run {
        Run::Days {
            days,
            first,
            replan,
        } => {
            let mut planner = planner(plans.as_ref(), |kept| {
                days::planner_for(days::MOST_ROBOTS, kept)
            })?;
            planner.ignores_obstacles = !replan;
            play(first..first + days, planner)
        }
        Run::Week(arguments) => week::run(&arguments, plans.as_ref())?,
        Run::RecordedPatrol(arguments) => night(&arguments, plans.as_ref())?,
    };
    Ok(ExitCode::from(u8::from(!holds)))
}
