//! `watchman_planner`: the fleet, connected to topics, threads and a clock.

mod disk_writer;
mod inbox;
mod maps;
mod outputs;
mod plan_action;
mod robots;
mod services;
mod settings;
mod sources;
mod workers;

use std::collections::VecDeque;
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, sleep_until};

use super::common::{self, Clock, convert};
use crate::driver::Frames;
use crate::fleet::{Answer, Command, Event, EventKind, Fleet, Input, Setup};
use crate::settings::FleetSettings;
use crate::store::LogEntry;
use disk_writer::DiskWriter;
use inbox::{Inbox, Message, Reply};
use outputs::Outputs;
use workers::{BUG, Workers};

/// The pause between two spins, so that one spin takes many robots' heartbeats. A failure is noticed
/// up to that much later. Each robot makes spins both slower and more frequent, so this is multiplied
/// by the cube of their number: 1.6 ms for 4 robots, and 0.1 s for 16. An idle node then takes under
/// 5% of a core.
const SPIN_PAUSE: Duration = Duration::from_micros(25);
/// The largest share of the heartbeat timeout that the pause may take.
const PAUSE_SHARE: f64 = 0.05;
/// How often simulated time is read, since nothing tells how fast it runs.
const SIM_TIME_TICK: Duration = Duration::from_millis(20);
/// The pause after the fleet has panicked, so that a panic which recurs does not take a whole core.
const PANIC_PAUSE: Duration = Duration::from_millis(100);

pub fn main() -> ExitCode {
    common::run("watchman_planner", Duration::ZERO, |node| {
        let interrupted = common::interrupted()?;
        let parameters = settings::parameters(node)?;
        let mut settings = settings::read(&parameters, None)?;
        let use_sim_time = settings.use_sim_time;
        set_spin_pause(&settings.fleet, settings.robots.len(), use_sim_time);
        let (inbox, messages) = Inbox::new();
        // Its watchdog also tells if the disk hangs while the state is read.
        let mut outputs = Outputs::new(node)?;
        let (disk, recovered) = DiskWriter::start(&settings)?;
        let setup = Setup {
            robots: settings.robots.clone(),
            settings: settings.fleet,
            charging: settings.charging.clone(),
            options: settings.options.clone(),
            frame: settings.frame.clone(),
            // The time of day keeps a course from having the number of one from before a restart.
            first_number: (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()).as_nanos() as u64,
            boot_id: Clock::boot_id().filter(|_| !use_sim_time),
        };
        let fleet = Fleet::new(setup, recovered);
        // Robots may have joined and left before a restart.
        settings.robots = fleet
            .view()
            .members()
            .map(|it| it.state.name.clone())
            .collect();
        let parameters = settings::with_robots(&parameters, &settings.robots)?;
        let read = |parameters: &_, before: &_| settings::read(parameters, Some(before));
        let changes = common::serve_parameters(node, parameters, settings, read)?;
        let names = fleet
            .view()
            .robots()
            .map(|it| it.state.name.clone())
            .collect();
        let publishers = robots::listen(node, names, changes.clone(), inbox.clone())?;
        services::serve(node, &inbox)?;
        sources::listen(node, changes.clone(), inbox.clone())?;
        plan_action::serve(node, changes)?;
        let frames = publishers.iter().map(|_| Frames::default()).collect();
        outputs.add_robots(publishers);
        let mut planner = Planner {
            fleet,
            disk,
            disk_faults: vec![],
            frames,
            replies: VecDeque::new(),
            outputs,
            workers: Workers::new(inbox)?,
            clock: Clock::of(node),
            use_sim_time,
        };
        Ok(async move {
            tokio::select! {
                () = planner.run(messages) => {}
                () = interrupted => {}
            }
            planner.disk.save(planner.fleet.view());
            if let Err(cause) = planner.disk.written().await {
                log::warn!("the state is not saved: {cause}");
            }
        })
    })
}

fn set_spin_pause(settings: &FleetSettings, robots: usize, use_sim_time: bool) {
    let mut pause = SPIN_PAUSE * robots.pow(3) as u32;
    let longest = PAUSE_SHARE * settings.heartbeat_timeout;
    if 0.0 < longest && longest < pause.as_secs_f64() {
        pause = Duration::from_secs_f64(longest);
    }
    common::set_pause(if use_sim_time {
        pause.min(SIM_TIME_TICK / 2)
    } else {
        pause
    });
}

struct Planner {
    fleet: Fleet,
    /// Each robot's transforms.
    frames: Vec<Frames>,
    /// One for each request that the fleet has yet to answer, oldest first. After a panic, those
    /// that have had their answer from this loop are None.
    replies: VecDeque<Option<Reply>>,
    outputs: Outputs,
    workers: Workers,
    disk: DiskWriter,
    /// What the fleet was last told to be wrong with the disk.
    disk_faults: Vec<String>,
    clock: Clock,
    use_sim_time: bool,
}

impl Planner {
    async fn run(&mut self, mut messages: mpsc::UnboundedReceiver<Message>) {
        let mut timer = std::pin::pin!(sleep_until(Instant::now()));
        loop {
            let first = tokio::select! {
                biased;
                () = &mut timer => None,
                message = messages.recv() => message,
            };
            let waiting = std::iter::from_fn(|| messages.try_recv().ok());
            // What robots send seldom changes the status at once, and comes too often to look each time.
            let mut may_have_changed = first.is_none();
            for message in first.into_iter().chain(waiting) {
                may_have_changed |= !matches!(message, Message::Robot(..));
                self.guarded(|this| this.take(message));
            }
            let polled = self.guarded(Self::poll);
            if may_have_changed || polled.is_none_or(|(has_news, _)| has_news) {
                self.guarded(Self::report);
            }
            let Some((_, deadline)) = polled else {
                self.guarded(Self::save_open_requests);
                sleep(PANIC_PAUSE).await;
                timer.as_mut().reset(Instant::now());
                continue;
            };
            let deadline = deadline.min(Instant::now() + self.outputs.time_to_report());
            if timer.is_elapsed() || deadline < timer.deadline() {
                timer.as_mut().reset(deadline);
            }
        }
    }

    /// Does `work`. If it panics, the status, the events and the log say so.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let outcome = workers::catch_panic(|| Ok(work(self))).ok();
        if outcome.is_none() && self.outputs.watchdog.note_panic() {
            let (event, time) = (Event::new(EventKind::Bug, BUG), self.clock.now());
            self.disk.log(event.log_entry(time.as_secs_f64()));
            (self.outputs).announce(&event, convert::header(self.fleet.view().frame(), time));
        }
        outcome
    }

    /// A fleet that panics may never answer, though it may have taken an order that must be kept.
    fn save_open_requests(&mut self) {
        let open = Vec::from_iter(self.replies.iter_mut().filter_map(Option::take));
        if !open.is_empty() {
            let cause = format!("this may not be carried out or saved: {BUG}");
            open.into_iter().for_each(|reply| reply(Err(cause.clone())));
            self.disk.save(self.fleet.view());
        }
    }

    fn take(&mut self, message: Message) {
        let input = match message {
            Message::Robot(robot, message) => {
                let (frames, frame) = (&mut self.frames[robot], self.fleet.view().frame());
                match robots::input(message, frames, frame, self.clock.uptime()) {
                    Some(input) => Input::Robot(robot, input),
                    None => return,
                }
            }
            Message::Roster(names, publishers) => {
                self.frames
                    .extend(publishers.iter().map(|_| Frames::default()));
                self.outputs.add_robots(publishers);
                Input::Roster(names)
            }
            Message::Request(request, reply) => {
                self.replies.push_back(Some(reply));
                Input::Request(request)
            }
            Message::Input(input) => input,
        };
        if let Input::Settings(settings) = &input {
            set_spin_pause(settings, self.frames.len(), self.use_sim_time);
        }
        self.fleet.handle(input);
    }

    /// Carries out the fleet's commands. Returns whether any of them may change the status, and when
    /// to poll again.
    fn poll(&mut self) -> (bool, Instant) {
        let (woken, now) = (Instant::now(), self.clock.read());
        let mut has_news = self.check_disk();
        while let Some(command) = self.fleet.poll(now) {
            has_news |= matches!(
                command,
                Command::Route(..) | Command::Job(_) | Command::Announce(_)
            );
            let header = || convert::header(self.fleet.view().frame(), self.clock.now());
            match command {
                Command::Route(robot, route) => self.outputs.route(robot, &route, &header()),
                Command::Grant(robot, grant) => self.outputs.grant(robot, grant, header()),
                Command::Chore(robot, chore) => self.outputs.chore(robot, chore, header()),
                Command::Announce(event) => self.outputs.announce(&event, header()),
                Command::Job(command) => self.workers.carry_out(command),
                Command::Log(entry) => self.log(entry),
                Command::Save => self.disk.save(self.fleet.view()),
                Command::Answer(answer) => self.answer(answer),
            }
        }
        let wait = match self.use_sim_time {
            true => Ok(SIM_TIME_TICK),
            false => Duration::try_from_secs_f64(self.fleet.next_deadline() - now.uptime),
        };
        (has_news, woken + wait.unwrap_or_default())
    }

    /// Returns whether the disk's faults have changed.
    fn check_disk(&mut self) -> bool {
        let faults = self.disk.faults();
        if faults == self.disk_faults {
            return false;
        }
        faults.iter().for_each(|text| log::warn!("{text}"));
        self.disk_faults.clone_from(&faults);
        self.fleet.handle(Input::OutsideFaults(faults));
        true
    }

    /// A fleet that has panicked proves no patrol. Without its record, a report counts the time as
    /// unguarded.
    fn log(&self, entry: LogEntry) {
        let is_record = matches!(entry, LogEntry::Look { .. } | LogEntry::Status { .. });
        if !(is_record && self.outputs.watchdog.has_recent_panic()) {
            self.disk.log(entry);
        }
    }

    fn answer(&mut self, answer: Answer) {
        let Some(reply) = self.replies.pop_front().flatten() else {
            return;
        };
        let written = self.disk.written();
        common::spawn_local(async {
            reply(match (answer, written.await) {
                (Ok(done), Err(cause)) => Ok(format!("{done}; this is not saved: {cause}")),
                (answer, _) => answer,
            });
        });
    }

    fn report(&mut self) {
        let view = self.fleet.view();
        let header = convert::header(view.frame(), self.clock.now());
        let has_new_plan = self.outputs.report(view, self.workers.progress(), header);
        if let Some(plan) = view.plan().filter(|_| has_new_plan) {
            self.disk.log_plan(plan);
        }
    }
}
