//! Draws polygons into cells, and writes cells in the map server's format.

use nalgebra::Isometry2;
use resvg::tiny_skia::{FillRule, Mask, PathBuilder, Transform};

use crate::geometry::{Point, Polygon};
use crate::site::input::Cell;
use crate::{Error, Result};

/// The map-server file for an image of these [`grey`]s.
pub fn description(image: &str, resolution: f64, origin: Isometry2<f64>) -> String {
    let (x, y) = (origin.translation.x, origin.translation.y);
    let yaw = origin.rotation.angle();
    format!(
        "image: {image}\nmode: trinary\nresolution: {resolution}\norigin: [{x}, {y}, {yaw}]\n\
         negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
}

/// The grey that map savers write for a cell. Nav2 reads the grey of a faint cell as unknown.
pub fn grey(cell: Cell) -> u8 {
    match cell {
        Cell::Free => 254,
        Cell::Unknown => 205,
        Cell::Faint => 128,
        Cell::Occupied => 0,
    }
}

/// Cells that polygons are drawn on.
pub struct Canvas(Mask);

impl Canvas {
    pub fn new(width: u32, height: u32) -> Result<Self> {
        let undrawable = || Error::BadInput(format!("cannot draw {width} x {height} cells"));
        Mask::new(width, height).map(Self).ok_or_else(undrawable)
    }

    /// Draws `polygon`. `in_cells` converts its points from metres to cells.
    pub fn fill(&mut self, polygon: &Polygon, in_cells: impl Fn(Point) -> Point) {
        let mut path = PathBuilder::new();
        for ring in polygon.rings() {
            for (index, &point) in ring.iter().enumerate() {
                let at = in_cells(point).cast::<f32>();
                match index {
                    0 => path.move_to(at.x, at.y),
                    _ => path.line_to(at.x, at.y),
                }
            }
            path.close();
        }
        if let Some(path) = path.finish() {
            (self.0).fill_path(&path, FillRule::EvenOdd, true, Transform::identity());
        }
    }

    /// How much of each cell is covered, out of 255, row by row upward.
    pub fn cover(&self) -> &[u8] {
        self.0.data()
    }
}
