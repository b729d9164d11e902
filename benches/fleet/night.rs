//! A long patrol with default settings and no mishap: its status, its memory, its processor time and its log.

use std::path::PathBuf;

use watchman_routes::internal::fleet::{ClearanceGrid, Level};
use watchman_routes::internal::settings::{FleetSettings, PlanningSettings};
use watchman_routes::internal::store::{PatrolLog, StateFile};

use crate::harness::fleet_file::USUAL_NOISE;
use crate::harness::{FleetSim, TestSite};
use crate::{Result, plan_ahead, print_header};

/// The share of the time for which the status must be OK.
const LEAST_OK: f64 = 0.99;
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

/// Returns whether the status was OK for long enough.
pub fn run(arguments: &Arguments, plans: Option<&StateFile>) -> Result<bool> {
    let defaults = PlanningSettings::for_fleet();
    let TestSite { site, mut setup } = TestSite::read(&arguments.map, defaults.site.clone())?;
    (setup.options, setup.settings) = (defaults.into(), FleetSettings::default());
    let starts = ClearanceGrid::new(&site).starts(site.drivable().outline[0], arguments.robots);
    plan_ahead(&setup, &starts, plans)?;
    let mut sim = FleetSim::new(&setup, &starts, 1).with_speed_noise(USUAL_NOISE);
    sim.checks.is_strict = false;
    sim.until(60.0, FleetSim::is_settled);

    let mut log = PatrolLog::create(&arguments.log, u64::MAX)?;
    log.write_plan(&sim.active_plan().ok_or("there is no plan")?.to_json())?;
    print_header(&[
        "hour",
        "memory",
        "of a core",
        "lap",
        "longest wait",
        "limit",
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
        let (lap, wait, limit) = (sim.lap_time(), sim.longest_wait(), sim.overdue_after());
        println!(
            "| {hour} | {memory:.1} MB | {share:.2}% | {lap:.0} s | {wait:.0} s | {limit} s | {not_ok} s |"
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
    let ok = 1.0 - f64::from(not_ok) / f64::from(3600 * arguments.hours);
    println!("The status was OK for {:.2}% of the time.", 100.0 * ok);
    Ok(ok >= LEAST_OK && sim.checks.violations.is_empty())
}
