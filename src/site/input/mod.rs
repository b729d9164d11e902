//! Maps as they arrive: files, occupancy grids and polygons.

pub mod document;
mod drawing;
mod geojson;
mod grid;
mod map_server;
mod pixels;
mod polygon_yaml;
mod repair;
#[cfg(test)]
mod tests;
pub mod text;
mod wkt;

use std::path::{Path, PathBuf};

pub use grid::Grid;
pub use repair::repair;

use crate::geometry::Polygon;
use crate::limits::{MAX_TEXT_BYTES, MAX_YAML_BYTES};
use crate::{Error, Result};
use document::Value;

/// What is wrong, as a sentence that does not yet name the file.
pub type Parsed<T> = std::result::Result<T, String>;

/// How to read a map file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Reads grey 205 by the file's thresholds, as Nav2 does, rather than as unknown.
    pub nav2_grey: bool,
}

/// What a map is made of.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// Cells that are free or not.
    Grid(Grid),
    /// Rings that have yet to be repaired.
    Polygon(Polygon),
}

/// An occupancy grid or a polygon, as it was given.
#[derive(Debug, Clone, PartialEq)]
pub struct Map {
    pub(crate) shape: Shape,
    pub(crate) warnings: Vec<String>,
}

impl Map {
    /// Reads a map-server YAML file, or a polygon as WKT, GeoJSON or YAML.
    ///
    /// Whether a polygon's rings cross is not checked until it becomes a [`Site`](crate::Site).
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut warnings = vec![];
        let mut map = load(path, options, &mut warnings).map_err(|cause| in_file(path, cause))?;
        map.warnings.extend(warnings);
        Ok(map)
    }

    /// The files that reading a map or a mask at `path` opens: that one, and any image it names.
    pub(crate) fn files(path: &Path) -> Vec<PathBuf> {
        // A pipe can be read only once.
        let text = path
            .is_file()
            .then(|| text::read(path, MAX_YAML_BYTES).ok())
            .flatten();
        let document = text.and_then(|text| Value::from_yaml(&text).ok());
        let image =
            document.and_then(|document| map_server::image(path, &document, &mut vec![]).ok());
        image.into_iter().chain([path.to_owned()]).collect()
    }
}

impl From<Grid> for Map {
    fn from(grid: Grid) -> Self {
        let yaw = grid.origin.rotation.angle();
        let turned = format!(
            "the map's origin is turned by {yaw:.4} rad; the routes honour that, \
             but Nav2's costmaps ignore it"
        );
        Self {
            shape: Shape::Grid(grid),
            warnings: Vec::from_iter((yaw != 0.0).then_some(turned)),
        }
    }
}

impl From<Polygon> for Map {
    fn from(polygon: Polygon) -> Self {
        Self {
            shape: Shape::Polygon(polygon),
            warnings: vec![],
        }
    }
}

/// Bad input, in the file at `path`.
pub fn in_file(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::BadInput(format!("{}: {cause}", path.display()))
}

fn load(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Parsed<Map> {
    let text = read_description(path)?;
    let document = match text::extension(path).as_str() {
        "yaml" | "yml" => Value::from_yaml(&text)?,
        "geojson" | "json" => Value::from_json(&text)?,
        _ if text.trim_start().starts_with('{') => Value::from_json(&text)?,
        extension if extension == "wkt" || wkt::is_in(&text) => {
            return wkt::parse(&text)?.only_polygon(warnings).map(Map::from);
        }
        _ => Value::from_yaml(&text)?,
    };
    if map_server::describes(&document) {
        return map_server::read_map(path, &document, options, warnings).map(Map::from);
    }
    let drawing = if geojson::describes(&document) {
        geojson::parse(&document)?
    } else {
        polygon_yaml::parse(&document, warnings)?
    };
    drawing.only_polygon(warnings).map(Map::from)
}

/// The text of a file that should describe a map, and not be the map's image.
fn read_description(path: &Path) -> Parsed<String> {
    if pixels::is_image(path) {
        return Err(map_server::advice_for_bare_image(path));
    }
    text::read(path, MAX_TEXT_BYTES)
}
