//! The lines of a patrol's log: JSON, one entry to a line.

use std::io::Write;

use serde::{Deserialize, Serialize};

use super::{Fault, old_status};
use crate::geometry::Point;
use crate::site::Site;

/// The most seconds between two status entries.
pub const STATUS_PERIOD: f64 = 10.0;
/// Two scans of one building differ by less than this share of its area, and of its diagonal.
const MAP_TOLERANCE: f64 = 0.1;

/// Enough of a map to tell it from that of another building. Every status has it, since the oldest
/// part of a log is deleted.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct MapSummary {
    /// The square metres of free space.
    pub area: f64,
    /// The low and the high corner of its bounding box.
    pub corners: [[f64; 2]; 2],
}

impl MapSummary {
    pub fn of(site: &Site) -> Self {
        let (bounds, hundredths) = (site.free().bounds(), |it: f64| (it * 1e2).round() / 1e2);
        Self {
            area: hundredths(site.free().area()),
            corners: [bounds.low, bounds.high].map(|it| it.map(hundredths).into()),
        }
    }

    pub fn are_areas_alike(one: f64, other: f64) -> bool {
        (one - other).abs() <= MAP_TOLERANCE * one.max(other)
    }

    pub fn is_like(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|it| it.corners.map(Point::from));
        let tolerance = MAP_TOLERANCE * (own[1] - own[0]).norm();
        Self::are_areas_alike(self.area, other.area)
            && (own.iter().zip(others)).all(|(own, other)| (own - other).norm() <= tolerance)
    }
}

impl std::fmt::Display for MapSummary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (area, [[left, low], [right, high]]) = (self.area, self.corners);
        write!(
            f,
            "{area:.0} m² between ({left:.1}, {low:.1}) and ({right:.1}, {high:.1})"
        )
    }
}

/// The conditions under which a patrol was driven.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Conditions {
    /// What was wrong, except for what was overdue.
    pub causes: Vec<String>,
    /// The x, y and radius of each thing that was known to stand in the way of sight.
    pub opaque: Vec<[f64; 3]>,
    /// The causes, each with its kind and place. The first releases wrote none, and let
    /// `overdue_after` grow with the time that a lap really took.
    #[serde(default)]
    pub faults: Option<Vec<Fault>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub map: Option<MapSummary>,
    /// How far the robots saw, with 0 for unlimited.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sensor_range: Option<f64>,
}

impl Conditions {
    /// The faults, in a log of any release. `place_of` tells where a robot was last known to be.
    pub fn faults(&self, place_of: impl Fn(&str) -> Option<[f64; 2]>) -> Vec<Fault> {
        (self.faults.clone()).unwrap_or_else(|| old_status::faults(self, place_of))
    }

    /// Whether the two differ in nothing but the numbers in their sentences.
    pub fn is_like(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|it| it.faults.as_deref().unwrap_or_default());
        (&self.opaque, self.map, self.sensor_range)
            == (&other.opaque, other.map, other.sensor_range)
            && own.len() == others.len()
            && own
                .iter()
                .zip(others)
                .all(|(own, other)| own.says_the_same(other))
    }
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
