//! Drives the planner's fleet with real drivers and simulated robots, without ROS.
//!
//!     cargo bench --bench fleet -- days [--days N] [--first SEED] [--replan] [--heartbeat-timeout S]
//!     cargo bench --bench fleet -- night MAP.yaml --log FOLDER [--hours H] [--robots K]
//!     cargo bench --bench fleet -- week FLEET_FILE [--days D] [--no-faults] [--log FOLDER]
//!     cargo bench --bench fleet -- right-of-way MAPS [NAME...] [--seeds N] [--speed V] [--promise P]
//!     cargo bench --bench fleet -- pacing MAPS [NAME...] [--stall SECONDS] [--tracks FOLDER]
//!     cargo bench --bench fleet -- handovers MAPS [NAME...] [--moments N] [--tracks FOLDER]
//!
//! Each exits with 1 if two robots touch or one is left without a task, and as its help says.

mod days;
mod handovers;
#[path = "../../tests/fleet/harness/mod.rs"]
pub mod harness;
mod night;
mod pacing;
mod right_of_way;
mod week;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use watchman_routes::Point;
use watchman_routes::internal::store::StateFile;

use harness::{Setup, jobs};

/// The robots' radius and driving margin, in metres.
const RADIUS: f64 = 0.2;
const MARGIN: f64 = 0.05;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    benchmark: Benchmark,
    /// A state file in which days, night and week keep their plans for the next run.
    #[arg(long, global = true)]
    plans: Option<PathBuf>,
    /// Passed by cargo.
    #[arg(long, hide = true, global = true)]
    bench: bool,
}

#[derive(Subcommand)]
enum Benchmark {
    /// Random bad days. Exits with 1 on a false OK, or on a day that does not recover.
    Days(days::Arguments),
    /// A long patrol without mishap. Exits with 1 unless the status is OK for 99% of the time.
    Night(night::Arguments),
    /// Round the clock, with charging. Exits with 1 on a flat battery or a deadlock, or if too few
    /// patrol or a checkpoint waits too long. Without faults, also unless the report is green.
    Week(week::Arguments),
    /// Laps with right of way and without. Exits with 1 if robots touch a wall or deadlock, or if
    /// waiting slows two robots by a quarter.
    RightOfWay(right_of_way::Arguments),
    /// The revisit time in step and drifting. Exits with 1 on a deadlock, or if a paced fleet takes
    /// over 1.3 times as long as its plan.
    Pacing(pacing::Arguments),
    /// The revisit time across a start, a break, a return and a failure. Exits with 1 if that is
    /// over 1.2 times the plan's.
    Handovers(handovers::Arguments),
}

/// Finds the plans for robots at `starts`, or takes them from `file`.
fn plan_ahead(setup: &Setup, starts: &[Point], file: Option<&StateFile>) -> Result<()> {
    let kept = file.map(StateFile::read).transpose()?.flatten();
    let is_new = kept.is_none();
    let plans = jobs::plan_ahead(setup, starts, kept);
    if let Some(file) = file.filter(|_| is_new) {
        file.write(&plans)?;
    }
    Ok(())
}

/// Prints the head of a Markdown table.
fn print_header(columns: &[&str]) {
    println!(
        "| {} |\n{}|",
        columns.join(" | "),
        "| --- ".repeat(columns.len())
    );
}

fn main() -> Result<ExitCode> {
    let arguments = Arguments::parse();
    let plans = arguments.plans.as_deref().map(StateFile::at).transpose()?;
    let holds = match &arguments.benchmark {
        Benchmark::Days(arguments) => days::run(arguments, plans.as_ref())?,
        Benchmark::Night(arguments) => night::run(arguments, plans.as_ref())?,
        Benchmark::Week(arguments) => week::run(arguments, plans.as_ref())?,
        Benchmark::RightOfWay(arguments) => right_of_way::run(arguments)?,
        Benchmark::Pacing(arguments) => pacing::run(arguments)?,
        Benchmark::Handovers(arguments) => handovers::run(arguments)?,
    };
    Ok(ExitCode::from(u8::from(!holds)))
}
