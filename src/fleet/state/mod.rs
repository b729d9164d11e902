//! The states that the fleet and each robot can be in.
//!
//! Every part of the fleet reads [`State`], and none of them can change it. A part returns what it
//! has decided, and `Fleet` stores that. The states of a robot are listed in `robot.rs` and `task.rs`.

mod clock;
mod robot;
mod task;
mod timeouts;

pub use clock::{Clock, Time};
pub use robot::{
    DriverContact, Health, LastReport, Link, Liveness, Membership, Mobility, Robot, Whereabouts,
};
pub use task::{Order, Parking, Phase, RestPlace, Task, Trip};
pub use timeouts::Timeouts;

use crate::settings::FleetSettings;

#[derive(Debug)]
pub struct State {
    pub settings: FleetSettings,
    pub clock: Clock,
    /// The frame of every position in the fleet.
    pub frame: String,
    pub is_paused: bool,
    /// The robots that the planner was started with, before any joined or left.
    pub first_roster: Vec<String>,
    /// A robot is known by its index here. One that leaves the fleet keeps its index.
    pub robots: Vec<Robot>,
}

impl State {
    /// The seconds since the start, without the clock's jumps.
    pub fn now(&self) -> f64 {
        self.clock.steady()
    }

    pub fn timeouts(&self) -> Timeouts {
        Timeouts::new(&self.settings)
    }

    /// The robots that have not left the fleet, each with its index.
    pub fn members(&self) -> impl Iterator<Item = (usize, &Robot)> + Clone {
        let robots = self.robots.iter().enumerate();
        robots.filter(|(_, robot)| robot.is_member())
    }

    /// The number of robots that the promise is made for. A robot that leaves does not weaken it.
    pub fn planned_size(&self) -> usize {
        self.members().count().max(self.first_roster.len())
    }

    /// Whether any robot waits for grants.
    pub fn has_drivers(&self) -> bool {
        self.settings.require_drivers || self.members().any(|(_, robot)| robot.has_driver())
    }

    /// Whether grants keep the robots apart.
    pub fn has_right_of_way(&self) -> bool {
        self.settings.right_of_way && self.has_drivers()
    }
}

/// ROS 1 wrote frames with a leading slash, and some publishers still do.
pub fn is_same_frame(a: &str, b: &str) -> bool {
    a.trim_start_matches('/') == b.trim_start_matches('/')
}
