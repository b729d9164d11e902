//! A thread that writes the state and the log, so that a slow disk holds up no robot.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::inbox::Inbox;
use super::settings::Settings;
use crate::fleet::routes::ActivePlan;
use crate::fleet::{FleetView, Input};
use crate::store::saved::SavedState;
use crate::store::{LogEntry, PatrolLog, StateFile};
use crate::{Error, Result};

/// The most writes that wait for a disk that hangs. Any more are dropped.
const BACKLOG: usize = 4096;
/// How much of the log a loss of power may take.
const SYNC_PERIOD: Duration = Duration::from_secs(10);
/// The longest wait for the disk before a request is answered, or the node ends.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

enum Write {
    Save(Box<SavedState>),
    Log(LogEntry),
    Plan(Arc<ActivePlan>),
    Confirm(oneshot::Sender<()>),
}

pub struct DiskWriter {
    writes: SyncSender<Write>,
    has_state_file: bool,
    has_log: bool,
}

impl DiskWriter {
    /// Also returns what an earlier run has saved, or why that cannot be used.
    pub fn start(settings: &Settings, inbox: Inbox) -> Result<(Self, Result<Option<SavedState>>)> {
        let state_file = settings
            .state_file
            .as_deref()
            .map(StateFile::at)
            .transpose()?;
        let saved = (state_file.as_ref()).map_or(Ok(None), |it| it.read(&settings.robots));
        let folder = settings.log_directory.as_deref();
        let log = folder
            .map(|it| PatrolLog::create(it, settings.log_bytes))
            .transpose()?;
        let (writes, receiver) = mpsc::sync_channel(BACKLOG);
        let (has_state_file, has_log) = (state_file.is_some(), log.is_some());
        let disk = Disk {
            state_file,
            log,
            synced: Instant::now(),
            errors: Default::default(),
        };
        let thread = std::thread::Builder::new().name("disk".into());
        let started = thread.spawn(move || disk.run(&receiver, &inbox));
        started.map_err(|error| Error::NoPlan(format!("cannot start a thread: {error}")))?;
        let writer = Self {
            writes,
            has_state_file,
            has_log,
        };
        Ok((writer, saved))
    }

    pub fn save(&self, fleet: FleetView) {
        self.write(self.has_state_file, || {
            Write::Save(Box::new(fleet.saved_state()))
        });
    }

    pub fn log(&self, entry: LogEntry) {
        self.write(self.has_log, || Write::Log(entry));
    }

    pub fn log_plan(&self, active: &Arc<ActivePlan>) {
        self.write(self.has_log, || Write::Plan(Arc::clone(active)));
    }

    /// Completes when all that was sent so far is on the disk, or the disk has taken too long.
    pub fn written(&self) -> impl Future<Output = ()> + use<> {
        let (sender, receiver) = oneshot::channel();
        self.write(true, || Write::Confirm(sender));
        async { _ = tokio::time::timeout(LONGEST_WAIT, receiver).await }
    }

    fn write(&self, is_wanted: bool, write: impl FnOnce() -> Write) {
        if is_wanted {
            self.writes.try_send(write()).ok();
        }
    }
}

struct Disk {
    state_file: Option<StateFile>,
    log: Option<PatrolLog>,
    synced: Instant,
    /// The errors of the latest tries to write the state, the log and the log's plan.
    errors: [Option<Error>; 3],
}

impl Disk {
    fn run(mut self, writes: &Receiver<Write>, inbox: &Inbox) {
        while let Ok(first) = writes.recv() {
            let (mut saved, mut entries, mut plan, mut waiting) = (None, vec![], None, vec![]);
            for write in std::iter::once(first).chain(writes.try_iter()) {
                match write {
                    Write::Save(newest) => saved = Some(newest),
                    Write::Log(entry) => entries.push(entry),
                    Write::Plan(active) => plan = Some(active),
                    Write::Confirm(sender) => waiting.push(sender),
                }
            }
            let before = self.errors.clone();
            if let Some((file, saved)) = self.state_file.as_ref().zip(saved) {
                self.errors[0] = file.write(&saved).err();
            }
            if let Some(log) = self.log.as_mut().filter(|_| !entries.is_empty()) {
                self.errors[1] = log.append(&entries).err();
                if self.errors[1].is_none() && self.synced.elapsed() > SYNC_PERIOD {
                    (self.errors[1], self.synced) = (log.sync().err(), Instant::now());
                }
            }
            if let Some((log, active)) = self.log.as_ref().zip(plan) {
                self.errors[2] = log.write_plan(&active.to_json()).err();
            }
            if self.errors != before {
                let faults: Vec<_> = self.errors.iter().flatten().map(Error::to_string).collect();
                faults.iter().for_each(|text| log::warn!("{text}"));
                inbox.send(Input::OutsideFaults(faults));
            }
        }
    }
}
