//! A raster of the drivable space, on which paths round other robots and passing places are found.

mod obstacle;
mod search;

pub use obstacle::{Obstacle, approaches};
pub use search::GridSearch;

use rustc_hash::FxHashMap;

use super::protocol::stray;
use super::raster::Raster;
use crate::geometry::{Point, Segment, Vector, cross};
use crate::site::Site;

/// The side of a cell, in metres, unless the site would then have more than `MOST_CELLS`.
const FINEST_CELL: f64 = 0.05;
const MOST_CELLS: f64 = 16e6;

/// How a cell lies to the drivable space.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Cell {
    Outside,
    /// These cells keep the narrowest passages open. Paths use them only where there is no other.
    Boundary,
    Inside,
}

/// Where robots of one size can drive.
#[derive(Debug)]
pub struct ClearanceGrid {
    /// Its outermost cells all lie outside, so every other cell has eight neighbours.
    raster: Raster,
    cells: Vec<Cell>,
    /// For each boundary cell, the edge that is nearest to its centre.
    boundary: FxHashMap<usize, Segment>,
    /// The metres of the wall gap that lie inside the drivable space.
    gap: f64,
    /// How much of that gap each cell's centre lacks, from 0 for none to 255 on the boundary.
    missing_gap: Vec<u8>,
    pub robot_radius: f64,
    /// How far a robot may be from its path, in metres.
    pub stray: f64,
}

impl ClearanceGrid {
    pub fn new(site: &Site) -> Self {
        let drivable = site.drivable();
        let size = drivable.bounds().size();
        // The last term bounds the cells of a site that is long and thin.
        let side = FINEST_CELL
            .max((size.product() / MOST_CELLS).sqrt())
            .max(size.sum() / MOST_CELLS);
        let raster = Raster::new(drivable.bounds().grown(2.0 * side), side);
        let is_inside = raster.fill(std::slice::from_ref(drivable));
        let cell = |is_inside| {
            if is_inside {
                Cell::Inside
            } else {
                Cell::Outside
            }
        };
        let (margin, wall_gap) = (site.driving_margin(), site.wall_gap());
        let mut grid = Self {
            raster,
            cells: is_inside.into_iter().map(cell).collect(),
            boundary: FxHashMap::default(),
            gap: (wall_gap - margin).max(0.0),
            missing_gap: vec![0; raster.count()],
            robot_radius: site.robot_radius(),
            stray: stray(margin, wall_gap),
        };
        for edge in drivable.edges() {
            grid.mark_boundary(edge);
            grid.mark_gap(edge);
        }
        grid
    }

    fn mark_gap(&mut self, edge: Segment) {
        if self.gap == 0.0 {
            return;
        }
        let spacing = self.gap.max(self.side());
        let near = samples(edge, spacing).flat_map(|at| self.disc(at, self.gap + spacing));
        for cell in near.collect::<Vec<_>>().into_iter().flatten() {
            let share = 1.0 - edge.distance(self.centre(cell)) / self.gap;
            self.missing_gap[cell] = self.missing_gap[cell].max((share * f64::from(u8::MAX)) as u8);
        }
    }

    /// The share of the wall gap that is missing at the centre of `cell`.
    fn missing_gap(&self, cell: usize) -> f64 {
        f64::from(self.missing_gap[cell]) / f64::from(u8::MAX)
    }

    /// The share of the wall gap that is missing at any drivable point, beyond `tolerance` metres.
    fn missing_gap_at(&self, point: Point, tolerance: f64) -> f64 {
        let low = self.cell(point - Vector::repeat(self.side() / 2.0));
        let Some(low) =
            low.filter(|low| self.gap > 0.0 && low + self.raster.columns + 1 < self.cells.len())
        else {
            return 0.0;
        };
        let share = (point - self.centre(low)) / self.side();
        let along =
            |left| self.missing_gap(left) * (1.0 - share.x) + self.missing_gap(left + 1) * share.x;
        let between = along(low) * (1.0 - share.y) + along(low + self.raster.columns) * share.y;
        (between - tolerance / self.gap).max(0.0)
    }

    /// Whether all of `cell` is drivable, and some of it keeps the wall gap.
    pub fn keeps_gap(&self, cell: usize) -> bool {
        self.is_inside(cell) && self.missing_gap(cell) * self.gap <= self.side() / 2.0
    }

    fn mark_boundary(&mut self, edge: Segment) {
        for point in samples(edge, self.side() / 3.0) {
            let Some(cell) = self.cell(point) else {
                continue;
            };
            self.cells[cell] = Cell::Boundary;
            let centre = self.centre(cell);
            let nearest = self.boundary.entry(cell).or_insert(edge);
            if edge.distance(centre) < nearest.distance(centre) {
                *nearest = edge;
            }
        }
    }

    /// The least distance between two robots' paths at which they cannot touch.
    pub fn separation(&self) -> f64 {
        2.0 * (self.robot_radius + self.stray)
    }

    pub fn side(&self) -> f64 {
        self.raster.side
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn cell(&self, point: Point) -> Option<usize> {
        self.raster.cell(point)
    }

    pub fn centre(&self, cell: usize) -> Point {
        self.raster.centre(cell)
    }

    /// Where paths pass `cell`: at its centre, or on the boundary if the centre is not drivable.
    fn waypoint(&self, cell: usize) -> Point {
        let centre = self.centre(cell);
        match self.cells[cell] {
            Cell::Boundary if self.beyond_boundary(cell, centre) > 0.0 => {
                self.boundary[&cell].nearest(centre)
            }
            _ => centre,
        }
    }

    /// How far `point` lies outside the boundary that passes through `cell`.
    fn beyond_boundary(&self, cell: usize, point: Point) -> f64 {
        let edge = self.boundary[&cell];
        cross(point - edge.from, edge.vector()) / edge.length()
    }

    /// Whether all of `cell` is drivable.
    pub fn is_inside(&self, cell: usize) -> bool {
        self.cells[cell] == Cell::Inside
    }

    /// The cells whose centres lie in a disc, row by row.
    pub fn disc(
        &self,
        centre: Point,
        radius: f64,
    ) -> impl Iterator<Item = std::ops::Range<usize>> + '_ {
        // In these coordinates the centres of the cells are whole numbers.
        let at = (centre - self.raster.low) / self.side() - Vector::repeat(0.5);
        let radius = radius / self.side();
        let between = |low: f64, high: f64, count: usize| {
            let end = ((high.floor() + 1.0) as usize).min(count);
            (low.ceil() as usize).min(end)..end
        };
        between(at.y - radius, at.y + radius, self.raster.rows).map(move |row| {
            let half = (radius.powi(2) - (row as f64 - at.y).powi(2))
                .max(0.0)
                .sqrt();
            let columns = between(at.x - half, at.x + half, self.raster.columns);
            row * self.raster.columns + columns.start..row * self.raster.columns + columns.end
        })
    }

    /// Up to `count` start positions side by side, as near to `point` as possible.
    pub fn starts(&self, point: Point, count: usize) -> Vec<Point> {
        let mut search = GridSearch::new(self, point, &[]);
        let mut starts: Vec<Point> = vec![];
        while starts.len() < count {
            let is_free = |cell| {
                let at = self.centre(cell);
                starts
                    .iter()
                    .all(|start| (start - at).norm() > self.separation() + self.side())
                    && self
                        .disc(at, self.stray)
                        .flatten()
                        .all(|cell| self.is_inside(cell))
            };
            let Some(cell) = search.find(is_free) else {
                break;
            };
            starts.push(self.centre(cell));
        }
        starts
    }

    /// Whether a path to `point` can keep off `obstacles`. Paths end with a hop from the centre of a
    /// cell, so any other point needs room to spare.
    pub fn is_clear(&self, point: Point, obstacles: &[Obstacle]) -> bool {
        let is_centre = || self.cell(point).is_some_and(|it| self.centre(it) == point);
        let covers = |slack| obstacles.iter().any(|it| it.covers(point, slack));
        !covers(1.5 * self.side()) || (is_centre() && !covers(0.0))
    }

    /// `point` if it is clear. Otherwise the nearest clear place, if that is little further off than
    /// a robot may stray.
    pub fn clear_beside(&self, point: Point, obstacles: &[Obstacle]) -> Option<Point> {
        if self.is_clear(point, obstacles) {
            return Some(point);
        }
        let near = self.disc(point, self.stray + 2.0 * self.side()).flatten();
        near.filter(|&cell| self.is_inside(cell))
            .map(|cell| self.centre(cell))
            .filter(|&at| self.is_clear(at, obstacles))
            .min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()))
    }

    /// A short path that keeps off `obstacles`, if there is one.
    pub fn path(&self, from: Point, to: Point, obstacles: &[Obstacle]) -> Option<Vec<Point>> {
        GridSearch::new(self, from, obstacles).path_to(to)
    }
}

/// Evenly spaced points of `segment`, at most `spacing` apart. They include its end, but not its start.
pub fn samples(segment: Segment, spacing: f64) -> impl Iterator<Item = Point> {
    let count = (segment.length() / spacing).ceil() as usize;
    let inner = (1..count).map(move |i| segment.at(i as f64 / count as f64));
    inner.chain((count > 0).then_some(segment.to))
}
