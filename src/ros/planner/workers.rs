//! Threads for the fleet's jobs, so that heartbeats are served meanwhile.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Input, Inputs};
use crate::fleet::routes::{Job, JobQueue};
use crate::planner::Control;
use crate::{Error, Result};

/// That of a main thread, on which the command line runs the same code.
const STACK_BYTES: usize = 8 << 20;

// Unix niceness, on top of the node's own: each step of 5 leaves a third of the share.
const URGENT: i32 = 5;
pub const PATIENT: i32 = 10;

/// Searches have a pool of their own: in a shared one, a first plan would queue behind their long tasks.
pub struct Workers {
    quick: ThreadPool,
    slow: ThreadPool,
    /// Of each lane's latest job.
    controls: [Control; JobQueue::ALL.len()],
    inputs: Inputs,
}

impl Workers {
    pub fn new(inputs: Inputs) -> Result<Self> {
        Ok(Self {
            quick: pool("first plans", URGENT)?,
            slow: pool("searches", PATIENT)?,
            controls: Default::default(),
            inputs,
        })
    }

    pub fn start(&mut self, lane: JobQueue, job: Box<Job>) {
        let pool = if lane == JobQueue::Slow {
            &self.slow
        } else {
            &self.quick
        };
        let control = &mut self.controls[lane as usize];
        *control = Control::default();
        let (control, inputs) = (control.clone(), self.inputs.clone());
        pool.spawn(move || inputs.send(Input::Done(lane, contained(|| job.run(&control)))));
    }

    pub fn cancel(&self, lane: JobQueue) {
        self.controls[lane as usize].cancel();
    }

    /// That of the latest search.
    pub fn progress(&self) -> f64 {
        self.controls[JobQueue::Slow as usize].progress()
    }
}

/// Threads that give way to the rest of the node, and of the robot's computer, by `niceness`.
pub fn pool(name: &'static str, niceness: i32) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new()
        .stack_size(STACK_BYTES)
        .start_handler(move |_| step_back(niceness));
    let pool = builder.thread_name(move |_| name.into()).build();
    pool.map_err(|error| Error::NoPlan(format!("cannot start threads: {error}")))
}

/// Lowers this thread's priority. Elsewhere than on Linux, that would be the whole process's.
#[allow(unsafe_code)]
fn step_back(niceness: i32) {
    if cfg!(target_os = "linux") {
        // SAFETY: the call takes a number and touches no memory. If it fails, nothing changes.
        unsafe { libc::nice(niceness) };
    }
}

/// Turns a panic into an error: a map that trips a bug must not end the watch over the fleet.
pub fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let cause = "the planner met a bug; please report it with this map and the node's output";
        Err(Error::NoPlan(cause.into()))
    })
}
