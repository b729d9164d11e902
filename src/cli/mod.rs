//! The `watchman-routes` command.

mod arguments;
mod check;
mod commands;
mod files;
mod flags;
mod moment;
mod planning;
mod progress;
mod report;
mod sizing;
mod status;
mod streams;
mod summary;

use std::process::ExitCode;

use clap::Parser;

use crate::Error;
use arguments::{Arguments, Command};
use status::{BAD_INPUT, FAILED, INTERRUPTED};

/// Does what the process's arguments ask.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    streams::start_log(arguments.log_level());
    let outcome = match &arguments.command {
        Command::Plan(plan) => commands::plan(plan),
        Command::Verify(verify) => commands::verify(verify),
        Command::Check(check) => check::run(check),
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
