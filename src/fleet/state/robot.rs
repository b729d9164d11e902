//! The states of one robot.
//!
//! | a robot has one | which only this decides |
//! | --- | --- |
//! | [`Membership`], [`Link`] and [`Mobility`] | `liveness/` |
//! | [`Order`] | the operator |
//! | [`Task`] | `tasks/` |
//! | [`Whereabouts`] | `traffic/` |
//! | [`DriverContact`] | its driver's reports |

use super::task::{Order, Phase, Task};
use crate::fleet::event::{Event, EventKind};
use crate::fleet::protocol::DriverState;
use crate::geometry::Point;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Membership {
    /// It was added to a running fleet, which has no finished plan for it yet.
    Joining,
    #[default]
    Member,
    /// It was removed. Others drive round it until the operator says that it is gone.
    Left,
}

/// Whether the planner hears a robot's odometry, and its driver if it needs one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Link {
    /// It has not been heard yet, and the startup grace has not ended.
    #[default]
    Expected,
    Heard,
    /// It has been silent for half of the timeout. It keeps its route.
    Silent,
    Failed,
    /// It is heard again after repeated failures, and must stay up for a while.
    Returning,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Mobility {
    #[default]
    Free,
    /// Its pose has jumped, and it stands until the pose is steady.
    Relocalizing,
    /// Its driver tries to drive, and the robot does not move.
    Stuck,
    /// Stopped robots cut it off from the part of the site that is patrolled.
    ShutIn,
}

/// Whether a robot can be counted on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Liveness {
    pub membership: Membership,
    pub link: Link,
    pub mobility: Mobility,
}

/// Where a robot may be.
#[derive(Debug, Clone, PartialEq)]
pub enum Whereabouts {
    /// It was never located, or the operator has said that it is gone.
    Unknown,
    At(Point),
    /// It is somewhere on this path, which is its grant or a docking move. A robot that loses
    /// contact drives on to the end.
    Along(Vec<Point>),
}

impl Whereabouts {
    pub fn into_points(self) -> Vec<Point> {
        match self {
            Self::Unknown => vec![],
            Self::At(point) => vec![point],
            Self::Along(path) => path,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum DriverContact {
    /// No driver was ever heard. The robot is watched by its odometry alone.
    #[default]
    None,
    /// The robot had a driver before the planner restarted.
    Awaited,
    Reported(LastReport),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LastReport {
    pub time: f64,
    pub state: DriverState,
    pub course: u64,
    /// Whether this report held a position.
    pub is_localized: bool,
    /// The time of the last report that held a position.
    pub last_localized: Option<f64>,
}

/// A robot's states summed up in one word, for people and messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Health {
    Expected,
    Live,
    Stuck,
    Failed,
    Returning,
    OffDuty,
    Charging,
    Joining,
}

impl std::fmt::Display for Health {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Expected => "expected",
            Self::Live => "live",
            Self::Stuck => "stuck",
            Self::Failed => "failed",
            Self::Returning => "returning",
            Self::OffDuty => "off duty",
            Self::Charging => "charging",
            Self::Joining => "joining",
        })
    }
}

impl Liveness {
    /// The robot's health, leaving aside its order, its task and other robots.
    pub fn health(self) -> Health {
        match (self.link, self.mobility) {
            (Link::Failed, _) => Health::Failed,
            (Link::Returning, _) => Health::Returning,
            (_, Mobility::Stuck) => Health::Stuck,
            (Link::Expected, _) => Health::Expected,
            (Link::Heard | Link::Silent, _) => Health::Live,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Robot {
    pub name: String,
    pub liveness: Liveness,
    pub order: Order,
    pub task: Task,
    pub driver: DriverContact,
}

impl Robot {
    pub fn health(&self) -> Health {
        match self.liveness.health() {
            _ if !self.is_on_duty() => Health::OffDuty,
            own if self.has_stopped() => own,
            _ if self.task.trip().is_some() => Health::Charging,
            _ if self.liveness.membership == Membership::Joining => Health::Joining,
            _ if self.liveness.mobility == Mobility::ShutIn => Health::Stuck,
            own => own,
        }
    }

    /// Whether it has failed or is stuck, on duty or off.
    pub fn has_stopped(&self) -> bool {
        !matches!(self.liveness.health(), Health::Expected | Health::Live)
    }

    pub fn is_on_duty(&self) -> bool {
        self.order == Order::Patrol
    }

    pub fn is_member(&self) -> bool {
        self.liveness.membership != Membership::Left
    }

    /// Whether plans are made for it.
    pub fn is_available(&self) -> bool {
        self.task == Task::Patrol
            && self.liveness.membership == Membership::Member
            && !self.has_stopped()
    }

    pub fn has_driver(&self) -> bool {
        self.driver != DriverContact::None
    }

    pub fn last_report(&self) -> Option<LastReport> {
        match self.driver {
            DriverContact::Reported(report) => Some(report),
            DriverContact::None | DriverContact::Awaited => None,
        }
    }

    pub fn driver_state(&self) -> Option<DriverState> {
        Some(self.last_report()?.state)
    }

    /// Where it is to be led, if it is on its way out of the patrol and can drive.
    pub fn destination(&self) -> Option<Point> {
        let trip = self.task.trip().filter(|it| it.phase == Phase::Going)?;
        let place = trip.place.filter(|_| !self.has_stopped())?;
        // Only a driver can take the robot from the staging point onto the dock.
        Some(match self.has_driver() {
            true => place.staging,
            false => place.position(),
        })
    }

    /// An event about this robot. `text` follows its name in the sentence.
    pub fn event(&self, kind: EventKind, text: impl std::fmt::Display) -> Event {
        Event {
            robot: Some(self.name.clone()),
            ..Event::new(kind, format!("{} {text}", self.name))
        }
    }
}
