//! The value of a setting, and how it becomes a Rust field.

use std::fmt;
use std::mem::discriminant;
use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;

use crate::coverage::Promise;
use crate::geometry::{Point, Pose};
use crate::limits::{MAX_COORDINATE, MAX_YAW};
use crate::planner::{Method, Objective};
use crate::site::Disc;
use crate::site::input::Parsed;

/// A value as a flag, a parameter or a file gives it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value {
    Bool(bool),
    Integer(i128),
    Double(f64),
    Text(String),
    /// A file's name from the command line, which need not be UTF-8.
    Path(PathBuf),
    List(Vec<Value>),
}

/// The type of value that a setting takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Bool,
    Integer,
    Double,
    Text,
    Path,
    Choice(&'static [&'static str]),
    Doubles,
    Texts,
}

impl Value {
    pub fn list<T>(items: impl IntoIterator<Item = T>, wrap: impl Fn(T) -> Self) -> Self {
        Self::List(items.into_iter().map(wrap).collect())
    }

    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(whole) => Some(whole as f64),
            Self::Double(number) => Some(number),
            _ => None,
        }
    }

    /// Whether it is an empty text or list, by which a parameter says "none".
    pub fn is_empty(&self) -> bool {
        *self == Self::Text(String::new()) || *self == Self::List(vec![])
    }

    /// Whether it is a list whose items differ in type, which rcl refuses.
    pub fn is_mixed_list(&self) -> bool {
        let differ = |pair: &[Self]| discriminant(&pair[0]) != discriminant(&pair[1]);
        matches!(self, Self::List(items) if items.windows(2).any(differ))
    }

    fn mismatch(&self, wanted: &str) -> String {
        let found = match self {
            Self::Bool(_) => "boolean",
            Self::Integer(_) => "integer",
            Self::Double(_) => "double",
            Self::Text(_) | Self::Path(_) => "string",
            Self::List(_) => "array",
        };
        format!("must be of type {wanted}, not the {found} {self}")
    }
}

/// As YAML has it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(flag) => write!(f, "{flag}"),
            Self::Integer(whole) => write!(f, "{whole}"),
            Self::Double(number) => write!(f, "{number:?}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Path(path) => write!(f, "{path:?}"),
            Self::List(items) => {
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
        }
    }
}

/// A field that holds a setting. The error of `set` reads on from the setting's name.
pub trait Field {
    fn kind(&self) -> Kind;
    fn get(&self) -> Option<Value>;
    fn set(&mut self, value: &Value) -> Parsed<()>;
    /// Makes an optional field none.
    fn clear(&mut self) {}
}

/// Makes a type a [`Field`], by its kind and a conversion each way.
macro_rules! field {
    ($type:ty, $kind:expr, |$field:ident| $get:expr, |$value:ident| $set:expr) => {
        impl Field for $type {
            fn kind(&self) -> Kind {
                $kind
            }

            fn get(&self) -> Option<Value> {
                let $field = self;
                Some($get)
            }

            fn set(&mut self, $value: &Value) -> Parsed<()> {
                *self = $set;
                Ok(())
            }
        }
    };
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        field!($type, Kind::Integer, |it| Value::Integer(*it as i128), |value| match *value {
            Value::Integer(whole) => whole.try_into().map_err(|_| {
                format!("must be at most {}, not {whole}", <$type>::MAX)
            })?,
            _ => return Err(value.mismatch("integer")),
        });
    )*};
}
integers!(i64, u32, u64, usize);

macro_rules! choices {
    ($($type:ty),*) => {$(
        field!($type, Kind::Choice(<$type>::NAMES), |it| Value::Text(it.to_string()), |value| {
            text(value)?.parse().map_err(|error| format!("is wrong: {error}"))?
        });
    )*};
}
choices!(Objective, Promise, Method);

field! { bool, Kind::Bool, |it| Value::Bool(*it), |value| match value {
    Value::Bool(flag) => *flag,
    _ => return Err(value.mismatch("boolean")),
}}
field! { f64, Kind::Double, |it| Value::Double(*it), |value| number(value)? }
field! { Duration, Kind::Double, |it| Value::Double(it.as_secs_f64()), |value| {
    Duration::try_from_secs_f64(number(value)?).map_err(|_| format!("is too long: {value} s"))?
}}
field! { String, Kind::Text, |it| Value::Text(it.clone()), |value| text(value)? }
field! { PathBuf, Kind::Path, |it| Value::Path(it.clone()), |value| match value {
    Value::Path(path) => path.clone(),
    _ => text(value)?.into(),
}}
field! { Vec<String>, Kind::Texts, |it| Value::list(it.clone(), Value::Text), |value| match value {
    Value::List(items) => items.iter().map(text).collect::<Parsed<_>>()?,
    _ => return Err(value.mismatch("string array")),
}}
field! { Vec<f64>, Kind::Doubles, |it| doubles(it.clone()), |value| numbers(value)? }
field! { Point, Kind::Doubles, |it| doubles([it.x, it.y]), |value| match numbers(value)?[..] {
    [x, y] => Point::new(x, y),
    _ => return Err(format!("must be [x, y] or empty, not {value}")),
}}
field! { Vec<Pose>, Kind::Doubles, |it| doubles(it.iter().flat_map(numbers_of_pose)), |value| {
    triples(value)?.into_iter().map(pose).collect::<Parsed<_>>()?
}}
field! { Vec<Disc>, Kind::Doubles, |it| doubles(it.iter().flat_map(numbers_of_disc)), |value| {
    let disc = |[x, y, radius]: [f64; 3]| Disc { centre: Point::new(x, y), radius };
    triples(value)?.into_iter().map(disc).collect()
}}

impl<T: Field + Default> Field for Option<T> {
    fn kind(&self) -> Kind {
        T::default().kind()
    }

    fn get(&self) -> Option<Value> {
        self.as_ref()?.get()
    }

    fn set(&mut self, value: &Value) -> Parsed<()> {
        if value.is_empty() && matches!(self.kind(), Kind::Text | Kind::Path | Kind::Doubles) {
            *self = None;
            return Ok(());
        }
        self.get_or_insert_default().set(value)
    }

    fn clear(&mut self) {
        *self = None;
    }
}

fn number(value: &Value) -> Parsed<f64> {
    // Adding 0 turns -0 into 0.
    let number = value.number().map(|number| number + 0.0);
    number.ok_or_else(|| value.mismatch("double"))
}

fn text(value: &Value) -> Parsed<String> {
    match value {
        Value::Text(text) => Ok(text.clone()),
        _ => Err(value.mismatch("string")),
    }
}

fn numbers(value: &Value) -> Parsed<Vec<f64>> {
    let Value::List(items) = value else {
        return Err(value.mismatch("double array"));
    };
    let within_limit = |item: &Value| {
        let number = item.number().filter(|it| it.abs() <= MAX_COORDINATE);
        number.ok_or_else(|| format!("must hold numbers up to {MAX_COORDINATE:e}, not {item}"))
    };
    items.iter().map(within_limit).collect()
}

fn doubles(numbers: impl IntoIterator<Item = f64>) -> Value {
    Value::list(numbers, Value::Double)
}

fn triples(value: &Value) -> Parsed<Vec<[f64; 3]>> {
    match numbers(value)?.as_chunks() {
        (triples, []) => Ok(triples.to_vec()),
        _ => Err("must hold numbers in groups of 3".into()),
    }
}

fn pose([x, y, yaw]: [f64; 3]) -> Parsed<Pose> {
    if yaw.abs() > MAX_YAW {
        let radians = yaw.to_radians();
        return Err(format!(
            "must have each yaw in radians, within ±2π, not {yaw}; {yaw} degrees are {radians:.4}"
        ));
    }
    Ok(Pose::new([x, y].into(), yaw))
}

fn numbers_of_pose(pose: &Pose) -> [f64; 3] {
    [
        pose.translation.x,
        pose.translation.y,
        pose.rotation.angle(),
    ]
}

fn numbers_of_disc(disc: &Disc) -> [f64; 3] {
    [disc.centre.x, disc.centre.y, disc.radius]
}
