//! Random bad days in a small building, held against the truth.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::Battery;
use super::rehearsal::{Fault, Planner, Rehearsal};
use super::truth::Truth;
use crate::Checkpoint;
use crate::fleet::charging::ChargingSettings;
use crate::fleet::ground::samples;
use crate::fleet::routes::{MapInput, PatrolOptions};
use crate::fleet::{EventKind, FleetSettings, Level, Pose, Robot, Saved};
use crate::geometry::{Point, Polygon, Segment, Vector};
use crate::planner::PlanOptions;
use crate::site::{Disc, SiteOptions};

pub const RADIUS: f64 = 0.2;
/// A hall, with a room of one door and a room of two along its north side.
#[rustfmt::skip]
const OUTLINE: [[f64; 2]; 20] = [
    [0., 0.], [11., 0.], [11., 3.4], [10.2, 3.4], [10.2, 3.6], [11., 3.6], [11., 7.], [5.1, 7.],
    [5.1, 3.6], [5.8, 3.6], [5.8, 3.4], [3., 3.4], [3., 3.6], [4.9, 3.6], [4.9, 7.], [0., 7.],
    [0., 3.6], [2., 3.6], [2., 3.4], [0., 3.4],
];
const HOLES: [[[f64; 2]; 4]; 2] = [
    [[6.8, 3.4], [6.8, 3.6], [9.0, 3.6], [9.0, 3.4]],
    [[1.9, 5.0], [1.9, 5.5], [3.1, 5.5], [3.1, 5.0]],
];
pub const DOORS: [[[f64; 2]; 2]; 3] = [
    [[2., 3.5], [3., 3.5]],
    [[5.8, 3.5], [6.8, 3.5]],
    [[9., 3.5], [10.2, 3.5]],
];
/// Where robots start, and are put down again.
const STARTS: [[f64; 2]; MOST_ROBOTS] = [[1.5, 1.5], [9.5, 1.5], [4.2, 1.5], [6.8, 1.5]];
pub const MOST_ROBOTS: usize = 4;
/// Against the south wall.
const DOCKS: [[f64; 2]; 2] = [[2.9, 0.3], [8.1, 0.3]];
/// The name, place, heading and stay of each.
pub const CHECKPOINTS: [(&str, [f64; 2], Option<f64>, f64); 2] = [
    ("gauge", [8.0, 6.2], Some(1.5), 4.0),
    ("fire door", [0.6, 2.0], None, 0.0),
];
/// The seconds of driving in a battery and of charging it.
const BATTERY: (f64, f64) = (3000.0, 300.0);
/// The shares that robots start with. On half of the days none needs a break, which would hide a false OK
/// behind the warnings that it brings.
const LEVELS: [Range<f64>; 2] = [0.2..0.6, 0.9..1.0];

/// Seconds in which mishaps begin, between two of them, and for which one lasts.
const TROUBLE: f64 = 400.0;
const CALM: Range<f64> = 5.0..160.0;
const MISHAP: Range<f64> = 3.0..400.0;
/// Seconds within which the status must be OK again once all is mended.
const RECOVERY: f64 = 900.0;
/// The status must not be OK while this many square metres have gone unseen for this many laps.
const LAPSE: (f64, f64) = (1.0, 3.0);

#[derive(Debug, Clone, Copy)]
enum Act {
    Door(usize, bool),
    Fault(usize, Option<Fault>),
    CarryOff(usize),
    BringBack(usize),
    Duty(usize, bool),
    Pause(bool),
    Planner(bool),
    Jump(usize, Vector),
    Member(usize, bool),
    /// A robot that the planner has never heard of is put down, and joins.
    Arrive(usize),
    SwapBattery(usize),
}

/// How a day went.
#[derive(Debug, Default)]
pub struct Day {
    pub mishaps: usize,
    pub seconds: f64,
    /// Of those: with the status OK, with floor long unseen, and with both.
    pub ok: f64,
    pub unseen: f64,
    pub falsely_ok: f64,
    /// The least distance between two robots' bodies, in metres.
    pub least_gap: f64,
    pub breaks: usize,
    /// As one may when a shut door keeps a robot from the docks.
    pub has_run_flat: bool,
    /// What the status still said when it should have been OK again.
    pub unrecovered: Option<String>,
    /// All that was done and told.
    pub story: Vec<String>,
}

impl Day {
    pub fn holds(&self) -> bool {
        self.least_gap > 0.0 && self.falsely_ok == 0.0 && self.unrecovered.is_none()
    }
}

/// The building, with what need not be worked out again each day.
#[derive(Clone)]
pub struct Days {
    planner: Planner,
    truth: Truth,
}

fn building() -> Polygon {
    let ring = |ring: &[[f64; 2]]| ring.iter().copied().map(Point::from).collect();
    Polygon::new(ring(&OUTLINE), HOLES.iter().map(|it| ring(it)).collect())
}

fn door(index: usize) -> Segment {
    Segment::new(DOORS[index][0].into(), DOORS[index][1].into())
}

/// What a door is to the robots when it is shut.
pub fn shut(index: usize) -> impl Iterator<Item = Disc> {
    let radius = RADIUS + 0.05;
    samples(door(index), 0.1).map(move |centre| Disc { centre, radius })
}

/// A fleet at its start in the building.
pub fn rehearsal(planner: &mut Planner, robots: usize, seed: u64) -> Rehearsal<'_> {
    Rehearsal::new(planner, &STARTS.map(Point::from)[..robots], seed)
}

/// With the building's docks.
pub fn terms() -> ChargingSettings {
    ChargingSettings {
        docks: DOCKS.map(|at| Pose::new(at.into(), -TAU / 4.0)).into(),
        life: BATTERY.0 / 2.0,
        ..ChargingSettings::default()
    }
}

/// One for the building, with the plans for so many `robots` and fewer.
pub fn planner_for(robots: usize, plans: Option<Saved>) -> Planner {
    let chart = MapInput {
        map: building().into(),
        frame: "map".into(),
        source: "the building".into(),
        nav2_grey: false,
    };
    let site = SiteOptions {
        robot_radius: Some(RADIUS),
        driving_margin: Some(0.05),
        wall_gap: Some(0.0),
        ..SiteOptions::default()
    };
    let rules = FleetSettings {
        require_drivers: true,
        heartbeat_timeout: 2.0,
        ..FleetSettings::default()
    };
    let checkpoint = |(name, at, yaw, stay): (&str, [f64; 2], _, _)| Checkpoint {
        name: name.into(),
        at: at.into(),
        yaw,
        stay,
    };
    let plan = PlanOptions {
        checkpoints: CHECKPOINTS.map(checkpoint).into(),
        speed: Some(0.4),
        ..PlanOptions::unlimited(1)
    };
    let setting = (Arc::new(chart), PatrolOptions { site, plan }, rules);
    Planner::new(setting, &STARTS.map(Point::from)[..robots], plans)
}

impl Days {
    pub fn new(planner: Planner) -> Self {
        Self {
            planner,
            truth: Truth::new(&building(), &[0, 1, 2].map(door)),
        }
    }

    pub fn play(&mut self, seed: u64) -> Day {
        let mut random = Pcg64::seed_from_u64(seed);
        let robots = random.random_range(2..=STARTS.len());
        let (mut stage, mut script) = (
            rehearsal(&mut self.planner, robots, seed),
            script(robots, &mut random),
        );
        if robots > 2 && random.random_bool(0.3) {
            stage.first_roster = robots - 1;
            stage.set_fault(robots - 1, Some(Fault::CarriedOff));
            script.insert(
                0,
                vec![(random.random_range(CALM), Act::Arrive(robots - 1))],
            );
        }
        let mut terms = terms();
        terms.docks.truncate(random.random_range(1..=DOCKS.len()));
        terms.min_on_duty = terms.min_on_duty.min(stage.first_roster - 1);
        let battery = |_| Battery {
            level: random.random_range(LEVELS[seed as usize % 2].clone()),
            life: BATTERY.0,
            charging_time: BATTERY.1,
        };
        let mut run = Run {
            stage: stage.with_charging(terms, battery),
            script,
            is_shut: [false; DOORS.len()],
            driven: (0.0, 0.0),
            day: Day {
                least_gap: f64::INFINITY,
                ..Day::default()
            },
        };
        run.stage.losses = [0.0, 0.02, 0.2][random.random_range(0..3)];
        run.day.mishaps = run.script.len();
        self.truth.reset();
        run.play(&mut self.truth);
        run.day
    }
}

/// Each mishap is a row of acts, with the time of the first and the seconds before each of the rest.
fn script(robots: usize, random: &mut Pcg64) -> Vec<Vec<(f64, Act)>> {
    let (mut mishaps, mut time) = (vec![], random.random_range(CALM));
    while time < TROUBLE {
        let (robot, lasts) = (random.random_range(0..robots), random.random_range(MISHAP));
        let pair = |first, lasts, second| vec![(time, first), (lasts, second)];
        let fault = [Fault::Dead, Fault::Radio, Fault::Driver][random.random_range(0..3)];
        let fail = Act::Fault(robot, Some(fault));
        mishaps.push(match random.random_range(0..10) {
            0..=2 => {
                let door = random.random_range(0..DOORS.len());
                pair(Act::Door(door, true), 1.5 * lasts, Act::Door(door, false))
            }
            3 => pair(fail, lasts, Act::Fault(robot, None)),
            4 => vec![
                (time, Act::Fault(robot, Some(Fault::Dead))),
                (lasts / 2.0, Act::CarryOff(robot)),
                (5.0, Act::Duty(robot, false)),
                (lasts / 2.0 + 5.0, Act::BringBack(robot)),
                (5.0, Act::Duty(robot, true)),
            ],
            5 => pair(Act::Duty(robot, false), lasts, Act::Duty(robot, true)),
            6 => pair(Act::Pause(true), lasts, Act::Pause(false)),
            7 => pair(
                Act::Planner(false),
                lasts * random.random::<f64>().powi(3),
                Act::Planner(true),
            ),
            8 => pair(Act::Member(robot, false), lasts, Act::Member(robot, true)),
            _ => {
                let way = Pose::rotation(random.random_range(0.0..TAU));
                let jump = Act::Jump(robot, way * Vector::x() * random.random_range(0.7..3.0));
                pair(
                    jump,
                    random.random_range(0.2..2.5),
                    Act::Jump(robot, Vector::zeros()),
                )
            }
        });
        time += random.random_range(CALM);
    }
    mishaps
}

struct Run<'a> {
    stage: Rehearsal<'a>,
    script: Vec<Vec<(f64, Act)>>,
    is_shut: [bool; DOORS.len()],
    /// The laps that the robots have driven between them while all was OK, and the seconds for that.
    driven: (f64, f64),
    day: Day,
}

impl Run<'_> {
    fn play(&mut self, truth: &mut Truth) {
        let mut mended = None;
        loop {
            self.act();
            let laps: f64 = (0..10).map(|_| self.tick(truth)).sum();
            let robots = 0..self.stage.new_routes.len();
            let patrolling = robots.filter(|&it| self.patrols(it)).count();
            let now = self.stage.now;
            let status = self.stage.fleet.as_ref().map(|fleet| fleet.status());
            let is_ok = status.as_ref().is_some_and(|it| it.level == Level::Ok);
            if is_ok {
                self.driven.0 += laps;
                self.driven.1 += patrolling as f64;
            }
            let area = truth.unseen(LAPSE.1 * self.driven.1 / self.driven.0, now);
            let is_unseen = self.driven.0 > 0.5 && area >= LAPSE.0;
            let day = &mut self.day;
            day.seconds = now;
            day.ok += f64::from(is_ok);
            day.unseen += f64::from(is_unseen);
            day.falsely_ok += f64::from(is_ok && is_unseen);
            day.breaks += self
                .stage
                .events
                .iter()
                .filter(|it| it.kind == EventKind::Docked)
                .count();
            let told = self.stage.events.drain(..).map(|event| event.text);
            let lie = (is_ok && is_unseen).then(|| format!("OK, with {area} m² unseen"));
            day.story
                .extend(told.chain(lie).map(|text| format!("{now:.0} s: {text}")));
            self.stage.entries.clear();
            if self.script.is_empty() {
                let waited = now - *mended.get_or_insert(now);
                if waited > RECOVERY {
                    day.unrecovered = status.map(|status| status.summary);
                    day.story.extend(self.stage.fleet.iter().flat_map(|fleet| {
                        let doing = |(index, it): (_, &Robot)| {
                            format!(
                                "{} {} at {:.2?}",
                                it.name,
                                fleet.activity(index),
                                it.position()
                            )
                        };
                        fleet.members().map(doing)
                    }));
                }
                if waited > RECOVERY || (is_ok && waited > 10.0) {
                    return;
                }
            }
        }
    }

    fn patrols(&self, robot: usize) -> bool {
        self.stage.fault(robot).is_none() && self.stage.route(robot).points.len() > 1
    }

    /// Returns the laps that the robots have driven between them.
    fn tick(&mut self, truth: &mut Truth) -> f64 {
        let before: Vec<_> = self.stage.places().collect();
        self.stage.tick();
        let (places, mut laps): (Vec<_>, _) = (self.stage.places().collect(), 0.0);
        for (robot, (from, at)) in before.into_iter().zip(&places).enumerate() {
            let Some((from, at)) = from.zip(*at) else {
                continue;
            };
            for other in places[..robot].iter().flatten() {
                let gap = (at - other).norm() - 2.0 * RADIUS;
                if gap <= 0.0 && self.day.least_gap > 0.0 {
                    let now = self.stage.now;
                    self.day
                        .story
                        .push(format!("{now:.0} s: contact at {at} and {other}"));
                }
                self.day.least_gap = self.day.least_gap.min(gap);
            }
            if self.patrols(robot) {
                truth.look(at, &self.is_shut);
                laps += (at - from).norm() / self.stage.route(robot).length();
            }
        }
        laps
    }

    /// Does one thing that is due and can be done. The rest wait.
    fn act(&mut self) {
        let now = self.stage.now;
        for robot in 0..self.stage.new_routes.len() {
            let is_seen_to =
                |it: &Vec<(f64, Act)>| matches!(it[0].1, Act::SwapBattery(other) if other == robot);
            if self.stage.robot(robot).is_flat() && !self.script.iter().any(is_seen_to) {
                self.script
                    .push(vec![(now + CALM.end, Act::SwapBattery(robot))]);
                self.day.has_run_flat = true;
            }
        }
        for mishap in 0..self.script.len() {
            let (due, act) = self.script[mishap][0];
            // One mishap at a time to each robot, door and so on.
            let is_taken = |earlier: &Vec<(f64, Act)>| earlier.iter().any(|it| clash(it.1, act));
            if now >= due && !self.script[..mishap].iter().any(is_taken) && self.perform(act) {
                self.day.story.push(format!("{now:.0} s: {act:?}"));
                self.script[mishap].remove(0);
                self.script[mishap]
                    .iter_mut()
                    .take(1)
                    .for_each(|next| next.0 += now);
                break;
            }
        }
        self.script.retain(|mishap| !mishap.is_empty());
    }

    fn perform(&mut self, act: Act) -> bool {
        let stage = &mut self.stage;
        let room = |way: Segment| {
            let distances = stage.places().flatten().map(|at| way.distance(at));
            distances.fold(f64::INFINITY, f64::min)
        };
        match act {
            Act::Door(index, true) if room(door(index)) < 2.0 * RADIUS => return false,
            Act::Door(index, is_shut) => {
                self.is_shut[index] = is_shut;
                let doors = (0..DOORS.len()).filter(|&door| self.is_shut[door]);
                stage.world.obstacles = doors.flat_map(shut).collect();
            }
            Act::Fault(robot, fault) => stage.set_fault(robot, fault),
            Act::CarryOff(robot) => stage.set_fault(robot, Some(Fault::CarriedOff)),
            Act::SwapBattery(robot) => {
                stage
                    .robot(robot)
                    .battery
                    .iter_mut()
                    .for_each(|it| it.level = 1.0);
                stage.set_fault(robot, None);
            }
            Act::Member(robot, is_member) => return stage.set_member(robot, is_member),
            Act::Arrive(_) if stage.fleet.is_none() => return false,
            Act::BringBack(robot) | Act::Arrive(robot) => {
                // Not where another is about to drive.
                let mut starts = STARTS.map(Point::from).into_iter();
                let Some(start) = starts.find(|&at| room(Segment::new(at, at)) > 2.4) else {
                    return false;
                };
                stage.put_down(robot, start);
                stage.set_fault(robot, None);
                stage.set_member(robot, true);
            }
            Act::Jump(robot, by) => {
                let truth = stage.robot(robot).pose;
                stage.robot(robot).relocalize(Pose::new(by, 0.0) * truth);
            }
            Act::Planner(true) => stage.start_planner(),
            Act::Planner(false) => stage.kill_planner(),
            Act::Duty(robot, on_duty) => match stage.index(robot).zip(stage.fleet.as_mut()) {
                Some((index, fleet)) => fleet.set_duty(index, on_duty),
                None => return false,
            },
            Act::Pause(is_paused) => match &mut stage.fleet {
                Some(fleet) => fleet.set_paused(is_paused),
                None => return false,
            },
        }
        true
    }
}

fn clash(a: Act, b: Act) -> bool {
    let subject = |act| match act {
        Act::Door(door, _) => ("door", door),
        Act::Pause(_) => ("pause", 0),
        Act::Planner(_) => ("planner", 0),
        Act::Fault(robot, _)
        | Act::CarryOff(robot)
        | Act::BringBack(robot)
        | Act::Duty(robot, _)
        | Act::Member(robot, _)
        | Act::Arrive(robot)
        | Act::SwapBattery(robot)
        | Act::Jump(robot, _) => ("robot", robot),
    };
    subject(a) == subject(b)
}
