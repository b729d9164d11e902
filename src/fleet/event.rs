//! What happens to a patrol, as it is told to people and programs.

use super::Level;
use crate::geometry::Point;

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
);

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub kind: EventKind,
    pub text: String,
    pub robot: Option<String>,
    pub at: Option<Point>,
}

impl Event {
    pub fn new(kind: EventKind, text: impl Into<String>) -> Self {
        Self {
            kind,
            text: text.into(),
            robot: None,
            at: None,
        }
    }
}
