//! Maps as they arrive: files, occupancy grids and polygons.

use std::path::Path;

use nalgebra::Isometry2;

use crate::Result;
use crate::geometry::Polygon;

/// Which cells of an occupancy map are free.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    pub(crate) width: usize,
    pub(crate) height: usize,
    /// The side of a cell, in metres.
    pub(crate) resolution: f64,
    /// The pose of the outer corner of cell (0, 0).
    pub(crate) origin: Isometry2<f64>,
    /// Row by row from the origin, as in `nav_msgs/OccupancyGrid`.
    pub(crate) free: Vec<bool>,
}

impl Grid {
    /// A grid from the fields of a `nav_msgs/OccupancyGrid`; `origin` is x, y and yaw.
    pub fn from_occupancy(
        _width: usize,
        _height: usize,
        _resolution: f64,
        _origin: [f64; 3],
        _occupancy: &[i8],
    ) -> Result<Self> {
        todo!()
    }

    /// Reads a keep-out mask. Its free cells are where robots may drive.
    pub fn read_keepout(_path: &Path) -> Result<Self> {
        todo!()
    }
}

/// How to read a map file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Reads grey 205 by the file's thresholds, as Nav2 does, rather than as unknown.
    pub nav2_grey: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Grid(Grid),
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
    pub fn read(_path: &Path, _options: &ReadOptions) -> Result<Self> {
        todo!()
    }
}

impl From<Grid> for Map {
    fn from(grid: Grid) -> Self {
        Self {
            shape: Shape::Grid(grid),
            warnings: vec![],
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

/// The parts of a hand-made polygon as valid polygons: the inside left of every edge, no repeated
/// or collinear vertex, and rings that meet at most in shared vertices.
pub fn repair(_polygon: &Polygon) -> Result<Vec<Polygon>> {
    todo!()
}
