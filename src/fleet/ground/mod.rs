//! A raster of the drivable space, on which ways round other robots and passing places are found.

mod flood;
mod obstacle;

pub use flood::Flood;
pub use obstacle::{Obstacle, approaches};

use rustc_hash::FxHashMap;

use crate::geometry::{Point, Polygon, Segment, Vector, cross};
use crate::site::Site;

/// The side of a cell, in metres, unless the site would then have more than `MOST_CELLS`.
const FINEST_CELL: f64 = 0.05;
const MOST_CELLS: f64 = 16e6;

/// How a cell lies to the drivable space.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Cell {
    Outside,
    /// On its boundary. Ways use these cells only where there is no other, so that the narrowest
    /// passage stays open.
    Rim,
    Inside,
}

/// Where robots of one size can drive.
#[derive(Debug)]
pub struct ClearanceGrid {
    /// The outer corner of the first cell. The outermost cells all lie outside.
    low: Point,
    side: f64,
    width: usize,
    cells: Vec<Cell>,
    /// For each cell of the rim, the edge of the boundary that is nearest to its centre.
    rim: FxHashMap<usize, Segment>,
    /// The metres of the wall gap that lie inside the drivable space.
    gap: f64,
    /// How far each cell's centre lies into those, from 0 for not at all to 255 on the boundary.
    crowding: Vec<u8>,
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
        let bounds = drivable.bounds().grown(2.0 * side);
        let counts = bounds.size().map(|length| (length / side).ceil() as usize);
        let (margin, wall_gap) = (site.driving_margin(), site.wall_gap());
        let mut ground = Self {
            low: bounds.low,
            side,
            width: counts.x,
            cells: vec![Cell::Outside; counts.product()],
            rim: FxHashMap::default(),
            gap: (wall_gap - margin).max(0.0),
            crowding: vec![0; counts.product()],
            robot_radius: site.robot_radius(),
            stray: super::stray(margin, wall_gap),
        };
        ground.fill(drivable);
        for edge in drivable.edges() {
            ground.mark_rim(edge);
            ground.mark_gap(edge);
        }
        ground
    }

    fn mark_gap(&mut self, edge: Segment) {
        if self.gap == 0.0 {
            return;
        }
        let spacing = self.gap.max(self.side);
        let near = samples(edge, spacing).flat_map(|at| self.disc(at, self.gap + spacing));
        for cell in near.collect::<Vec<_>>().into_iter().flatten() {
            let share = 1.0 - edge.distance(self.centre(cell)) / self.gap;
            self.crowding[cell] = self.crowding[cell].max((share * f64::from(u8::MAX)) as u8);
        }
    }

    /// The share of the wall gap that is missing at the centre of `cell`.
    fn crowding(&self, cell: usize) -> f64 {
        f64::from(self.crowding[cell]) / f64::from(u8::MAX)
    }

    /// The same at any point of the drivable space, if `grace` metres of the gap are forgiven.
    fn crowding_at(&self, point: Point, grace: f64) -> f64 {
        let low = self.cell(point - Vector::repeat(self.side / 2.0));
        let Some(low) = low.filter(|low| self.gap > 0.0 && low + self.width + 1 < self.cells.len())
        else {
            return 0.0;
        };
        let share = (point - self.centre(low)) / self.side;
        let along =
            |left| self.crowding(left) * (1.0 - share.x) + self.crowding(left + 1) * share.x;
        let between = along(low) * (1.0 - share.y) + along(low + self.width) * share.y;
        (between - grace / self.gap).max(0.0)
    }

    /// Whether all of `cell` is drivable, and some of it keeps the wall gap.
    pub fn is_roomy(&self, cell: usize) -> bool {
        self.is_inside(cell) && self.crowding(cell) * self.gap <= self.side / 2.0
    }

    fn mark_rim(&mut self, edge: Segment) {
        for point in samples(edge, self.side / 3.0) {
            let Some(cell) = self.cell(point) else {
                continue;
            };
            self.cells[cell] = Cell::Rim;
            let centre = self.centre(cell);
            let nearest = self.rim.entry(cell).or_insert(edge);
            if edge.distance(centre) < nearest.distance(centre) {
                *nearest = edge;
            }
        }
    }

    /// Marks the cells whose centres lie in `polygon`, by the parity of the edges to their left.
    fn fill(&mut self, polygon: &Polygon) {
        let mut flips = vec![false; self.cells.len()];
        for edge in polygon.edges() {
            let [a, b] = [edge.from, edge.to].map(|end| self.in_cells(end));
            for row in a.y.min(b.y).ceil() as usize..a.y.max(b.y).ceil() as usize {
                let x = a.x + (b.x - a.x) * (row as f64 - a.y) / (b.y - a.y);
                flips[row * self.width + x.ceil() as usize] ^= true;
            }
        }
        let mut inside = false;
        for (cell, flip) in self.cells.iter_mut().zip(flips) {
            inside ^= flip;
            *cell = if inside { Cell::Inside } else { Cell::Outside };
        }
    }

    /// The least distance between two robots' paths at which they cannot touch.
    pub fn separation(&self) -> f64 {
        2.0 * (self.robot_radius + self.stray)
    }

    pub fn side(&self) -> f64 {
        self.side
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// Coordinates in which the centres of the cells are whole numbers.
    fn in_cells(&self, point: Point) -> Vector {
        (point - self.low) / self.side - Vector::repeat(0.5)
    }

    pub fn cell(&self, point: Point) -> Option<usize> {
        let at = (point - self.low) / self.side;
        let cell = (at.y as usize)
            .saturating_mul(self.width)
            .saturating_add(at.x as usize);
        let is_within = at.x >= 0.0 && at.y >= 0.0 && at.x < self.width as f64;
        (is_within && cell < self.cells.len()).then_some(cell)
    }

    pub fn centre(&self, cell: usize) -> Point {
        let (column, row) = (cell % self.width, cell / self.width);
        self.low + Vector::new(column as f64 + 0.5, row as f64 + 0.5) * self.side
    }

    /// Where ways pass `cell`: at its centre, or on the boundary if the centre is not drivable.
    fn waypoint(&self, cell: usize) -> Point {
        let centre = self.centre(cell);
        match self.cells[cell] {
            Cell::Rim if self.beyond_rim(cell, centre) > 0.0 => self.rim[&cell].nearest(centre),
            _ => centre,
        }
    }

    /// How far `point` lies outside the boundary that passes `cell`, which is on the rim.
    fn beyond_rim(&self, cell: usize, point: Point) -> f64 {
        let edge = self.rim[&cell];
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
        let (at, radius) = (self.in_cells(centre), radius / self.side);
        let between = |low: f64, high: f64, count: usize| {
            let end = ((high.floor() + 1.0) as usize).min(count);
            (low.ceil() as usize).min(end)..end
        };
        between(at.y - radius, at.y + radius, self.cells.len() / self.width).map(move |row| {
            let half = (radius.powi(2) - (row as f64 - at.y).powi(2))
                .max(0.0)
                .sqrt();
            let columns = between(at.x - half, at.x + half, self.width);
            row * self.width + columns.start..row * self.width + columns.end
        })
    }

    /// Up to `count` places side by side for robots to start from, that lie as near as can be to `point`.
    pub fn starts(&self, point: Point, count: usize) -> Vec<Point> {
        let mut flood = Flood::new(self, point, &[]);
        let mut starts: Vec<Point> = vec![];
        while starts.len() < count {
            let is_free = |cell| {
                let at = self.centre(cell);
                starts
                    .iter()
                    .all(|start| (start - at).norm() > self.separation() + self.side)
                    && self
                        .disc(at, self.stray)
                        .flatten()
                        .all(|cell| self.is_inside(cell))
            };
            let Some(cell) = flood.find(is_free) else {
                break;
            };
            starts.push(self.centre(cell));
        }
        starts
    }

    /// Whether a way to `point` can keep off `obstacles`. Ways end with a hop from the centre of a
    /// cell, so any other point needs room to spare.
    pub fn is_clear(&self, point: Point, obstacles: &[Obstacle]) -> bool {
        let is_centre = || self.cell(point).is_some_and(|it| self.centre(it) == point);
        let covers = |slack| obstacles.iter().any(|it| it.covers(point, slack));
        !covers(1.5 * self.side) || (is_centre() && !covers(0.0))
    }

    /// `point` if it is clear, or else the nearest place that is, if that is hardly further off
    /// than a robot may stray.
    pub fn clear_beside(&self, point: Point, obstacles: &[Obstacle]) -> Option<Point> {
        if self.is_clear(point, obstacles) {
            return Some(point);
        }
        let near = self.disc(point, self.stray + 2.0 * self.side).flatten();
        near.filter(|&cell| self.is_inside(cell))
            .map(|cell| self.centre(cell))
            .filter(|&at| self.is_clear(at, obstacles))
            .min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()))
    }

    /// A short way that keeps off `obstacles`, if there is one.
    pub fn way(&self, from: Point, to: Point, obstacles: &[Obstacle]) -> Option<Vec<Point>> {
        Flood::new(self, from, obstacles).way_to(to)
    }
}

/// Evenly spaced points of `segment`, at most `spacing` apart: not its start, but its end.
pub fn samples(segment: Segment, spacing: f64) -> impl Iterator<Item = Point> {
    let count = (segment.length() / spacing).ceil() as usize;
    let inner = (1..count).map(move |i| segment.at(i as f64 / count as f64));
    inner.chain((count > 0).then_some(segment.to))
}
