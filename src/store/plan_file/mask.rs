//! A keep-out mask within a plan file, as the lengths of its runs of cells.

use std::sync::Arc;

use serde::Serialize;

use super::values::{count, numbers};
use crate::site::Grid;
use crate::site::input::document::Value;
use crate::site::input::{Cell, Parsed};

#[derive(Debug, Serialize)]
pub struct Mask {
    width: usize,
    height: usize,
    resolution: f64,
    origin: [f64; 3],
    /// Open and barred cells in turn, open ones first, row after row from the origin.
    runs: Vec<usize>,
}

impl Mask {
    pub fn of(grid: &Grid) -> Self {
        let is_open = |cell: &Cell| *cell == Cell::Free;
        let lead = (!grid.cells.first().is_some_and(is_open)).then_some(0);
        let runs = grid
            .cells
            .chunk_by(|a, b| is_open(a) == is_open(b))
            .map(<[_]>::len);
        let corner = grid.origin.translation;
        Self {
            width: grid.width,
            height: grid.height,
            resolution: grid.resolution,
            origin: [corner.x, corner.y, grid.origin.rotation.angle()],
            runs: lead.into_iter().chain(runs).collect(),
        }
    }
}

pub fn parse(mask: &Value) -> Parsed<Grid> {
    let (width, height) = (mask.field("width", count)?, mask.field("height", count)?);
    let resolution = mask.field("resolution", Value::number)?;
    let mut grid = Grid::unfilled(width, height, resolution, mask.field("origin", numbers)?)?;
    let runs = mask.field("runs", |runs| runs.each("run", count))?;
    let cells = runs
        .iter()
        .fold(0_usize, |sum, &run| sum.saturating_add(run));
    if cells != width * height {
        return Err(format!(
            "its size, {width} x {height}, disagrees with its runs of {cells} cells"
        ));
    }
    let kinds = [Cell::Free, Cell::Occupied].into_iter().cycle();
    let cells = kinds
        .zip(runs)
        .flat_map(|(cell, run)| std::iter::repeat_n(cell, run));
    grid.cells = Arc::new(cells.collect());
    Ok(grid)
}
