//! The kinds of value that a plan file holds.

use crate::geometry::{Point, Polygon};
use crate::limits::MAX_COORDINATE;
use crate::settings::{self, Kind};
use crate::site::input::Parsed;
use crate::site::input::document::Value;

/// The value for a setting of this kind. Another tool may have quoted a number, or used 1 for true.
pub fn of_kind(kind: Kind, value: &Value) -> Parsed<settings::Value> {
    use settings::Value::{Bool, Double, Integer, List, Text};
    let text = |it: &Value| Text(it.text().map_or_else(|| it.to_string(), String::from));
    Ok(match kind {
        Kind::Bool => Bool(value.flag()?),
        Kind::Integer => Integer(count(value)? as i128),
        Kind::Double => Double(finite(value)?),
        Kind::Doubles => List(value.each("number", |it| finite(it).map(Double))?),
        Kind::Texts => List(value.list()?.iter().map(text).collect()),
        Kind::Text | Kind::Path | Kind::Choice(_) => text(value),
    })
}

pub fn finite(value: &Value) -> Parsed<f64> {
    let number = Some(value.number()?).filter(|number| number.is_finite());
    number.ok_or_else(|| format!("{value} is not a number"))
}

pub fn size(value: &Value) -> Parsed<f64> {
    let size = Some(finite(value)?).filter(|&size| size >= 0.0);
    size.ok_or_else(|| format!("expected zero or more metres, found {value}"))
}

pub fn count(value: &Value) -> Parsed<usize> {
    let count = Some(finite(value)?).filter(|count| *count >= 0.0 && count.fract() == 0.0);
    count
        .map(|count| count as usize)
        .ok_or_else(|| format!("expected a count, found {value}"))
}

pub fn numbers<const N: usize>(value: &Value) -> Parsed<[f64; N]> {
    let numbers = value.each("number", finite)?.try_into();
    numbers.map_err(|found: Vec<_>| format!("expected {N} numbers, found {}", found.len()))
}

/// The outline, then the holes.
pub fn polygon(rings: &Value) -> Parsed<Polygon> {
    let mut rings = rings
        .each("ring", |ring| ring.each("point", point))?
        .into_iter();
    let outline = rings.next().ok_or("it has no outline")?;
    Ok(Polygon::new(outline, rings.collect()))
}

pub fn point(value: &Value) -> Parsed<Point> {
    let point = Some(Point::from(numbers(value)?)).filter(|p| p.coords.amax() <= MAX_COORDINATE);
    point.ok_or_else(|| format!("it lies past the limit of {MAX_COORDINATE:e} m"))
}

pub fn positive(value: &Value) -> Parsed<f64> {
    let number = Some(finite(value)?).filter(|&number| number > 0.0);
    number.ok_or_else(|| format!("expected a positive number, found {value}"))
}
