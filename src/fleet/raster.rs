//! Square cells over a part of the plane.

use std::ops::Range;

use crate::geometry::{Bounds, Point, Polygon, Segment, Vector};

/// Neighbouring cells of one row.
pub type Span = Range<u32>;

/// Cells run row by row from the low corner.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Raster {
    pub low: Point,
    pub side: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Raster {
    pub fn new(frame: Bounds, side: f64) -> Self {
        let counts = frame.size().map(|extent| (extent / side).ceil() as usize);
        Self {
            low: frame.low,
            side,
            columns: counts.x,
            rows: counts.y,
        }
    }

    pub fn count(&self) -> usize {
        self.columns * self.rows
    }

    pub fn centre(&self, cell: usize) -> Point {
        let place = Vector::new((cell % self.columns) as f64, (cell / self.columns) as f64);
        self.low + place.add_scalar(0.5) * self.side
    }

    pub fn cell(&self, point: Point) -> Option<usize> {
        let at = (point - self.low) / self.side;
        let is_within =
            (0.0..self.columns as f64).contains(&at.x) && (0.0..self.rows as f64).contains(&at.y);
        is_within.then(|| at.y as usize * self.columns + at.x as usize)
    }

    /// Whether each cell's centre lies in `parts`.
    pub fn fill(&self, parts: &[Polygon]) -> Vec<bool> {
        let mut cells = vec![false; self.count()];
        for span in self.spans(parts.iter().flat_map(Polygon::edges)) {
            cells[span.start as usize..span.end as usize].fill(true);
        }
        cells
    }

    /// The cells whose centres lie inside the rings that `edges` form, by the even-odd rule.
    pub fn spans(&self, edges: impl Iterator<Item = Segment>) -> Vec<Span> {
        let mut crossings = Vec::with_capacity(512);
        for edge in edges {
            let [a, b] =
                [edge.from, edge.to].map(|end| ((end - self.low) / self.side).add_scalar(-0.5));
            for row in round_up(a.y.min(b.y), self.rows)..round_up(a.y.max(b.y), self.rows) {
                let x = a.x + (b.x - a.x) * (row as f64 - a.y) / (b.y - a.y);
                // The end of one row is the start of the next, so each row's pairs stay together.
                crossings.push((row * self.columns + round_up(x, self.columns)) as u32);
            }
        }
        crossings.sort_unstable();
        let spans = crossings.as_chunks().0.iter().map(|&[from, to]| from..to);
        spans.filter(|span| !span.is_empty()).collect()
    }

    /// The y of the centres of `span`.
    #[inline]
    pub fn height(&self, span: &Span) -> f64 {
        self.low.y + (f64::from(span.start / self.columns as u32) + 0.5) * self.side
    }

    /// The part of `span` whose centres lie between two values of x.
    pub fn between(&self, span: &Span, [left, right]: [f64; 2]) -> Span {
        let first = span.start - span.start % self.columns as u32;
        let cut = |x: f64| {
            let column = round_up((x - self.low.x) / self.side - 0.5, self.columns);
            (first + column as u32).clamp(span.start, span.end)
        };
        cut(left)..cut(right.max(left))
    }
}

/// The least whole number from 0 to `most` that is not below `value`, or else `most`.
#[inline]
fn round_up(value: f64, most: usize) -> usize {
    // Without SSE 4.1, `ceil` is a slow function call.
    let whole = (value as usize).min(most);
    (whole + usize::from((whole as f64) < value)).min(most)
}
