//! A whole fleet on a bad day, without ROS: random speeds, stalls, late messages and a death.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::super::{Driver, DriverSettings, Grant, Ground, Pose, Report, Traffic};
use super::{Robot, Tuning, World};
use crate::geometry::{Point, Route};
use crate::site::{Disc, Site};

/// Each robot's top speed, in metres a second.
const TOP_SPEED: Range<f64> = 0.4..0.6;
/// For a spell of some seconds it drives at some share of that.
const SPELL: Range<f64> = 2.0..20.0;
const SHARE_OF_SPEED: Range<f64> = 0.5..1.0;
/// The chance that a spell is a stall instead, and the seconds for which its wheels then stand.
const STALL_CHANCE: f64 = 0.15;
const STALL: Range<f64> = 1.0..12.0;
/// Seconds that a message takes. Now and then the link drops out for longer.
const LATENCY: Range<f64> = 0.0..0.15;
const DROPOUT_CHANCE: f64 = 0.001;
const DROPOUT: Range<f64> = 0.5..2.0;
/// Seconds until the planner knows that a robot has died.
const HEARTBEAT_TIMEOUT: f64 = 2.0;
/// A robot that gets no further along its route for this many seconds is deadlocked.
const DEADLOCK: f64 = 900.0;
/// The spacing of the recorded tracks, in metres.
const TRACK_SPACING: f64 = 0.05;

/// A robot that is lost on the way.
#[derive(Debug, Clone)]
pub struct Death<'a> {
    pub robot: usize,
    /// The laps that it drives first.
    pub after: f64,
    /// Whether only its radio dies, so that it drives on as far as it may.
    pub drives_on: bool,
    /// For the others, in their order.
    pub routes: &'a [Route],
}

/// One run of a fleet.
#[derive(Debug, Clone)]
pub struct Trial<'a> {
    pub site: &'a Site,
    pub routes: &'a [Route],
    /// Where the robots stand at first.
    pub starts: Vec<Point>,
    /// The laps that every robot must finish.
    pub laps: f64,
    pub seed: u64,
    pub right_of_way: bool,
    pub death: Option<Death<'a>>,
    /// Things that are not on the map.
    pub obstacles: Vec<Disc>,
}

/// How a trial went.
#[derive(Debug, Clone, Default)]
pub struct Record {
    /// How often two robots came to touch.
    pub contacts: usize,
    /// The least distance between two robots' centres, in metres.
    pub closest: f64,
    pub is_deadlocked: bool,
    /// For each robot that finished, the seconds that its laps took on average.
    pub lap_times: Vec<f64>,
    /// For each of those, what it drove on its last lap.
    pub last_laps: Vec<Vec<Point>>,
    pub warnings: Vec<String>,
}

/// Messages on their way, in order.
struct Link<T>(VecDeque<(f64, T)>);

impl<T> Link<T> {
    fn send(&mut self, message: T, now: f64, random: &mut Pcg64) {
        let delay = if random.random_bool(DROPOUT_CHANCE) {
            DROPOUT
        } else {
            LATENCY
        };
        self.0
            .push_back((now + random.random_range(delay), message));
    }

    fn receive(&mut self, now: f64) -> Option<T> {
        self.0
            .pop_front_if(|(due, _)| *due <= now)
            .map(|(_, message)| message)
    }
}

/// A robot with all that it carries.
struct Member {
    robot: Robot,
    driver: Driver,
    /// For its speeds alone, so that they are the same with and without right of way.
    random: Pcg64,
    top_speed: f64,
    spell_ends: f64,
    is_stalled: bool,
    reports: Link<Report>,
    grants: Link<Grant>,
    /// Laps of all its routes, the reading of the driver's counter, and when that last rose.
    laps: f64,
    counter: f64,
    gained_at: f64,
    last_lap: Vec<Point>,
    finished_at: Option<f64>,
    died_at: Option<f64>,
}

impl Member {
    fn new(start: Point, route: &Route, right_of_way: bool, seed: u64) -> Self {
        let mut driver = Driver::new(DriverSettings::default());
        driver.set_grant(right_of_way.then(Grant::default));
        driver.set_route(route);
        let mut random = Pcg64::seed_from_u64(seed);
        Self {
            robot: Robot::new(Pose::new(start.coords, 0.0), Tuning::default()),
            driver,
            top_speed: random.random_range(TOP_SPEED),
            random,
            spell_ends: 0.0,
            is_stalled: false,
            reports: Link(VecDeque::new()),
            grants: Link(VecDeque::new()),
            laps: 0.0,
            counter: 0.0,
            gained_at: 0.0,
            last_lap: vec![],
            finished_at: None,
            died_at: None,
        }
    }

    fn drive(&mut self, world: &World, now: f64) {
        if now >= self.spell_ends {
            self.is_stalled = self.random.random_bool(STALL_CHANCE);
            self.spell_ends = now
                + self
                    .random
                    .random_range(if self.is_stalled { STALL } else { SPELL });
            self.robot.tuning.speed = self.top_speed * self.random.random_range(SHARE_OF_SPEED);
        }
        self.robot.obey(&mut self.driver, world, now);
        if !self.is_stalled {
            self.robot.roll();
        }
    }

    fn report(&self) -> Report {
        let progress = self.driver.progress();
        let (course, driven, state) = (progress.course, progress.course_driven, progress.state);
        Report {
            position: self.robot.position(),
            course,
            driven,
            state,
        }
    }

    fn count(&mut self, laps: f64, now: f64) {
        let counter = self.driver.progress().laps;
        // The counter starts again on a new route. A late grant may still hold the old count.
        let gain = counter - std::mem::replace(&mut self.counter, counter);
        if gain > 0.0 && gain < 1.0 {
            (self.laps, self.gained_at) = (self.laps + gain, now);
        }
        // The counter lags by what is granted, so the record starts a little early.
        let at = self.robot.position();
        let is_new = self
            .last_lap
            .last()
            .is_none_or(|last| (last - at).norm() >= TRACK_SPACING);
        if self.laps >= laps - 1.05 && self.finished_at.is_none() && is_new {
            self.last_lap.push(at);
        }
        if self.laps >= laps {
            self.finished_at.get_or_insert(now);
        }
    }

    fn is_done(&self) -> bool {
        self.finished_at.is_some() || self.died_at.is_some()
    }
}

/// A trial under way.
struct Run<'a> {
    trial: &'a Trial<'a>,
    world: World,
    ground: Arc<Ground>,
    traffic: Traffic,
    members: Vec<Member>,
    random: Pcg64,
    is_death_known: bool,
    touching: usize,
    record: Record,
}

impl<'a> Trial<'a> {
    /// With right of way and without mishap, from `starts`.
    pub fn new(site: &'a Site, routes: &'a [Route], starts: Vec<Point>, laps: f64) -> Self {
        Self {
            site,
            routes,
            starts,
            laps,
            seed: 0,
            right_of_way: true,
            death: None,
            obstacles: vec![],
        }
    }

    /// Drives until every living robot has finished, or one is deadlocked.
    pub fn run(&self) -> Record {
        let mut run = Run::new(self);
        for tick in 0_u64.. {
            let now = tick as f64 * Robot::PERIOD;
            run.drive(now);
            // Drivers report ten times a second.
            if tick % 2 == 0 && self.right_of_way {
                run.exchange(now);
            }
            let is_stuck = |it: &Member| !it.is_done() && now - it.gained_at > DEADLOCK;
            run.record.is_deadlocked = run.members.iter().any(is_stuck);
            if run.record.is_deadlocked || run.members.iter().all(Member::is_done) {
                break;
            }
        }
        run.finish()
    }
}

impl<'a> Run<'a> {
    fn new(trial: &'a Trial<'a>) -> Self {
        let mut random = Pcg64::seed_from_u64(trial.seed);
        let member =
            |(&start, route)| Member::new(start, route, trial.right_of_way, random.random());
        let members: Vec<_> = trial.starts.iter().zip(trial.routes).map(member).collect();
        let ground = Arc::new(Ground::new(trial.site));
        let mut traffic = Traffic::new(members.len(), 1);
        let routes: Vec<_> = trial.routes.iter().cloned().map(Some).collect();
        traffic.set_routes(Arc::clone(&ground), &routes);
        Self {
            trial,
            world: World {
                ground: Some(Ground::new(trial.site)),
                obstacles: trial.obstacles.clone(),
            },
            ground,
            traffic,
            members,
            random,
            is_death_known: false,
            touching: 0,
            record: Record {
                closest: f64::INFINITY,
                ..Record::default()
            },
        }
    }

    fn drive(&mut self, now: f64) {
        let drives_on = self
            .trial
            .death
            .as_ref()
            .is_some_and(|death| death.drives_on);
        for member in self
            .members
            .iter_mut()
            .filter(|it| it.died_at.is_none() || drives_on)
        {
            member.drive(&self.world, now);
            member.count(self.trial.laps, now);
        }
        if let Some(death) = &self.trial.death {
            self.mourn(death, now);
        }
        let mut touching = 0;
        for (index, a) in self.members.iter().enumerate() {
            for b in &self.members[..index] {
                let distance = (a.robot.position() - b.robot.position()).norm();
                self.record.closest = self.record.closest.min(distance);
                touching += usize::from(distance < 2.0 * self.trial.site.robot_radius());
            }
        }
        self.record.contacts += touching.saturating_sub(self.touching);
        self.touching = touching;
    }

    fn mourn(&mut self, death: &Death, now: f64) {
        let victim = &mut self.members[death.robot];
        if self.is_death_known
            || victim.laps < death.after
            || now - *victim.died_at.get_or_insert(now) < HEARTBEAT_TIMEOUT
        {
            return;
        }
        self.is_death_known = true;
        let mut routes: Vec<_> = death.routes.iter().cloned().map(Some).collect();
        routes.insert(death.robot, None);
        self.traffic.set_routes(Arc::clone(&self.ground), &routes);
        for (member, route) in self.members.iter_mut().zip(&routes) {
            route
                .iter()
                .for_each(|route| member.driver.set_route(route));
        }
    }

    fn exchange(&mut self, now: f64) {
        for (index, member) in self
            .members
            .iter_mut()
            .enumerate()
            .filter(|(_, it)| it.died_at.is_none())
        {
            member.reports.send(member.report(), now, &mut self.random);
            while let Some(report) = member.reports.receive(now) {
                self.traffic.report(index, report, now);
            }
            while let Some(grant) = member.grants.receive(now) {
                member.driver.set_grant(Some(grant));
            }
        }
        for (index, grant) in self.traffic.advance(now) {
            self.members[index]
                .grants
                .send(grant, now, &mut self.random);
        }
    }

    fn finish(mut self) -> Record {
        let names: Vec<_> = (1..=self.members.len())
            .map(|n| format!("robot{n}"))
            .collect();
        self.record.warnings = self.traffic.warnings(&names);
        for member in self.members.into_iter().filter(|it| it.died_at.is_none()) {
            if let Some(time) = member.finished_at {
                self.record.lap_times.push(time / self.trial.laps);
                self.record.last_laps.push(member.last_lap);
            }
        }
        self.record
    }
}
