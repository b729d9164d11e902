//! Dijkstra's search over the cells, which can be resumed where it stopped.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Cell, ClearanceGrid, Obstacle, samples};
use crate::geometry::polyline::{ROUNDING, segments};
use crate::geometry::{Point, Segment};

/// The costs of a step to the side and to the corner. Their ratio is close to √2.
const STRAIGHT: u32 = 5;
const DIAGONAL: u32 = 7;
/// How many times more a step onto the boundary costs.
const BOUNDARY_PENALTY: u32 = 4;
/// How many times more a step with no wall gap left costs. The cost falls with the square of the share
/// that is missing, so a path keeps to the middle of a narrow place, and to the gap elsewhere.
const GAP_PENALTY: f64 = 24.0;
/// A robot up to this many metres outside the drivable space, for example on a dock, is led into it.
const FURTHEST_OUTSIDE: f64 = 1.0;

/// The shortest paths from one point, found nearest first.
pub struct GridSearch<'a> {
    grid: &'a ClearanceGrid,
    obstacles: &'a [Obstacle],
    from: Point,
    /// For each cell that is settled, the one before it, which for a first cell is itself. No path
    /// passes cell 0, so 0 means unsettled, and memory that is never reached is never touched.
    before: Vec<u32>,
    /// Each entry has a cost, a cell and the cell before it.
    open: BinaryHeap<Reverse<(u32, u32, u32)>>,
    /// The least cost with which each cell is open, or 0.
    costs: Vec<u32>,
}

impl<'a> GridSearch<'a> {
    pub fn new(grid: &'a ClearanceGrid, from: Point, obstacles: &'a [Obstacle]) -> Self {
        let mut search = Self {
            grid,
            obstacles,
            from,
            before: vec![0; grid.cells.len()],
            open: BinaryHeap::new(),
            costs: vec![0; grid.cells.len()],
        };
        let mut radius = 1.5 * grid.side();
        while search.open.is_empty() && radius < FURTHEST_OUTSIDE + 2.0 * grid.side() {
            for cell in grid.disc(from, radius).flatten() {
                let hop = Segment::new(from, grid.waypoint(cell));
                let cost = (hop.length() / grid.side() * f64::from(DIAGONAL)) as u32 + 1;
                if grid.cells[cell] != Cell::Outside && search.is_open(&hop) {
                    search.open.push(Reverse((cost, cell as u32, cell as u32)));
                }
            }
            radius += grid.side();
        }
        search
    }

    /// The nearest cell that is `wanted`, of those not yet passed.
    pub fn find(&mut self, mut wanted: impl FnMut(usize) -> bool) -> Option<usize> {
        while let Some(Reverse((cost, cell, before))) = self.open.pop() {
            let cell = cell as usize;
            if self.before[cell] == 0 {
                self.before[cell] = before;
                self.open_neighbours(cell, cost);
                if wanted(cell) {
                    return Some(cell);
                }
            }
        }
        None
    }

    /// Whether the search has visited every cell that it can reach.
    pub fn is_exhausted(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether the search has passed `point`.
    pub fn has_reached(&self, point: Point) -> bool {
        self.grid
            .cell(point)
            .is_some_and(|cell| self.before[cell] != 0)
    }

    /// A short path from the start to `to`, including both, if there is one.
    pub fn path_to(&mut self, to: Point) -> Option<Vec<Point>> {
        let steps = self.steps_to(to)?;
        Some(self.straighten(&steps))
    }

    /// About the length of that path, which is quicker to find.
    pub fn metres_to(&mut self, to: Point) -> Option<f64> {
        Some(segments(&self.steps_to(to)?).map(|it| it.length()).sum())
    }

    fn steps_to(&mut self, to: Point) -> Option<Vec<Point>> {
        // A point of a route may lie in a cell that the boundary barely touches, and that is not marked.
        let grid = self.grid;
        let around = grid.disc(to, 1.5 * grid.side()).flatten();
        let mut cell = around
            .filter(|&cell| grid.cells[cell] != Cell::Outside)
            .min_by(|&a, &b| {
                (grid.waypoint(a) - to)
                    .norm()
                    .total_cmp(&(grid.waypoint(b) - to).norm())
            })?;
        if self.before[cell] == 0 {
            self.find(|found| found == cell)?;
        }
        let mut path = vec![to, grid.waypoint(cell)];
        while self.before[cell] as usize != cell {
            cell = self.before[cell] as usize;
            path.push(grid.waypoint(cell));
        }
        path.push(self.from);
        path.reverse();
        Some(path)
    }

    fn open_neighbours(&mut self, cell: usize, cost: u32) {
        let (grid, width) = (self.grid, self.grid.raster.columns);
        let sides = [cell - 1, cell + 1, cell - width, cell + width].map(|next| (next, STRAIGHT));
        let corners = [
            cell - width - 1,
            cell - width + 1,
            cell + width - 1,
            cell + width + 1,
        ];
        let here = grid.waypoint(cell);
        let is_near = self
            .obstacles
            .iter()
            .any(|obstacle| obstacle.covers(here, 3.0 * grid.side()));
        for (next, step) in sides
            .into_iter()
            .chain(corners.map(|next| (next, DIAGONAL)))
        {
            let cost = match grid.cells[next] {
                Cell::Outside => continue,
                Cell::Boundary => cost + BOUNDARY_PENALTY * step,
                Cell::Inside => cost + step,
            };
            let missing_gap = grid.missing_gap(next).powi(2);
            let cost = cost + (GAP_PENALTY * f64::from(step) * missing_gap).round() as u32;
            let is_better =
                self.before[next] == 0 && (self.costs[next] == 0 || cost < self.costs[next]);
            if is_better && (!is_near || self.is_open(&Segment::new(here, grid.waypoint(next)))) {
                self.costs[next] = cost;
                self.open.push(Reverse((cost, next as u32, cell as u32)));
            }
        }
    }

    fn is_open(&self, step: &Segment) -> bool {
        !self.obstacles.iter().any(|obstacle| obstacle.bars(step))
    }

    /// Replaces runs of points by straight lines that keep as much of the wall gap.
    fn straighten(&self, path: &[Point]) -> Vec<Point> {
        let grid = self.grid;
        let missing_gap = |line: Segment, tolerance: f64| {
            let shares =
                samples(line, grid.side() / 2.0).map(|at| grid.missing_gap_at(at, tolerance));
            let (count, sum) = shares.fold((0.0_f64, 0.0), |(count, sum), share| {
                (count + 1.0, sum + share.powi(2))
            });
            sum / count.max(1.0) * line.length()
        };
        let mut missing_gap_to = vec![0.0];
        for piece in segments(path) {
            missing_gap_to.push(missing_gap_to[missing_gap_to.len() - 1] + missing_gap(piece, 0.0));
        }
        let is_straight = |first: usize, last: usize| {
            let (from, to) = (path[first], path[last]);
            let line = Segment::new(from, to);
            // The ends may lie on the boundary, as routes do.
            let is_an_end =
                |point: Point| (point - from).norm().min((point - to).norm()) < 1.5 * grid.side();
            let is_drivable = |point| {
                grid.cell(point).is_some_and(|cell| match grid.cells[cell] {
                    Cell::Inside => true,
                    Cell::Boundary => {
                        is_an_end(point) && grid.beyond_boundary(cell, point) < ROUNDING
                    }
                    Cell::Outside => false,
                })
            };
            // Without some tolerance, a staircase of steps would cost less than every slanted line.
            let keeps_gap = || {
                missing_gap(line, grid.side() / 5.0)
                    <= missing_gap_to[last] - missing_gap_to[first] + ROUNDING
            };
            samples(line, grid.side() / 2.0).all(is_drivable) && self.is_open(&line) && keeps_gap()
        };
        let mut straight = vec![path[0]];
        let mut at = 0;
        while at + 1 < path.len() {
            // The stride doubles while it succeeds, so that a long straight line takes nearly linear time.
            let (from, mut stride) = (at, 1);
            at += 1;
            while stride > 0 {
                if at + stride < path.len() && is_straight(from, at + stride) {
                    (at, stride) = (at + stride, stride * 2);
                } else {
                    stride /= 2;
                }
            }
            straight.push(path[at]);
        }
        straight
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::Polygon;
    use crate::site::{Map, Site, SiteOptions};

    #[test]
    fn ways_keep_the_wall_gap_where_there_is_room_and_the_middle_of_a_door() {
        // Two rooms, and a door of 0.8 m about (4.05, 2.03) between them.
        #[rustfmt::skip]
        let outline = [
            [0., 0.], [4., 0.], [4., 1.63], [4.1, 1.63], [4.1, 0.], [8., 0.],
            [8., 4.], [4.1, 4.], [4.1, 2.43], [4., 2.43], [4., 4.], [0., 4.],
        ];
        let options = SiteOptions {
            robot_radius: Some(0.22),
            driving_margin: Some(0.05),
            wall_gap: Some(0.2),
            ..SiteOptions::default()
        };
        let rooms = Polygon::new(outline.map(Point::from).into(), vec![]);
        let site = Site::new(&Map::from(rooms), &options).unwrap();
        let (grid, mut random) = (ClearanceGrid::new(&site), Pcg64::seed_from_u64(1));
        for _ in 0..200 {
            let [from, to] = [0.45..3.55, 4.55..7.55]
                .map(|x| Point::new(random.random_range(x), random.random_range(0.45..3.55)));
            let path = grid.path(from, to, &[]).unwrap();
            for piece in segments(&path) {
                // The middle of the door has 0.4 m, and the raster costs up to a cell.
                let clearance = site.free_mesh().clearance(piece, 1.0);
                assert!(clearance > 0.35, "{clearance} from {from} to {to}");
            }
            assert!(path.len() < 16, "{path:?}");
        }
    }

    #[test]
    fn ways_leave_the_margin_to_the_controller() {
        // Slanted furniture, with a gap of less than a cell to spare between the two pieces.
        let ring = |pairs: &[[f64; 2]]| pairs.iter().copied().map(Point::from).collect();
        let room = Polygon::new(
            ring(&[[0., 0.], [6., 0.], [6., 5.], [0., 5.]]),
            vec![
                ring(&[[1., 1.2], [1.3, 3.9], [2.71, 2.5]]),
                ring(&[[3.23, 2.5], [4.8, 3.7], [4.5, 1.1]]),
            ],
        );
        let options = SiteOptions {
            robot_radius: Some(0.2),
            driving_margin: Some(0.05),
            wall_gap: Some(0.0),
            ..SiteOptions::default()
        };
        let site = Site::new(&Map::from(room), &options).unwrap();
        let (grid, mut random) = (ClearanceGrid::new(&site), Pcg64::seed_from_u64(1));
        let boundary: Vec<_> = site.drivable().edges().collect();
        for _ in 0..500 {
            let [from, to] = [(); 2]
                .map(|()| boundary[random.random_range(0..boundary.len())].at(random.random()));
            for piece in segments(&grid.path(from, to, &[]).unwrap()) {
                // A chord between two cells cuts an arc of the boundary by a few millimetres.
                let clearance = site.free_mesh().clearance(piece, 1.0);
                assert!(clearance > 0.245, "{clearance} from {from} to {to}");
            }
        }
    }
}
