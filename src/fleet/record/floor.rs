//! The floor as cells and samples, and the samples that are in sight of a point.
//!
//! Sight is recorded for *samples*, which are close enough to tell a disc from a sliver. Areas,
//! pictures and saved ages use the coarser *cells*. The centre of each cell is a sample.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use crate::fleet::raster::{Raster, Span};
use crate::geometry::{Bounds, Point, Polygon, Segment, Vector, Wedge, cross, ring_edges};
use crate::planner::{DEFAULT_HIDDEN, PlanOptions};
use crate::site::{Disc, Site};

/// Cells are a multiple of this many metres wide, and at least twice that. They lie on multiples of
/// their width, so a map that changes a little keeps its cells.
const CELL_STEP: f64 = 0.05;
/// The most cells on the floor.
const FLOOR_CELLS: f64 = 40_000.0;
/// About the most cells in the floor's bounding box.
const BOX_CELLS: f64 = 1e6;
/// Samples are [`CELL_STEP`] apart, unless that makes more than so many across a cell or in all.
const MOST_SAMPLES_ACROSS: usize = 5;
const MOST_SAMPLES: usize = 4_000_000;
/// A pose this many metres or less inside a wall is an error of localization. A deeper one sees nothing.
const WALL_DEPTH: f64 = 0.3;

#[derive(Debug)]
pub struct Floor {
    site: Arc<Site>,
    range: f64,
    raster: Raster,
    cells: Vec<u32>,
    samples: Raster,
    /// How many samples lie along the side of a cell.
    across: usize,
    /// For each sample, whether it is on the floor.
    is_floor: Vec<bool>,
    /// The samples of a disc, as differences from the index of its centre. The rim comes first.
    disc: Vec<isize>,
}

impl Floor {
    pub fn new(site: Arc<Site>, options: &PlanOptions) -> Self {
        let parts = site.floor();
        let area: f64 = parts.iter().map(Polygon::area).sum();
        let bounds = Bounds::of(parts.iter().flat_map(|part| part.outline.iter().copied()));
        let size = bounds.size();
        // The last term bounds the cells of a site that is long and thin.
        let least = (area / FLOOR_CELLS)
            .max(size.product() / BOX_CELLS)
            .sqrt()
            .max(size.sum() / BOX_CELLS);
        let side = (least / CELL_STEP).ceil().max(2.0) * CELL_STEP;
        // The outermost cells are off the floor, so each cell on it has all its neighbours.
        let mut frame = bounds.grown(side);
        frame.low = frame.low.map(|x| (x / side).floor() * side);
        let raster = Raster::new(frame, side);
        let affordable = (MOST_SAMPLES / raster.count()).isqrt();
        let across = ((side / CELL_STEP).round() as usize).min(affordable);
        let across = across.clamp(1, MOST_SAMPLES_ACROSS);
        let spacing = side / across as f64;
        let shift = side / 2.0 - ((across / 2) as f64 + 0.5) * spacing;
        let samples = Raster {
            low: raster.low + Vector::repeat(shift),
            side: spacing,
            columns: raster.columns * across,
            rows: raster.rows * across,
        };
        let mut is_floor = samples.fill(parts);
        let is_free = samples.fill(std::slice::from_ref(site.free()));
        for (is_floor, is_free) in is_floor.iter_mut().zip(is_free) {
            *is_floor &= is_free;
        }
        // A plan that rules out no hidden disc is judged by the usual one.
        let hidden = Some(options.hidden).filter(|it| *it < size.min());
        // The samples of a disc must reach round the hidden disc, and hold the centre of a cell.
        let radius = hidden.unwrap_or(DEFAULT_HIDDEN) / 2.0 + spacing / 4.0;
        let mut floor = Self {
            disc: disc_offsets(&samples, radius.max(FRAC_1_SQRT_2 * side)),
            cells: vec![],
            range: options.range_on(&site).unwrap_or(f64::INFINITY),
            site,
            raster,
            samples,
            across,
            is_floor,
        };
        let cells = (0..raster.count()).filter(|&cell| floor.holds(cell));
        floor.cells = cells.map(|cell| cell as u32).collect();
        floor
    }

    pub fn site(&self) -> &Site {
        &self.site
    }

    /// How far the robots see, unless that is unlimited.
    pub fn range(&self) -> Option<f64> {
        Some(self.range).filter(|it| it.is_finite())
    }

    pub fn raster(&self) -> &Raster {
        &self.raster
    }

    pub fn holds(&self, cell: usize) -> bool {
        self.is_floor[self.sample_of(cell)]
    }

    /// The raster's cells that are on the floor, in order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.cells.iter().map(|&cell| cell as usize)
    }

    pub(super) fn samples(&self) -> &Raster {
        &self.samples
    }

    /// Any index may be asked for.
    pub(super) fn holds_sample(&self, sample: usize) -> bool {
        self.is_floor.get(sample) == Some(&true)
    }

    /// The sample at the centre of `cell`.
    pub(super) fn sample_of(&self, cell: usize) -> usize {
        let (row, column) = (cell / self.raster.columns, cell % self.raster.columns);
        let middle = |index: usize| index * self.across + self.across / 2;
        middle(row) * self.samples.columns + middle(column)
    }

    pub(super) fn samples_in(&self, cell: usize) -> impl Iterator<Item = usize> + '_ {
        let first = self.sample_of(cell) - self.across / 2 * (self.samples.columns + 1);
        let rows = (0..self.across).map(move |row| first + row * self.samples.columns);
        rows.flat_map(|row| row..row + self.across)
    }

    /// The cells whose centres are among the samples of `span`, and those samples.
    pub(super) fn cells_on(&self, span: &Span) -> (Range<usize>, impl Iterator<Item = usize>) {
        let (across, columns) = (self.across as u32, self.samples.columns as u32);
        let (row, middle) = (span.start / columns, across / 2);
        let first_cell = |sample: u32| match row % across == middle {
            true => (sample - row * columns + across - 1 - middle) / across,
            false => 0,
        };
        let (from, to) = (first_cell(span.start), first_cell(span.end));
        let start = (row / across) as usize * self.raster.columns;
        let sample = move |column| (row * columns + column * across + middle) as usize;
        (
            start + from as usize..start + to as usize,
            (from..to).map(sample),
        )
    }

    /// The samples of the disc round `centre`. Where it leaves the raster, some are off the floor.
    pub(super) fn disc_round(&self, centre: usize) -> impl Iterator<Item = usize> + '_ {
        (self.disc.iter()).map(move |&offset| centre.wrapping_add_signed(offset))
    }

    /// The samples, on the floor or not, that `eye` sees past the walls.
    pub fn view(&self, eye: Point) -> Vec<Span> {
        self.view_within(self.range, eye)
    }

    /// The same for a sensor of another range.
    pub fn view_within(&self, range: f64, eye: Point) -> Vec<Span> {
        let mesh = self.site.free_mesh();
        if !mesh.bounds().grown(WALL_DEPTH).contains(eye) {
            return vec![];
        }
        let (given, eye) = (eye, mesh.nearest_inside(eye));
        if (given - eye).norm() > WALL_DEPTH {
            return vec![];
        }
        let mut wedges = Vec::with_capacity(256);
        mesh.visibility_polygon(eye, range, &mut wedges);
        let mut spans = self.samples.spans(ring_edges(&outline(eye, &wedges)));
        if range.is_finite() {
            spans.retain_mut(|span| {
                let rise = self.samples.height(span) - eye.y;
                let half = (range.powi(2) - rise.powi(2)).max(0.0).sqrt();
                *span = self.samples.between(span, [eye.x - half, eye.x + half]);
                !Span::is_empty(span)
            });
        }
        spans
    }

    /// The indices of those of `cells` that `eye` sees. The cells must be in order.
    pub fn seen_among<'a>(
        &'a self,
        eye: Point,
        cells: &'a [usize],
    ) -> impl Iterator<Item = usize> + 'a {
        let index = |cell: usize| cells.partition_point(|&it| it < cell);
        let seen = self
            .view(eye)
            .into_iter()
            .map(|span| self.cells_on(&span).0);
        (seen.filter(|it| !it.is_empty())).flat_map(move |it| index(it.start)..index(it.end))
    }

    /// `view` without what lies behind the middle of `disc`.
    pub(super) fn without_shadow(&self, view: &[Span], eye: Point, disc: &Disc) -> Vec<Span> {
        let towards = disc.centre - eye;
        let tangent = (towards.norm_squared() - disc.radius.powi(2))
            .max(0.0)
            .sqrt();
        let (ahead, aside) = (
            towards * disc.radius,
            Vector::new(-towards.y, towards.x) * tangent,
        );
        // The shadow is where all three normals point, each from its own point.
        let borders = [
            (eye, ahead + aside),
            (eye, ahead - aside),
            (disc.centre, towards),
        ];
        let lit = |span: &Span| {
            let y = self.samples.height(span);
            let (mut left, mut right) = (f64::NEG_INFINITY, f64::INFINITY);
            for (point, normal) in borders {
                let height = normal.y * (y - point.y);
                match normal.x {
                    0.0 if height < 0.0 => left = f64::INFINITY,
                    0.0 => {}
                    ..0.0 => right = right.min(point.x - height / normal.x),
                    _ => left = left.max(point.x - height / normal.x),
                }
            }
            if left >= right {
                return [span.clone(), 0..0];
            }
            match self.samples.between(span, [left, right]) {
                dark if dark.is_empty() => [span.clone(), dark],
                dark => [span.start..dark.start, dark.end..span.end],
            }
        };
        let parts = view.iter().flat_map(lit);
        parts.filter(|span| !span.is_empty()).collect()
    }
}

fn disc_offsets(samples: &Raster, radius: f64) -> Vec<isize> {
    let reach = radius / samples.side;
    let steps = -(reach as isize)..=reach as isize;
    let square = (steps.clone()).flat_map(|row| steps.clone().map(move |column| (row, column)));
    let distance_squared = |&(row, column): &(isize, isize)| row * row + column * column;
    let mut disc = Vec::from_iter(square.filter(|it| distance_squared(it) as f64 <= reach * reach));
    disc.sort_by_key(|it| -distance_squared(it));
    let offset = |(row, column)| row * samples.columns as isize + column;
    disc.into_iter().map(offset).collect()
}

/// The ring round `wedges`. It passes the eye wherever one does not join the next.
fn outline(eye: Point, wedges: &[Wedge]) -> Vec<Point> {
    let on_wall = |wall: Segment, through: Point| {
        let ray = through - eye;
        let share = cross(ray, eye - wall.from) / cross(ray, wall.vector());
        // A wall that is seen edge on gives no number.
        wall.at(if share >= 0.0 { share.min(1.0) } else { 0.0 })
    };
    let mut ring = Vec::with_capacity(2 * wedges.len() + 2);
    for (wedge, next) in wedges.iter().zip(wedges.iter().cycle().skip(1)) {
        ring.extend([wedge.cone.right, wedge.cone.left].map(|side| on_wall(wedge.wall, side)));
        ring.extend((wedge.cone.left != next.cone.right).then_some(eye));
    }
    ring
}
