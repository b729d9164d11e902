//! A polygon in YAML: `outline` and `holes`, a bare list of vertices, or an echoed ROS message.

use super::Parsed;
use super::document::Value;
use super::drawing::{Drawing, ring, ring_name};
use super::text::excerpt;
use crate::geometry::Point;

const OUTLINE_KEYS: [&str; 6] = [
    "outline", "polygon", "points", "vertices", "boundary", "exterior",
];
const HOLE_KEYS: [&str; 3] = ["holes", "obstacles", "interiors"];
/// Keys that say nothing about the shape.
const LABEL_KEYS: [&str; 4] = ["header", "frame_id", "name", "description"];

pub fn parse(document: &Value, warnings: &mut Vec<String>) -> Parsed<Drawing> {
    let mut holes = vec![];
    let outline = unwrap(document, &mut holes, warnings)?;
    let mut rings = vec![flat_ring(0, outline)?];
    for hole in holes {
        rings.push(flat_ring(rings.len(), hole.get("points").unwrap_or(hole))?);
    }
    let mut drawing = Drawing::default();
    drawing.add(rings);
    Ok(drawing)
}

/// A third number must be a height that all vertices share: `[4,5, 3]` was meant as (4.5, 3).
fn flat_ring(index: usize, vertices: &Value) -> Parsed<Vec<Point>> {
    let points = ring(index, vertices)?;
    let mut extras = vertices
        .list()?
        .iter()
        .filter_map(|vertex| vertex.list().ok()?.get(2..));
    let first = extras.next().unwrap_or_default();
    if first.len() > 1 || extras.any(|extra| extra != first) {
        return Err(format!(
            "the vertices of {} hold more than x and y; if that is from a decimal comma, \
             write a point",
            ring_name(index)
        ));
    }
    Ok(points)
}

/// Descends to the outline's list of vertices, and gathers the holes on the way.
fn unwrap<'a>(
    value: &'a Value,
    holes: &mut Vec<&'a Value>,
    warnings: &mut Vec<String>,
) -> Parsed<&'a Value> {
    let entries = match value {
        Value::List(_) => return Ok(value),
        Value::Table(entries) => entries,
        _ => return Err(format!("expected a map or a polygon, found {value}")),
    };
    let mut outline = None;
    for (key, entry) in entries.iter().filter(|(_, entry)| *entry != Value::Nothing) {
        if OUTLINE_KEYS.contains(&key.as_str()) {
            if outline.replace(entry).is_some() {
                return Err(format!("`{key}` gives a second outline; keep one"));
            }
        } else if HOLE_KEYS.contains(&key.as_str()) {
            holes.extend(entry.list().map_err(|cause| format!("`{key}`: {cause}"))?);
        } else if !LABEL_KEYS.contains(&key.as_str()) {
            let mut known = OUTLINE_KEYS.iter().chain(&HOLE_KEYS);
            if let Some(meant) = known.find(|known| value.misspelling_of(known) == Some(key)) {
                return Err(format!(
                    "unknown key {}; did you mean `{meant}`?",
                    excerpt(key)
                ));
            }
            warnings.push(format!("the key {} is not read", excerpt(key)));
        }
    }
    let outline = outline.ok_or("found neither a map's `image` nor a polygon's `outline`")?;
    unwrap(outline, holes, warnings)
}
