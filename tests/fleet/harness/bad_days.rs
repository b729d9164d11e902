//! Random bad days in the small building. The status and the report are compared with an [`Oracle`].

use std::fs;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use tempfile::TempDir;
use watchman_routes::internal::fleet::record::Floor;
use watchman_routes::internal::fleet::{EventKind, Level, Parking};
use watchman_routes::internal::geometry::{Pose, Segment};
use watchman_routes::internal::pages::{RecordedPatrol, ReportOptions};
use watchman_routes::internal::sim::Battery;
use watchman_routes::internal::store::StateFile;
use watchman_routes::{Polygon, Site};

use super::building::{self, MOST_ROBOTS, RADIUS, door};
use super::mishaps::{Action, INTERVAL, Mishap, random_mishaps};
use super::oracle::Oracle;
use super::{Checks, Fault, FleetSim, Gauge, Setup, map_input, points};

/// The seconds of driving in a battery, and those of charging it.
const BATTERY_LIFE: f64 = 3000.0;
const CHARGING_TIME: f64 = 300.0;
/// The battery levels that robots start with, on even days and on odd ones. On odd days no robot
/// needs a break, whose warnings could hide a false OK.
const LOW_LEVELS: Range<f64> = 0.2..0.6;
const HIGH_LEVELS: Range<f64> = 0.9..1.0;
/// What a gauge reads when its battery is full.
const FULL_READINGS: [f64; 5] = [1.0, 1.0, 0.77, 1.17, 100.0];
const LOSS_RATES: [f64; 3] = [0.0, 0.02, 0.2];

/// The status must be OK again within this many seconds of the end of the last mishap.
const RECOVERY_TIME: f64 = 1500.0;
/// No row of mishaps takes this many seconds.
const LONGEST_DAY: f64 = 30_000.0;
/// The status must not be OK, nor the report green, once a disc has waited this many times the limit.
const LONG_UNSEEN: f64 = 1.1;
/// A battery must be named in the status at least this many seconds before it is flat.
const LEAST_NOTICE: f64 = 60.0;
/// A robot is put down at least this many metres from the others, so that none is about to drive there.
const ROOM_TO_PUT_DOWN: f64 = 2.4;

/// How a day went.
#[derive(Debug, Default)]
pub struct Day {
    pub mishaps: usize,
    pub seconds: f64,
    /// The seconds that a disc may wait, the most that one did, and what the report gives for that.
    pub limit: f64,
    pub longest_wait: f64,
    pub reported_wait: f64,
    /// Whether the report has floor that was overdue.
    pub has_reported_miss: bool,
    /// The seconds with the status OK, those with floor long unseen, and those with both.
    pub ok: f64,
    pub unseen: f64,
    pub falsely_ok: f64,
    pub checks: Checks,
    pub breaks: usize,
    /// A battery may run flat in a long pause, for example, but never unannounced.
    pub flat_batteries: usize,
    pub unannounced_batteries: usize,
    /// Whether a restart has ended a pause.
    pub was_released: bool,
    /// What the status still said when it should have been OK again.
    pub unrecovered: Option<String>,
    /// All that was done and announced.
    pub log: Vec<String>,
}

impl Day {
    pub fn holds(&self) -> bool {
        self.checks.violations.is_empty()
            && self.falsely_ok == 0.0
            && self.report_agrees()
            && self.unannounced_batteries == 0
            && !self.was_released
            && self.unrecovered.is_none()
    }

    pub fn report_agrees(&self) -> bool {
        let is_falsely_green = !self.has_reported_miss && self.unseen > 0.0;
        !is_falsely_green && LONG_UNSEEN * self.reported_wait >= self.longest_wait
    }
}

/// What need not be worked out again for each day.
#[derive(Clone)]
pub struct BadDays {
    setup: Setup,
    oracle: Oracle,
    floor: Arc<Floor>,
}

impl BadDays {
    /// `setup` is that of the building.
    pub fn new(setup: Setup) -> Self {
        let site = Site::new(&building::floor().into(), &setup.options.site).unwrap();
        Self {
            oracle: Oracle::new(&site, &setup.options.plan),
            floor: Arc::new(Floor::new(Arc::new(site), &setup.options.plan)),
            setup,
        }
    }

    pub fn play(&mut self, seed: u64) -> Day {
        let mut random = Pcg64::seed_from_u64(seed);
        let robots = random.random_range(2..=MOST_ROBOTS);
        let mut sim = FleetSim::new(&self.setup, &building::starts(robots), seed);
        sim.checks.is_strict = false;
        let mut mishaps = random_mishaps(robots, &mut random);
        if robots > 2 && random.random_bool(0.3) {
            sim.initial_members = robots - 1;
            sim.robots[robots - 1].set_fault(Some(Fault::CarriedOff));
            let time = random.random_range(INTERVAL);
            mishaps.insert(0, vec![(time, Action::Arrive(robots - 1))]);
        }
        let mut charging = building::charging(random.random_range(1..=2));
        charging.min_on_duty = charging.min_on_duty.min(sim.initial_members - 1);
        let levels = &[LOW_LEVELS, HIGH_LEVELS][seed as usize % 2];
        sim = sim.with_charging(charging, |_| Battery {
            level: random.random_range(levels.clone()),
            life: BATTERY_LIFE,
            charging_time: CHARGING_TIME,
        });
        let gauge = Gauge::with_full(FULL_READINGS[random.random_range(0..FULL_READINGS.len())]);
        sim.robots.iter_mut().for_each(|it| it.gauge = gauge);
        sim.loss_rate = LOSS_RATES[random.random_range(0..LOSS_RATES.len())];
        sim.wall_offset = 1.7e9;
        let mut run = DayRun {
            day: Day {
                mishaps: mishaps.len(),
                limit: self.oracle.begin_day(&sim),
                ..Day::default()
            },
            batteries_named: vec![None; robots],
            sim,
            oracle: &mut self.oracle,
            mishaps,
            gauge,
            disk: Disk::new(),
            is_paused: false,
            awaits_operator: false,
        };
        run.play();
        let (floor, log) = (Arc::clone(&self.floor), &run.sim.entries);
        let report = RecordedPatrol::of(floor, log, ReportOptions::default()).unwrap();
        Day {
            reported_wait: report.longest_wait(),
            has_reported_miss: report.misses().next().is_some(),
            checks: run.sim.checks,
            ..run.day
        }
    }
}

/// A real state file. It is written only when an action may have changed what it must hold.
struct Disk {
    _folder: TempDir,
    path: PathBuf,
    file: StateFile,
    fails: bool,
}

impl Disk {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("state.json");
        Self {
            file: StateFile::at(&path).unwrap(),
            _folder: folder,
            path,
            fails: false,
        }
    }

    fn save(&self, sim: &FleetSim) {
        if let Some(saved) = sim.saved.as_ref().filter(|_| sim.is_planner_up()) {
            self.file.note(saved);
            if !self.fails {
                self.file.write(saved).unwrap();
            }
        }
    }
}

struct DayRun<'a> {
    sim: FleetSim,
    oracle: &'a mut Oracle,
    /// What is still to happen.
    mishaps: Vec<Mishap>,
    /// The gauge that each robot has while it is sound.
    gauge: Gauge,
    disk: Disk,
    /// Whether the operator has paused the patrol.
    is_paused: bool,
    awaits_operator: bool,
    /// For each robot, since when the status has warned of its battery.
    batteries_named: Vec<Option<f64>>,
    day: Day,
}

impl DayRun<'_> {
    fn play(&mut self) {
        let mut last_mishap = 0.0;
        loop {
            self.notice_flat_batteries();
            self.act();
            let is_ok = self.pass_a_second();
            if self.disk.fails {
                self.disk.save(&self.sim);
            }
            if !self.mishaps.is_empty() {
                last_mishap = self.sim.now;
                assert!(last_mishap < LONGEST_DAY, "never done: {:?}", self.mishaps);
            }
            let waited = self.sim.now - last_mishap;
            if waited > RECOVERY_TIME {
                self.note_no_recovery();
            }
            if waited > RECOVERY_TIME || (is_ok && waited > 10.0) {
                return self.disk.save(&self.sim);
            }
        }
    }

    /// Returns whether the status is OK afterwards.
    fn pass_a_second(&mut self) -> bool {
        for _ in 0..10 {
            self.sim.tick();
            self.oracle.look(&self.sim);
        }
        let (now, sim, day) = (self.sim.now, &mut self.sim, &mut self.day);
        let status = sim.is_planner_up().then(|| sim.status());
        let is_ok = status.as_ref().is_some_and(|it| it.level == Level::Ok);
        if let Some(status) = &status {
            day.was_released |= self.is_paused && !status.summary.contains("is paused");
            for (robot, named) in sim.robots.iter().zip(&mut self.batteries_named) {
                let is_about_it = |it: &str| it.contains(&robot.name) && it.contains("batter");
                let is_named = !is_ok && status.summary.split("; ").any(is_about_it);
                let has_charged = robot.body.is_docked(&sim.world);
                *named = (named.filter(|_| !has_charged)).or(is_named.then_some(now));
            }
        }
        let (wait, at) = self.oracle.oldest_disc(now).unwrap_or_default();
        let is_unseen = wait >= LONG_UNSEEN * day.limit;
        day.longest_wait = day.longest_wait.max(wait);
        day.seconds = now;
        day.ok += f64::from(is_ok);
        day.unseen += f64::from(is_unseen);
        day.falsely_ok += f64::from(is_ok && is_unseen);
        day.breaks += sim.count_events(EventKind::Docked);
        let false_ok =
            (is_ok && is_unseen).then(|| format!("OK, with {at:.1} unseen for {wait:.0} s"));
        let texts = sim.events.drain(..).map(|event| event.text).chain(false_ok);
        day.log
            .extend(texts.map(|text| format!("{now:.0} s: {text}")));
        is_ok
    }

    fn note_no_recovery(&mut self) {
        let sim = &self.sim;
        self.day.unrecovered = Some(sim.status().summary);
        for robot in (0..sim.robots.len()).filter(|&it| sim.knows(it)) {
            let (name, activity) = (&sim.robots[robot].name, sim.activity(robot));
            let at = sim.known_position(robot);
            self.day.log.push(format!("{name} {activity} at {at:.2?}"));
        }
    }

    fn notice_flat_batteries(&mut self) {
        let now = self.sim.now;
        for (index, robot) in self.sim.robots.iter().enumerate() {
            let is_its_swap =
                |it: &Mishap| matches!(it[0].1, Action::SwapBattery(of) if of == index);
            if robot.body.is_flat() && !self.mishaps.iter().any(is_its_swap) {
                let swap = (now + INTERVAL.end, Action::SwapBattery(index));
                self.mishaps.push(vec![swap]);
                let notice = self.batteries_named[index].map_or(0.0, |since| now - since);
                self.day.flat_batteries += 1;
                self.day.unannounced_batteries += usize::from(notice < LEAST_NOTICE);
                let text = format!(
                    "{now:.0} s: {} is flat, {notice:.0} s after a warning",
                    robot.name
                );
                self.day.log.push(text);
            }
        }
    }

    /// Does one thing that is due and can be done. The rest wait.
    fn act(&mut self) {
        let now = self.sim.now;
        for index in 0..self.mishaps.len() {
            let (due, action) = self.mishaps[index][0];
            let mut earlier = self.mishaps[..index].iter().flatten();
            if now >= due
                && earlier.all(|(_, it)| it.subject() != action.subject())
                && self.is_possible(action)
            {
                self.disk.save(&self.sim);
                self.carry_out(action);
                self.disk.save(&self.sim);
                self.day.log.push(format!("{now:.0} s: {action:?}"));
                self.mishaps[index].remove(0);
                if let Some((due, _)) = self.mishaps[index].first_mut() {
                    *due += now;
                }
                break;
            }
        }
        self.mishaps.retain(|mishap| !mishap.is_empty());
    }

    fn is_possible(&self, action: Action) -> bool {
        let sim = &self.sim;
        match action {
            Action::ShutDoor(index, true) => self.nearest_robot(door(index)) >= 2.0 * RADIUS,
            Action::Pause(false) if self.awaits_operator => false,
            Action::Member(..) | Action::Pause(_) | Action::StrayMap(_) | Action::StepClock(_) => {
                sim.is_planner_up()
            }
            Action::Arrive(_) => sim.is_planner_up() && self.free_start().is_some(),
            Action::BringBack(_) => self.free_start().is_some(),
            Action::Duty(..) | Action::Park(_) | Action::Gone(_) => sim.is_planner_up(),
            // A robot that is out of order may stand anywhere, for all that the planner knows.
            Action::CheckAndResume => {
                let mut faults = sim.robots.iter().filter_map(|it| it.fault());
                sim.is_planner_up() && faults.all(|it| it == Fault::CarriedOff)
            }
            _ => true,
        }
    }

    fn nearest_robot(&self, place: Segment) -> f64 {
        let distances = self.sim.true_positions().map(|at| place.distance(at));
        distances.fold(f64::INFINITY, f64::min)
    }

    fn free_start(&self) -> Option<watchman_routes::Point> {
        let is_free = |&at: &_| self.nearest_robot(Segment::new(at, at)) > ROOM_TO_PUT_DOWN;
        building::starts(MOST_ROBOTS).into_iter().find(is_free)
    }

    fn carry_out(&mut self, action: Action) {
        let (start, sim) = (self.free_start(), &mut self.sim);
        match action {
            Action::ShutDoor(index, is_shut) => {
                let doors = self.oracle.set_door(index, is_shut);
                sim.world.obstacles = doors.flat_map(building::shut_door).collect();
            }
            Action::Fault(robot, fault) => sim.robots[robot].set_fault(fault),
            Action::SwapBattery(robot) => {
                if let Some(battery) = &mut sim.body(robot).battery {
                    battery.level = 1.0;
                }
                if sim.robots[robot].fault() == Some(Fault::Dead) {
                    sim.robots[robot].set_fault(None);
                }
                self.batteries_named[robot] = None;
            }
            Action::BringBack(robot) | Action::Arrive(robot) => {
                sim.robots[robot].put_down(start.unwrap());
                if sim.is_planner_up() {
                    sim.set_member(robot, true);
                }
            }
            Action::Jump(robot, by) => {
                let body = sim.body(robot);
                body.relocalize(Pose::new(by, 0.0) * body.pose);
            }
            Action::SpeedCap(who, speed) => {
                for robot in who.map_or(0..sim.robots.len(), |it| it..it + 1) {
                    sim.robots[robot].speed_cap = speed;
                }
            }
            Action::Gauge(robot, fault) => sim.robots[robot].gauge = fault.unwrap_or(self.gauge),
            Action::FreezeGauge(robot) => sim.robots[robot].freeze_gauge(),
            Action::Member(robot, is_member) => sim.set_member(robot, is_member),
            Action::Duty(robot, on_duty) => sim.set_duty(robot, on_duty),
            // Either may be refused, as by a planner that does not know where the robot is.
            Action::Park(robot) => drop(sim.park(robot, Parking::Any)),
            Action::Gone(robot) => drop(sim.say_gone(robot)),
            Action::Pause(is_paused) => {
                self.is_paused = is_paused;
                sim.set_paused(is_paused);
            }
            Action::CheckAndResume => {
                for robot in 0..sim.robots.len() {
                    if sim.robots[robot].true_position().is_some() {
                        sim.set_member(robot, true);
                        sim.set_duty(robot, true);
                    }
                }
                self.awaits_operator = false;
                sim.set_paused(self.is_paused);
            }
            Action::PlannerUp(false) => sim.stop_planner(),
            Action::PlannerUp(true) => self.start_planner(),
            Action::TearState => {
                let bytes = fs::read(&self.disk.path).unwrap();
                fs::write(&self.disk.path, &bytes[..bytes.len() / 2]).unwrap();
            }
            Action::DiskFails(fails) => self.disk.fails = fails,
            Action::StepClock(seconds) => sim.wall_offset += seconds,
            Action::StrayMap(true) => {
                let shed = Polygon::new(points(&[[0., 0.], [4., 0.], [4., 3.], [0., 3.]]), vec![]);
                sim.offer_map(map_input("map", shed.into()));
            }
            Action::StrayMap(false) => sim.offer_map(map_input("map", building::floor().into())),
        }
    }

    fn start_planner(&mut self) {
        self.disk.file = StateFile::at(&self.disk.path).unwrap();
        let recovered = self.disk.file.recover(&[self.sim.robots[0].name.clone()]);
        if recovered.may_lack_orders && !std::mem::replace(&mut self.awaits_operator, true) {
            let time = self.sim.now + INTERVAL.start;
            self.mishaps.push(vec![(time, Action::CheckAndResume)]);
        }
        self.sim.start_planner_from(recovered);
        self.sim.poll();
    }
}
