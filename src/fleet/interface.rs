//! What goes into a fleet, and what comes out. A robot is named by its index in the fleet's view.

use std::sync::Arc;

use super::event::Event;
use super::protocol::{Chore, ChoreOutcome, DriverReport, Grant};
use super::routes::{JobCommand, JobOutput, JobQueue, MapInput};
use super::state::Order;
use super::tasks::BatteryReading;
use crate::Result;
use crate::geometry::{Point, Route};
use crate::settings::{ChargingSettings, FleetSettings, PatrolOptions};
use crate::site::Grid;
use crate::store::LogEntry;

/// What a fleet starts with.
#[derive(Debug, Clone)]
pub struct Setup {
    pub robots: Vec<String>,
    pub settings: FleetSettings,
    pub charging: ChargingSettings,
    pub options: PatrolOptions,
    /// The frame to expect until there is a map.
    pub frame: String,
    /// Courses and chores are numbered from here. It must differ from one start to the next.
    pub first_number: u64,
    /// Uptimes can be compared across a restart if this is the same. Simulated time has none.
    pub boot_id: Option<String>,
}

#[derive(Debug)]
pub enum Input {
    Robot(usize, RobotInput),
    /// Each request gets one [`Command::Answer`], in order.
    Request(Request),
    /// These robots are the members from now on. New names get the next indices, in their order.
    Roster(Vec<String>),
    /// The map of `map_file`, if there is one. It is patrolled from now on, if it proves good.
    MapFile(Option<Arc<MapInput>>),
    /// A map from a topic. It is compared with the file's, and patrolled only if there is no file.
    Map(Arc<MapInput>),
    /// The same for the keep-out mask of the topic. None lifts that mask.
    Mask(Option<Grid>),
    /// The map or mask of a topic could not be read.
    BadMessage {
        source: String,
        cause: String,
    },
    /// Another input could not be used. The text begins with where it came from.
    Unreadable(String),
    /// The options, with the mask of `keepout_file` if it has one.
    Options(Box<PatrolOptions>),
    /// The operator has set this parameter, if only to the value that it had. It follows the inputs
    /// that hold the value.
    WasSet(String),
    Settings(FleetSettings),
    Charging(ChargingSettings),
    JobEnded(JobQueue, Result<JobOutput>),
    /// All that is wrong outside the fleet now, for its status.
    OutsideFaults(Vec<String>),
    /// This has happened outside the fleet, and is announced with the fleet's own events.
    Event(Event),
}

/// What a robot sends. Positions are in the fleet's frame.
#[derive(Debug)]
pub enum RobotInput {
    /// Its odometry, with its position if that is known.
    Heartbeat(Option<Point>),
    Driver(DriverReport),
    Battery(BatteryReading),
    /// The chore of this number has ended.
    ChoreEnded(u64, ChoreOutcome),
}

/// What an operator asks for.
#[derive(Debug, Clone)]
pub enum Request {
    /// An order for the robot of this name.
    Order(String, Order),
    /// The robot of this name has been carried off the site. Nothing else frees its place.
    Gone(String),
    /// Every driver stops where it is.
    Pause,
    Resume,
}

/// A sentence that says what was done, or why nothing was.
pub type Answer = std::result::Result<String, String>;

#[derive(Debug)]
pub enum Command {
    /// Send the robot this route. An empty one stops it.
    Route(usize, Route),
    Job(JobCommand),
    Grant(usize, Grant),
    /// Give the robot's driver the chore of this number, or withdraw its last chore.
    Chore(usize, Option<(u64, Chore)>),
    Announce(Event),
    /// Add this to the log, if one is kept.
    Log(LogEntry),
    /// Keep the view's saved state for the next start, if there is a file for it.
    Save,
    /// Answer the oldest open request, and say so if the state cannot be saved.
    Answer(Answer),
}
