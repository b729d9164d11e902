//! What goes wrong on a bad day, and what is done about it.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::Rng;
use rand_pcg::Pcg64;
use watchman_routes::internal::geometry::{Pose, Vector};

use super::building::DOORS;
use super::{Fault, Gauge};

/// Mishaps begin within this many seconds of the start.
const LAST_MISHAP: f64 = 500.0;
/// The seconds between the starts of two mishaps, and those for which one lasts.
pub const INTERVAL: Range<f64> = 5.0..160.0;
const DURATION: Range<f64> = 3.0..400.0;
/// Now and then a pause, a parking or a fault of a gauge lasts long enough to drain a battery.
const LONG_CHANCE: f64 = 0.2;
const LONG_DURATION: Range<f64> = 1000.0..3000.0;
/// The metres a second of a slow robot, and the seconds by which a clock is set.
const SLOW: Range<f64> = 0.06..0.25;
const CLOCK_STEPS: [f64; 4] = [72.0 * 3600.0, 45.0, -45.0, -3600.0];

#[derive(Debug, Clone, Copy)]
pub enum Action {
    ShutDoor(usize, bool),
    Fault(usize, Option<Fault>),
    /// The operator says that the robot has been carried off.
    Gone(usize),
    /// The robot is put on the site, and joins the fleet if the planner is up.
    BringBack(usize),
    /// A robot that the planner has never heard of is put on the site, and joins.
    Arrive(usize),
    Duty(usize, bool),
    Park(usize),
    Pause(bool),
    PlannerUp(bool),
    /// The robot's localization is off by this much.
    Jump(usize, Vector),
    Member(usize, bool),
    SwapBattery(usize),
    /// The robot, or else every robot, drives at most this fast.
    SpeedCap(Option<usize>, f64),
    /// The robot's gauge gets this fault, or with none is mended.
    Gauge(usize, Option<Gauge>),
    FreezeGauge(usize),
    /// The state file is cut short while the planner is down.
    TearState,
    DiskFails(bool),
    /// After a restart that may have lost orders, the operator checks the robots and resumes.
    CheckAndResume,
    StepClock(f64),
    /// The topic `map` has the map of another building, or that of the file again.
    StrayMap(bool),
}

impl Action {
    /// What it is done to. Each such thing has one mishap at a time.
    pub fn subject(self) -> (&'static str, usize) {
        match self {
            Self::ShutDoor(door, _) => ("door", door),
            Self::Pause(_) => ("pause", 0),
            Self::PlannerUp(_) | Self::TearState | Self::DiskFails(_) => ("planner", 0),
            Self::CheckAndResume => ("operator", 0),
            Self::StepClock(_) => ("clock", 0),
            Self::StrayMap(_) => ("map", 0),
            Self::SpeedCap(..) => ("speed", 0),
            Self::Gauge(robot, _) | Self::FreezeGauge(robot) => ("gauge", robot),
            Self::SwapBattery(robot) => ("battery", robot),
            Self::Fault(robot, _)
            | Self::Gone(robot)
            | Self::BringBack(robot)
            | Self::Duty(robot, _)
            | Self::Park(robot)
            | Self::Member(robot, _)
            | Self::Arrive(robot)
            | Self::Jump(robot, _) => ("robot", robot),
        }
    }
}

/// Actions in a row. The first has its time, and each later one the seconds after the one before.
pub type Mishap = Vec<(f64, Action)>;

pub fn random_mishaps(robots: usize, random: &mut Pcg64) -> Vec<Mishap> {
    let (mut mishaps, mut time) = (vec![], random.random_range(INTERVAL));
    while time < LAST_MISHAP {
        mishaps.push(random_mishap(time, random.random_range(0..robots), random));
        time += random.random_range(INTERVAL);
    }
    mishaps
}

fn random_mishap(time: f64, robot: usize, random: &mut Pcg64) -> Mishap {
    use Action::*;
    let lasts = random.random_range(DURATION);
    let may_be_long = match random.random_bool(LONG_CHANCE) {
        true => random.random_range(LONG_DURATION),
        false => lasts,
    };
    let downtime = lasts * random.random::<f64>().powi(3);
    let pair = |first, lasts, second| vec![(time, first), (lasts, second)];
    match random.random_range(0..18) {
        0..=2 => {
            let door = random.random_range(0..DOORS.len());
            pair(ShutDoor(door, true), 1.5 * lasts, ShutDoor(door, false))
        }
        3 => {
            let faults = [
                super::Fault::Dead,
                super::Fault::Radio,
                super::Fault::Driver,
            ];
            let fault = faults[random.random_range(0..faults.len())];
            pair(Fault(robot, Some(fault)), lasts, Fault(robot, None))
        }
        4 => vec![
            (time, Fault(robot, Some(super::Fault::Dead))),
            (lasts / 2.0, Fault(robot, Some(super::Fault::CarriedOff))),
            (5.0, Gone(robot)),
            (lasts / 2.0 + 5.0, BringBack(robot)),
            (5.0, Duty(robot, true)),
        ],
        5 => pair(Duty(robot, false), may_be_long, Duty(robot, true)),
        6 => pair(Park(robot), may_be_long, Duty(robot, true)),
        7 => pair(Pause(true), may_be_long, Pause(false)),
        8 => pair(PlannerUp(false), downtime, PlannerUp(true)),
        9 => pair(Member(robot, false), lasts, Member(robot, true)),
        10 => {
            let direction = Pose::rotation(random.random_range(0.0..TAU)) * Vector::x();
            let jump = Jump(robot, direction * random.random_range(0.7..3.0));
            let seconds = random.random_range(0.2..2.5);
            pair(jump, seconds, Jump(robot, Vector::zeros()))
        }
        11 => {
            let who = random.random_bool(0.5).then_some(robot);
            let slow = SpeedCap(who, random.random_range(SLOW));
            pair(slow, 2.0 * lasts, SpeedCap(None, f64::INFINITY))
        }
        12 => {
            let faults = [
                Gauge(robot, Some(super::Gauge::Silent)),
                Gauge(robot, Some(super::Gauge::Frozen(f64::NAN))),
                FreezeGauge(robot),
            ];
            let fault = faults[random.random_range(0..faults.len())];
            pair(fault, may_be_long, Gauge(robot, None))
        }
        13 => vec![
            (time, PlannerUp(false)),
            (0.0, TearState),
            (downtime, PlannerUp(true)),
        ],
        14 | 15 => vec![
            (time, DiskFails(true)),
            (lasts, PlannerUp(false)),
            (downtime, PlannerUp(true)),
            (lasts / 4.0, DiskFails(false)),
        ],
        16 => {
            let seconds = CLOCK_STEPS[random.random_range(0..CLOCK_STEPS.len())];
            vec![(time, StepClock(seconds))]
        }
        _ => pair(StrayMap(true), lasts, StrayMap(false)),
    }
}
