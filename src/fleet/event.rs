//! What happens to a patrol, as it is told to people and programs.

use crate::geometry::Point;
use crate::store::LogEntry;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Ok,
    Warn,
    Error,
}

/// Defines the kinds, each with the word and the level that it goes out with.
macro_rules! kinds {
    ($($kind:ident $word:literal $level:ident),* $(,)?) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum EventKind {
            $($kind),*
        }

        impl EventKind {
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            pub fn word(self) -> &'static str {
                match self { $(Self::$kind => $word),* }
            }

            pub fn level(self) -> Level {
                match self { $(Self::$kind => Level::$level),* }
            }
        }
    };
}
kinds!(
    Started "started" Ok,
    StateRefused "state_refused" Warn,
    Bug "bug" Error,
    Paused "paused" Ok,
    Resumed "resumed" Ok,
    Live "live" Ok,
    Failed "failed" Warn,
    Stuck "stuck" Warn,
    Returning "returning" Ok,
    OnDuty "on_duty" Ok,
    OffDuty "off_duty" Ok,
    Jumped "jumped" Warn,
    Localized "localized" Ok,
    Blocked "blocked" Warn,
    Cleared "cleared" Ok,
    HeldUp "held_up" Warn,
    Overdue "overdue" Warn,
    Seen "seen" Ok,
    Joined "joined" Ok,
    Left "left" Ok,
    Charging "charging" Ok,
    Parking "parking" Ok,
    Parked "parked" Ok,
    Docked "docked" Ok,
    Undocked "undocked" Ok,
    DockingRetry "docking_retry" Ok,
    DockingFailed "docking_failed" Warn,
    Shortage "shortage" Warn,
    BatteryLow "battery_low" Warn,
    MapChanged "map_changed" Ok,
    MapRefused "map_refused" Warn,
    Checkpoint "checkpoint" Ok,
    Missed "checkpoint_missed" Warn,
);

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub kind: EventKind,
    pub text: String,
    pub robot: Option<String>,
    /// The name of the checkpoint that it is about.
    pub subject: Option<String>,
    pub at: Option<Point>,
    pub yaw: Option<f64>,
    /// The name of the area that it has happened in. The fleet adds it to each event with a place.
    pub area: Option<String>,
}

impl Event {
    pub fn new(kind: EventKind, text: impl Into<String>) -> Self {
        Self {
            kind,
            text: text.into(),
            robot: None,
            subject: None,
            at: None,
            yaw: None,
            area: None,
        }
    }

    pub fn log_entry(&self, time: f64) -> LogEntry {
        LogEntry::Event {
            time,
            kind: self.kind.word().to_owned(),
            text: self.text.clone(),
            robot: self.robot.clone(),
            subject: self.subject.clone(),
            at: self.at.map(Into::into),
        }
    }
}

/// `text`, with the name of the area that it is about.
pub fn in_area(text: String, area: Option<&str>) -> String {
    match area {
        Some(name) => format!("{text}, in {name}"),
        None => text,
    }
}

/// A time in seconds, rounded for people to read.
pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        whole @ ..120 => format!("{whole} s"),
        whole @ ..7200 => format!("{} min", whole / 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}
