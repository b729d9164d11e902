//! The fleet's core: inputs and times in, commands out. There is no ROS, clock or thread here.
//!
//! ```text
//! fleet.handle(input);                                 // the only way in
//! while let Some(command) = fleet.poll(now) { ... }    // routes, then grants, then what to log and save
//! fleet.next_deadline();                               // when to poll again if no input comes
//! fleet.view();                                        // the only way to look
//! ```
//!
//! `state/` lists the states that a robot can be in. Each of these parts reads them, keeps its own
//! working data, and returns what it has decided. A part uses only those above it.
//!
//! | part | decides |
//! | --- | --- |
//! | `liveness/` | which robots can be counted on |
//! | `traffic/` | where each robot may drive, and where it may be |
//! | `record/` | what has been seen, and what is overdue |
//! | `maps/` | whether two maps differ, and whether the building has moved |
//! | `routes/` | which plans are needed, and who drives which route |
//! | `tasks/` | who patrols, stands, charges or parks |

mod event;
mod faults;
mod gone;
pub mod grid;
mod inputs;
mod interface;
mod limits;
mod liveness;
mod map_change;
pub mod maps;
mod protocol;
pub mod raster;
pub mod record;
mod recording;
mod requests;
pub mod routes;
mod saving;
pub mod state;
mod status;
mod tasks;
mod traffic;
mod update;
mod view;

use std::collections::VecDeque;

pub use event::{Event, EventKind, Level, duration, in_area};
pub use grid::ClearanceGrid;
pub use interface::{Answer, Command, Input, Request, RobotInput, Setup};
pub use protocol::{Chore, ChoreOutcome, DriverReport, DriverState, Grant, stray};
pub use state::{Health, Order, Parking, Time, is_same_frame};
pub use status::Status;
pub use tasks::{BatteryReading, sizing};
pub use view::{CheckpointView, FleetView, RobotView};

use crate::settings::ChargingSettings;
use crate::store::{LogEntry, Recovered};
use limits::Limits;
use liveness::LivenessMonitor;
use record::{CheckpointVisits, CoverageMonitor};
use routes::Routes;
use state::{Clock, State};
use tasks::Tasks;
use traffic::Traffic;
use update::{Due, History, REVIEW_PERIOD};

/// The one object that the planner's node, the tests and the benchmarks drive.
#[derive(Debug)]
pub struct Fleet {
    state: State,
    liveness: Vec<LivenessMonitor>,
    traffic: Traffic,
    limits: Limits,
    coverage: CoverageMonitor,
    visits: CheckpointVisits,
    routes: Routes,
    tasks: Tasks,
    /// Settings for the tasks that wait for the map which their docks are for.
    new_charging: Option<ChargingSettings>,
    /// What is wrong outside the fleet, such as a disk that cannot be written.
    outside_faults: Vec<String>,
    /// Why orders from before a restart may be lost. The patrol is paused for that, until resumed.
    lost_orders: Option<String>,

    inputs: VecDeque<Input>,
    events: Vec<Event>,
    answers: Vec<Answer>,
    commands: VecDeque<Command>,
    due: Due,
    history: History,
}

impl Fleet {
    /// What is `recovered` from an earlier run may change which robots there are.
    pub fn new(setup: Setup, recovered: Recovered) -> Self {
        let text = format!("watching {}", setup.robots.join(", "));
        let mut routes = Routes::new(setup.options);
        routes.inputs.coordinates.set_docks(&setup.charging.docks);
        let mut fleet = Self {
            state: State {
                settings: setup.settings,
                clock: Clock::new(setup.boot_id),
                frame: setup.frame,
                is_paused: false,
                first_roster: setup.robots.clone(),
                robots: vec![],
            },
            liveness: vec![],
            traffic: Traffic::new(setup.first_number),
            limits: Limits::default(),
            coverage: CoverageMonitor::default(),
            visits: CheckpointVisits::default(),
            routes,
            tasks: Tasks::new(setup.charging),
            new_charging: None,
            outside_faults: vec![],
            lost_orders: None,
            inputs: VecDeque::new(),
            events: vec![Event::new(EventKind::Started, text)],
            answers: vec![],
            commands: VecDeque::new(),
            due: Due::Routes,
            history: History::default(),
        };
        match recovered.saved {
            Some(saved) => fleet.restore(saved),
            None => setup
                .robots
                .into_iter()
                .for_each(|name| fleet.add_robot(name)),
        }
        if let Some(fault) = recovered.fault {
            fleet.take_state_fault(fault, recovered.may_lack_orders);
        }
        if fleet.lost_orders.is_some() {
            fleet.coverage.doubt("the saved record may be lost");
        }
        fleet
    }

    /// Takes an input. It counts as having come at the time of the next [`poll`](Self::poll).
    pub fn handle(&mut self, input: Input) {
        self.inputs.push_back(input);
    }

    /// The next thing to do, if there is any. The clocks may stand still or jump either way.
    ///
    /// Routes come before the grants are even worked out, so a failover waits for nothing else.
    pub fn poll(&mut self, now: Time) -> Option<Command> {
        while self.commands.is_empty() {
            // The stage is marked as done first, so that a panic in it does not repeat at once.
            match std::mem::replace(&mut self.due, Due::Nothing) {
                Due::Grants => self.update_grants(),
                due => {
                    let has_step = self.read_clock(now);
                    let needs_update = self.take_inputs() || self.seconds_to_update() <= 0.0;
                    if due == Due::Nothing && !needs_update && !has_step {
                        return None;
                    }
                    self.update_routes();
                }
            }
        }
        self.commands.pop_front()
    }

    /// The uptime by which [`poll`](Self::poll) is due, even if no input comes.
    pub fn next_deadline(&self) -> f64 {
        // A poll well within the clock's longest step lets real time count in full.
        let longest = self.state.timeouts().clock_step / 2.0;
        self.state.clock.uptime() + self.seconds_to_update().min(longest)
    }

    pub fn view(&self) -> FleetView<'_> {
        FleetView { fleet: self }
    }

    /// Returns whether the wall clock has been set.
    fn read_clock(&mut self, now: Time) -> bool {
        let was_known = !self.state.clock.is_downtime_unknown();
        let step = self.state.clock.read(now, self.state.timeouts().clock_step);
        if was_known && self.state.clock.is_downtime_unknown() {
            self.coverage
                .doubt("the computer booted with its clock behind");
        }
        // An old state may lack a step that the log has. A second step forward would hide the outage.
        let may_be_logged = self.lost_orders.is_some() && self.history.reviewed.is_none();
        let Some(seconds) = step.filter(|&it| it < 0.0 || !may_be_logged) else {
            return false;
        };
        let time = now.wall;
        (self.commands).push_back(Command::Log(LogEntry::ClockStep { time, seconds }));
        // A restart from an older state would find the step, and log it again.
        self.history.saved = None;
        true
    }

    fn seconds_to_update(&self) -> f64 {
        let robots = self.liveness.iter().zip(&self.state.robots);
        let watched = robots.filter(|(_, robot)| robot.liveness.link != state::Link::Failed);
        let deadlines = watched.filter_map(|(monitor, robot)| monitor.deadline(robot, &self.state));
        let review = self.history.reviewed.unwrap_or(0.0) + REVIEW_PERIOD;
        deadlines.fold(review, f64::min) - self.state.now()
    }
}
