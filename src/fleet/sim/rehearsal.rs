//! A [`Fleet`] with drivers, robots and radios, wired as the nodes wire them, and the means to do it
//! harm.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::super::driver::{Driver, DriverSettings};
use super::super::journal::Entry;
use super::super::routes::{Chart, Job, Lane, Options, Product};
use super::super::{Command, Event, Fleet, Grant, Pose, Rules, Saved, position};
use super::member::{Member, Temper};
use super::{Robot, World};
use crate::Result;
use crate::geometry::{Point, Route};
use crate::planner::Control;

/// Seconds that a job takes.
const JOB_TIME: f64 = 0.5;

pub type Setting = (Arc<Chart>, Options, Rules);

/// Does a fleet's jobs, and remembers what it found for a site without obstacles.
#[derive(Clone)]
pub struct Planner {
    /// Whether the routes for a site with obstacles are those for the site without, so that it is
    /// left to right of way to lead robots round. Planning would take most of a short run.
    pub ignores_obstacles: bool,
    /// By the number of robots; under 0 is the layout.
    found: BTreeMap<usize, Product>,
    setting: Setting,
    /// The state of a fleet that has all those plans.
    pub plans: Option<Saved>,
}

impl Planner {
    /// Plans for as many robots as have `starts`, and for fewer. The [`plans`](Self::plans) of an
    /// earlier one save it the search.
    pub fn new(setting: Setting, starts: &[Point], plans: Option<Saved>) -> Self {
        let mut planner = Self {
            ignores_obstacles: false,
            found: BTreeMap::new(),
            setting,
            plans: None,
        };
        let mut stage = Rehearsal::new(&mut planner, starts, 0);
        stage.saved = plans;
        stage.start_planner();
        stage.tick();
        while !stage.jobs.is_empty() {
            stage.tick();
        }
        planner.plans = stage.saved;
        planner
    }

    fn run(&mut self, job: &Job) -> Result<Product> {
        let (key, is_clear) = match job {
            Job::Survey(survey) => (0, survey.obstacles.is_empty()),
            Job::Plan(order) => (
                order.robots,
                order.layout.site.options().obstacles.is_empty(),
            ),
        };
        let is_recalled = is_clear || (self.ignores_obstacles && key > 0);
        if let Some(known) = self.found.get(&key).filter(|_| is_recalled) {
            return Ok(known.clone());
        }
        let product = job.run(&Control::default())?;
        if is_clear && product.is_final() {
            self.found.insert(key, product.clone());
        }
        Ok(product)
    }
}

/// What is wrong with a robot.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// It stands, and is silent.
    Dead,
    /// It drives on as far as it may, and is silent.
    Radio,
    /// Its controller ends the leg, and its odometry goes on.
    Driver,
    /// It is dead, and somewhere else.
    CarriedOff,
}

/// What a latched topic holds, and whether the robot has yet to get it.
#[derive(Clone, Default)]
struct Latched<T>(T, bool);

pub struct Rehearsal<'a> {
    pub world: World,
    /// None while the planner is down.
    pub fleet: Option<Fleet>,
    pub now: f64,
    /// The share of heartbeats and reports that never arrive.
    pub losses: f64,
    /// Since they were last taken.
    pub entries: Vec<Entry>,
    pub events: Vec<Event>,
    /// For each robot, how often it was sent another route than it had.
    pub new_routes: Vec<usize>,
    pub saved: Option<Saved>,
    names: Vec<String>,
    planner: &'a mut Planner,
    jobs: Vec<(f64, Lane, Box<Job>)>,
    members: Vec<Member>,
    faults: Vec<Option<Fault>>,
    routes: Vec<Latched<Route>>,
    grants: Vec<Latched<Option<Grant>>>,
    random: Pcg64,
    ticks: u64,
}

impl<'a> Rehearsal<'a> {
    pub fn new(planner: &'a mut Planner, starts: &[Point], seed: u64) -> Self {
        let (mut random, count) = (Pcg64::seed_from_u64(seed), starts.len());
        let member = |&start| Member::new(start, &Route::default(), true, random.random());
        let mut rehearsal = Self {
            members: starts.iter().map(member).collect(),
            world: World::default(),
            fleet: None,
            now: 0.0,
            losses: 0.0,
            entries: vec![],
            events: vec![],
            new_routes: vec![0; count],
            saved: None,
            names: (1..=count).map(|number| format!("robot{number}")).collect(),
            planner,
            jobs: vec![],
            faults: vec![None; count],
            routes: vec![Latched::default(); count],
            grants: vec![Latched::default(); count],
            random,
            ticks: 0,
        };
        rehearsal.start_planner();
        rehearsal
    }

    /// Otherwise wheels stall at random, now and then for long enough to be stuck.
    pub fn without_stalls(mut self) -> Self {
        let temper = Temper {
            longest_stall: 0.0,
            ..Temper::WILD
        };
        self.members
            .iter_mut()
            .for_each(|it| it.take_on(temper, 0, 1));
        self
    }

    pub fn kill_planner(&mut self) {
        (self.fleet, self.jobs) = (None, vec![]);
    }

    pub fn start_planner(&mut self) {
        let (chart, options, rules) = self.planner.setting.clone();
        let mut fleet = Fleet::new(&self.names, rules, options, &chart.frame, self.ticks + 1);
        if let Some(saved) = &self.saved {
            let text = serde_json::to_string(saved).expect("a state makes JSON");
            fleet.restore(serde_json::from_str(&text).expect("and is read back"));
        }
        fleet.offer(chart);
        self.fleet = Some(fleet);
    }

    pub fn fault(&self, robot: usize) -> Option<Fault> {
        self.faults[robot]
    }

    /// A robot whose driver or body was gone gets a new driver.
    pub fn set_fault(&mut self, robot: usize, fault: Option<Fault>) {
        let before = std::mem::replace(&mut self.faults[robot], fault);
        if matches!(before, Some(Fault::Driver | Fault::CarriedOff)) {
            self.members[robot].driver = Driver::new(DriverSettings::default());
            self.members[robot].robot.halt();
            (self.routes[robot].1, self.grants[robot].1) = (true, true);
        }
    }

    pub fn robot(&mut self, robot: usize) -> &mut Robot {
        &mut self.members[robot].robot
    }

    pub fn put_down(&mut self, robot: usize, at: Point) {
        *self.robot(robot) =
            Robot::new(Pose::new(at.coords, 0.0), self.members[robot].robot.tuning);
    }

    /// Where each robot really is, if it is on the site.
    pub fn places(&self) -> impl Iterator<Item = Option<Point>> + '_ {
        let robots = self.members.iter().zip(&self.faults);
        robots.map(|(it, fault)| (*fault != Some(Fault::CarriedOff)).then(|| it.robot.position()))
    }

    /// The route that it was last sent.
    pub fn route(&self, robot: usize) -> &Route {
        &self.routes[robot].0
    }

    /// Lets the time between two reports of a driver pass.
    pub fn tick(&mut self) {
        for _ in 0..2 {
            self.ticks += 1;
            self.now = self.ticks as f64 * Robot::PERIOD;
            for (member, fault) in self.members.iter_mut().zip(&self.faults) {
                match fault {
                    None | Some(Fault::Radio) => member.drive(&self.world, self.now),
                    Some(Fault::Driver) => {
                        member.robot.control(&self.world);
                        member.robot.roll();
                    }
                    Some(Fault::Dead | Fault::CarriedOff) => {}
                }
            }
        }
        if let Some(mut fleet) = self.fleet.take() {
            fleet.set_time(self.now);
            self.report(&mut fleet);
            while let Some(index) = self.jobs.iter().position(|(due, ..)| *due <= self.now) {
                let (_, lane, job) = self.jobs.remove(index);
                fleet.finish(lane, self.planner.run(&job));
            }
            let commands = fleet.step();
            self.carry_out(commands, &fleet);
            let commands = fleet.direct();
            self.carry_out(commands, &fleet);
            self.fleet = Some(fleet);
        }
        self.deliver();
    }

    fn report(&mut self, fleet: &mut Fleet) {
        for (robot, member) in self.members.iter_mut().enumerate() {
            let mut arrives = || !self.random.random_bool(self.losses);
            let beats = matches!(self.faults[robot], None | Some(Fault::Driver)) && arrives();
            if self.faults[robot].is_none() && arrives() {
                member
                    .reports
                    .send(member.report(), self.now, &mut self.random);
            }
            while let Some(report) = member.reports.receive(self.now) {
                fleet.hear_driver(robot, report);
            }
            if beats {
                fleet.hear(robot, Some(position(&member.robot.believed())));
            }
        }
    }

    fn carry_out(&mut self, commands: Vec<Command>, fleet: &Fleet) {
        for command in commands {
            match command {
                Command::Send(robot, route) => {
                    self.new_routes[robot] += usize::from(route != self.routes[robot].0);
                    self.routes[robot] = Latched(route, true);
                }
                Command::Grant(robot, grant) => self.grants[robot] = Latched(grant, true),
                Command::Start(lane, job) => self.jobs.push((self.now + JOB_TIME, lane, job)),
                Command::Cancel(_) => {}
                Command::Announce(event) => self.events.push(event),
                Command::Log(entry) => self.entries.push(entry),
                Command::Save => self.saved = Some(fleet.save()),
            }
        }
    }

    /// What is lost on a reliable topic comes again, unless something newer does.
    fn deliver(&mut self) {
        for (robot, member) in self.members.iter_mut().enumerate() {
            if self.faults[robot].is_some() {
                continue;
            }
            let mut arrives = |is_due: &mut bool| {
                *is_due && !self.random.random_bool(self.losses) && std::mem::take(is_due)
            };
            if arrives(&mut self.grants[robot].1) {
                member.driver.set_grant(self.grants[robot].0.clone());
            }
            if arrives(&mut self.routes[robot].1) {
                member.set_route(&self.routes[robot].0);
            }
        }
    }
}
