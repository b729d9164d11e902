//! A [`Fleet`] with drivers, robots and radios, wired as the nodes wire them, and the means to do it
//! harm.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::member::{Member, Temper};
use super::{Battery, Robot, World};
use crate::Result;
use crate::driver::{Driver, DriverSettings};
use crate::fleet::charging::ChargingSettings;
use crate::fleet::journal::Entry;
use crate::fleet::routes::{Job, JobQueue, MapInput, PatrolOptions, Product};
use crate::fleet::{
    Chore, Command, Event, Fleet, FleetSettings, Grant, Pose, Reading, Saved, position,
};
use crate::geometry::{Point, Route};
use crate::planner::Control;

/// Seconds that a job takes.
const JOB_TIME: f64 = 0.5;

pub type Setting = (Arc<MapInput>, PatrolOptions, FleetSettings);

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
    pub terms: ChargingSettings,
    /// The robots that the planner is started with: the first so many.
    pub first_roster: usize,
    names: Vec<String>,
    planner: &'a mut Planner,
    jobs: Vec<(f64, JobQueue, Box<Job>)>,
    members: Vec<Member>,
    faults: Vec<Option<Fault>>,
    routes: Vec<Latched<Route>>,
    grants: Vec<Latched<Option<Grant>>>,
    chores: Vec<Latched<Option<(u64, Chore)>>>,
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
            chores: vec![Latched::default(); count],
            terms: ChargingSettings::default(),
            first_roster: count,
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

    /// With docks, and with a battery for each robot. The planner starts afresh.
    pub fn with_charging(
        mut self,
        terms: ChargingSettings,
        mut battery: impl FnMut(usize) -> Battery,
    ) -> Self {
        self.world.docks = terms.docks.iter().map(position).collect();
        for (index, member) in self.members.iter_mut().enumerate() {
            (member.robot.battery, member.robot.has_docking) =
                (Some(battery(index)), index % 2 == 0);
        }
        self.terms = terms;
        self.start_planner();
        self
    }

    /// The index by which the planner knows a robot, if it runs and does.
    pub fn index(&self, robot: usize) -> Option<usize> {
        let mut known = self.fleet.as_ref()?.robots().iter();
        known.position(|it| it.name == self.names[robot])
    }

    /// Has a robot join the fleet or leave it. Returns whether the planner was there to be told.
    pub fn set_member(&mut self, robot: usize, is_member: bool) -> bool {
        let (Some(fleet), name) = (&mut self.fleet, &self.names[robot]) else {
            return false;
        };
        let others = fleet
            .members()
            .map(|(_, it)| &it.name)
            .filter(|it| *it != name);
        let roster = Vec::from_iter(others.chain(is_member.then_some(name)).cloned());
        fleet.set_roster(&roster);
        true
    }

    /// Which robot the planner knows by each index.
    fn robots_of(&self, fleet: &Fleet) -> Vec<usize> {
        let robot = |name: &String| self.names.iter().position(|it| it == name);
        fleet
            .robots()
            .iter()
            .filter_map(|it| robot(&it.name))
            .collect()
    }

    pub fn kill_planner(&mut self) {
        (self.fleet, self.jobs) = (None, vec![]);
    }

    pub fn start_planner(&mut self) {
        let (chart, options, rules) = self.planner.setting.clone();
        let mut fleet = Fleet::new(
            &self.names[..self.first_roster],
            rules,
            options,
            &chart.frame,
            self.ticks + 1,
        );
        if let Some(saved) = &self.saved {
            let text = serde_json::to_string(saved).expect("a state makes JSON");
            fleet.restore(serde_json::from_str(&text).expect("and is read back"));
        }
        fleet.offer(chart);
        fleet.set_charging(self.terms.clone());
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
            self.chores[robot].1 = true;
        }
    }

    pub fn robot(&mut self, robot: usize) -> &mut Robot {
        &mut self.members[robot].robot
    }

    pub fn put_down(&mut self, robot: usize, at: Point) {
        let old = self.robot(robot);
        let mut new = Robot::new(Pose::new(at.coords, 0.0), old.tuning);
        (new.battery, new.has_docking) = (old.battery, old.has_docking);
        *old = new;
    }

    /// Where each robot really is, if it is on the site.
    pub fn places(&self) -> impl Iterator<Item = Option<Point>> + '_ {
        let robots = self.members.iter().zip(&self.faults);
        robots.map(|(it, fault)| (*fault != Some(Fault::CarriedOff)).then(|| it.robot.position()))
    }

    /// What a driver that started now would be granted.
    #[cfg(test)]
    pub fn grant(&self, robot: usize) -> Option<&Grant> {
        self.grants[robot].0.as_ref()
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
            for (member, fault) in self.members.iter_mut().zip(&mut self.faults) {
                if !matches!(fault, Some(Fault::Dead | Fault::CarriedOff)) {
                    member.robot.draw_power(&self.world);
                    *fault = member.robot.is_flat().then_some(Fault::Dead).or(*fault);
                }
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
        } else {
            // Reports are not kept for a planner that is down.
            for member in &mut self.members {
                while member.reports.receive(self.now).is_some() {}
            }
        }
        self.deliver();
    }

    fn report(&mut self, fleet: &mut Fleet) {
        for (index, robot) in self.robots_of(fleet).into_iter().enumerate() {
            let member = &mut self.members[robot];
            let mut arrives = || !self.random.random_bool(self.losses);
            let beats = matches!(self.faults[robot], None | Some(Fault::Driver)) && arrives();
            if self.faults[robot].is_none() && arrives() {
                member
                    .reports
                    .send(member.report(), self.now, &mut self.random);
            }
            while let Some(report) = member.reports.receive(self.now) {
                fleet.hear_driver(index, report);
            }
            if let Some((number, ending)) = member
                .driver
                .ending()
                .filter(|_| self.faults[robot].is_none())
            {
                fleet.hear_ending(index, *number, ending.clone());
            }
            if beats {
                fleet.hear(index, Some(position(&member.robot.believed())));
                let is_charging = member.robot.is_docked(&self.world);
                let reading = |it: Battery| Reading {
                    // As a gauge tells it.
                    level: (100.0 * it.level).round() / 100.0,
                    is_charging,
                    is_full: false,
                };
                member
                    .robot
                    .battery
                    .iter()
                    .for_each(|&it| fleet.hear_battery(index, reading(it)));
            }
        }
    }

    fn carry_out(&mut self, commands: Vec<Command>, fleet: &Fleet) {
        let robots = self.robots_of(fleet);
        for command in commands {
            match command {
                Command::Chore(index, chore) => self.chores[robots[index]] = Latched(chore, true),
                Command::Send(index, route) => {
                    let robot = robots[index];
                    self.new_routes[robot] += usize::from(route != self.routes[robot].0);
                    self.routes[robot] = Latched(route, true);
                }
                Command::Grant(index, grant) => self.grants[robots[index]] = Latched(grant, true),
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
            if arrives(&mut self.chores[robot].1) {
                member.driver.set_chore(self.chores[robot].0);
            }
            if arrives(&mut self.routes[robot].1) {
                member.set_route(&self.routes[robot].0);
            }
        }
    }
}
