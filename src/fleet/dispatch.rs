//! The one object that the planner's node, the tests and the benchmarks drive.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::charging::{Charging, ChargingSettings, Parking};
use super::journal::{Entry, NOTE_PERIOD, Note};
use super::record::Snapshot;
use super::routes::{Change, Job, JobQueue, MapInput, PatrolOptions, Product, Routes, SavedPlans};
use super::state::{SavedState, State};
use super::traffic::{OUTLOOK, Traffic};
use super::watch::Watch;
use super::{Chore, Ending, Event, EventKind, FleetSettings, Grant, Reading, Report, Robot};
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Route};
use crate::site::Disc;
use crate::{Checkpoint, Result};

/// Seconds between two reviews of the record.
const REVIEW_PERIOD: f64 = 1.0;
/// The most seconds between two savings.
const SAVE_PERIOD: f64 = 30.0;

#[derive(Debug)]
pub enum Command {
    /// Give this robot this route, in [`Fleet::frame`]. An empty one stops it.
    Send(usize, Route),
    /// Let this robot drive this far, or as it likes.
    Grant(usize, Option<Grant>),
    /// Give this robot's driver the chore of this number, or withdraw the last.
    Chore(usize, Option<(u64, Chore)>),
    /// Run the job, and report to [`Fleet::finish`] whatever comes of it.
    Start(JobQueue, Box<Job>),
    /// Cancel the job in this lane, and report it all the same.
    Cancel(JobQueue),
    Announce(Event),
    /// Add this to the journal, if one is kept.
    Log(Entry),
    /// Keep [`Fleet::save`] for the next start, if there is anywhere to.
    Save,
}

/// What a fleet needs to go on after a restart.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Saved {
    facts: SavedState,
    plans: SavedPlans,
    unseen: Option<Snapshot>,
    /// The seconds for which no two robots have tried the doors.
    untried: f64,
}

impl Saved {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.facts.names()
    }
}

/// It is told what happens and when, and answers with commands. Robots are indices into the names
/// of [`robots`](Self::robots).
#[derive(Debug)]
pub struct Fleet {
    pub(super) state: State,
    pub(super) routes: Routes,
    pub(super) traffic: Traffic,
    pub(super) watch: Watch,
    pub(super) charging: Charging,
    last_chore: u64,
    /// What is wrong outside the fleet.
    pub(super) troubles: Vec<String>,
    /// Whether each driver was last told that it may drive as it likes.
    is_unlimited: Vec<Option<bool>>,
    /// What was last written to the journal, and told of right of way.
    noted: Option<(f64, Note)>,
    held_up: Vec<String>,
    reviewed: Option<f64>,
    /// When the state was last saved, unless it has changed since, and each robot's outlook then.
    saved: Option<f64>,
    outlooks: Vec<Vec<Point>>,
    /// Its place on its route then, in laps.
    saved_laps: Vec<f64>,
}

impl Fleet {
    /// `frame` is the one to expect until there is a map. Courses and chores are numbered from `first_course`,
    /// which should differ from one start to the next.
    pub fn new(
        names: &[String],
        rules: FleetSettings,
        options: PatrolOptions,
        frame: &str,
        first_course: u64,
    ) -> Self {
        let mut state = State::new(names, rules, frame);
        let text = format!("watching {}", names.join(", "));
        state.events.push(Event::new(EventKind::Started, text));
        Self {
            state,
            routes: Routes::new(options),
            charging: Charging::default(),
            last_chore: first_course,
            traffic: Traffic::new(first_course),
            watch: Watch::default(),
            troubles: vec![],
            is_unlimited: vec![],
            noted: None,
            held_up: vec![],
            reviewed: None,
            saved: None,
            outlooks: vec![],
            saved_laps: vec![],
        }
    }

    /// Takes up what an earlier run saved. It must come before anything else, and may change the robots.
    pub fn restore(&mut self, saved: Saved) {
        self.state.restore_roster(&saved.facts);
        self.routes.restore(saved.plans, &self.state.robots);
        let route = |robot| self.routes.last_route(robot);
        self.state.restore(&saved.facts, route);
        self.watch = Watch::after(saved.unseen, saved.untried, self.state.frame());
    }

    pub fn save(&self) -> Saved {
        let route = |robot| self.routes.last_route(robot);
        Saved {
            facts: self.state.save(|robot| self.outlook(robot), route),
            plans: self.routes.save(&self.state.robots),
            untried: self.watch.untried(),
            unseen: self.watch.snapshot(self.state.clock.elapsed()),
        }
    }

    fn outlook(&self, robot: usize) -> &[Point] {
        self.outlooks.get(robot).map_or(&[], Vec::as_slice)
    }

    /// Tells the time in seconds, for the events that follow. It may stand still or jump either way.
    pub fn set_time(&mut self, clock: f64) {
        self.state.set_time(clock);
    }

    /// A heartbeat, with the robot's position in [`frame`](Self::frame) if that is known.
    pub fn hear(&mut self, robot: usize, position: Option<Point>) {
        self.state.hear(robot, position);
    }

    pub fn hear_driver(&mut self, robot: usize, report: Report) {
        self.state.hear_driver(robot, report);
    }

    pub fn set_duty(&mut self, robot: usize, on_duty: bool) {
        self.state.set_duty(robot, on_duty);
    }

    pub fn hear_battery(&mut self, robot: usize, reading: Reading) {
        self.state.robots[robot].battery.hear(reading);
    }

    /// The end of the chore of this number.
    pub fn hear_ending(&mut self, robot: usize, number: u64, ending: Ending) {
        self.state.robots[robot].hear_ending(number, ending);
    }

    /// Takes a robot off duty and out of the way. Tells where it goes, or why it cannot.
    pub fn park(
        &mut self,
        robot: usize,
        parking: Parking,
    ) -> std::result::Result<&'static str, &'static str> {
        self.charging.park(robot, parking, &mut self.state)
    }

    /// Lets robots join and leave. New names get the next indices, in their order.
    pub fn set_roster(&mut self, names: &[String]) {
        self.state.set_roster(names);
    }

    pub fn set_charging(&mut self, terms: ChargingSettings) {
        self.charging.terms = terms;
    }

    /// Stops every driver where it is, or lets them go on.
    pub fn set_paused(&mut self, is_paused: bool) {
        self.state.set_paused(is_paused);
    }

    /// A map to patrol from now on, if it proves good.
    pub fn offer(&mut self, chart: Arc<MapInput>) {
        if self.routes.frame().is_none() {
            self.state.set_frame(&chart.frame);
        }
        self.routes.offer(chart);
    }

    /// An input that could not be read. `cause` begins with its source.
    pub fn refuse(&mut self, cause: String) {
        self.routes.refuse(cause);
    }

    pub fn set_options(&mut self, options: PatrolOptions) {
        self.routes.configure(options);
    }

    pub fn set_rules(&mut self, rules: FleetSettings) {
        self.state.rules = rules;
    }

    /// What is wrong outside the fleet, for its [`status`](Self::status).
    pub fn set_troubles(&mut self, troubles: Vec<String>) {
        self.troubles = troubles;
    }

    /// Something that has happened outside the fleet, to be told with the rest.
    pub fn announce(&mut self, event: Event) {
        self.state.events.push(event);
    }

    /// The end of the job that was started in `lane`.
    pub fn finish(&mut self, lane: JobQueue, product: Result<Product>) {
        self.routes.finish(lane, product);
        self.saved = None;
    }

    /// The routes and jobs that follow from the events so far. They are the most urgent, and quick
    /// to find, so they should be carried out before [`direct`](Self::direct) is asked for the rest.
    pub fn step(&mut self) -> Vec<Command> {
        let mut commands = vec![];
        // Before any route, so that no driver sets off without knowing.
        let is_unlimited = !self.state.rules.right_of_way && !self.state.is_paused();
        self.is_unlimited.resize(self.state.robots.len(), None);
        for (robot, was_unlimited) in self.is_unlimited.iter_mut().enumerate() {
            if was_unlimited.replace(is_unlimited) != Some(is_unlimited) {
                commands.push(Command::Grant(robot, (!is_unlimited).then(Grant::default)));
            }
        }
        self.state.review(|robot| self.routes.is_driven(robot));
        for change in self.routes.step(&mut self.state) {
            commands.push(match change {
                Change::Send(robot, route) => {
                    self.saved = None;
                    Command::Send(robot, route)
                }
                Change::Start(lane, job) => Command::Start(lane, job),
                Change::Cancel(lane) => Command::Cancel(lane),
            });
        }
        commands
    }

    /// The grants, and what there is to tell and to keep.
    pub fn direct(&mut self) -> Vec<Command> {
        let (now, mut commands) = (self.state.now(), vec![]);
        self.charging.direct(&mut self.state, &self.routes);
        let grants = self.grant();
        self.watch.note_passing(&mut self.state, &self.routes);
        let opaque = self.opaque();
        let looks = self.watch.look(&mut self.state, &self.routes, &opaque);
        commands.extend(looks.into_iter().map(Command::Log));
        if self.reviewed.is_none_or(|at| now - at >= REVIEW_PERIOD) || self.watch.is_new() {
            self.review(&opaque, &mut commands);
        }
        let news = |(index, robot): (usize, &mut Robot)| {
            Some(Command::Chore(
                index,
                robot.chore_news(&mut self.last_chore)?,
            ))
        };
        let chores = Vec::from_iter(self.state.robots.iter_mut().enumerate().filter_map(news));
        let is_due = !chores.is_empty() || self.saved.is_none_or(|at| now - at >= SAVE_PERIOD);
        if is_due || !self.state.events.is_empty() || self.has_leapt() {
            self.saved = Some(now);
            self.saved_laps = self.state.robots.iter().map(|it| it.laps()).collect();
            let robots = 0..self.state.robots.len();
            self.outlooks = robots.map(|it| self.traffic.outlook(it, OUTLOOK)).collect();
            commands.push(Command::Save);
        }
        commands.extend(
            grants
                .into_iter()
                .map(|(robot, it)| Command::Grant(robot, Some(it))),
        );
        commands.extend(chores);
        for event in self.state.events.drain(..) {
            let entry = Entry::event(self.state.clock.reading(), &event);
            commands.extend([Command::Log(entry), Command::Announce(event)]);
        }
        commands
    }

    /// Whether a robot is further along its route than a restart would look for it, as it is after
    /// leaving out a stretch that is cut off.
    fn has_leapt(&self) -> bool {
        let mut robots = self.state.robots.iter().zip(&self.saved_laps).enumerate();
        robots.any(|(index, (robot, saved))| {
            let route = self.routes.route(index);
            route.is_some_and(|it| (robot.laps() - saved) * it.length() > OUTLOOK)
        })
    }

    /// Drops what right of way has worked out, after it has met a bug. What is granted stays so.
    pub fn reset_traffic(&mut self) {
        self.traffic.reset();
    }

    fn grant(&mut self) -> Vec<(usize, Grant)> {
        let Some(terrain) = self.routes.terrain().filter(|_| self.state.has_traffic()) else {
            return vec![];
        };
        let robots = 0..self.state.robots.len();
        let assignments =
            Vec::from_iter(robots.map(|robot| self.routes.assignment(robot, &self.state)));
        let grants = self
            .traffic
            .advance(&mut self.state, &terrain.ground, &assignments);
        let is_foreseen = |(robot, grant): &(usize, Grant)| match grant.points[..] {
            [_, .., end] => segments(self.outlook(*robot)).any(|it| it.distance(end) < 0.01),
            _ => true,
        };
        if !grants.iter().all(is_foreseen) {
            self.saved = None;
        }
        grants
    }

    /// What is known to stand in the way of sight.
    fn opaque(&self) -> Vec<Disc> {
        let radius = self
            .routes
            .terrain()
            .map_or(0.0, |it| it.ground.robot_radius);
        let robots = self.state.robots.iter().enumerate();
        let stopped = robots.filter(|(index, _)| radius > 0.0 && !self.routes.is_driven(*index));
        let bodies = stopped.filter_map(|(_, robot)| robot.body(radius));
        self.state.blockages.discs().chain(bodies).collect()
    }

    fn review(&mut self, opaque: &[Disc], commands: &mut Vec<Command>) {
        let now = self.state.now();
        let passed = now - self.reviewed.replace(now).unwrap_or(now);
        self.watch.review(&mut self.state, &self.routes, passed);
        self.charging.review(&mut self.state, &self.routes, passed);
        if self.watch.lap_time() > 0.0 && !self.state.is_paused() {
            let may_cut_off = !self.routes.cut_off().is_empty();
            self.state
                .age_blockages(passed / self.watch.lap_time(), may_cut_off);
        }
        let held_up = self.traffic.warnings(&self.state);
        let news = held_up.iter().filter(|text| !self.held_up.contains(text));
        let events = news.map(|text| Event::new(EventKind::HeldUp, text));
        self.state.events.extend(events);
        self.held_up = held_up;

        let note = Note {
            causes: self.causes(),
            opaque: opaque
                .iter()
                .map(|it| [it.centre.x, it.centre.y, it.radius])
                .collect(),
        };
        let is_known = |(at, last): &(f64, Note)| *last == note && now - at < NOTE_PERIOD;
        if !self.noted.as_ref().is_some_and(is_known) {
            commands.push(Command::Log(Entry::Status {
                time: self.state.clock.reading(),
                overdue_after: self.watch.overdue_after(),
                note: note.clone(),
            }));
            self.noted = Some((now, note));
        }
    }

    /// The seconds within which [`step`](Self::step) and [`direct`](Self::direct) are due, even if
    /// nothing happens.
    pub fn patience(&self) -> f64 {
        self.state.patience().min(REVIEW_PERIOD)
    }

    /// With those that have left the fleet.
    pub fn robots(&self) -> &[Robot] {
        &self.state.robots
    }

    /// The others, each with its index.
    pub fn members(&self) -> impl Iterator<Item = (usize, &Robot)> + Clone {
        self.robots()
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_member())
    }

    /// Each checkpoint with its visits, its misses and the seconds since its last visit.
    pub fn visits(&self) -> impl Iterator<Item = (&Checkpoint, [u32; 2], f64)> {
        self.routes.checkpoints().iter().map(|it| {
            let counts = self
                .state
                .tallies
                .get(&it.name)
                .map(|it| [it.visits, it.misses]);
            (it, counts.unwrap_or_default(), self.state.age_of(it))
        })
    }

    /// That of the routes and of every position.
    pub fn frame(&self) -> &str {
        self.state.frame()
    }

    pub fn is_paused(&self) -> bool {
        self.state.is_paused()
    }

    pub fn blockages(&self) -> impl Iterator<Item = Disc> + '_ {
        self.state.blockages.discs()
    }

    pub fn routes(&self) -> &Routes {
        &self.routes
    }

    pub fn watch(&self) -> &Watch {
        &self.watch
    }

    /// Whether the routes will stay as they are until something happens.
    pub fn is_settled(&self) -> bool {
        self.routes.is_settled(&self.state.robots)
    }
}
