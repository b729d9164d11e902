//! Right of way on given routes, without ROS: random speeds, stalls, late messages and a death.

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::member::{Member, Temper};
use super::{Robot, World};
use crate::fleet::state::State;
use crate::fleet::traffic::{Assignment, Traffic};
use crate::fleet::{ClearanceGrid, FleetSettings};
use crate::geometry::{Point, Route, Segment, Timetable};
use crate::site::{Disc, Site};

/// Seconds until the planner knows that a robot has died.
const HEARTBEAT_TIMEOUT: f64 = 2.0;
/// A robot that gets no further along its route for this many seconds is deadlocked.
const DEADLOCK: f64 = 900.0;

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
    pub timetables: &'a [Timetable],
}

/// One run of a fleet.
#[derive(Debug, Clone)]
pub struct Trial<'a> {
    pub site: &'a Site,
    pub routes: &'a [Route],
    /// One for each route, or none.
    pub timetables: &'a [Timetable],
    pub temper: Temper,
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
pub struct TrialResult {
    /// How often two robots came to touch.
    pub contacts: usize,
    /// The least distance between two robots' centres, in metres.
    pub closest: f64,
    /// The least distance from a robot's centre to a wall, in metres.
    pub clearance: f64,
    pub is_deadlocked: bool,
    /// For each robot that finished, the seconds that its laps took on average.
    pub lap_times: Vec<f64>,
    /// For each of those, what it drove on its last two laps.
    pub last_laps: Vec<Vec<Point>>,
    /// For each robot, when it was where, and the laps that it had driven by then.
    pub tracks: Vec<Vec<(f64, Point, f64)>>,
    /// How often robots whose routes are single points have come to stand there.
    pub visits_to_posts: usize,
    pub warnings: Vec<String>,
}

/// A trial under way.
struct Run<'a> {
    trial: &'a Trial<'a>,
    world: World,
    ground: Arc<ClearanceGrid>,
    state: State,
    traffic: Traffic,
    assignments: Vec<Option<Assignment<'a>>>,
    members: Vec<Member>,
    random: Pcg64,
    is_death_known: bool,
    touching: usize,
    result: TrialResult,
}

impl<'a> Trial<'a> {
    /// With right of way and without mishap, from `starts`.
    pub fn new(site: &'a Site, routes: &'a [Route], starts: Vec<Point>, laps: f64) -> Self {
        Self {
            site,
            routes,
            timetables: &[],
            temper: Temper::WILD,
            starts,
            laps,
            seed: 0,
            right_of_way: true,
            death: None,
            obstacles: vec![],
        }
    }

    /// Drives until every living robot has finished, or one is deadlocked.
    pub fn run(&self) -> TrialResult {
        let mut run = Run::new(self);
        for tick in 0_u64.. {
            let now = tick as f64 * Robot::PERIOD;
            run.drive(now);
            // Drivers report ten times a second.
            if tick % 2 == 0 && self.right_of_way {
                run.exchange(now);
            }
            let is_stuck = |it: &Member| !it.is_done() && now - it.gained_at > DEADLOCK;
            run.result.is_deadlocked = run.members.iter().any(is_stuck);
            if run.result.is_deadlocked || run.members.iter().all(Member::is_done) {
                break;
            }
        }
        run.finish()
    }
}

fn assignments<'a>(
    routes: &'a [Route],
    timetables: &'a [Timetable],
) -> Vec<Option<Assignment<'a>>> {
    let assign = |(index, route)| Assignment {
        timetable: timetables.get(index),
        ..Assignment::unpaced(route)
    };
    routes.iter().enumerate().map(assign).map(Some).collect()
}

impl<'a> Run<'a> {
    fn new(trial: &'a Trial<'a>) -> Self {
        let mut random = Pcg64::seed_from_u64(trial.seed);
        let member =
            |(&start, route)| Member::new(start, route, trial.right_of_way, random.random());
        let mut members: Vec<_> = trial.starts.iter().zip(trial.routes).map(member).collect();
        for (index, member) in members.iter_mut().enumerate() {
            member.take_on(trial.temper, index, trial.routes.len());
        }
        let ground = Arc::new(ClearanceGrid::new(trial.site));
        let names: Vec<_> = (1..=members.len()).map(|n| format!("robot{n}")).collect();
        Self {
            trial,
            world: World {
                ground: Some(ClearanceGrid::new(trial.site)),
                obstacles: trial.obstacles.clone(),
                ..World::default()
            },
            ground,
            state: State::new(
                &names,
                FleetSettings {
                    heartbeat_timeout: 2.0,
                    ..FleetSettings::default()
                },
                "map",
            ),
            traffic: Traffic::new(1),
            assignments: assignments(trial.routes, trial.timetables),
            members,
            random,
            is_death_known: false,
            touching: 0,
            result: TrialResult {
                closest: f64::INFINITY,
                clearance: f64::INFINITY,
                ..TrialResult::default()
            },
        }
    }

    fn drive(&mut self, now: f64) {
        let drives_on = self
            .trial
            .death
            .as_ref()
            .is_some_and(|death| death.drives_on);
        let walls = self.trial.site.free_mesh();
        for member in self
            .members
            .iter_mut()
            .filter(|it| it.died_at.is_none() || drives_on)
        {
            let before = member.robot.position();
            member.drive(&self.world, now);
            let step = Segment::new(before, member.robot.position());
            self.result.clearance = walls.clearance(step, self.result.clearance);
            member.count(self.trial.laps, now);
        }
        if let Some(death) = &self.trial.death {
            self.mourn(death, now);
        }
        let mut touching = 0;
        for (index, a) in self.members.iter().enumerate() {
            for b in &self.members[..index] {
                let distance = (a.robot.position() - b.robot.position()).norm();
                self.result.closest = self.result.closest.min(distance);
                touching += usize::from(distance < 2.0 * self.trial.site.robot_radius());
            }
        }
        self.result.contacts += touching.saturating_sub(self.touching);
        self.touching = touching;
    }

    fn mourn(&mut self, death: &Death<'a>, now: f64) {
        let victim = &mut self.members[death.robot];
        if self.is_death_known
            || victim.laps < death.after
            || now - *victim.died_at.get_or_insert(now) < HEARTBEAT_TIMEOUT
        {
            return;
        }
        self.is_death_known = true;
        self.assignments = assignments(death.routes, death.timetables);
        self.assignments.insert(death.robot, None);
        for (member, assignment) in self.members.iter_mut().zip(&self.assignments) {
            assignment.iter().for_each(|it| member.set_route(it.route));
        }
    }

    fn exchange(&mut self, now: f64) {
        self.state.set_time(now);
        for (index, member) in self
            .members
            .iter_mut()
            .enumerate()
            .filter(|(_, it)| it.died_at.is_none())
        {
            member.reports.send(member.report(), now, &mut self.random);
            while let Some(report) = member.reports.receive(now) {
                self.state.hear_driver(index, report);
            }
            while let Some(grant) = member.grants.receive(now) {
                member.driver.set_grant(Some(grant));
            }
        }
        for (index, grant) in self
            .traffic
            .advance(&mut self.state, &self.ground, &self.assignments)
        {
            self.members[index]
                .grants
                .send(grant, now, &mut self.random);
        }
    }

    fn finish(mut self) -> TrialResult {
        self.result.visits_to_posts = self.members.iter().map(|it| it.arrivals).sum();
        self.result.warnings = self.traffic.warnings(&self.state);
        for member in self.members {
            if let Some(time) = member.finished_at.filter(|_| member.died_at.is_none()) {
                self.result.lap_times.push(time / self.trial.laps);
                let last = self.trial.laps - 2.0..self.trial.laps;
                let moments = member.track.iter().filter(|it| last.contains(&it.2));
                self.result.last_laps.push(moments.map(|it| it.1).collect());
            }
            self.result.tracks.push(member.track);
        }
        self.result
    }
}
