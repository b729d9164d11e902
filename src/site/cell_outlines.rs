//! The exact outline of a grid's cells.

use super::Grid;
use super::input::Cell;
use crate::geometry::{Point, Polygon, UnionFind, ring_area};
use crate::limits::MAX_VERTICES;
use crate::{Error, Result};

/// A polygon for each group of cells that are `chosen` and joined by their sides.
/// Cells that touch only at a corner are not joined, so a ring may pass that corner twice.
pub fn outlines(grid: &Grid, chosen: fn(Cell) -> bool) -> Result<Vec<Polygon>> {
    let cells = Cells::new(grid, chosen)?;
    let mut groups = cells.groups();
    let mut traced = vec![false; cells.runs.len()];
    let mut polygon_of_group = vec![0; cells.runs.len()];
    let mut polygons: Vec<Polygon> = vec![];
    let mut vertices = 0;
    for run in 0..cells.runs.len() {
        if traced[run] {
            continue;
        }
        let mut ring = cells.trace(run, &mut traced);
        vertices += ring.len();
        if vertices > MAX_VERTICES {
            return Err(too_many_vertices());
        }
        let is_outline = ring_area(&ring) > 0.0;
        for point in &mut ring {
            *point = grid.in_metres(*point);
        }
        // A group's first run lies on its outline, so the outline comes before the holes.
        if is_outline {
            polygon_of_group[run] = polygons.len();
            polygons.push(Polygon::new(ring, vec![]));
        } else {
            let polygon = polygon_of_group[groups.find(run)];
            polygons[polygon].holes.push(ring);
        }
    }
    Ok(polygons)
}

fn too_many_vertices() -> Error {
    Error::BadInput(format!(
        "the outline of the map has more than {MAX_VERTICES} vertices, which is the limit; \
         clean the noise from it, or use a coarser resolution"
    ))
}

/// Chosen cells side by side in one row, from column `start` up to `end`.
#[derive(Debug, Clone, Copy)]
struct Run {
    row: i32,
    start: i32,
    end: i32,
}

struct Cells<'a> {
    grid: &'a Grid,
    chosen: fn(Cell) -> bool,
    /// The runs are in order of rows, and from left to right.
    runs: Vec<Run>,
    /// Where each row begins in `runs`, and where the last one ends.
    rows: Vec<usize>,
}

impl<'a> Cells<'a> {
    fn new(grid: &'a Grid, chosen: fn(Cell) -> bool) -> Result<Self> {
        let (mut runs, mut rows) = (Vec::<Run>::new(), vec![0]);
        for (row, cells) in (0..).zip(grid.cells.chunks(grid.width.max(1))) {
            let mut start = 0;
            for alike in cells.chunk_by(|a, b| a == b) {
                let end = start + alike.len() as i32;
                match runs.last_mut() {
                    _ if !chosen(alike[0]) => {}
                    Some(last) if (last.row, last.end) == (row, start) => last.end = end,
                    _ => runs.push(Run { row, start, end }),
                }
                start = end;
            }
            rows.push(runs.len());
            // Straight walls make runs without vertices, but never this many.
            if runs.len() > 4 * MAX_VERTICES {
                return Err(too_many_vertices());
            }
        }
        Ok(Self {
            grid,
            chosen,
            runs,
            rows,
        })
    }

    fn is_chosen(&self, column: i32, row: i32) -> bool {
        let index = self.grid.index(column as isize, row as isize);
        index.is_some_and(|index| (self.chosen)(self.grid.cells[index]))
    }

    fn groups(&self) -> UnionFind {
        let mut groups = UnionFind::new(self.runs.len());
        for bounds in self.rows.windows(3) {
            let (mut lower, mut upper) = (bounds[0], bounds[1]);
            while lower < bounds[1] && upper < bounds[2] {
                let (a, b) = (self.runs[lower], self.runs[upper]);
                if a.start < b.end && b.start < a.end {
                    groups.join(lower, upper);
                }
                if a.end < b.end {
                    lower += 1;
                } else {
                    upper += 1;
                }
            }
        }
        groups
    }

    /// The ring down the left end of run `first`, in cells, with the chosen cells on its left.
    fn trace(&self, first: usize, traced: &mut [bool]) -> Vec<Point> {
        const DOWN: (i32, i32) = (0, -1);
        let start = (self.runs[first].start, self.runs[first].row + 1);
        let ((mut x, mut y), mut heading) = (start, DOWN);
        let mut ring = vec![];
        loop {
            let (dx, dy) = heading;
            (x, y) = (x + dx, y + dy);
            if heading == DOWN {
                let row = self.rows[y as usize]..self.rows[y as usize + 1];
                traced[row.start + self.runs[row].partition_point(|run| run.start < x)] = true;
            }
            // The cell that lies from the grid point in a diagonal direction.
            let towards = |u: i32, v: i32| self.is_chosen(x + (u - 1) / 2, y + (v - 1) / 2);
            if !towards(dx - dy, dy + dx) {
                heading = (-dy, dx);
            } else if towards(dx + dy, dy - dx) {
                heading = (dy, -dx);
            }
            if heading != (dx, dy) {
                ring.push(Point::new(x.into(), y.into()));
            }
            if ((x, y), heading) == (start, DOWN) {
                return ring;
            }
        }
    }
}
