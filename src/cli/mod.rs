//! The `watchman-routes` command.

mod arguments;
mod commands;
mod progress;
mod report;
mod streams;
mod summary;

use std::process::ExitCode;

use clap::Parser;

use crate::Error;
use arguments::{Arguments, Command};

/// The plan does not hold, or no plan can keep the promise.
const FAILED: u8 = 1;
/// Bad input or usage, as clap has it too.
const BAD_INPUT: u8 = 2;
/// What a shell reports for Ctrl-C.
const INTERRUPTED: u8 = 130;

/// Does what the process's arguments ask.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    streams::start_log(arguments.log_level());
    let outcome = match &arguments.command {
        Command::Plan(plan) => commands::plan(plan),
        Command::Verify(verify) => commands::verify(verify),
        Command::World(world) => commands::world(world),
        Command::Clean(clean) => commands::clean(clean),
        Command::Report(report) => report::run(report),
        Command::Completions { shell } => commands::completions(*shell),
    };
    outcome.unwrap_or_else(|error| {
        log::error!("{error}");
        ExitCode::from(match error {
            Error::BadInput(_) => BAD_INPUT,
            Error::NoPlan(_) => FAILED,
            Error::Cancelled => INTERRUPTED,
        })
    })
}
