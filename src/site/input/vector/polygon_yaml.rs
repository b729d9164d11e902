//! Polygons in YAML. Each is `outline` and `holes`, a bare list of vertices, or an echoed ROS
//! message.

use super::drawing::{Drawing, ring};
use super::repair::ring_name;
use super::units::{self, Statement};
use crate::geometry::Point;
use crate::site::input::Parsed;
use crate::site::input::document::{Content, Value, did_you_mean, is_misspelling, is_one_of};
use crate::site::input::text::excerpt;

const OUTLINE_KEYS: [&str; 6] = [
    "outline", "polygon", "points", "vertices", "boundary", "exterior",
];
const HOLE_KEYS: [&str; 3] = ["holes", "obstacles", "interiors"];
/// Keys of a list of polygons, or of a mapping of them by name.
const LIST_KEYS: [&str; 4] = ["zones", "polygons", "keepout", "keepout_zones"];
/// Keys that say nothing about the shape.
const LABEL_KEYS: [&str; 5] = ["header", "frame_id", "name", "description", "no_radio"];

pub fn parse(document: &Value, warnings: &mut Vec<String>) -> Parsed<Drawing> {
    let mut drawing = Drawing::default();
    let Some(polygons) = listed_polygons(document, warnings)? else {
        return collect(document, &mut drawing, warnings).map(|()| drawing);
    };
    drawing.statements.extend(Statement::all_in(document));
    for (number, polygon) in (1..).zip(polygons) {
        collect(polygon, &mut drawing, warnings)
            .map_err(|cause| format!("polygon {number}: {cause}"))?;
    }
    Ok(drawing)
}

/// The polygons of a document that lists them, unless the document is one polygon.
fn listed_polygons<'a>(
    document: &'a Value,
    warnings: &mut Vec<String>,
) -> Parsed<Option<Vec<&'a Value>>> {
    let has_outline = |value: &Value| OUTLINE_KEYS.iter().any(|key| value.get(key).is_some());
    let is_collection =
        |value: &Value| matches!(value.content, Content::List(_) | Content::Mapping(_));
    let is_polygon = |value: &Value| match &value.content {
        Content::List(vertices) => vertices.first().is_some_and(is_collection),
        _ => has_outline(value),
    };
    let is_vertex = |value: &Value| !is_polygon(value) && value.get("name").is_none();
    let members = |list: &'a Value| match &list.content {
        Content::List(polygons) => polygons.iter().collect(),
        Content::Mapping(named) if !has_outline(list) => named.iter().map(|it| &it.1).collect(),
        _ => vec![list],
    };
    if let Ok(list) = document.list() {
        let lists_polygons = list.first().is_some_and(is_polygon);
        return Ok(lists_polygons.then(|| members(document)));
    }
    if has_outline(document) {
        return Ok(None);
    }
    let mut polygons = None;
    for (key, entry) in document.entries() {
        if is_one_of(key, &LIST_KEYS) {
            let is_ring =
                is_polygon(entry) && entry.list().is_ok_and(|it| it.iter().all(is_vertex));
            let found = if is_ring { vec![entry] } else { members(entry) };
            polygons.get_or_insert(vec![]).extend(found);
        }
    }
    if polygons.is_none() {
        let misspelt = LIST_KEYS
            .iter()
            .find_map(|key| document.misspelling_of(key));
        return misspelt.map_or(Ok(None), Err);
    }
    let keys = document.entries().iter().map(|(key, _)| key.as_str());
    let unread = keys.filter(|key| !is_one_of(key, &LIST_KEYS) && !is_label(key));
    warnings.extend(unread.map(not_read));
    Ok(polygons)
}

fn is_label(key: &str) -> bool {
    is_one_of(key, &LABEL_KEYS) || is_one_of(key, &units::KEYS)
}

fn not_read(key: &str) -> String {
    format!("the key {} is not read", excerpt(key))
}

/// Adds one polygon to `drawing`.
pub fn collect(polygon: &Value, drawing: &mut Drawing, warnings: &mut Vec<String>) -> Parsed<()> {
    drawing.statements.extend(Statement::all_in(polygon));
    let mut holes = vec![];
    let outline = find_outline(polygon, &mut holes, warnings)?;
    let mut rings = vec![flat_ring(0, outline)?];
    for hole in holes {
        rings.push(flat_ring(rings.len(), hole.get("points").unwrap_or(hole))?);
    }
    drawing.add(rings);
    Ok(())
}

/// A third number must be a height that all vertices share: `[4,5, 3]` was meant as (4.5, 3).
fn flat_ring(index: usize, vertices: &Value) -> Parsed<Vec<Point>> {
    let points = ring(index, vertices)?;
    let lists = vertices.list()?.iter().filter_map(|it| it.list().ok());
    let mut extras =
        lists.map(|numbers| Vec::from_iter(numbers[2..].iter().map(|it| it.number().ok())));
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
fn find_outline<'a>(
    value: &'a Value,
    holes: &mut Vec<&'a Value>,
    warnings: &mut Vec<String>,
) -> Parsed<&'a Value> {
    let entries = match &value.content {
        Content::List(_) => return Ok(value),
        Content::Mapping(entries) => entries,
        _ => return Err(value.expected("a map or a polygon")),
    };
    let mut outline = None;
    for (key, entry) in entries.iter().filter(|(_, entry)| !entry.is_null()) {
        if is_one_of(key, &OUTLINE_KEYS) {
            if outline.replace(entry).is_some() {
                return Err(format!("`{key}` gives a second outline; keep one"));
            }
        } else if is_one_of(key, &HOLE_KEYS) {
            holes.extend(entry.list().map_err(|cause| format!("`{key}`: {cause}"))?);
        } else if !is_label(key) {
            let mut known = OUTLINE_KEYS.iter().chain(&HOLE_KEYS);
            if let Some(meant) = known.find(|known| is_misspelling(key, known)) {
                return Err(entry.error(did_you_mean(key, meant)));
            }
            warnings.push(not_read(key));
        }
    }
    let outline = outline.ok_or(match value.get("name") {
        Some(_) => "`outline` is missing",
        None => "found neither a map's `image` nor a polygon's `outline`",
    })?;
    find_outline(outline, holes, warnings)
}
