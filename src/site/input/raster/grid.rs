//! Occupancy grids.

use std::sync::Arc;

use nalgebra::{Isometry2, Vector2};

use super::faded;
use crate::geometry::{Bounds, Point};
use crate::limits::{MAX_CELLS, MAX_COORDINATE};
use crate::site::input::Parsed;
use crate::{Error, Result};

/// The highest occupancy, in per cent, that counts as free: the default of Nav2's map saver.
const MOST_OCCUPIED_FREE: i8 = 25;
/// A cell with less occupancy than this is more likely free than occupied.
const EVEN_ODDS: i8 = 50;
/// The lowest occupancy that counts as occupied, also the map saver's default.
const LEAST_OCCUPIED: i8 = 65;
/// Cells under a micrometre would merge when they are placed far from the frame's origin.
const FINEST_RESOLUTION: f64 = 1e-6;

/// The steps to the four cells that share a side with a cell.
pub const SIDES: [[isize; 2]; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];

/// What a map says of one cell. All but a free one stop both sight and robots.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cell {
    Free,
    /// Never observed, or too seldom to count as free.
    Unknown,
    /// Marked, but too lightly to be occupied: the soft edge of a wall, or a grey line.
    Faint,
    Occupied,
}

impl Cell {
    pub fn is_wall(self) -> bool {
        matches!(self, Self::Faint | Self::Occupied)
    }
}

/// Which cells of an occupancy map are free, which are walls, and which are unknown.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    pub(crate) width: usize,
    pub(crate) height: usize,
    /// The side of a cell, in metres.
    pub(crate) resolution: f64,
    /// The pose of the outer corner of cell (0, 0).
    pub(crate) origin: Isometry2<f64>,
    /// Row by row from the origin, as in `nav_msgs/OccupancyGrid`.
    pub(crate) cells: Arc<Vec<Cell>>,
    /// The paint on a mask's image that bars nothing, if it has such paint.
    pub(crate) pale_paint: Option<PalePaint>,
    /// The warning of floor that is not free, until the grid becomes a map.
    pub(crate) faded_floor: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct PalePaint {
    /// Why it bars nothing.
    pub cause: String,
    /// Whether it may be meant as a cost for Nav2, and so is no fault in a mask that bars something.
    pub may_be_cost: bool,
}

impl Grid {
    /// A grid from the fields of a `nav_msgs/OccupancyGrid`; `origin` is x, y and yaw.
    /// A cell is free if its occupancy is from 0 to 25, and unknown if that is negative.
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
        let cell = |&value: &i8| match value {
            ..0 => Cell::Unknown,
            0..=MOST_OCCUPIED_FREE => Cell::Free,
            LEAST_OCCUPIED.. => Cell::Occupied,
            _ => Cell::Faint,
        };
        grid.cells = Arc::new(occupancy.iter().map(cell).collect());
        let is_faded = |value| (MOST_OCCUPIED_FREE + 1..EVEN_ODDS).contains(&value);
        let is_open = |value| (0..EVEN_ODDS).contains(&value);
        grid.faded_floor =
            faded::find(occupancy, width, resolution, is_open, is_faded).map(|floor| {
                let advice = "save the map, and read the file with a higher `free_thresh`";
                floor.warning(
                    grid.origin,
                    &format!("an occupancy over {MOST_OCCUPIED_FREE} is not free"),
                    advice,
                )
            });
        Ok(grid)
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
            cells: Arc::default(),
            pale_paint: None,
            faded_floor: None,
        })
    }

    /// Where a cell is in `cells`, if the grid has it.
    #[inline]
    pub(crate) fn index(&self, column: isize, row: isize) -> Option<usize> {
        let (column, row) = (column as usize, row as usize);
        (column < self.width && row < self.height).then(|| row * self.width + column)
    }

    /// `point` in cells from the origin.
    pub(crate) fn in_cells(&self, point: Point) -> Point {
        self.origin.inverse_transform_point(&point) / self.resolution
    }

    /// The inverse of [`in_cells`](Self::in_cells).
    pub(crate) fn in_metres(&self, point: Point) -> Point {
        self.origin * (point * self.resolution)
    }

    /// The cell that holds `point`, if one does.
    pub(crate) fn cell_at(&self, point: Point) -> Option<Cell> {
        let at = self.in_cells(point).map(|it| it.floor() as isize);
        self.index(at.x, at.y).map(|index| self.cells[index])
    }

    /// How far inside the grid's border `point` is, in metres.
    pub(crate) fn inside_border(&self, point: Point) -> f64 {
        let at = self.in_cells(point);
        let (width, height) = (self.width as f64, self.height as f64);
        at.x.min(at.y).min(width - at.x).min(height - at.y) * self.resolution
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let (width, height) = (self.width as f64, self.height as f64);
        let corners = [[0.0, 0.0], [width, 0.0], [0.0, height], [width, height]];
        Bounds::of(corners.map(|corner| self.in_metres(corner.into())))
    }

    /// The area of the cells of one kind, in square metres.
    pub(crate) fn area_of(&self, kind: Cell) -> f64 {
        self.cells.iter().filter(|&&cell| cell == kind).count() as f64 * self.resolution.powi(2)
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
