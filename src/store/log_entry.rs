//! The lines of a patrol's log: JSON, one entry to a line.

use std::io::Write;

use serde::{Deserialize, Serialize};

use crate::geometry::Point;

/// The most seconds between two status entries.
pub const STATUS_PERIOD: f64 = 10.0;

/// The conditions under which a patrol was driven.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Conditions {
    /// What was wrong, except for what was overdue.
    pub causes: Vec<String>,
    /// The x, y and radius of each thing that was known to stand in the way of sight.
    pub opaque: Vec<[f64; 3]>,
}

/// Times are readings of the planner's clock, in seconds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum LogEntry {
    /// Where a robot on patrol was. These are most of a log, so they are written as bare lists.
    #[serde(skip)]
    Look { time: f64, robot: String, at: Point },
    Status {
        time: f64,
        overdue_after: f64,
        #[serde(flatten)]
        conditions: Conditions,
    },
    Event {
        time: f64,
        kind: String,
        text: String,
        robot: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        subject: Option<String>,
        at: Option<[f64; 2]>,
    },
    /// The clock was set just before `time`, by so many `seconds`. No time has passed by that.
    ClockStep { time: f64, seconds: f64 },
}

impl LogEntry {
    pub fn time(&self) -> f64 {
        match *self {
            Self::Look { time, .. }
            | Self::Status { time, .. }
            | Self::Event { time, .. }
            | Self::ClockStep { time, .. } => time,
        }
    }

    /// Adds its line to `bytes`.
    pub fn write(&self, bytes: &mut Vec<u8>) {
        let round = |value: f64, parts: f64| (value * parts).round() / parts;
        let written = match self {
            Self::Look { time, robot, at } => {
                let look = (round(*time, 1e2), robot, round(at.x, 1e3), round(at.y, 1e3));
                serde_json::to_writer(&mut *bytes, &look)
            }
            other => serde_json::to_writer(&mut *bytes, other),
        };
        let ended = written.map_err(Into::into).and_then(|()| writeln!(bytes));
        ended.expect("numbers and texts always make JSON");
    }

    pub fn parse(line: &[u8]) -> Option<Self> {
        if line.starts_with(b"[") {
            let (time, robot, x, y) = serde_json::from_slice(line).ok()?;
            let at = Point::new(x, y);
            return Some(Self::Look { time, robot, at });
        }
        serde_json::from_slice(line).ok()
    }
}
