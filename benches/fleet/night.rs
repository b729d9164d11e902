//! A long patrol without mishap: its memory, its processor time and its log.

use std::path::PathBuf;

use watchman_routes::internal::fleet::{ClearanceGrid, Level};
use watchman_routes::internal::store::{PatrolLog, StateFile};

use crate::harness::{FleetSim, TestSite, site_options};
use crate::{MARGIN, RADIUS, Result, plan_ahead, print_header};

/// The units of `/proc/self/stat`.
const CLOCK_TICKS_PER_SECOND: f64 = 100.0;
const BYTES_PER_PAGE: f64 = 4096.0;

#[derive(clap::Args)]
pub struct Arguments {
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

/// The seconds of processor time that this process has had, and its resident megabytes.
fn usage() -> Result<(f64, f64)> {
    let stat = std::fs::read_to_string("/proc/self/stat")?;
    let fields: Vec<_> = stat.split(' ').collect();
    let field = |number: usize| fields[number - 1].parse::<f64>();
    let (user, system, pages) = (field(14)?, field(15)?, field(24)?);
    Ok((
        (user + system) / CLOCK_TICKS_PER_SECOND,
        pages * BYTES_PER_PAGE / 1e6,
    ))
}

/// Returns whether the status was OK throughout.
pub fn run(arguments: &Arguments, plans: Option<&StateFile>) -> Result<bool> {
    let TestSite { site, mut setup } =
        TestSite::read(&arguments.map, site_options(RADIUS, MARGIN))?;
    setup.options.plan.sensor_range = arguments.sensor_range.or(Some(f64::INFINITY));
    let starts = ClearanceGrid::new(&site).starts(site.drivable().outline[0], arguments.robots);
    plan_ahead(&setup, &starts, plans)?;
    let mut sim = FleetSim::new(&setup, &starts, 1).without_stalls();
    sim.checks.is_strict = false;
    sim.pass(30.0);

    let mut log = PatrolLog::create(&arguments.log, u64::MAX)?;
    log.write_plan(&sim.active_plan().ok_or("there is no plan")?.to_json())?;
    print_header(&[
        "hour",
        "memory",
        "of a core",
        "lap",
        "revisit time",
        "not OK",
    ]);
    let (mut used, mut not_ok) = (usage()?.0, 0);
    for hour in 1..=arguments.hours {
        for _ in 0..3600 {
            sim.pass(1.0);
            log.append(&std::mem::take(&mut sim.entries))?;
            let warnings = sim
                .events
                .drain(..)
                .filter(|it| it.kind.level() != Level::Ok);
            warnings.for_each(|event| eprintln!("{}", event.text));
            not_ok += u32::from(sim.status().level != Level::Ok);
        }
        let (seconds, memory) = usage()?;
        let share = 100.0 * (seconds - std::mem::replace(&mut used, seconds)) / 3600.0;
        let (lap, revisit) = (sim.lap_time(), sim.revisit());
        println!(
            "| {hour} | {memory:.1} MB | {share:.2}% | {lap:.0} s | {revisit:.1} s | {not_ok} s |"
        );
    }
    println!(
        "The state takes {} kB.",
        serde_json::to_vec(&sim.saved)?.len() / 1000
    );
    sim.checks
        .violations
        .iter()
        .for_each(|it| eprintln!("{it}"));
    Ok(not_ok == 0 && sim.checks.violations.is_empty())
}
