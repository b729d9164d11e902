//! `watchman_planner`: the monitor, wired to topics, threads and a clock.

mod compute;
mod maps;
mod markers;
mod messages;
mod outputs;
mod right_of_way;
mod settings;
mod sources;
mod wire;
mod workers;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use futures::{Stream, StreamExt, future};
use r2r::nav_msgs::msg::Odometry;
use r2r::watchman_routes_msgs::msg::DriverStatus;
use r2r::watchman_routes_msgs::srv::SetDuty;
use r2r::{QosProfile, ServiceRequest};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use super::common::{self, Clock, NEWEST, Named, convert, parameters, reply};
use crate::Result;
use crate::fleet::monitor::{Chart, Command, Lane, Monitor, Options, Place, Product, Rules, State};
use crate::fleet::{DriverState, Report};
use crate::site::Disc;
use outputs::Outputs;
use right_of_way::RightOfWay;
use settings::Settings;
use workers::Workers;

/// Between spins, so that one spin takes many robots' heartbeats. A failure is noticed up to that
/// much later. Each robot makes spins both dearer and more frequent, so this is multiplied by the
/// square of their number: 6 ms for 4 robots, 0.1 s for 16.
const SPIN_PAUSE: Duration = Duration::from_micros(400);
/// The most of the heartbeat timeout that the pause may take.
const PAUSE_SHARE: f64 = 0.05;
/// How often simulated time is looked at, since nothing tells how fast it runs.
const SIM_TIME_TICK: Duration = Duration::from_millis(20);

pub fn main() -> ExitCode {
    common::run("watchman_planner", Duration::ZERO, |node| {
        let interrupted = common::interrupted()?;
        let changes = parameters::serve(node, settings::declarations(), settings::read)?;
        let settings = changes.borrow().clone();
        pace(
            &settings.rules,
            settings.robots.len(),
            settings.use_sim_time,
        );
        let (sender, inbox) = mpsc::unbounded_channel();
        let events = Events(sender);
        listen_to_fleet(node, &settings, &events)?;
        sources::listen(node, changes.clone(), events.clone())?;
        compute::serve(node, changes)?;
        let planner = Planner {
            right_of_way: RightOfWay::start(node, &settings, events.clone())?,
            monitor: Monitor::new(&settings.robots, settings.rules, settings.options),
            outputs: Outputs::new(node, &settings.robots)?,
            workers: Workers::new(events)?,
            clock: Clock::of(node),
            use_sim_time: settings.use_sim_time,
            default_frame: settings.frame,
        };
        log::info!("watching {}", settings.robots.join(", "));
        Ok(async move {
            tokio::select! {
                () = planner.run(inbox) => {}
                () = interrupted => {}
            }
        })
    })
}

fn pace(rules: &Rules, robots: usize, use_sim_time: bool) {
    let mut pause = SPIN_PAUSE * robots.pow(2) as u32;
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

enum Event {
    Heartbeat(usize, Place),
    Driver(usize, Box<DriverStatus>),
    Duty(ServiceRequest<SetDuty::Service>),
    Chart(Arc<Chart>),
    Refusal(String),
    Options(Box<Options>),
    Rules(Rules),
    Done(Lane, Result<Product>),
    /// Where right of way lets this robot be.
    Reserved(usize, Vec<Disc>),
    /// Why right of way holds robots up.
    Warnings(Vec<String>),
}

/// The way to the planner's loop, from any thread.
#[derive(Clone)]
struct Events(mpsc::UnboundedSender<Event>);

impl Events {
    /// Once the loop has ended, nobody cares.
    fn send(&self, event: Event) {
        self.0.send(event).ok();
    }

    fn forward<T>(
        &self,
        stream: impl Stream<Item = T> + 'static,
        wrap: impl Fn(T) -> Event + 'static,
    ) {
        let events = self.clone();
        tokio::task::spawn_local(stream.for_each(move |item| {
            events.send(wrap(item));
            future::ready(())
        }));
    }
}

fn listen_to_fleet(node: &mut r2r::Node, settings: &Settings, events: &Events) -> Result<()> {
    for (robot, name) in settings.robots.iter().enumerate() {
        let topic = format!("/{name}/{}", settings.heartbeat_topic);
        events.forward(
            node.subscribe(&topic, NEWEST).named(&topic)?,
            move |odometry: Odometry| {
                let at = convert::point_of(&odometry.pose.pose.position);
                let frame = odometry.header.frame_id;
                Event::Heartbeat(robot, Place { frame, at })
            },
        );
        let topic = format!("/{name}/watchman_status");
        let reports = node.subscribe(&topic, NEWEST).named(&topic)?;
        events.forward(reports, move |status| {
            Event::Driver(robot, Box::new(status))
        });
    }
    let requests = node.create_service("~/set_duty", QosProfile::services_default());
    events.forward(requests.named("~/set_duty")?, Event::Duty);
    Ok(())
}

struct Planner {
    monitor: Monitor,
    outputs: Outputs,
    workers: Workers,
    right_of_way: RightOfWay,
    clock: Clock,
    use_sim_time: bool,
    default_frame: String,
}

impl Planner {
    async fn run(mut self, mut inbox: mpsc::UnboundedReceiver<Event>) {
        let mut due = std::pin::pin!(sleep_until(Instant::now()));
        loop {
            let first = tokio::select! {
                event = inbox.recv() => event,
                () = &mut due => None,
            };
            self.monitor.set_time(self.clock.now().as_secs_f64());
            let mut must_step = first.is_none();
            for event in first
                .into_iter()
                .chain(std::iter::from_fn(|| inbox.try_recv().ok()))
            {
                must_step |= self.handle(event);
            }
            if must_step {
                let stepped = Instant::now();
                self.step();
                due.as_mut().reset(stepped + self.patience());
            }
        }
    }

    /// Returns whether the event calls for a step now. Most are heartbeats that change nothing.
    fn handle(&mut self, event: Event) -> bool {
        match event {
            Event::Heartbeat(robot, place) => {
                self.monitor.hear(robot, Some(place));
                return matches!(self.monitor.state(robot), State::Expected | State::Failed);
            }
            Event::Driver(robot, status) => {
                self.hear_driver(robot, *status);
                return false;
            }
            Event::Reserved(robot, trail) => {
                self.monitor.reserve(robot, trail);
                return false;
            }
            Event::Warnings(warnings) => self.monitor.set_warnings(warnings),
            Event::Duty(request) => self.set_duty(request),
            Event::Chart(chart) => self.monitor.offer(chart),
            Event::Refusal(cause) => self.monitor.refuse(cause),
            Event::Options(options) => self.monitor.set_options(*options),
            Event::Rules(rules) => {
                pace(&rules, self.monitor.robots().len(), self.use_sim_time);
                self.monitor.set_rules(rules);
            }
            Event::Done(lane, product) => self.monitor.finish(lane, product),
        }
        true
    }

    fn hear_driver(&mut self, robot: usize, status: DriverStatus) {
        let (state, position) = (
            DriverState::from_code(status.state),
            convert::point_of(&status.pose.position),
        );
        let place = status.localized.then_some(Place {
            frame: status.header.frame_id,
            at: position,
        });
        if place
            .as_ref()
            .zip(self.monitor.frame())
            .is_some_and(|(place, frame)| place.is_in(frame))
        {
            let (course, driven) = (status.course, status.course_driven);
            self.right_of_way.report(
                robot,
                Report {
                    position,
                    course,
                    driven,
                    state,
                },
            );
        }
        self.monitor.hear_driver(robot, place, state);
    }

    fn set_duty(&mut self, request: ServiceRequest<SetDuty::Service>) {
        let (name, on_duty) = (
            settings::bare_name(&request.message.robot),
            request.message.on_duty,
        );
        let names: Vec<_> = self
            .monitor
            .robots()
            .iter()
            .map(|robot| robot.name.as_str())
            .collect();
        let robot = names.iter().position(|known| *known == name);
        let message = match robot {
            Some(_) => format!("{name} is {} duty", if on_duty { "on" } else { "off" }),
            None => format!("{name:?} is not one of the robots {}", names.join(", ")),
        };
        log::info!("{message}");
        if let Some(robot) = robot {
            self.monitor.set_duty(robot, on_duty);
        }
        let success = robot.is_some();
        reply(request, SetDuty::Response { success, message });
    }

    fn step(&mut self) {
        let commands = self.monitor.step();
        let frame = self.monitor.frame().unwrap_or(&self.default_frame);
        let header = convert::header(frame, self.clock.now());
        let has_new_routes = commands
            .iter()
            .any(|command| matches!(command, Command::Send(..)));
        for command in commands {
            match command {
                Command::Send(robot, route) => self.outputs.route(robot, &route, &header),
                Command::Start(lane, job) => self.workers.start(lane, job),
                Command::Cancel(lane) => self.workers.cancel(lane),
            }
        }
        self.right_of_way.follow(&self.monitor, has_new_routes);
        self.outputs
            .report(&self.monitor, self.workers.progress(), header);
    }

    fn patience(&self) -> Duration {
        if self.use_sim_time {
            return SIM_TIME_TICK;
        }
        let report = self.outputs.patience().as_secs_f64();
        Duration::from_secs_f64(self.monitor.patience().min(report))
    }
}
