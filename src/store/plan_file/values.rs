//! The kinds of value that a plan file holds.

use crate::Error;
use crate::geometry::{Point, Polygon};
use crate::limits::MAX_COORDINATE;
use crate::site::input::Parsed;
use crate::site::input::document::Value;

pub fn choice<T: std::str::FromStr<Err = Error>>(name: &Value) -> Parsed<T> {
    let name = name.text().map_or_else(|| name.to_string(), str::to_owned);
    name.parse().map_err(|error: Error| error.to_string())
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
