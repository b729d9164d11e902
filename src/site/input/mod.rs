//! Reads maps, keep-out areas, checkpoints and named areas.

mod areas;
mod checkpoints;
pub mod document;
pub(super) mod keepout;
mod names;
mod raster;
#[cfg(test)]
mod tests;
pub mod text;
mod vector;

use std::path::{Path, PathBuf};

pub use areas::read_areas;
pub use checkpoints::{Checkpoint, read_checkpoints};
pub(super) use raster::grid::SIDES;
pub use raster::grid::{Cell, Grid, PalePaint};
pub use vector::repair::{repair, repair_each};

use crate::geometry::Polygon;
use crate::limits::{MAX_TEXT_BYTES, MAX_YAML_BYTES};
use crate::{Error, Result};
use document::Value;
use raster::{map_server, pixels};
use vector::drawing::Drawing;
use vector::{geojson, polygon_yaml, wkt};

/// A result whose error says what is wrong, but does not yet name the file.
pub type Parsed<T> = std::result::Result<T, String>;

/// How to read a map file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Reads grey 205 and a grey background by the file's thresholds, as Nav2 does, rather than as
    /// unknown.
    pub nav2_grey: bool,
    /// Takes a grey background and the outdoors of a drawing for floor. Some plan files ask for
    /// this.
    pub(crate) outdoors: bool,
}

/// What a map is made of.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// Cells that are free, walls or unknown.
    Grid(Grid),
    /// Rings that have yet to be repaired.
    Polygon(Polygon),
}

/// An occupancy grid or a polygon, as it was given.
#[derive(Debug, Clone, PartialEq)]
pub struct Map {
    pub(crate) shape: Shape,
    pub(crate) warnings: Vec<String>,
    /// The likely cause, if the map turns out to have no room for a robot.
    likely_cause: Option<String>,
    /// See [`ReadOptions::outdoors`].
    pub(crate) outdoors: bool,
}

impl Map {
    /// Reads a map-server YAML file, or a polygon as WKT, GeoJSON or YAML.
    ///
    /// Whether a polygon's rings cross is not checked until it becomes a [`Site`](crate::Site).
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut warnings = vec![];
        let mut map = load(path, options, &mut warnings).map_err(|cause| in_file(path, cause))?;
        map.warnings.extend(warnings);
        map.outdoors = options.outdoors;
        Ok(map)
    }

    /// The error of a map with too little free space, with the likely cause or else `advice`.
    pub(crate) fn no_room_error(&self, fault: String, advice: Option<String>) -> Error {
        Error::BadInput(match self.likely_cause.clone().or(advice) {
            Some(cause) => format!("{fault}; {cause}"),
            None => fault,
        })
    }

    fn of(shape: Shape) -> Self {
        Self {
            shape,
            warnings: vec![],
            likely_cause: None,
            outdoors: false,
        }
    }

    /// The files that reading a map or a mask at `path` opens: that one, and any image it names.
    pub(crate) fn files(path: &Path) -> Vec<PathBuf> {
        // A pipe can be read only once.
        let text = path.is_file().then(|| text::read(path, MAX_YAML_BYTES));
        let document = text.and_then(|text| Value::from_yaml(&text.ok()?).ok());
        let image = document.and_then(|it| map_server::image(path, &it, &mut vec![]).ok());
        image.into_iter().chain([path.to_owned()]).collect()
    }
}

impl From<Grid> for Map {
    fn from(mut grid: Grid) -> Self {
        let yaw = grid.origin.rotation.angle();
        let turned = format!(
            "the map's origin is turned by {yaw:.4} rad; the routes honour that, \
             but Nav2's costmaps ignore it"
        );
        let turned = (yaw != 0.0).then_some(turned);
        Self {
            warnings: turned.into_iter().chain(grid.faded_floor.take()).collect(),
            ..Self::of(Shape::Grid(grid))
        }
    }
}

impl From<Polygon> for Map {
    fn from(polygon: Polygon) -> Self {
        Self::of(Shape::Polygon(polygon))
    }
}

/// The error of bad input in the file at `path`.
pub fn in_file(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::BadInput(format!("{}: {cause}", path.display()))
}

fn load(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Parsed<Map> {
    match parse_file(path, warnings)? {
        MapFile::Image(document) => map_server::read_map(path, &document, options, warnings),
        MapFile::Drawing(drawing) => drawing.site(warnings).map(Map::from),
    }
}

/// What the file of a map or of keep-out areas holds.
enum MapFile {
    /// The map server's document, which names an image.
    Image(Value),
    Drawing(Drawing),
}

fn parse_file(path: &Path, warnings: &mut Vec<String>) -> Parsed<MapFile> {
    if pixels::is_image(path) {
        return Err(map_server::advice_for_bare_image(path));
    }
    let text = text::read(path, MAX_TEXT_BYTES)?;
    let is_wkt = match text::extension(path).as_str() {
        "yaml" | "yml" | "geojson" | "json" => false,
        extension => !is_json_object(&text) && (extension == "wkt" || wkt::is_in(&text)),
    };
    if is_wkt {
        return wkt::parse(&text).map(MapFile::Drawing);
    }
    let document = parse_document(path, &text)?;
    if map_server::describes(&document) {
        Ok(MapFile::Image(document))
    } else if geojson::describes(&document) {
        geojson::parse(&document).map(MapFile::Drawing)
    } else {
        polygon_yaml::parse(&document, warnings).map(MapFile::Drawing)
    }
}

/// The `text` of the file at `path`, as YAML or JSON.
fn parse_document(path: &Path, text: &str) -> Parsed<Value> {
    match text::extension(path).as_str() {
        "yaml" | "yml" => Value::from_yaml(text),
        "geojson" | "json" => Value::from_json(text),
        _ if is_json_object(text) => Value::from_json(text),
        _ => Value::from_yaml(text),
    }
}

fn is_json_object(text: &str) -> bool {
    text.trim_start().starts_with('{')
}
