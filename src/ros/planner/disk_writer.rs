//! A thread that writes the state and the log, so that a slow disk holds up no robot.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::settings::Settings;
use crate::fleet::FleetView;
use crate::fleet::routes::ActivePlan;
use crate::store::saved::SavedState;
use crate::store::{LogEntry, PatrolLog, Recovered, StateFile};
use crate::{Error, Result};

/// The most entries of the log that wait for a disk that hangs. Any more are dropped.
const BACKLOG: usize = 4096;
/// How much of the log a loss of power may take.
const SYNC_PERIOD: Duration = Duration::from_secs(10);
/// The pause after a write has failed. A state or a plan is then tried again.
const RETRY_PERIOD: Duration = Duration::from_secs(1);
/// The longest wait for the disk before a request is answered, or the node ends.
const LONGEST_WAIT: Duration = Duration::from_secs(3);
/// A disk that takes this long over one round of writes is said to hang.
const HUNG_AFTER: Duration = Duration::from_secs(5);
const HANGS: &str = "the disk does not answer";

/// What waits to be written. Of states and plans, only the newest matters.
#[derive(Default)]
struct Writes {
    state: Option<SavedState>,
    /// These are told whether the state was written.
    waiting: Vec<oneshot::Sender<Result<()>>>,
    entries: Vec<LogEntry>,
    plan: Option<Arc<ActivePlan>>,
}

/// What the two threads share. It is never locked while the disk is used.
#[derive(Default)]
struct Shared {
    writes: Writes,
    busy_since: Option<Instant>,
    errors: Vec<String>,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct DiskWriter {
    shared: Arc<Mutex<Shared>>,
    thread: Thread,
    state_file: Option<Arc<StateFile>>,
    has_log: bool,
}

impl DiskWriter {
    /// Also returns what an earlier run has left.
    pub fn start(settings: &Settings) -> Result<(Self, Recovered)> {
        let state_file = settings.state_file.as_deref().map(StateFile::at);
        let state_file = state_file.transpose()?.map(Arc::new);
        let create_log = |folder| PatrolLog::create(folder, settings.log_bytes);
        let log = (settings.log_directory.as_deref().map(create_log)).transpose()?;
        let recovered = state_file.as_ref().map(|it| it.recover(&settings.robots));
        let (shared, has_log) = (Arc::default(), log.is_some());
        let disk = Disk {
            shared: Arc::clone(&shared),
            state_file: state_file.clone(),
            log,
            synced: Instant::now(),
            errors: Default::default(),
        };
        let writer = Self {
            shared,
            thread: super::workers::start_thread("disk", || disk.run())?,
            state_file,
            has_log,
        };
        Ok((writer, recovered.unwrap_or_default()))
    }

    pub fn save(&self, fleet: FleetView) {
        if let Some(file) = &self.state_file {
            let state = fleet.saved_state();
            file.note(&state);
            self.add(|writes| writes.state = Some(state));
        }
    }

    pub fn log(&self, entry: LogEntry) {
        if self.has_log && lock(&self.shared).writes.entries.len() < BACKLOG {
            self.add(|writes| writes.entries.push(entry));
        }
    }

    pub fn log_plan(&self, active: &Arc<ActivePlan>) {
        if self.has_log {
            self.add(|writes| writes.plan = Some(Arc::clone(active)));
        }
    }

    /// Completes when all that was sent so far has been tried, or the disk has taken too long.
    /// The error says why the newest state is not saved.
    pub fn written(&self) -> impl Future<Output = std::result::Result<(), String>> + use<> {
        let (sender, receiver) = oneshot::channel();
        self.add(|writes| writes.waiting.push(sender));
        async {
            match tokio::time::timeout(LONGEST_WAIT, receiver).await {
                Ok(Ok(outcome)) => outcome.map_err(|error| error.to_string()),
                _ => Err(HANGS.into()),
            }
        }
    }

    /// All that is wrong with the disk now.
    pub fn faults(&self) -> Vec<String> {
        let shared = lock(&self.shared);
        match shared.busy_since.filter(|it| it.elapsed() > HUNG_AFTER) {
            Some(_) => vec![format!("{HANGS}, so the state and the log are not saved")],
            None => shared.errors.clone(),
        }
    }

    fn add(&self, change: impl FnOnce(&mut Writes)) {
        change(&mut lock(&self.shared).writes);
        self.thread.unpark();
    }
}

struct Disk {
    shared: Arc<Mutex<Shared>>,
    state_file: Option<Arc<StateFile>>,
    log: Option<PatrolLog>,
    synced: Instant,
    /// The errors of the latest tries to write the state, the log and the log's plan.
    errors: [Option<Error>; 3],
}

impl Disk {
    fn run(mut self) {
        loop {
            thread::park_timeout(RETRY_PERIOD);
            let mut shared = lock(&self.shared);
            shared.busy_since = Some(Instant::now());
            let mut writes = std::mem::take(&mut shared.writes);
            drop(shared);
            self.write(&mut writes);
            let mut shared = lock(&self.shared);
            shared.busy_since = None;
            shared.errors = self.errors.iter().flatten().map(Error::to_string).collect();
            shared.writes.state = shared.writes.state.take().or(writes.state);
            shared.writes.plan = shared.writes.plan.take().or(writes.plan);
            for sender in writes.waiting {
                sender.send(self.errors[0].clone().map_or(Ok(()), Err)).ok();
            }
            drop(shared);
            if self.errors.iter().any(Option::is_some) {
                thread::sleep(RETRY_PERIOD);
            }
        }
    }

    /// A state or a plan that cannot be written is left in `writes`.
    fn write(&mut self, writes: &mut Writes) {
        if let Some((file, state)) = self.state_file.as_ref().zip(writes.state.as_ref()) {
            self.errors[0] = file.write(state).err();
            writes.state.take_if(|_| self.errors[0].is_none());
        }
        if let Some(log) = self.log.as_mut().filter(|_| !writes.entries.is_empty()) {
            self.errors[1] = log.append(&writes.entries).err();
            if self.errors[1].is_none() && self.synced.elapsed() > SYNC_PERIOD {
                (self.errors[1], self.synced) = (log.sync().err(), Instant::now());
            }
        }
        if let Some((log, active)) = self.log.as_ref().zip(writes.plan.as_ref()) {
            self.errors[2] = log.write_plan(&active.to_json()).err();
            writes.plan.take_if(|_| self.errors[2].is_none());
        }
    }
}
