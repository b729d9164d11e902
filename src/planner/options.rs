//! What to plan for.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::coverage::Promise;
use crate::geometry::Route;
use crate::limits::{LEAST_HIDDEN, MAX_ROBOTS, SPEEDS, TURN_RATES};
use crate::site::{Checkpoint, RobotDefaults, Site};
use crate::{Error, Result};

/// In metres: too little for a person to hide in.
pub const DEFAULT_HIDDEN: f64 = 0.3;
/// In radians a second: about what Nav2 averages in a turn, with slowing down and speeding up.
const DEFAULT_TURN_RATE: f64 = 1.0;

/// What a plan minimises.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Objective {
    /// The longest route.
    #[default]
    MinMax,
    /// The total length.
    MinSum,
}

impl Objective {
    pub(crate) fn cost(self, lengths: impl IntoIterator<Item = f64>) -> f64 {
        let lengths = lengths.into_iter();
        match self {
            Self::MinMax => lengths.fold(0.0, f64::max),
            Self::MinSum => lengths.sum(),
        }
    }
}

/// How routes are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// The exact method in the paper's setting, and the search anywhere else.
    #[default]
    Best,
    /// The paper's approximation, for its setting alone.
    Paper,
    /// The search, even where the exact method applies.
    Search,
}

/// Gives an enum of options the names that flags, parameters and files use.
macro_rules! named {
    ($kind:ident, $what:literal, $($name:literal => $variant:ident),+) => {
        impl $kind {
            pub(crate) const NAMES: &[&str] = &[$($name),+];
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl std::str::FromStr for $kind {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match text.to_ascii_lowercase().as_str() {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(Error::BadInput(format!(
                        "{text:?} is no {}; choose from {}", $what, Self::NAMES.join(", ")
                    ))),
                }
            }
        }
    };
}
named!(Objective, "objective", "min-max" => MinMax, "min-sum" => MinSum);
named!(Promise, "promise", "opposite" => Opposite, "seen" => Seen);
named!(Method, "method", "best" => Best, "paper" => Paper, "search" => Search);

/// What to plan for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlanOptions {
    /// From 1 to 16.
    pub robots: usize,
    /// What to minimise.
    pub objective: Objective,
    /// How far a robot sees, in metres; 0 and infinity are no limit. Without one, 12, or no limit
    /// for a radius of 0. [`range_on`](Self::range_on) tells which holds.
    pub sensor_range: Option<f64>,
    /// How to find the routes.
    pub method: Method,
    /// When to settle for the best plan so far. Without one, planning is repeatable.
    pub time_limit: Option<Duration>,
    /// Another seed gives the search another run.
    pub seed: u64,
    /// What the routes must achieve.
    pub promise: Promise,
    /// In metres a second. With one, the plan has [timetables](crate::Pacing).
    pub speed: Option<f64>,
    /// How fast a robot turns on the spot, in radians a second; 1 by default. Timetables stand at
    /// each corner for that long. With 0, turning takes no time.
    pub turn_rate: f64,
    /// No disc on the floor that is wider than this, in metres, is hidden from any robot. At least
    /// 0.05, and 0.3 by default.
    pub hidden: f64,
    /// Places that at least one robot must visit in each lap.
    pub checkpoints: Vec<Checkpoint>,
    /// Routes to start the search from. They may be for another map or another number of robots.
    /// The new routes run the same way round, and pacing keeps their order.
    pub earlier: Vec<Route>,
}

impl PlanOptions {
    /// The defaults for this many robots.
    pub fn new(robots: usize) -> Self {
        Self {
            robots,
            objective: Objective::default(),
            sensor_range: None,
            method: Method::default(),
            time_limit: None,
            seed: 0,
            promise: Promise::default(),
            speed: None,
            turn_rate: DEFAULT_TURN_RATE,
            hidden: DEFAULT_HIDDEN,
            checkpoints: vec![],
            earlier: vec![],
        }
    }

    /// The defaults, but with no limit to the sensor's range.
    #[doc(hidden)]
    pub fn unlimited(robots: usize) -> Self {
        Self {
            sensor_range: Some(f64::INFINITY),
            ..Self::new(robots)
        }
    }

    /// The sensor range in force on `site`, as [`verify`](crate::verify) takes it: none is no limit.
    pub fn range_on(&self, site: &Site) -> Option<f64> {
        self.range_at(site.robot_radius())
    }

    pub(crate) fn range_at(&self, robot_radius: f64) -> Option<f64> {
        let default = RobotDefaults::for_radius(robot_radius).sensor_range;
        Some(self.sensor_range.unwrap_or(default)).filter(|&range| range.is_finite() && range > 0.0)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if !(1..=MAX_ROBOTS).contains(&self.robots) {
            return Err(Error::BadInput(format!(
                "the number of robots must be from 1 to {MAX_ROBOTS}, not {}",
                self.robots
            )));
        }
        if let Some(speed) = self.speed.filter(|speed| !SPEEDS.contains(speed)) {
            return Err(Error::BadInput(format!(
                "the speed must be from {} to {} m/s, not {speed}",
                SPEEDS.start(),
                SPEEDS.end()
            )));
        }
        if self.turn_rate != 0.0 && !TURN_RATES.contains(&self.turn_rate) {
            return Err(Error::BadInput(format!(
                "the turn rate must be 0, or from {} to {} rad/s, not {}",
                TURN_RATES.start(),
                TURN_RATES.end(),
                self.turn_rate
            )));
        }
        if !(self.hidden.is_finite() && self.hidden >= LEAST_HIDDEN) {
            return Err(Error::BadInput(format!(
                "the widest hidden disc must be at least {LEAST_HIDDEN} m, not {}",
                self.hidden
            )));
        }
        Checkpoint::validate_all(&self.checkpoints).map_err(Error::BadInput)?;
        match self.sensor_range {
            Some(range) if range.is_nan() || range < 0.0 => Err(Error::BadInput(format!(
                "the sensor range must be zero or a positive number of metres, not {range}"
            ))),
            _ => Ok(()),
        }
    }
}
