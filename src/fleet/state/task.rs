//! What a robot was told to do, what it is doing, and the phases of that.

use crate::fleet::protocol::Chore;
use crate::geometry::{Point, Pose, position};

/// The seconds between two tries to leave a dock.
const UNDOCKING_PAUSE: f64 = 5.0;

/// What the operator has told a robot to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Order {
    /// It is on duty, and takes breaks when it needs them.
    #[default]
    Patrol,
    /// It is off duty, and stops where it is.
    Stand,
    /// It is off duty, and gets out of the way.
    Park(Parking),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parking {
    Dock,
    /// A place that no route passes.
    Haven,
    /// A dock if one is free, and otherwise a haven.
    Any,
}

#[derive(Debug, Clone, PartialEq, Default)]
pub enum Task {
    #[default]
    Patrol,
    Stand,
    /// It takes a break, and returns to the patrol by itself.
    Charge(Trip),
    /// It stays out of the way until the operator puts it on duty.
    Park(Trip),
}

impl Task {
    pub fn without_trip(order: Order) -> Self {
        match order {
            Order::Patrol => Self::Patrol,
            Order::Stand | Order::Park(_) => Self::Stand,
        }
    }

    pub fn trip(&self) -> Option<&Trip> {
        match self {
            Self::Patrol | Self::Stand => None,
            Self::Charge(trip) | Self::Park(trip) => Some(trip),
        }
    }

    pub fn trip_mut(&mut self) -> Option<&mut Trip> {
        match self {
            Self::Patrol | Self::Stand => None,
            Self::Charge(trip) | Self::Park(trip) => Some(trip),
        }
    }
}

/// A trip to a haven has only the phases `Going` and `Resting`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Phase {
    #[default]
    Going,
    Docking,
    Resting,
    Undocking,
}

/// A trip from the route to a dock or a haven, and back.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Trip {
    /// None while a haven has yet to be found.
    pub place: Option<RestPlace>,
    pub phase: Phase,
    /// The seconds spent in this phase, not counting pauses.
    pub seconds: f64,
    /// How often docking has failed on this trip.
    pub failures: u32,
    /// What keeps the trip from ending as it should. It follows the robot's name in a sentence.
    pub problem: Option<String>,
}

impl Trip {
    pub fn to(place: Option<RestPlace>) -> Self {
        Self {
            place,
            ..Self::default()
        }
    }

    pub fn enter(&mut self, phase: Phase) {
        (self.phase, self.seconds) = (phase, 0.0);
    }

    /// Has the robot undock, and not try that dock again on this trip.
    pub fn leave_dock(&mut self) {
        self.failures = 0;
        if self.phase != Phase::Undocking {
            self.enter(Phase::Undocking);
        }
    }

    pub fn dock(&self) -> Option<Pose> {
        self.place?.dock
    }

    /// Whether the robot may be touching its dock, and so must undock before it drives.
    pub fn is_at_dock(&self) -> bool {
        self.phase != Phase::Going && self.dock().is_some()
    }

    /// What the robot's driver has to do in this phase.
    pub fn chore(&self) -> Option<Chore> {
        let waits_to_retry = self.problem.is_some() && self.seconds < UNDOCKING_PAUSE;
        match self.phase {
            Phase::Docking => self.dock().map(Chore::Dock),
            Phase::Undocking if !waits_to_retry => Some(Chore::Undock),
            _ => None,
        }
    }

    /// The dock and its staging point, while the robot drives between the two without a grant.
    pub fn docking_move(&self) -> Option<[Point; 2]> {
        let is_moving = matches!(self.phase, Phase::Docking | Phase::Undocking);
        let place = self.place.filter(|_| is_moving)?;
        Some([place.position(), place.staging])
    }
}

/// A dock or a haven.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RestPlace {
    /// The point to which grants lead the robot.
    pub staging: Point,
    /// The pose of a robot on the dock. A haven has none.
    pub dock: Option<Pose>,
}

impl RestPlace {
    pub fn haven(at: Point) -> Self {
        Self {
            staging: at,
            dock: None,
        }
    }

    /// Where the robot rests.
    pub fn position(&self) -> Point {
        self.dock.as_ref().map_or(self.staging, position)
    }
}
