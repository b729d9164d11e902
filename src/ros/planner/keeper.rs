//! A thread that writes the state and the log, so that a slow disk holds up no robot.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::settings::Settings;
use super::{Input, Inputs};
use crate::fleet::journal::Entry;
use crate::fleet::routes::ActivePlan;
use crate::fleet::{Event, EventKind, Fleet, Saved};
use crate::store::{PatrolLog, StateFile};
use crate::{Error, Result};

/// The most orders that wait for a disk that hangs. Any more are dropped.
const BACKLOG: usize = 4096;
/// How much of the log a loss of power may take.
const SYNC_PERIOD: Duration = Duration::from_secs(10);
/// The longest wait for the disk before a request is answered, or the node ends.
const PATIENCE: Duration = Duration::from_secs(2);

enum Order {
    Save(Box<Saved>),
    Log(Entry),
    Plan(Arc<ActivePlan>),
    Tell(oneshot::Sender<()>),
}

pub struct DiskWriter {
    orders: SyncSender<Order>,
    has_state_file: bool,
    has_log: bool,
}

impl DiskWriter {
    /// Gives `fleet` what was saved.
    pub fn start(settings: &Settings, fleet: &mut Fleet, inputs: Inputs) -> Result<Self> {
        let state_file = settings
            .state_file
            .as_deref()
            .map(StateFile::at)
            .transpose()?;
        match state_file
            .iter()
            .find_map(|it| it.read(&settings.robots).transpose())
        {
            Some(Ok(saved)) => fleet.restore(saved),
            Some(Err(error)) => {
                fleet.announce(Event::new(EventKind::StateRefused, error.to_string()))
            }
            None => {}
        }
        let folder = settings.log_directory.as_deref();
        let log = folder
            .map(|it| PatrolLog::create(it, settings.log_bytes))
            .transpose()?;
        let (orders, inbox) = mpsc::sync_channel(BACKLOG);
        let (has_state_file, has_log) = (state_file.is_some(), log.is_some());
        let disk = Disk {
            state_file,
            log,
            synced: Instant::now(),
            errors: Default::default(),
        };
        let thread = std::thread::Builder::new().name("disk".into());
        let started = thread.spawn(move || disk.run(&inbox, &inputs));
        started.map_err(|error| Error::NoPlan(format!("cannot start a thread: {error}")))?;
        Ok(Self {
            orders,
            has_state_file,
            has_log,
        })
    }

    pub fn save(&self, fleet: &Fleet) {
        self.order(self.has_state_file, || Order::Save(Box::new(fleet.save())));
    }

    pub fn log(&self, entry: Entry) {
        self.order(self.has_log, || Order::Log(entry));
    }

    pub fn log_plan(&self, handout: &Arc<ActivePlan>) {
        self.order(self.has_log, || Order::Plan(Arc::clone(handout)));
    }

    /// Completes when all that was ordered so far is on the disk, or the disk has taken too long.
    pub fn written(&self) -> impl Future<Output = ()> + use<> {
        let (sender, receiver) = oneshot::channel();
        self.order(true, || Order::Tell(sender));
        async { _ = tokio::time::timeout(PATIENCE, receiver).await }
    }

    fn order(&self, is_wanted: bool, order: impl FnOnce() -> Order) {
        if is_wanted {
            self.orders.try_send(order()).ok();
        }
    }
}

struct Disk {
    state_file: Option<StateFile>,
    log: Option<PatrolLog>,
    synced: Instant,
    /// Of the latest try at the state, the log and its plan.
    errors: [Option<Error>; 3],
}

impl Disk {
    fn run(mut self, inbox: &Receiver<Order>, inputs: &Inputs) {
        while let Ok(first) = inbox.recv() {
            let (mut saved, mut entries, mut plan, mut waiting) = (None, vec![], None, vec![]);
            for order in std::iter::once(first).chain(inbox.try_iter()) {
                match order {
                    Order::Save(newest) => saved = Some(newest),
                    Order::Log(entry) => entries.push(entry),
                    Order::Plan(handout) => plan = Some(handout),
                    Order::Tell(sender) => waiting.push(sender),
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
            if let Some((log, handout)) = self.log.as_ref().zip(plan) {
                self.errors[2] = log.write_plan(&handout).err();
            }
            if self.errors != before {
                let troubles: Vec<_> = self.errors.iter().flatten().map(Error::to_string).collect();
                troubles.iter().for_each(|text| log::warn!("{text}"));
                inputs.send(Input::Troubles(troubles));
            }
        }
    }
}
