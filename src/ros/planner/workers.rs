//! Threads for the monitor's jobs, so that heartbeats are served meanwhile.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Event, Events};
use crate::fleet::monitor::{Job, Lane};
use crate::planner::Control;
use crate::{Error, Result};

/// That of a main thread, on which the command line runs the same code.
const STACK_BYTES: usize = 8 << 20;

// Unix niceness, on top of the node's own: each step of 5 leaves a third of the share.
const URGENT: i32 = 5;
pub const PATIENT: i32 = 10;

/// A pool for each lane: in a shared one, a first plan would queue behind a search's long tasks.
pub struct Workers {
    lanes: [(ThreadPool, Control); 2],
    events: Events,
}

impl Workers {
    pub fn new(events: Events) -> Result<Self> {
        let lane = |name, niceness| Ok((pool(name, niceness)?, Control::default()));
        Ok(Self {
            lanes: [lane("first plans", URGENT)?, lane("searches", PATIENT)?],
            events,
        })
    }

    pub fn start(&mut self, lane: Lane, job: Box<Job>) {
        let (pool, control) = &mut self.lanes[lane as usize];
        *control = Control::default();
        let (control, events) = (control.clone(), self.events.clone());
        pool.spawn(move || events.send(Event::Done(lane, contained(|| job.run(&control)))));
    }

    pub fn cancel(&self, lane: Lane) {
        self.lanes[lane as usize].1.cancel();
    }

    /// That of the latest search.
    pub fn progress(&self) -> f64 {
        self.lanes[Lane::Slow as usize].1.progress()
    }
}

/// Threads that give way to the rest of the node, and of the robot's computer, by `niceness`.
pub fn pool(name: &'static str, niceness: i32) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new()
        .stack_size(STACK_BYTES)
        .start_handler(move |_| step_back(niceness));
    let pool = builder.thread_name(move |_| name.into()).build();
    pool.map_err(|error| Error::BadInput(format!("cannot start threads: {error}")))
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
