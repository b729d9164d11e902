//! Places that must be visited, and the file that lists them.

use std::path::Path;

use super::document::{Value, line_of_item};
use super::text::{self, excerpt};
use super::{Parsed, in_file};
use crate::Result;
use crate::geometry::Point;
use crate::limits::{MAX_CHECKPOINTS, MAX_COORDINATE, MAX_NAME, MAX_STAY, MAX_YAML_BYTES};

const KEYS: &[&str] = &["name", "at", "yaw", "stay"];

/// A place that must be visited, not only seen.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// No two of a plan have the same.
    pub name: String,
    /// Where the robot's centre must be.
    pub at: Point,
    /// The way that the robot faces there, in radians from the x axis.
    pub yaw: Option<f64>,
    /// The seconds that it stands there.
    pub stay: f64,
}

impl Checkpoint {
    /// One with no heading and no stay.
    pub fn new(name: impl Into<String>, at: Point) -> Self {
        Self {
            name: name.into(),
            at,
            yaw: None,
            stay: 0.0,
        }
    }

    /// What messages call it.
    pub(crate) fn label(&self) -> String {
        let Self { name, at, .. } = self;
        format!("checkpoint {name:?} at ({:.2}, {:.2})", at.x, at.y)
    }

    /// Refuses a list that is too long, or has a bad value or a name twice.
    pub(crate) fn validate_all(list: &[Self]) -> Parsed<()> {
        check_count(list.len())?;
        list.iter().enumerate().try_for_each(|(index, own)| {
            let fault = |cause| format!("checkpoint {}: {cause}", index + 1);
            own.validate(&list[..index]).map_err(fault)
        })
    }

    /// The checkpoints of a `list`. `place` words where the item of some index is in the file.
    pub(crate) fn parse_all(list: &Value, place: impl Fn(usize) -> String) -> Parsed<Vec<Self>> {
        let items = list.list()?;
        check_count(items.len())?;
        let mut found = vec![];
        for (index, item) in items.iter().enumerate() {
            let own = Self::parse(item).and_then(|own| own.validate(&found).map(|()| own));
            let fault = |cause| format!("checkpoint {}{}: {cause}", index + 1, place(index));
            found.push(own.map_err(fault)?);
        }
        Ok(found)
    }

    fn parse(item: &Value) -> Parsed<Self> {
        let Value::Mapping(entries) = item else {
            return Err(format!("expected `name` and `at`, found {item}"));
        };
        if let Some((key, _)) = entries
            .iter()
            .find(|(key, _)| !KEYS.contains(&key.as_str()))
        {
            let (key, keys) = (excerpt(key), KEYS.join(", "));
            return Err(format!("unknown key {key}; the keys are {keys}"));
        }
        item.check_unique(KEYS)?;
        let name = |name: &Value| match name {
            Value::Number(number) => Ok(number.to_string()),
            Value::Text(text) => Ok(text.clone()),
            _ => Err(format!("expected a text, found {name}")),
        };
        let point = |at: &Value| match at.each("number", Value::number)?[..] {
            [x, y] => Ok(Point::new(x, y)),
            ref other => Err(format!("expected [x, y], found {} numbers", other.len())),
        };
        let number = |key| item.optional(key, &mut vec![], Value::number);
        Ok(Self {
            name: item.field("name", name)?,
            at: item.field("at", point)?,
            yaw: number("yaw")?,
            stay: number("stay")?.unwrap_or(0.0),
        })
    }

    fn validate(&self, earlier: &[Self]) -> Parsed<()> {
        let Self { name, at, stay, .. } = self;
        let is_plain = !name.trim().is_empty() && !name.contains(char::is_control);
        Err(if !is_plain || name.chars().count() > MAX_NAME {
            format!("its name must be one line of 1 to {MAX_NAME} characters")
        } else if let Some(twin) = earlier.iter().position(|other| other.name == *name) {
            format!("checkpoint {} is called {name:?} too", twin + 1)
        } else if !at.iter().all(|x| x.abs() <= MAX_COORDINATE) {
            format!("{name:?} must lie within the limit of {MAX_COORDINATE:e} m")
        } else if self.yaw.is_some_and(|yaw| !yaw.is_finite()) {
            format!("the yaw of {name:?} must be a number of radians")
        } else if !(0.0..=MAX_STAY).contains(stay) {
            format!("the stay at {name:?} must be from 0 to {MAX_STAY} s, not {stay}")
        } else {
            return Ok(());
        })
    }
}

fn check_count(count: usize) -> Parsed<()> {
    match count {
        0..=MAX_CHECKPOINTS => Ok(()),
        _ => Err(format!(
            "{count} checkpoints are more than the limit of {MAX_CHECKPOINTS}"
        )),
    }
}

/// Reads a YAML list of `{name, at: [x, y], yaw, stay}`, of which the last two may be absent.
pub fn read_checkpoints(path: &Path) -> Result<Vec<Checkpoint>> {
    let parse = |text: String| match Value::from_yaml(&text)? {
        Value::Nothing => Ok(vec![]),
        list => Checkpoint::parse_all(&list, |index| {
            line_of_item(&text, index).map_or(String::new(), |line| format!(", on line {line}"))
        }),
    };
    let found = text::read(path, MAX_YAML_BYTES).and_then(parse);
    found.map_err(|cause| in_file(path, cause))
}
