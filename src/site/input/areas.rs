//! Reads the owner's names for places.

use std::path::Path;

use super::document::{Content, Value, is_one_of};
use super::vector::drawing::Drawing;
use super::vector::repair::parts;
use super::vector::{geojson, polygon_yaml};
use super::{Parsed, in_file, names, parse_document, text};
use crate::Result;
use crate::geometry::Polygon;
use crate::limits::{MAX_AREA_VERTICES, MAX_AREAS, MAX_AREAS_BYTES};
use crate::site::areas::{Area, Areas};

const ADVICE: &str = "write one line like this for each area: \
                      - {name: Lobby, outline: [[0, 0], [4, 0], [4, 3], [0, 3]]}";

/// Reads a YAML list of `{name, outline: [[x, y], …]}`, each perhaps with `holes` and `no_radio`,
/// or GeoJSON features with the properties `name` and `no_radio`.
///
/// Outlines of the same name are the parts of one area. Warnings are logged.
pub fn read_areas(path: &Path) -> Result<Areas> {
    let mut warnings = vec![];
    let areas = text::read(path, MAX_AREAS_BYTES)
        .and_then(|text| parse_document(path, &text))
        .and_then(|document| Areas::parse(&document, &mut warnings));
    for warning in warnings {
        log::warn!("{}: {warning}", path.display());
    }
    areas.map_err(|cause| in_file(path, cause))
}

impl Areas {
    /// The areas of an areas file, or those that a plan file lists.
    pub(crate) fn parse(document: &Value, warnings: &mut Vec<String>) -> Parsed<Self> {
        let mut drawing = Drawing::default();
        let is_geojson = geojson::describes(document);
        let items = match is_geojson {
            true => geojson::features(document, &mut drawing)?,
            false => listed(document)?,
        };
        if items.len() > MAX_AREAS {
            return Err(format!(
                "{} areas are more than the limit of {MAX_AREAS}",
                items.len()
            ));
        }
        // Each polygon of the drawing has an entry here: its area, as yet without parts.
        let mut owners = vec![];
        for (number, item) in (1..).zip(items) {
            let line = item.line.map(|line| format!(", on line {line}"));
            let here = |cause| format!("area {number}{}: {cause}", line.as_deref().unwrap_or(""));
            let mut own = Drawing::default();
            let properties = if is_geojson {
                geojson::collect(item, &mut own).map_err(here)?;
                item.get("properties").unwrap_or(item)
            } else {
                polygon_yaml::collect(item, &mut own, warnings).map_err(here)?;
                item
            };
            let polygons = drawing.append(own);
            if polygons > 0 {
                let owner = Area::without_parts(properties).map_err(here)?;
                owners.extend(std::iter::repeat_n(owner, polygons));
            }
        }
        match items.is_empty() {
            true => Ok(Self::default()),
            false => Self::assemble(owners, drawing, warnings),
        }
    }

    /// Gives each polygon of `drawing` to its owner, and joins the owners that have one name.
    fn assemble(owners: Vec<Area>, drawing: Drawing, warnings: &mut Vec<String>) -> Parsed<Self> {
        let polygons = drawing.polygons(warnings)?;
        check_size(polygons.iter())?;
        let mut areas: Vec<Area> = vec![];
        for (mut area, polygon) in owners.into_iter().zip(polygons) {
            let here = |cause| format!("area {:?}: {cause}", area.name);
            area.parts = parts(&polygon).map_err(here)?;
            match areas.iter_mut().find(|it| it.name == area.name) {
                None => areas.push(area),
                Some(same) if same.no_radio == area.no_radio => same.parts.extend(area.parts),
                Some(_) => {
                    let cause =
                        "only some of its outlines have `no_radio`; give those another name";
                    return Err(here(cause.into()));
                }
            }
        }
        // A plan file holds the repaired parts, and must be read again.
        check_size(areas.iter().flat_map(|area| &area.parts))?;
        Ok(Self(areas))
    }
}

fn check_size<'a>(parts: impl Iterator<Item = &'a Polygon> + Clone) -> Parsed<()> {
    let vertices = parts.clone().flat_map(Polygon::rings).map(<[_]>::len).sum();
    let counts = [
        (parts.count(), "parts", MAX_AREAS),
        (vertices, "vertices", MAX_AREA_VERTICES),
    ];
    match counts.into_iter().find(|(count, _, limit)| count > limit) {
        Some((count, what, limit)) => Err(format!(
            "the areas have {count} {what}, more than the limit of {limit}"
        )),
        None => Ok(()),
    }
}

impl Area {
    fn without_parts(properties: &Value) -> Parsed<Self> {
        let name = properties.field("name", names::as_typed)?;
        names::check(&name)?;
        names::check_encoding(&name)?;
        let mut misspelt = vec![];
        let no_radio = properties.optional("no_radio", &mut misspelt, Value::flag)?;
        match misspelt.pop() {
            Some(cause) => Err(cause),
            None => Ok(Self {
                no_radio: no_radio.unwrap_or(false),
                ..Self::new(name, vec![])
            }),
        }
    }
}

/// The items of a YAML file. Their list may stand under a key.
fn listed(document: &Value) -> Parsed<&[Value]> {
    let list = match document.entries() {
        [(key, list)] if is_one_of(key, &["areas"]) => list,
        _ => document,
    };
    match &list.content {
        Content::Null => Ok(&[]),
        Content::List(items) => match items.iter().find(|it| it.entries().is_empty()) {
            Some(item) => Err(format!(
                "{}; {ADVICE}",
                item.expected("`name` and `outline`")
            )),
            None => Ok(items),
        },
        _ => Err(format!("{}; {ADVICE}", list.expected("a YAML list"))),
    }
}
