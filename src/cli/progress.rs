//! The progress bar and Ctrl-C, while the planner runs.

use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::status::INTERRUPTED;
use crate::planner::Control;

const STEPS: u64 = 1000;
const REFRESH: Duration = Duration::from_millis(100);
const TEMPLATE: &str = "planning {bar:30} {percent:>3}%  {elapsed}  {msg}";

/// The bar shows only while [`watch`] runs on a terminal. Other output must suspend it.
pub static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

/// Runs `work` with a control that Ctrl-C cancels and that the bar follows.
pub fn watch<T>(work: impl FnOnce(&Control) -> T) -> T {
    let control = Control::default();
    cancel_on_interrupt(control.clone());
    show_bar();
    let (running, finished) = mpsc::channel::<()>();
    let watched = &control;
    let outcome = std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                BAR.set_position((watched.progress() * STEPS as f64) as u64);
                BAR.tick();
            }
        });
        let _running = running;
        work(watched)
    });
    BAR.finish_and_clear();
    outcome
}

fn show_bar() {
    if log::log_enabled!(log::Level::Info)
        && let Ok(style) = ProgressStyle::with_template(TEMPLATE)
    {
        BAR.set_style(style);
        BAR.set_length(STEPS);
        BAR.set_message("Ctrl-C keeps the best plan so far");
        BAR.reset_elapsed();
        // This target draws nothing unless standard error is a terminal.
        BAR.set_draw_target(ProgressDrawTarget::stderr());
    }
}

fn cancel_on_interrupt(control: Control) {
    let installed = ctrlc::set_handler(move || {
        if control.is_cancelled() {
            BAR.finish_and_clear();
            std::process::exit(INTERRUPTED.into());
        }
        control.cancel();
        log::warn!("interrupted: finishing the best plan so far; Ctrl-C again quits");
    });
    match installed {
        Ok(()) => log::debug!("planning; Ctrl-C returns the best plan so far"),
        Err(error) => log::warn!("Ctrl-C will quit without a plan: {error}"),
    }
}
