//! Threads for the fleet's jobs, so that heartbeats are served meanwhile.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{self, Thread};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::inbox::Inbox;
use crate::fleet::Input;
use crate::fleet::routes::{JobCommand, JobQueue};
use crate::planner::Control;
use crate::{Error, Result};

pub const BUG: &str = "the planner met a bug; please report it with this map and the node's output";

/// This is the stack of a main thread, on which the command line runs the same code.
const STACK_BYTES: usize = 8 << 20;

// These are added to the node's Unix niceness. Each step of 5 leaves a third of the share.
const URGENT: i32 = 5;
pub const BACKGROUND: i32 = 10;

/// Searches have a pool of their own: in a shared one, a first plan would queue behind their long tasks.
pub struct Workers {
    quick: ThreadPool,
    searches: ThreadPool,
    /// The control of each queue's latest job.
    controls: [Control; JobQueue::ALL.len()],
    inbox: Inbox,
}

impl Workers {
    pub fn new(inbox: Inbox) -> Result<Self> {
        Ok(Self {
            quick: pool("first plans", URGENT)?,
            searches: pool("searches", BACKGROUND)?,
            controls: Default::default(),
            inbox,
        })
    }

    pub fn carry_out(&mut self, command: JobCommand) {
        match command {
            JobCommand::Cancel(queue) => self.controls[queue as usize].cancel(),
            JobCommand::Start(queue, job) => {
                let (control, inbox) = (Control::default(), self.inbox.clone());
                self.controls[queue as usize] = control.clone();
                let pool = if queue == JobQueue::Search {
                    &self.searches
                } else {
                    &self.quick
                };
                pool.spawn(move || {
                    inbox.send(Input::JobEnded(queue, catch_panic(|| job.run(&control))))
                });
            }
        }
    }

    /// The progress of the latest search.
    pub fn progress(&self) -> f64 {
        self.controls[JobQueue::Search as usize].progress()
    }
}

/// Threads that give way to the rest of the node, and of the robot's computer, by `niceness`.
pub fn pool(name: &'static str, niceness: i32) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new()
        .stack_size(STACK_BYTES)
        .start_handler(move |_| lower_priority(niceness));
    let pool = builder.thread_name(move |_| name.into()).build();
    pool.map_err(no_thread)
}

pub fn start_thread(name: &str, work: impl FnOnce() + Send + 'static) -> Result<Thread> {
    let started = thread::Builder::new().name(name.into()).spawn(work);
    started.map(|it| it.thread().clone()).map_err(no_thread)
}

fn no_thread(error: impl std::fmt::Display) -> Error {
    Error::NoPlan(format!("cannot start a thread: {error}"))
}

/// Lowers this thread's priority. On other systems than Linux the call would lower the whole process's.
#[allow(unsafe_code)]
fn lower_priority(niceness: i32) {
    if cfg!(target_os = "linux") {
        // SAFETY: the call takes a number and touches no memory. If it fails, nothing changes.
        unsafe { libc::nice(niceness) };
    }
}

/// Turns a panic into an error: a map that trips a bug must not end the node.
pub fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(Error::NoPlan(BUG.into())))
}
