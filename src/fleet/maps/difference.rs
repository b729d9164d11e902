//! Finds where the map or mask of a topic differs from that of a file.

use std::slice;

use crate::fleet::raster::Raster;
use crate::geometry::{Bounds, Point};
use crate::site::input::{Cell, Shape};

/// The cells in which a polygon is compared, and the finest for a grid, in metres.
const POLYGON_SIDE: f64 = 0.05;
const LEAST_SIDE: f64 = 0.025;
/// A larger map is compared in larger cells.
const MOST_CELLS: f64 = 16e6;
/// A wall may be this many metres thicker or further on in one map than in the other.
const TOLERANCE: f64 = 0.1;
/// A difference that is fewer metres long is noise. A shut door is longer.
const LEAST_LENGTH: f64 = 0.35;

#[derive(Debug, Clone)]
pub struct Comparison {
    pub file: Shape,
    pub topic: Shape,
    /// What lies beyond a grid: a wall for a map, and free space for a mask.
    pub beyond: Cell,
    /// Whether the file's free cells may be unknown grey that was read as free.
    pub nav2_grey: bool,
}

impl Comparison {
    /// A place where the two differ, if there is one.
    pub fn run(&self) -> Option<Point> {
        // One raster over both would be too coarse if they lie far apart.
        let mut rasters = vec![raster_over(&self.file), raster_over(&self.topic)];
        rasters.dedup();
        rasters.iter().find_map(|raster| self.difference_in(raster))
    }

    fn difference_in(&self, raster: &Raster) -> Option<Point> {
        let [file, topic] = [&self.file, &self.topic].map(|shape| self.cells(shape, raster));
        let reach = (TOLERANCE / raster.side).round() as usize;
        let is_open =
            |cells: &[Cell], cell| around(raster, cell, reach).all(|it| cells[it] == Cell::Free);
        // A map server may read the file's unknown and faint cells in any way, so they never differ.
        let differs = |cell: usize| match (file[cell], topic[cell]) {
            (Cell::Occupied, Cell::Free) => is_open(&topic, cell),
            (Cell::Free, Cell::Occupied) => is_open(&file, cell),
            (Cell::Free, Cell::Unknown) => !self.nav2_grey && is_open(&file, cell),
            _ => false,
        };
        let mut unvisited = Vec::from_iter((0..raster.count()).map(differs));
        (0..raster.count()).find_map(|first| {
            let (mut patch, mut open) = (vec![], vec![]);
            open.extend(std::mem::take(&mut unvisited[first]).then_some(first));
            while let Some(cell) = open.pop() {
                patch.push(raster.centre(cell));
                let length = Bounds::of(patch.iter().copied()).size().max() + raster.side;
                if patch.len() > 1 && length > LEAST_LENGTH {
                    return patch.pop();
                }
                open.extend(
                    around(raster, cell, 1).filter(|&it| std::mem::take(&mut unvisited[it])),
                );
            }
            None
        })
    }

    fn cells(&self, shape: &Shape, raster: &Raster) -> Vec<Cell> {
        match shape {
            Shape::Grid(grid) => (0..raster.count())
                .map(|cell| grid.cell_at(raster.centre(cell)).unwrap_or(self.beyond))
                .collect(),
            Shape::Polygon(polygon) => (raster.fill(slice::from_ref(polygon)).into_iter())
                .map(|is_inside| {
                    if is_inside {
                        Cell::Free
                    } else {
                        Cell::Occupied
                    }
                })
                .collect(),
        }
    }
}

fn raster_over(shape: &Shape) -> Raster {
    let (bounds, side) = match shape {
        Shape::Grid(grid) => (grid.bounds(), grid.resolution.max(LEAST_SIDE)),
        Shape::Polygon(polygon) => (polygon.bounds(), POLYGON_SIDE),
    };
    // The sum bounds the cells of a map that is long and thin.
    let size = bounds.size();
    let least = (size.product() / MOST_CELLS)
        .sqrt()
        .max(size.sum() / MOST_CELLS);
    Raster::new(bounds, side.max(least))
}

/// The cells that are at most `reach` columns and rows from `cell`.
fn around(raster: &Raster, cell: usize, reach: usize) -> impl Iterator<Item = usize> {
    let near = move |at: usize, count: usize| at.saturating_sub(reach)..count.min(at + reach + 1);
    let Raster { columns, rows, .. } = *raster;
    let row = move |row| near(cell % columns, columns).map(move |column| row * columns + column);
    near(cell / columns, rows).flat_map(row)
}
