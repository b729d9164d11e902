//! Standard output and standard error, either of which its reader may have closed.

use std::io::{self, ErrorKind, Write};

use log::{Level, LevelFilter, Log, Metadata, Record};

use super::progress::BAR;
use crate::{Error, Result};

pub fn print(bytes: &[u8]) -> Result<()> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::BadInput(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Sends this crate's log to standard error.
pub fn start_log(level: LevelFilter) {
    if log::set_logger(&StandardError).is_ok() {
        log::set_max_level(level);
    }
}

struct StandardError;

impl Log for StandardError {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record<'_>) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let label = match record.level() {
            Level::Error => "error: ",
            Level::Warn => "warning: ",
            _ => "",
        };
        // A name from a file must not steer the terminal.
        let steers = |character: char| character.is_control() && character != '\n';
        let line = format!("{label}{}\n", record.args()).replace(steers, "\u{fffd}");
        // With standard error gone, there is nobody left to tell.
        let _ = BAR.suspend(|| io::stderr().write_all(line.as_bytes()));
    }

    fn flush(&self) {}
}
