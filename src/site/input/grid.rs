//! Occupancy grids.

use std::path::Path;

use nalgebra::{Isometry2, Vector2};

use super::document::Value;
use super::{Parsed, in_file, map_server, read_description};
use crate::limits::{MAX_CELLS, MAX_COORDINATE};
use crate::{Error, Result};

/// The highest occupancy, in per cent, that counts as free: the default of Nav2's map saver.
const MOST_OCCUPIED_FREE: i8 = 25;
/// A micrometre: finer cells would merge when they are placed far from the frame's origin.
const FINEST_RESOLUTION: f64 = 1e-6;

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
    /// A cell is free if its occupancy is from 0 to 25.
    pub fn from_occupancy(
        width: usize,
        height: usize,
        resolution: f64,
        origin: [f64; 3],
        occupancy: &[i8],
    ) -> Result<Self> {
        let mut grid =
            Self::unfilled(width, height, resolution, origin).map_err(Error::BadInput)?;
        if occupancy.len() != width * height {
            return Err(Error::BadInput(format!(
                "the grid's size, {width} x {height} cells, disagrees with its data of {} values",
                occupancy.len()
            )));
        }
        let is_free = |value| (0..=MOST_OCCUPIED_FREE).contains(value);
        grid.free.extend(occupancy.iter().map(is_free));
        Ok(grid)
    }

    /// Reads a keep-out mask. Its free cells are where robots may drive: as with Nav2's keep-out
    /// filter, all but the fully occupied ones.
    pub fn read_keepout(path: &Path) -> Result<Self> {
        read_description(path)
            .and_then(|text| Value::from_yaml(&text))
            .and_then(|document| map_server::read_mask(path, &document))
            .map_err(|cause| in_file(path, cause))
    }

    /// A grid whose size and place are checked, and whose cells the caller has yet to add.
    pub(crate) fn unfilled(
        width: usize,
        height: usize,
        resolution: f64,
        origin: [f64; 3],
    ) -> Parsed<Self> {
        check_cells(width, height)?;
        if !(resolution.is_finite() && resolution >= FINEST_RESOLUTION) {
            return Err(format!(
                "the resolution must be a positive number of metres, at least \
                 {FINEST_RESOLUTION}, not {resolution}"
            ));
        }
        if !origin.iter().all(|value| value.is_finite()) {
            return Err(format!(
                "the origin {origin:?} holds something that is not a number"
            ));
        }
        let [x, y, yaw] = origin;
        if x.abs().max(y.abs()) + resolution * width.max(height) as f64 > MAX_COORDINATE {
            return Err(format!(
                "the origin and resolution take the grid past the limit of {MAX_COORDINATE:e} m"
            ));
        }
        Ok(Self {
            width,
            height,
            resolution,
            origin: Isometry2::new(Vector2::new(x, y), yaw),
            free: vec![],
        })
    }
}

pub(super) fn check_cells(width: usize, height: usize) -> Parsed<()> {
    match width.saturating_mul(height) {
        0 => Err(format!("a grid of {width} x {height} cells is empty")),
        1..=MAX_CELLS => Ok(()),
        _ => Err(format!(
            "{width} x {height} cells are more than the limit of {MAX_CELLS}; \
             crop the map or make it coarser"
        )),
    }
}
