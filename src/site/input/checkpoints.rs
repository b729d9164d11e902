//! Places that must be visited, and the file that lists them.

use std::path::Path;

use nalgebra::{Quaternion, UnitQuaternion};

use super::document::{Content, Value, is_one_of};
use super::text::{self, excerpt};
use super::{Parsed, in_file, names};
use crate::Result;
use crate::geometry::Point;
use crate::limits::{MAX_CHECKPOINTS, MAX_COORDINATE, MAX_STAY, MAX_YAML_BYTES, MAX_YAW};

const KEYS: &[&str] = &["name", "at", "x", "y", "yaw", "stay"];
const EXAMPLE: &str = "- {name: gate, at: [1.5, 1.0], yaw: 0}";

/// A place that must be visited, not only seen.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The name, which is unique within a plan.
    pub name: String,
    /// Where the robot's centre must be.
    pub at: Point,
    /// The direction that the robot faces there, in radians from the x axis.
    pub yaw: Option<f64>,
    /// The seconds that it stands there.
    pub stay: f64,
}

impl Checkpoint {
    /// A checkpoint with no heading and no stay.
    pub fn new(name: impl Into<String>, at: Point) -> Self {
        Self {
            name: name.into(),
            at,
            yaw: None,
            stay: 0.0,
        }
    }

    /// How messages name the checkpoint.
    pub(crate) fn label(&self) -> String {
        let Self { name, at, .. } = self;
        format!("checkpoint {name:?} at ({:.2}, {:.2})", at.x, at.y)
    }

    /// Refuses a list that is too long, or has a bad value or a name twice.
    pub(crate) fn validate_all(list: &[Self]) -> Parsed<()> {
        collect(list.iter().map(|it| (None, Ok(it.clone())))).map(drop)
    }

    /// The checkpoints that a plan file lists.
    pub(crate) fn parse_all(list: &Value) -> Parsed<Vec<Self>> {
        collect(list.list()?.iter().map(|it| (it.line, Self::parse(it))))
    }

    fn parse(item: &Value) -> Parsed<Self> {
        let Content::Mapping(entries) = &item.content else {
            return Err(format!("expected `name` and `at`, found {item}"));
        };
        if let Some((key, _)) = entries.iter().find(|(key, _)| !is_one_of(key, KEYS)) {
            let (key, keys) = (excerpt(key), KEYS.join(", "));
            return Err(format!("unknown key {key}; the keys are {keys}"));
        }
        let name = item.field("name", names::as_typed)?;
        let at = match (item.get("at"), item.get("x").or(item.get("y"))) {
            (_, None) => item.field("at", |at| numbers(at, "[x, y]"))?,
            (None, _) => [
                item.field("x", Value::number)?,
                item.field("y", Value::number)?,
            ],
            _ => return Err("give either `at`, or `x` and `y`".into()),
        };
        let number = |key| item.optional(key, &mut vec![], Value::number);
        Ok(Self {
            yaw: number("yaw")?,
            stay: number("stay")?.unwrap_or(0.0),
            ..Self::new(name, at.into())
        })
    }

    fn validate(&self, earlier: &[Self]) -> Parsed<()> {
        let Self { name, at, stay, .. } = self;
        names::check(name)?;
        Err(
            if let Some(other_index) = earlier.iter().position(|other| other.name == *name) {
                format!("checkpoint {} is called {name:?} too", other_index + 1)
            } else if !at.iter().all(|x| x.abs() <= MAX_COORDINATE) {
                format!("{name:?} must lie within the limit of {MAX_COORDINATE:e} m")
            } else if self.yaw.is_some_and(|yaw| !yaw.is_finite()) {
                format!("the yaw of {name:?} must be a number of radians")
            } else if !(0.0..=MAX_STAY).contains(stay) {
                format!("the stay at {name:?} must be from 0 to {MAX_STAY} s, not {stay}")
            } else {
                return Ok(());
            },
        )
    }
}

/// Reads a YAML list of `{name, at: [x, y], yaw, stay}`, of which the last two may be absent.
///
/// The list may stand under the key `checkpoints`, and `x` and `y` may replace `at`. The waypoints
/// that Nav2's RViz panel saves are read too.
pub fn read_checkpoints(path: &Path) -> Result<Vec<Checkpoint>> {
    let document = text::read(path, MAX_YAML_BYTES).and_then(|text| Value::from_yaml(&text));
    let checkpoints = document.and_then(|document| parse_file(&document));
    checkpoints.map_err(|cause| in_file(path, cause))
}

fn parse_file(document: &Value) -> Parsed<Vec<Checkpoint>> {
    let list = match document.entries() {
        [(key, list)] if is_one_of(key, &["checkpoints", "waypoints"]) => list,
        _ => document,
    };
    match &list.content {
        Content::Null => Ok(vec![]),
        Content::List(items) => collect(
            items
                .iter()
                .map(|it| (it.line, Checkpoint::parse(it).and_then(check_typed))),
        ),
        Content::Mapping(named) if document.get("waypoints").is_some() => collect(
            named
                .iter()
                .map(|(name, it)| (it.line, rviz_waypoint(name, it).and_then(check_typed))),
        ),
        _ => Err(format!(
            "{}; write one line like this for each checkpoint: {EXAMPLE}",
            list.expected("a YAML list")
        )),
    }
}

/// Checks each checkpoint. Each comes with its line, if that is known, for the error.
fn collect(
    parsed: impl ExactSizeIterator<Item = (Option<u32>, Parsed<Checkpoint>)>,
) -> Parsed<Vec<Checkpoint>> {
    let count = parsed.len();
    if count > MAX_CHECKPOINTS {
        return Err(format!(
            "{count} checkpoints are more than the limit of {MAX_CHECKPOINTS}"
        ));
    }
    let mut checkpoints = vec![];
    for (number, (line, checkpoint)) in (1..).zip(parsed) {
        let valid = checkpoint.and_then(|it| it.validate(&checkpoints).map(|()| it));
        let line = line.map_or(String::new(), |line| format!(", on line {line}"));
        checkpoints.push(valid.map_err(|cause| format!("checkpoint {number}{line}: {cause}"))?);
    }
    Ok(checkpoints)
}

/// Refuses the mistakes of a file that is typed by hand. A saved plan is not held to this.
fn check_typed(checkpoint: Checkpoint) -> Parsed<Checkpoint> {
    let name = &checkpoint.name;
    match checkpoint.yaw {
        Some(yaw) if yaw.abs() > MAX_YAW => Err(format!(
            "the yaw of {name:?} is {yaw}, but must be in radians, within ±2π; \
             for {yaw} degrees, write {:.4}",
            yaw.to_radians()
        )),
        _ => names::check_encoding(name).map(|()| checkpoint),
    }
}

fn rviz_waypoint(name: &str, waypoint: &Value) -> Parsed<Checkpoint> {
    let [x, y, _] = waypoint.field("pose", |pose| numbers(pose, "[x, y, z]"))?;
    let [w, i, j, k] = waypoint.field("orientation", |it| numbers(it, "[w, x, y, z]"))?;
    let rotation = UnitQuaternion::from_quaternion(Quaternion::new(w, i, j, k));
    Ok(Checkpoint {
        yaw: Some(rotation.euler_angles().2),
        ..Checkpoint::new(name, Point::new(x, y))
    })
}

/// A list of exactly `N` numbers. `form` shows them in a message.
fn numbers<const N: usize>(list: &Value, form: &str) -> Parsed<[f64; N]> {
    let numbers = list.each("number", Value::number)?.try_into();
    numbers.map_err(|found: Vec<_>| format!("expected {form}, found {} numbers", found.len()))
}
