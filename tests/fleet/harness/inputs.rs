//! Every call that tells the fleet something, and what is done with its commands.

use std::sync::Arc;

use rand::Rng;
use watchman_routes::internal::fleet::charging::Parking;
use watchman_routes::internal::fleet::routes::{JobQueue, MapInput};
use watchman_routes::internal::fleet::{Command, Fleet};
use watchman_routes::internal::settings::{ChargingSettings, PatrolOptions};

use super::FleetSim;
use super::jobs::RunningJob;
use super::setup::FRAME;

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
        self.stop_planner();
        let (setup, members) = (&self.setup, &self.robots[..self.initial_members]);
        let names = Vec::from_iter(members.iter().map(|it| it.name.clone()));
        let options = setup.options.clone();
        let mut fleet = Fleet::new(&names, setup.settings, options, FRAME, self.steps + 1);
        if let Some(saved) = &self.saved {
            let text = serde_json::to_string(saved).expect("a state makes JSON");
            fleet.restore(serde_json::from_str(&text).expect("a state is read back"));
        }
        if let Some(map) = &setup.map {
            fleet.offer(Arc::clone(map));
        }
        fleet.set_charging(setup.charging.clone());
        self.fleet = Some(fleet);
        self.checks.has_plan = false;
    }

    pub fn offer_map(&mut self, map: Arc<MapInput>) {
        self.fleet_mut().offer(map);
    }

    pub fn set_options(&mut self, options: PatrolOptions) {
        self.fleet_mut().set_options(options);
    }

    pub fn set_charging(&mut self, charging: ChargingSettings) {
        self.fleet_mut().set_charging(charging);
    }

    pub fn set_paused(&mut self, is_paused: bool) {
        self.fleet_mut().set_paused(is_paused);
    }

    pub fn set_duty(&mut self, robot: usize, on_duty: bool) {
        let index = self.index(robot);
        self.fleet_mut().set_duty(index, on_duty);
    }

    pub fn park(&mut self, robot: usize, parking: Parking) -> Result<&'static str, &'static str> {
        let index = self.index(robot);
        self.fleet_mut().park(index, parking)
    }

    /// Has a robot join the fleet or leave it.
    pub fn set_member(&mut self, robot: usize, is_member: bool) {
        let (name, mut members) = (&self.robots[robot].name, self.members());
        members.retain(|it| it != name);
        members.extend(is_member.then(|| name.clone()));
        self.fleet_mut().set_roster(&members);
    }

    /// Passes on what the robots say in this tick, less what is lost.
    pub(super) fn send_reports(&mut self) {
        let (order, clock) = (self.known_robots(), self.now + self.clock_offset);
        let fleet = self.fleet.as_mut().expect("the planner is up");
        fleet.set_time(clock);
        for (index, robot) in order.into_iter().enumerate() {
            let robot = &mut self.robots[robot];
            if let Some(script) = robot.script {
                if !script.is_silent {
                    if let Some(report) = script.report(robot.grant().course) {
                        fleet.hear_driver(index, report);
                    }
                    fleet.hear(index, script.position);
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
                fleet.hear_driver(index, report);
            }
            if let Some((number, ending)) = robot.driver.ending()
                && robot.fault().is_none()
            {
                fleet.hear_ending(index, *number, ending.clone());
            }
            if has_heartbeat {
                fleet.hear(index, Some(robot.believed_position()));
                if let Some(reading) = robot.battery_reading(&self.world) {
                    fleet.hear_battery(index, reading);
                }
            }
        }
    }

    /// Tells the fleet the time, carries out its commands, and checks the result.
    pub fn poll(&mut self) {
        let clock = self.now + self.clock_offset;
        self.fleet_mut().set_time(clock);
        let commands = self.fleet_mut().step();
        self.carry_out(commands);
        let commands = self.fleet_mut().direct();
        self.carry_out(commands);
        self.check_tasks();
    }

    fn carry_out(&mut self, commands: Vec<Command>) {
        if commands.is_empty() {
            return;
        }
        let robots = self.known_robots();
        for command in commands {
            match command {
                Command::Send(index, route) => {
                    self.checks.has_plan |= route.points.len() > 1;
                    self.robots[robots[index]].publish_route(route);
                }
                Command::Grant(index, grant) => self.robots[robots[index]].publish_grant(grant),
                Command::Chore(index, chore) => self.robots[robots[index]].publish_chore(chore),
                Command::Start(queue, job) => {
                    assert!(self.job(queue).is_none(), "two jobs run in one queue");
                    let due = self.job_time.map(|seconds| self.now + seconds);
                    self.jobs.push(RunningJob::new(queue, job, due));
                }
                Command::Cancel(queue) => self.job(queue).expect("a job runs").control.cancel(),
                Command::Announce(event) => self.events.push(event),
                Command::Log(entry) => self.entries.push(entry),
                Command::Save if self.keeps_state => self.saved = Some(self.state()),
                Command::Save => {}
            }
        }
    }

    /// The job that runs in `queue`.
    pub fn job(&self, queue: JobQueue) -> Option<&RunningJob> {
        self.jobs.iter().find(|it| it.queue == queue)
    }

    fn finish_job(&mut self, position: usize) {
        let running = self.jobs.remove(position);
        let product = (self.setup.worker)(&running.job, &running.control);
        self.fleet_mut().finish(running.queue, product);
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
