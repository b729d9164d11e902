//! `watchman_planner`: the fleet, wired to topics, threads and a clock.

mod compute;
mod keeper;
mod maps;
mod outputs;
mod robots;
mod services;
mod settings;
mod sources;
mod workers;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use futures::{Stream, StreamExt, future};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use super::common::{self, Clock, convert};
use crate::Result;
use crate::driver::Frames;
use crate::fleet::charging::ChargingSettings;
use crate::fleet::routes::{JobQueue, MapInput, PatrolOptions, Product};
use crate::fleet::{Command, Fleet, FleetSettings, Health};
use keeper::DiskWriter;
use outputs::Outputs;
use robots::{Mailbox, News};
use workers::Workers;

/// Between spins, so that one spin takes many robots' heartbeats. A failure is noticed up to that
/// much later. Each robot makes spins both dearer and more frequent, so this is multiplied by the
/// cube of their number: 1.6 ms for 4 robots, 0.1 s for 16. An idle node then takes under 5% of a core.
const SPIN_PAUSE: Duration = Duration::from_micros(25);
/// The most of the heartbeat timeout that the pause may take.
const PAUSE_SHARE: f64 = 0.05;
/// How often simulated time is looked at, since nothing tells how fast it runs.
const SIM_TIME_TICK: Duration = Duration::from_millis(20);

pub fn main() -> ExitCode {
    common::run("watchman_planner", Duration::ZERO, |node| {
        let interrupted = common::interrupted()?;
        let parameters = settings::parameters(node)?;
        let mut settings = settings::read(&parameters, None)?;
        pace(
            &settings.rules,
            settings.robots.len(),
            settings.use_sim_time,
        );
        let (sender, inbox) = mpsc::unbounded_channel();
        let inputs = Inputs(sender);
        // Courses are numbered from the time of day, so that none repeats one from before a restart.
        let first_course = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_nanos() as u64;
        let (names, options) = (&settings.robots, settings.options.clone());
        let mut fleet = Fleet::new(
            names,
            settings.rules,
            options,
            &settings.frame,
            first_course,
        );
        let keeper = DiskWriter::start(&settings, &mut fleet, inputs.clone())?;
        fleet.set_charging(settings.charging.clone());
        // Robots may have joined and left before a restart.
        settings.robots = fleet.members().map(|(_, it)| it.name.clone()).collect();
        let parameters = settings::with_robots(&parameters, &settings.robots)?;
        let use_sim_time = settings.use_sim_time;
        let read = |parameters: &_, before: &_| settings::read(parameters, Some(before));
        let changes = common::serve_parameters(node, parameters, settings, read)?;
        let names = fleet.robots().iter().map(|it| it.name.clone()).collect();
        let mailboxes = robots::listen(node, names, changes.clone(), inputs.clone())?;
        services::serve(node, &inputs)?;
        sources::listen(node, changes.clone(), inputs.clone())?;
        compute::serve(node, changes)?;
        let mut planner = Planner {
            fleet,
            keeper,
            frames: mailboxes.iter().map(|_| Frames::default()).collect(),
            answers: vec![],
            outputs: Outputs::new(node, mailboxes)?,
            workers: Workers::new(inputs)?,
            clock: Clock::of(node),
            use_sim_time,
        };
        Ok(async move {
            tokio::select! {
                () = planner.run(inbox) => {}
                () = interrupted => {}
            }
            planner.keeper.save(&planner.fleet);
            planner.keeper.written().await;
        })
    })
}

fn pace(rules: &FleetSettings, robots: usize, use_sim_time: bool) {
    let mut pause = SPIN_PAUSE * robots.pow(3) as u32;
    if rules.heartbeat_timeout > 0.0 && PAUSE_SHARE * rules.heartbeat_timeout < pause.as_secs_f64()
    {
        pause = Duration::from_secs_f64(PAUSE_SHARE * rules.heartbeat_timeout);
    }
    common::set_pause(if use_sim_time {
        pause.min(SIM_TIME_TICK / 2)
    } else {
        pause
    });
}

enum Input {
    News(usize, News),
    /// The members of the fleet, and the mailboxes of those that are new to it.
    Roster(Vec<String>, Vec<Mailbox>),
    Charging(ChargingSettings),
    Request(services::Request),
    MapInput(Arc<MapInput>),
    Refusal(String),
    PatrolOptions(Box<PatrolOptions>),
    FleetSettings(FleetSettings),
    Done(JobQueue, Result<Product>),
    /// What cannot be written to the disk.
    Troubles(Vec<String>),
}

/// The way to the planner's loop, from any thread.
#[derive(Clone)]
struct Inputs(mpsc::UnboundedSender<Input>);

impl Inputs {
    /// Once the loop has ended, nobody cares.
    fn send(&self, input: Input) {
        self.0.send(input).ok();
    }

    fn forward<T>(
        &self,
        stream: impl Stream<Item = T> + 'static,
        wrap: impl Fn(T) -> Input + 'static,
    ) {
        let inputs = self.clone();
        tokio::task::spawn_local(stream.for_each(move |item| {
            inputs.send(wrap(item));
            future::ready(())
        }));
    }
}

/// What an input calls for at once. Most are heartbeats that change nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Work {
    Nothing,
    /// A robot has moved: grants and the record.
    Direct,
    All,
}

struct Planner {
    fleet: Fleet,
    /// Each robot's transforms.
    frames: Vec<Frames>,
    /// To the requests that have been carried out since the last step.
    answers: Vec<services::Answer>,
    outputs: Outputs,
    workers: Workers,
    keeper: DiskWriter,
    clock: Clock,
    use_sim_time: bool,
}

impl Planner {
    async fn run(&mut self, mut inbox: mpsc::UnboundedReceiver<Input>) {
        let mut due = std::pin::pin!(sleep_until(Instant::now()));
        loop {
            let first = tokio::select! {
                biased;
                () = &mut due => None,
                input = inbox.recv() => input,
            };
            let now = self.clock.now().as_secs_f64();
            self.fleet.set_time(now);
            let mut work = first.as_ref().map_or(Work::All, |_| Work::Nothing);
            for input in first
                .into_iter()
                .chain(std::iter::from_fn(|| inbox.try_recv().ok()))
            {
                work = work.max(self.handle(input, now));
            }
            match work {
                Work::Nothing => {}
                Work::Direct => self.direct(),
                Work::All => {
                    let stepped = Instant::now();
                    self.step();
                    due.as_mut().reset(stepped + self.patience());
                }
            }
        }
    }

    fn hear(&mut self, robot: usize, news: News, now: f64) -> Work {
        let fleet = &mut self.fleet;
        let is_awaited =
            |fleet: &Fleet| matches!(fleet.health(robot), Health::Expected | Health::Failed);
        match news {
            News::Heartbeat(odometry) => {
                let position = robots::locate(&odometry, &self.frames[robot], fleet.frame(), now);
                fleet.hear(robot, position);
                match fleet.robots()[robot].has_driver() {
                    true => Work::Nothing,
                    false if is_awaited(fleet) => Work::All,
                    false => position.map_or(Work::Nothing, |_| Work::Direct),
                }
            }
            News::Transforms(message, is_static) => {
                let heard = (!is_static).then_some(now);
                robots::take_transforms(&mut self.frames[robot], &message, heard);
                Work::Nothing
            }
            News::Driver(status) => {
                fleet.hear_driver(robot, robots::report(&status, fleet.frame()));
                if is_awaited(fleet) {
                    Work::All
                } else {
                    Work::Direct
                }
            }
            News::Battery(reading) => {
                fleet.hear_battery(robot, reading);
                Work::Nothing
            }
            News::Ending(result) => {
                let ending = result.success.then_some(()).ok_or(result.message);
                fleet.hear_ending(robot, result.number, ending);
                Work::Direct
            }
        }
    }

    fn handle(&mut self, input: Input, now: f64) -> Work {
        let fleet = &mut self.fleet;
        match input {
            Input::News(robot, news) => return self.hear(robot, news, now),
            Input::Roster(names, mailboxes) => {
                fleet.set_roster(&names);
                self.frames
                    .resize_with(fleet.robots().len(), Frames::default);
                self.outputs.add(mailboxes);
            }
            Input::Charging(terms) => fleet.set_charging(terms),
            Input::Request(request) => self.answers.push(services::carry_out(request, fleet)),
            Input::MapInput(chart) => fleet.offer(chart),
            Input::Refusal(cause) => fleet.refuse(cause),
            Input::PatrolOptions(options) => fleet.set_options(*options),
            Input::FleetSettings(rules) => {
                pace(&rules, fleet.robots().len(), self.use_sim_time);
                fleet.set_rules(rules);
            }
            Input::Done(lane, product) => fleet.finish(lane, product),
            Input::Troubles(troubles) => fleet.set_troubles(troubles),
        }
        Work::All
    }

    fn step(&mut self) {
        let commands = self.fleet.step();
        self.carry_out(commands);
        self.direct();
        let header = convert::header(self.fleet.frame(), self.clock.now());
        if self
            .outputs
            .report(&self.fleet, self.workers.progress(), header)
            && let Some(handout) = self.fleet.routes().handout()
        {
            self.keeper.log_plan(handout);
        }
        for answer in self.answers.drain(..) {
            let written = self.keeper.written();
            tokio::task::spawn_local(async {
                written.await;
                answer();
            });
        }
    }

    fn direct(&mut self) {
        match workers::contained(|| Ok(self.fleet.direct())) {
            Ok(commands) => self.carry_out(commands),
            Err(error) => {
                log::error!("right of way starts afresh: {error}");
                self.fleet.reset_traffic();
            }
        }
    }

    fn carry_out(&mut self, commands: Vec<Command>) {
        let header = convert::header(self.fleet.frame(), self.clock.now());
        for command in commands {
            match command {
                Command::Send(robot, route) => self.outputs.route(robot, &route, &header),
                Command::Grant(robot, grant) => self.outputs.grant(robot, grant, header.clone()),
                Command::Chore(robot, chore) => self.outputs.chore(robot, chore, header.clone()),
                Command::Start(lane, job) => self.workers.start(lane, job),
                Command::Cancel(lane) => self.workers.cancel(lane),
                Command::Announce(event) => self.outputs.announce(&event, header.clone()),
                Command::Log(entry) => self.keeper.log(entry),
                Command::Save => self.keeper.save(&self.fleet),
            }
        }
    }

    fn patience(&self) -> Duration {
        if self.use_sim_time {
            return SIM_TIME_TICK;
        }
        let report = self.outputs.patience().as_secs_f64();
        Duration::from_secs_f64(self.fleet.patience().min(report))
    }
}
