//! A uniform grid over a bounding box, for finding what lies near a segment.

use super::{Bounds, Point, Segment};

/// Square cells, numbered row by row. A point outside the box belongs to the nearest cell.
#[derive(Debug, Clone, Copy)]
pub struct UniformGrid {
    low: Point,
    size: f64,
    columns: usize,
    rows: usize,
}

impl UniformGrid {
    /// Cells of `size`, or larger if a side of `bounds` would have more than `most_per_side`.
    pub fn new(bounds: Bounds, size: f64, most_per_side: usize) -> Self {
        let size = size.max(bounds.size().max() / most_per_side as f64);
        let counts = bounds.size().map(|side| (side / size) as usize + 1);
        Self {
            low: bounds.low,
            size,
            columns: counts.x,
            rows: counts.y,
        }
    }

    pub fn count(&self) -> usize {
        self.columns * self.rows
    }

    /// Visits the cells that `segment` passes through, and sometimes a cell beside them.
    pub fn for_each_crossed(&self, segment: Segment, mut visit: impl FnMut(usize)) {
        let [a, b] = [segment.from, segment.to].map(|end| (end - self.low) / self.size);
        let (low, high) = if a.y <= b.y { (a, b) } else { (b, a) };
        let row_of = |y: f64| (y as usize).min(self.rows - 1);
        let column_of = |x: f64| (x as usize).min(self.columns - 1);
        let (first, last) = (row_of(low.y), row_of(high.y));
        let slope = (high.x - low.x) / (high.y - low.y);
        let mut entry = column_of(low.x);
        for row in first..=last {
            let x = if row == last {
                high.x
            } else {
                low.x + slope * (row as f64 + 1.0 - low.y)
            };
            let exit = column_of(x);
            for column in entry.min(exit)..=entry.max(exit) {
                visit(row * self.columns + column);
            }
            entry = exit;
        }
    }
}
