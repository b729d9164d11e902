//! The contents of the state file: what a fleet needs to go on after a restart.
//!
//! These types are the file's format. The fleet converts to and from them, so its own types can
//! change without breaking a file. A new field needs a default that keeps an older file's meaning.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedState {
    pub facts: SavedFleet,
    pub plans: SavedPlans,
    #[serde(rename = "unseen")]
    pub ages: Option<SavedAges>,
    /// The seconds in which fewer than two robots drove, since two last finished a lap.
    #[serde(rename = "untried")]
    pub interrupted_seconds: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedFleet {
    /// The reading of the planner's wall clock.
    pub time: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub boot: Option<SavedBoot>,
    pub frame: String,
    pub paused: bool,
    /// Why the planner has paused by itself, if it has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lost_orders: Option<String>,
    /// The robots that the planner was started with, before any joined or left.
    pub first_roster: Vec<String>,
    pub robots: Vec<SavedRobot>,
    pub checkpoints: BTreeMap<String, SavedVisits>,
    /// Each runs from where a robot stood to the centre of the blockage.
    pub blockages: Vec<[[f64; 2]; 2]>,
}

/// Which boot of the computer this was, and how many seconds it had lasted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedBoot {
    pub id: String,
    pub uptime: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedRobot {
    pub name: String,
    #[serde(rename = "standing")]
    pub membership: SavedMembership,
    pub on_duty: bool,
    pub battery: SavedBattery,
    #[serde(rename = "errand")]
    pub trip: Option<SavedTrip>,
    pub health: SavedHealth,
    pub has_driver: bool,
    #[serde(flatten)]
    pub motion: SavedMotion,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SavedMembership {
    Member,
    Joining,
    Left,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SavedHealth {
    Expected,
    Live,
    Stuck,
    Failed,
    Returning,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedBattery {
    pub level: Option<f64>,
    /// Each of these two is a share of the battery and the seconds that it took.
    pub drain: [f64; 2],
    pub gain: [f64; 2],
    pub is_in_per_cent: bool,
    pub false_reading: Option<f64>,
    /// The last reading that was believed, and the least that may be left of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub believed: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub least: Option<f64>,
    /// The reading at which the battery gains no more.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub top: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_low: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedTrip {
    #[serde(rename = "berth")]
    pub place: Option<SavedRestPlace>,
    #[serde(rename = "activity")]
    pub phase: SavedPhase,
    /// Whether the robot undocks to try again or to park elsewhere, and not to end its trip.
    pub tries_again: bool,
    pub failures: u32,
    #[serde(rename = "mishap")]
    pub problem: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SavedRestPlace {
    #[serde(rename = "post")]
    pub staging: [f64; 2],
    /// The x, y and yaw of a robot on the dock. A haven has none.
    pub dock: Option<[f64; 3]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SavedPhase {
    Going,
    Docking,
    Resting,
    Undocking,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedMotion {
    /// The path on which the robot is, or may be before the state is next saved.
    pub whereabouts: Vec<[f64; 2]>,
    /// Where it joined its route and where it is, both in laps from the route's first point.
    pub progress: Option<[f64; 2]>,
    /// A number of seconds, and the metres that it drives in them.
    pub pace: [f64; 2],
}

/// The times are seconds from [`SavedFleet::time`], and so at most 0.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SavedVisits {
    pub visits: u32,
    pub misses: u32,
    pub visited: f64,
    /// When the checkpoint was last visited or missed.
    pub counted: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedPlans {
    /// What the plans were made with, by the names of the parameters.
    pub options: BTreeMap<String, serde_json::Value>,
    pub plans: Vec<SavedPlan>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coordinates: Option<SavedCoordinates>,
}

/// The settings that hold coordinates, and the walls that they were set for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedCoordinates {
    pub walls: SavedWalls,
    /// A checksum of each setting's coordinates, by its name.
    pub checksums: BTreeMap<String, u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedWalls {
    /// The metres of wall that each sample stands for.
    pub spacing: f64,
    /// The x and y of a point on a wall, and the yaw from there into free space.
    pub samples: Vec<[f64; 3]>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedPlan {
    pub avoids_robots: bool,
    pub stage: Stage,
    #[serde(rename = "yardstick")]
    pub searched_cost_and_area: [f64; 2],
    /// For each route that a robot held, the robot's name and the route's index.
    #[serde(rename = "shares")]
    pub holders: Vec<(String, usize)>,
    pub routes: Vec<Vec<[f64; 2]>>,
}

/// How far the search for a plan has come. The plan is valid at every stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// No search has improved it.
    First,
    /// A search was cut short, or was for another site.
    Partial,
    Finished,
}

/// For how long each cell of a raster has gone unseen.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedAges {
    pub low: [f64; 2],
    pub side: f64,
    pub columns: u32,
    pub rows: u32,
    /// Each run is a number of consecutive cells and their age in seconds. Off the floor the age is 0.
    pub runs: Vec<[u32; 2]>,
}

impl SavedAges {
    pub fn older_by(&self, seconds: f64) -> Self {
        let mut older = self.clone();
        for [_, age] in older.runs.iter_mut().filter(|[_, age]| *age > 0) {
            *age = age.saturating_add(seconds.ceil() as u32);
        }
        older
    }
}

impl SavedTrip {
    /// With this many `failures`, the robot gives up its dock. A parked robot then goes to a haven.
    pub const GIVEN_UP: u32 = 3;
}
