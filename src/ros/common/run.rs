//! A node's life, from its arguments to its exit status.

use std::panic::AssertUnwindSafe;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use futures::FutureExt;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{Notify, oneshot};
use tokio::task::LocalSet;

use super::r2r_workarounds::{context, logger};
use crate::{Error, Result};

/// The longest wait for a message, and so for the spinning thread to notice that the node is done.
const SPIN_TIMEOUT: Duration = Duration::from_millis(250);
/// The exit status for bad arguments or parameters, as on the command line. No other fault has it,
/// so that a launch file knows when starting the node again is of no use.
const BAD_INPUT: u8 = 2;

/// The pause between spins. A process has one node.
static PAUSE_MICROS: AtomicU64 = AtomicU64::new(0);

static TASK_PANICKED: Notify = Notify::const_new();

/// What is to be done with the node between two spins.
static WAITING: Mutex<Vec<Box<Work>>> = Mutex::new(vec![]);
type Work = dyn FnOnce(&mut r2r::Node) + Send;

/// Runs a node until the future that `setup` returns is done.
///
/// `setup` and its future run on this thread inside a tokio [`LocalSet`], and r2r spins on another.
/// Each spin takes at most one message from each subscription and costs the same however many it
/// takes, so a `pause` between spins trades latency for processor time.
pub fn run<F: Future<Output = ()>>(
    name: &str,
    pause: Duration,
    setup: impl FnOnce(&mut r2r::Node) -> Result<F>,
) -> ExitCode {
    let prepared = create_node(name).and_then(|node| {
        let mut builder = tokio::runtime::Builder::new_current_thread();
        Ok((node, builder.enable_all().build().map_err(system)?))
    });
    let (mut node, runtime) = match prepared {
        Ok(prepared) => prepared,
        Err(error) => {
            eprintln!("{name}: {error}");
            return status_of(&error);
        }
    };
    logger::install(&mut node);
    set_pause(pause);
    let status = LocalSet::new().block_on(&runtime, async {
        match setup(&mut node) {
            Ok(work) => spin_during(node, work).await,
            Err(error) => {
                log::error!("{error}");
                status_of(&error)
            }
        }
    });
    // Nobody waits for a plan that is still being computed.
    runtime.shutdown_background();
    status
}

/// Starts a task on the node's thread. If it panics, the node ends, so that a launch starts it again:
/// without the task, the node would seem well and ignore a topic or a service.
pub fn spawn_local(task: impl Future<Output = ()> + 'static) {
    tokio::task::spawn_local(async {
        if AssertUnwindSafe(task).catch_unwind().await.is_err() {
            log::error!("the node met a bug, and ends; please report it with this output");
            TASK_PANICKED.notify_one();
        }
    });
}

/// Changes the pause that [`run`] was given, once the parameters tell what suits.
pub fn set_pause(pause: Duration) {
    PAUSE_MICROS.store(pause.as_micros() as u64, Relaxed);
}

/// Has `work` done with the node, which another thread holds once it is set up.
pub async fn with_node<T: Send + 'static>(
    work: impl FnOnce(&mut r2r::Node) -> Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = oneshot::channel();
    waiting().push(Box::new(|node| drop(sender.send(work(node)))));
    receiver.await.unwrap_or(Err(Error::Cancelled))
}

fn waiting() -> MutexGuard<'static, Vec<Box<Work>>> {
    WAITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Completes on Ctrl-C or SIGTERM. From this call on, neither ends the process by itself.
pub fn interrupted() -> Result<impl Future<Output = ()> + use<>> {
    let mut interrupt = signal(SignalKind::interrupt()).map_err(system)?;
    let mut terminate = signal(SignalKind::terminate()).map_err(system)?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

fn status_of(error: &Error) -> ExitCode {
    match error {
        Error::BadInput(_) => ExitCode::from(BAD_INPUT),
        _ => ExitCode::FAILURE,
    }
}

/// A fault of the machine, which may pass.
fn system(error: impl std::fmt::Display) -> Error {
    Error::NoPlan(format!("cannot start: {error}"))
}

fn create_node(name: &str) -> Result<r2r::Node> {
    r2r::Node::create(context::create()?, name, "").map_err(system)
}

async fn spin_during(mut node: r2r::Node, work: impl Future<Output = ()>) -> ExitCode {
    // Either end learns that the other is done when that one drops its half.
    let (spinning, spinner_ended) = oneshot::channel::<()>();
    let spinner = thread::spawn(move || {
        while !spinning.is_closed() {
            node.spin_once(SPIN_TIMEOUT);
            let works = std::mem::take(&mut *waiting());
            works.into_iter().for_each(|work| work(&mut node));
            thread::sleep(Duration::from_micros(PAUSE_MICROS.load(Relaxed)));
        }
    });
    let status = tokio::select! {
        () = work => ExitCode::SUCCESS,
        () = TASK_PANICKED.notified() => ExitCode::FAILURE,
        _ = spinner_ended => ExitCode::FAILURE,
    };
    spinner.join().map_or(ExitCode::FAILURE, |()| status)
}
