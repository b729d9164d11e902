//! Every call that tells the fleet something, and what is done with its commands.

use std::sync::Arc;

use rand::Rng;
use watchman_routes::Grid;
use watchman_routes::internal::fleet::routes::{JobCommand, JobQueue, MapInput};
use watchman_routes::internal::fleet::{
    self, Answer, Command, Fleet, Input, Order, Parking, Request, RobotInput, Time,
};
use watchman_routes::internal::settings::{ChargingSettings, PatrolOptions};
use watchman_routes::internal::store::Recovered;

use super::jobs::RunningJob;
use super::setup::FRAME;
use super::{FleetSim, SimRobot};

impl FleetSim {
    fn fleet_mut(&mut self) -> &mut Fleet {
        self.fleet.as_mut().expect("the planner is up")
    }

    pub fn stop_planner(&mut self) {
        self.fleet = None;
        self.jobs.clear();
    }

    /// Starts a new planner from the saved state, in place of any that runs.
    pub fn start_planner(&mut self) {
        let saved = self.saved.as_ref().map(|saved| {
            let text = serde_json::to_string(saved).expect("a state makes JSON");
            serde_json::from_str(&text).expect("a state is read back")
        });
        self.start_planner_from(saved.into());
    }

    pub fn start_planner_from(&mut self, recovered: Recovered) {
        self.stop_planner();
        let (setup, members) = (&self.setup, &self.robots[..self.initial_members]);
        let names = Vec::from_iter(members.iter().map(|it| it.name.clone()));
        let fleet_setup = fleet::Setup {
            robots: names,
            settings: setup.settings,
            charging: setup.charging.clone(),
            options: setup.options.clone(),
            frame: FRAME.into(),
            first_number: self.steps << 16,
            boot_id: Some(self.boots.to_string()),
        };
        self.fleet = Some(Fleet::new(fleet_setup, recovered));
        self.set_map_file(self.setup.map.clone());
        self.checks.has_plan = false;
    }

    /// Sets `map_file`, for the next start too.
    pub fn set_map_file(&mut self, map: Option<Arc<MapInput>>) {
        self.setup.map.clone_from(&map);
        self.fleet_mut().handle(Input::MapFile(map));
    }

    /// Sets a parameter to the value that it has.
    pub fn set_again(&mut self, parameter: &str) {
        self.fleet_mut().handle(Input::WasSet(parameter.into()));
    }

    /// Publishes a keep-out mask on its topic.
    pub fn offer_mask(&mut self, mask: Option<Grid>) {
        self.fleet_mut().handle(Input::Mask(mask));
    }

    /// Publishes a map on the topic that is its source.
    pub fn offer_map(&mut self, map: Arc<MapInput>) {
        self.fleet_mut().handle(Input::Map(map));
    }

    pub fn set_options(&mut self, options: PatrolOptions) {
        self.fleet_mut().handle(Input::Options(Box::new(options)));
    }

    pub fn set_charging(&mut self, charging: ChargingSettings) {
        self.fleet_mut().handle(Input::Charging(charging));
    }

    pub fn set_outside_faults(&mut self, faults: Vec<String>) {
        self.fleet_mut().handle(Input::OutsideFaults(faults));
    }

    fn request(&mut self, request: Request) -> Answer {
        self.fleet_mut().handle(Input::Request(request));
        self.poll();
        self.last_answer.take().expect("a request is answered")
    }

    pub fn set_paused(&mut self, is_paused: bool) {
        let request = if is_paused {
            Request::Pause
        } else {
            Request::Resume
        };
        self.request(request).expect("a pause is never refused");
    }

    /// A robot that has left the fleet takes no orders.
    pub fn set_duty(&mut self, robot: usize, on_duty: bool) {
        let order = if on_duty { Order::Patrol } else { Order::Stand };
        let answer = self.request(Request::Order(self.robots[robot].name.clone(), order));
        assert_eq!(
            answer.is_ok(),
            self.members().contains(&self.robots[robot].name)
        );
    }

    pub fn park(&mut self, robot: usize, parking: Parking) -> Answer {
        let name = self.robots[robot].name.clone();
        self.request(Request::Order(name, Order::Park(parking)))
    }

    /// Tells the planner that the robot has been carried off.
    pub fn say_gone(&mut self, robot: usize) -> Answer {
        self.request(Request::Gone(self.robots[robot].name.clone()))
    }

    /// Has a robot join the fleet or leave it.
    pub fn set_member(&mut self, robot: usize, is_member: bool) {
        let (name, mut members) = (&self.robots[robot].name, self.members());
        members.retain(|it| it != name);
        members.extend(is_member.then(|| name.clone()));
        self.fleet_mut().handle(Input::Roster(members));
        self.poll();
    }

    /// Passes on what the robots say in this tick, less what is lost.
    pub(super) fn send_reports(&mut self) {
        let order = self.known_robots();
        let fleet = self.fleet.as_mut().expect("the planner is up");
        for (index, robot) in order.into_iter().enumerate() {
            let robot = &mut self.robots[robot];
            let mut send = |input| fleet.handle(Input::Robot(index, input));
            if let Some(script) = robot.script {
                if !script.is_silent {
                    if let Some(report) = script.report(robot.grant().course) {
                        send(RobotInput::Driver(report));
                    }
                    send(RobotInput::Heartbeat(script.position));
                }
                continue;
            }
            let mut arrives = || !self.random.random_bool(self.loss_rate);
            let has_heartbeat = robot.sends_odometry() && arrives();
            if robot.fault().is_none() && arrives() {
                let report = robot.report();
                robot.reports.send(report, self.now, &mut self.random);
            }
            while let Some(report) = robot.reports.receive(self.now) {
                send(RobotInput::Driver(report));
            }
            if let Some((number, ending)) = robot.driver.last_chore()
                && robot.fault().is_none()
            {
                send(RobotInput::ChoreEnded(*number, ending.clone()));
            }
            if has_heartbeat {
                send(RobotInput::Heartbeat(Some(robot.believed_position())));
                if let Some(reading) = robot.battery_reading(&self.world) {
                    send(RobotInput::Battery(reading));
                }
            }
        }
    }

    /// Tells the fleet the time, carries out its commands, and checks the result.
    pub fn poll(&mut self) {
        let uptime = self.now + self.clock_offset;
        let wall = uptime + self.wall_offset;
        while let Some(command) = self.fleet_mut().poll(Time { wall, uptime }) {
            self.carry_out(command);
        }
        self.check_tasks();
    }

    fn carry_out(&mut self, command: Command) {
        match command {
            Command::Route(index, route) => {
                self.checks.has_plan |= route.points.len() > 1;
                self.robot_known_as(index).publish_route(route);
            }
            Command::Grant(index, grant) => self.robot_known_as(index).publish_grant(grant),
            Command::Chore(index, chore) => self.robot_known_as(index).publish_chore(chore),
            Command::Job(JobCommand::Start(queue, job)) => {
                assert!(self.job(queue).is_none(), "two jobs run in one queue");
                let due = self.job_time.map(|seconds| self.now + seconds);
                self.jobs.push(RunningJob::new(queue, job, due));
            }
            Command::Job(JobCommand::Cancel(queue)) => {
                self.job(queue).expect("a job runs").control.cancel()
            }
            Command::Announce(event) => self.events.push(event),
            Command::Log(entry) => self.entries.push(entry),
            Command::Save if self.keeps_state => self.saved = Some(self.state()),
            Command::Save => {}
            Command::Answer(answer) => self.last_answer = Some(answer),
        }
    }

    fn robot_known_as(&mut self, index: usize) -> &mut SimRobot {
        let robot = self.known_robots()[index];
        &mut self.robots[robot]
    }

    /// The job that runs in `queue`.
    pub fn job(&self, queue: JobQueue) -> Option<&RunningJob> {
        self.jobs.iter().find(|it| it.queue == queue)
    }

    fn finish_job(&mut self, position: usize) {
        let running = self.jobs.remove(position);
        let output = (self.setup.worker)(&running.job, &running.control);
        self.fleet_mut()
            .handle(Input::JobEnded(running.queue, output));
    }

    pub(super) fn finish_due_jobs(&mut self) {
        let now = self.now;
        let is_due = |it: &RunningJob| it.due.is_some_and(|due| due <= now);
        while let Some(position) = self.jobs.iter().position(is_due) {
            self.finish_job(position);
        }
    }

    /// Ends the job in `queue` at once. Returns whether there was one.
    pub fn end_job(&mut self, queue: JobQueue) -> bool {
        let Some(position) = self.jobs.iter().position(|it| it.queue == queue) else {
            return false;
        };
        self.finish_job(position);
        self.poll();
        true
    }

    /// Ends jobs until the fleet starts no more. No time passes.
    pub fn end_all_jobs(&mut self) {
        self.poll();
        for _ in 0..1000 {
            if !JobQueue::ALL.into_iter().any(|queue| self.end_job(queue)) {
                return;
            }
        }
        panic!("the jobs never end");
    }
}
