//! GeoJSON: a geometry, a feature, or a collection of either.

use super::drawing::{Drawing, ring};
use super::units::Statement;
use crate::site::input::Parsed;
use crate::site::input::document::Value;

pub fn describes(document: &Value) -> bool {
    let keys = ["type", "coordinates", "geometry", "features"];
    keys.iter().any(|key| document.get(key).is_some()) && document.get("outline").is_none()
}

pub fn parse(document: &Value) -> Parsed<Drawing> {
    let mut drawing = Drawing::default();
    collect(document, &mut drawing)?;
    Ok(drawing)
}

/// The features of a collection, or else the document itself. `drawing` gets their coordinate
/// system.
pub fn features<'a>(document: &'a Value, drawing: &mut Drawing) -> Parsed<&'a [Value]> {
    drawing.statements.extend(Statement::all_in(document));
    match document.get("features") {
        Some(_) => document.field("features", Value::list),
        None => Ok(std::slice::from_ref(document)),
    }
}

/// Adds the geometry of `object` to `drawing`.
pub fn collect(object: &Value, drawing: &mut Drawing) -> Parsed<()> {
    drawing.statements.extend(Statement::all_in(object));
    let members = |key: &str| object.field(key, Value::list);
    let kind = object.require("type")?;
    match kind.text().unwrap_or_default().to_lowercase().as_str() {
        "featurecollection" => collect_each(members("features")?, "feature", drawing)?,
        "geometrycollection" => collect_each(members("geometries")?, "geometry", drawing)?,
        "feature" => {
            // A null geometry is allowed, a misspelt key is not.
            if object.get("geometry").is_some() || object.misspelling_of("geometry").is_some() {
                collect(object.require("geometry")?, drawing)?;
            }
        }
        "polygon" => add_polygon(members("coordinates")?, drawing)?,
        "multipolygon" => {
            for rings in members("coordinates")? {
                add_polygon(rings.list()?, drawing)?;
            }
        }
        "point" | "multipoint" => drawing.has_points = true,
        "linestring" => drawing.add_line(ring(0, object.require("coordinates")?)?),
        "multilinestring" => {
            for line in members("coordinates")? {
                drawing.add_line(ring(0, line)?);
            }
        }
        _ => return Err(kind.expected("a GeoJSON type, such as Polygon")),
    }
    Ok(())
}

fn collect_each(objects: &[Value], what: &str, drawing: &mut Drawing) -> Parsed<()> {
    objects.iter().enumerate().try_for_each(|(i, object)| {
        collect(object, drawing).map_err(|cause| format!("{what} {}: {cause}", i + 1))
    })
}

fn add_polygon(rings: &[Value], drawing: &mut Drawing) -> Parsed<()> {
    let rings = rings.iter().enumerate().map(|(i, value)| ring(i, value));
    drawing.add(rings.collect::<Parsed<_>>()?);
    Ok(())
}
