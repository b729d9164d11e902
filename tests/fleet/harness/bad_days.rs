//! Random bad days in the small building. The status is compared with what the robots really see.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use watchman_routes::internal::fleet::{EventKind, Level};
use watchman_routes::internal::geometry::{Pose, Segment, Vector};
use watchman_routes::internal::sim::Battery;

use super::building::{self, DOORS, MOST_ROBOTS, RADIUS, door};
use super::oracle::Oracle;
use super::{Checks, Fault, FleetSim, Setup};

/// The seconds of driving in a battery, and those of charging it.
const BATTERY_LIFE: f64 = 3000.0;
const CHARGING_TIME: f64 = 300.0;
/// The battery levels that robots start with, on even days and on odd ones. On odd days no robot
/// needs a break, whose warnings could hide a false OK.
const LOW_LEVELS: Range<f64> = 0.2..0.6;
const HIGH_LEVELS: Range<f64> = 0.9..1.0;
const LOSS_RATES: [f64; 3] = [0.0, 0.02, 0.2];

/// Mishaps begin within this many seconds of the start.
const LAST_MISHAP: f64 = 400.0;
/// The seconds between the starts of two mishaps, and those for which one lasts.
const MISHAP_INTERVAL: Range<f64> = 5.0..160.0;
const MISHAP_DURATION: Range<f64> = 3.0..400.0;
/// The status must be OK again within this many seconds of the end of the last mishap.
const RECOVERY_TIME: f64 = 900.0;
/// The status must not be OK while a disc has waited this many times the limit.
const LONG_UNSEEN: f64 = 1.1;
/// A robot is put down at least this many metres from the others, so that none is about to drive there.
const ROOM_TO_PUT_DOWN: f64 = 2.4;

#[derive(Debug, Clone, Copy)]
enum Action {
    ShutDoor(usize, bool),
    Fault(usize, Option<Fault>),
    /// The robot is put on the site, and joins the fleet if the planner is up.
    BringBack(usize),
    /// A robot that the planner has never heard of is put on the site, and joins.
    Arrive(usize),
    Duty(usize, bool),
    Pause(bool),
    PlannerUp(bool),
    /// The robot's localization is off by this much.
    Jump(usize, Vector),
    Member(usize, bool),
    SwapBattery(usize),
}

impl Action {
    /// What it is done to. Each such thing has one mishap at a time.
    fn subject(self) -> (&'static str, usize) {
        match self {
            Self::ShutDoor(door, _) => ("door", door),
            Self::Pause(_) => ("pause", 0),
            Self::PlannerUp(_) => ("planner", 0),
            Self::Fault(robot, _)
            | Self::BringBack(robot)
            | Self::Duty(robot, _)
            | Self::Member(robot, _)
            | Self::Arrive(robot)
            | Self::SwapBattery(robot)
            | Self::Jump(robot, _) => ("robot", robot),
        }
    }
}

/// Actions in a row. The first has its time, and each later one the seconds after the one before.
type Mishap = Vec<(f64, Action)>;

/// How a day went.
#[derive(Debug, Default)]
pub struct Day {
    pub mishaps: usize,
    pub seconds: f64,
    /// The seconds that a disc may wait, and the most that one did.
    pub limit: f64,
    pub longest_wait: f64,
    /// The seconds with the status OK, those with floor long unseen, and those with both.
    pub ok: f64,
    pub unseen: f64,
    pub falsely_ok: f64,
    pub checks: Checks,
    pub breaks: usize,
    /// A battery may run flat when a shut door keeps its robot from the docks.
    pub has_run_flat: bool,
    /// What the status still said when it should have been OK again.
    pub unrecovered: Option<String>,
    /// All that was done and announced.
    pub log: Vec<String>,
}

impl Day {
    pub fn holds(&self) -> bool {
        self.checks.violations.is_empty() && self.falsely_ok == 0.0 && self.unrecovered.is_none()
    }
}

/// What need not be worked out again for each day.
#[derive(Clone)]
pub struct BadDays {
    setup: Setup,
    oracle: Oracle,
}

impl BadDays {
    /// `setup` is that of the building.
    pub fn new(setup: Setup) -> Self {
        let oracle = Oracle::new(&setup);
        Self { setup, oracle }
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
            let time = random.random_range(MISHAP_INTERVAL);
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
        sim.loss_rate = LOSS_RATES[random.random_range(0..LOSS_RATES.len())];
        let run = DayRun {
            day: Day {
                mishaps: mishaps.len(),
                limit: self.oracle.begin_day(&sim),
                ..Day::default()
            },
            sim,
            oracle: &mut self.oracle,
            mishaps,
        };
        run.play()
    }
}

fn random_mishaps(robots: usize, random: &mut Pcg64) -> Vec<Mishap> {
    let (mut mishaps, mut time) = (vec![], random.random_range(MISHAP_INTERVAL));
    while time < LAST_MISHAP {
        let robot = random.random_range(0..robots);
        let lasts = random.random_range(MISHAP_DURATION);
        let pair = |first, lasts, second| vec![(time, first), (lasts, second)];
        let fault = [Fault::Dead, Fault::Radio, Fault::Driver][random.random_range(0..3)];
        mishaps.push(match random.random_range(0..10) {
            0..=2 => {
                let door = random.random_range(0..DOORS.len());
                pair(
                    Action::ShutDoor(door, true),
                    1.5 * lasts,
                    Action::ShutDoor(door, false),
                )
            }
            3 => pair(
                Action::Fault(robot, Some(fault)),
                lasts,
                Action::Fault(robot, None),
            ),
            4 => vec![
                (time, Action::Fault(robot, Some(Fault::Dead))),
                (lasts / 2.0, Action::Fault(robot, Some(Fault::CarriedOff))),
                (5.0, Action::Duty(robot, false)),
                (lasts / 2.0 + 5.0, Action::BringBack(robot)),
                (5.0, Action::Duty(robot, true)),
            ],
            5 => pair(Action::Duty(robot, false), lasts, Action::Duty(robot, true)),
            6 => pair(Action::Pause(true), lasts, Action::Pause(false)),
            7 => {
                let downtime = lasts * random.random::<f64>().powi(3);
                pair(Action::PlannerUp(false), downtime, Action::PlannerUp(true))
            }
            8 => pair(
                Action::Member(robot, false),
                lasts,
                Action::Member(robot, true),
            ),
            _ => {
                let direction = Pose::rotation(random.random_range(0.0..TAU)) * Vector::x();
                let jump = Action::Jump(robot, direction * random.random_range(0.7..3.0));
                pair(
                    jump,
                    random.random_range(0.2..2.5),
                    Action::Jump(robot, Vector::zeros()),
                )
            }
        });
        time += random.random_range(MISHAP_INTERVAL);
    }
    mishaps
}

struct DayRun<'a> {
    sim: FleetSim,
    oracle: &'a mut Oracle,
    /// What is still to happen.
    mishaps: Vec<Mishap>,
    day: Day,
}

impl DayRun<'_> {
    fn play(mut self) -> Day {
        let mut mishaps_ended = None;
        loop {
            self.act();
            let is_ok = self.pass_a_second();
            if self.mishaps.is_empty() {
                let waited = self.sim.now - *mishaps_ended.get_or_insert(self.sim.now);
                if waited > RECOVERY_TIME {
                    self.note_no_recovery();
                }
                if waited > RECOVERY_TIME || (is_ok && waited > 10.0) {
                    self.day.checks = self.sim.checks;
                    return self.day;
                }
            }
        }
    }

    /// Returns whether the status is OK afterwards.
    fn pass_a_second(&mut self) -> bool {
        for _ in 0..10 {
            self.sim.tick();
            self.oracle.look(&self.sim);
        }
        let (sim, day) = (&mut self.sim, &mut self.day);
        let is_ok = sim.is_planner_up() && sim.status().level == Level::Ok;
        let now = sim.now;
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
        sim.entries.clear();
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

    /// Does one thing that is due and can be done. The rest wait.
    fn act(&mut self) {
        let now = self.sim.now;
        for (index, robot) in self.sim.robots.iter().enumerate() {
            let is_its_swap =
                |it: &Mishap| matches!(it[0].1, Action::SwapBattery(of) if of == index);
            if robot.body.is_flat() && !self.mishaps.iter().any(is_its_swap) {
                let swap = (now + MISHAP_INTERVAL.end, Action::SwapBattery(index));
                self.mishaps.push(vec![swap]);
                self.day.has_run_flat = true;
            }
        }
        for index in 0..self.mishaps.len() {
            let (due, action) = self.mishaps[index][0];
            let mut earlier = self.mishaps[..index].iter().flatten();
            if now >= due
                && earlier.all(|(_, it)| it.subject() != action.subject())
                && self.try_to(action)
            {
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

    /// Returns whether the action could be done.
    fn try_to(&mut self, action: Action) -> bool {
        let sim = &mut self.sim;
        let nearest_robot = |place: Segment| {
            let distances = sim.true_positions().map(|at| place.distance(at));
            distances.fold(f64::INFINITY, f64::min)
        };
        match action {
            Action::ShutDoor(index, true) if nearest_robot(door(index)) < 2.0 * RADIUS => {
                return false;
            }
            Action::Member(..) | Action::Arrive(_) | Action::Pause(_) if !sim.is_planner_up() => {
                return false;
            }
            Action::Duty(robot, _) if !sim.knows(robot) => return false,
            Action::ShutDoor(index, is_shut) => {
                let doors = self.oracle.set_door(index, is_shut);
                sim.world.obstacles = doors.flat_map(building::shut_door).collect();
            }
            Action::Fault(robot, fault) => sim.robots[robot].set_fault(fault),
            Action::SwapBattery(robot) => {
                if let Some(battery) = &mut sim.body(robot).battery {
                    battery.level = 1.0;
                }
                sim.robots[robot].set_fault(None);
            }
            Action::BringBack(robot) | Action::Arrive(robot) => {
                let is_free = |&at: &_| nearest_robot(Segment::new(at, at)) > ROOM_TO_PUT_DOWN;
                let Some(start) = building::starts(MOST_ROBOTS).into_iter().find(is_free) else {
                    return false;
                };
                sim.robots[robot].put_down(start);
                if sim.is_planner_up() {
                    sim.set_member(robot, true);
                }
            }
            Action::Jump(robot, by) => {
                let body = sim.body(robot);
                body.relocalize(Pose::new(by, 0.0) * body.pose);
            }
            Action::Member(robot, is_member) => sim.set_member(robot, is_member),
            Action::PlannerUp(true) => sim.start_planner(),
            Action::PlannerUp(false) => sim.stop_planner(),
            Action::Duty(robot, false) if sim.robots[robot].true_position().is_none() => {
                return sim.say_gone(robot).is_ok();
            }
            Action::Duty(robot, on_duty) => sim.set_duty(robot, on_duty),
            Action::Pause(is_paused) => sim.set_paused(is_paused),
        }
        true
    }
}
