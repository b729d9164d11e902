//! Dijkstra's search over the cells, which can be taken up again where it stopped.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Cell, ClearanceGrid, Obstacle, samples};
use crate::geometry::polyline::{ROUNDING, segments};
use crate::geometry::{Point, Segment};

/// The costs of a step to the side and to the corner: near enough to 1 and √2.
const STRAIGHT: u32 = 5;
const DIAGONAL: u32 = 7;
/// How many times more a step onto the rim costs.
const RIM_PENALTY: u32 = 4;
/// The same for a step with no wall gap left. It falls with the square of the share that is missing,
/// so a way keeps to the middle of a narrow place, and shaves a few millimetres off the gap elsewhere.
const GAP_PENALTY: f64 = 24.0;
/// A robot up to this many metres outside the drivable space, on a dock say, is led into it.
const FURTHEST_OUTSIDE: f64 = 1.0;

/// The shortest ways from one point, found nearest first.
pub struct Flood<'a> {
    ground: &'a ClearanceGrid,
    obstacles: &'a [Obstacle],
    from: Point,
    /// For each cell that is settled, the one before it, which for a first cell is itself. No way
    /// passes cell 0, so 0 means unsettled, and memory that is never reached is never touched.
    before: Vec<u32>,
    /// Cost, cell and the cell before it.
    open: BinaryHeap<Reverse<(u32, u32, u32)>>,
    /// The least cost with which each cell is open, or 0.
    costs: Vec<u32>,
}

impl<'a> Flood<'a> {
    pub fn new(ground: &'a ClearanceGrid, from: Point, obstacles: &'a [Obstacle]) -> Self {
        let mut flood = Self {
            ground,
            obstacles,
            from,
            before: vec![0; ground.cells.len()],
            open: BinaryHeap::new(),
            costs: vec![0; ground.cells.len()],
        };
        let mut radius = 1.5 * ground.side;
        while flood.open.is_empty() && radius < FURTHEST_OUTSIDE + 2.0 * ground.side {
            for cell in ground.disc(from, radius).flatten() {
                let hop = Segment::new(from, ground.waypoint(cell));
                let cost = (hop.length() / ground.side * f64::from(DIAGONAL)) as u32 + 1;
                if ground.cells[cell] != Cell::Outside && flood.is_open(&hop) {
                    flood.open.push(Reverse((cost, cell as u32, cell as u32)));
                }
            }
            radius += ground.side;
        }
        flood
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

    /// Whether the search has been everywhere that it can.
    pub fn is_exhausted(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether the search has passed `point`.
    pub fn has_reached(&self, point: Point) -> bool {
        self.ground
            .cell(point)
            .is_some_and(|cell| self.before[cell] != 0)
    }

    /// A taut way from the start to `to`, both included, if there is one.
    pub fn way_to(&mut self, to: Point) -> Option<Vec<Point>> {
        // A point of a route may lie in a cell that the boundary only nicks, which is not marked.
        let ground = self.ground;
        let around = ground.disc(to, 1.5 * ground.side).flatten();
        let mut cell = around
            .filter(|&cell| ground.cells[cell] != Cell::Outside)
            .min_by(|&a, &b| {
                (ground.waypoint(a) - to)
                    .norm()
                    .total_cmp(&(ground.waypoint(b) - to).norm())
            })?;
        if self.before[cell] == 0 {
            self.find(|found| found == cell)?;
        }
        let mut way = vec![to, ground.waypoint(cell)];
        while self.before[cell] as usize != cell {
            cell = self.before[cell] as usize;
            way.push(ground.waypoint(cell));
        }
        way.push(self.from);
        way.reverse();
        Some(self.pull_taut(&way))
    }

    fn open_neighbours(&mut self, cell: usize, cost: u32) {
        let (ground, width) = (self.ground, self.ground.width);
        let sides = [cell - 1, cell + 1, cell - width, cell + width].map(|next| (next, STRAIGHT));
        let corners = [
            cell - width - 1,
            cell - width + 1,
            cell + width - 1,
            cell + width + 1,
        ];
        let here = ground.waypoint(cell);
        let is_near = self
            .obstacles
            .iter()
            .any(|obstacle| obstacle.covers(here, 3.0 * ground.side));
        for (next, step) in sides
            .into_iter()
            .chain(corners.map(|next| (next, DIAGONAL)))
        {
            let cost = match ground.cells[next] {
                Cell::Outside => continue,
                Cell::Rim => cost + RIM_PENALTY * step,
                Cell::Inside => cost + step,
            };
            let crowding = ground.crowding(next).powi(2);
            let cost = cost + (GAP_PENALTY * f64::from(step) * crowding).round() as u32;
            let is_better =
                self.before[next] == 0 && (self.costs[next] == 0 || cost < self.costs[next]);
            if is_better && (!is_near || self.is_open(&Segment::new(here, ground.waypoint(next)))) {
                self.costs[next] = cost;
                self.open.push(Reverse((cost, next as u32, cell as u32)));
            }
        }
    }

    fn is_open(&self, step: &Segment) -> bool {
        !self.obstacles.iter().any(|obstacle| obstacle.bars(step))
    }

    /// Drops the points that a straight line can pass by, with no less of the wall gap.
    fn pull_taut(&self, way: &[Point]) -> Vec<Point> {
        let ground = self.ground;
        let crowding = |line: Segment, grace: f64| {
            let shares = samples(line, ground.side / 2.0).map(|at| ground.crowding_at(at, grace));
            let (count, sum) = shares.fold((0.0_f64, 0.0), |(count, sum), share| {
                (count + 1.0, sum + share.powi(2))
            });
            sum / count.max(1.0) * line.length()
        };
        let mut crowding_to = vec![0.0];
        for piece in segments(way) {
            crowding_to.push(crowding_to[crowding_to.len() - 1] + crowding(piece, 0.0));
        }
        let is_straight = |first: usize, last: usize| {
            let (from, to) = (way[first], way[last]);
            let line = Segment::new(from, to);
            // The ends may lie on the rim, as routes do.
            let is_an_end =
                |point: Point| (point - from).norm().min((point - to).norm()) < 1.5 * ground.side;
            let is_drivable = |point| {
                ground
                    .cell(point)
                    .is_some_and(|cell| match ground.cells[cell] {
                        Cell::Inside => true,
                        Cell::Rim => is_an_end(point) && ground.beyond_rim(cell, point) < ROUNDING,
                        Cell::Outside => false,
                    })
            };
            // Without some grace, a staircase of steps would beat every slanted line.
            let keeps_gap = || {
                crowding(line, ground.side / 5.0)
                    <= crowding_to[last] - crowding_to[first] + ROUNDING
            };
            samples(line, ground.side / 2.0).all(is_drivable) && self.is_open(&line) && keeps_gap()
        };
        let mut taut = vec![way[0]];
        let mut at = 0;
        while at + 1 < way.len() {
            // Strides that double while they succeed keep this near linear on a long straight.
            let (from, mut stride) = (at, 1);
            at += 1;
            while stride > 0 {
                if at + stride < way.len() && is_straight(from, at + stride) {
                    (at, stride) = (at + stride, stride * 2);
                } else {
                    stride /= 2;
                }
            }
            taut.push(way[at]);
        }
        taut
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
        let (ground, mut random) = (ClearanceGrid::new(&site), Pcg64::seed_from_u64(1));
        for _ in 0..200 {
            let [from, to] = [0.45..3.55, 4.55..7.55]
                .map(|x| Point::new(random.random_range(x), random.random_range(0.45..3.55)));
            let way = ground.way(from, to, &[]).unwrap();
            for piece in segments(&way) {
                // The middle of the door has 0.4 m, and the raster costs up to a cell.
                let clearance = site.free_mesh().clearance(piece, 1.0);
                assert!(clearance > 0.35, "{clearance} from {from} to {to}");
            }
            assert!(way.len() < 16, "{way:?}");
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
        let (ground, mut random) = (ClearanceGrid::new(&site), Pcg64::seed_from_u64(1));
        let rim: Vec<_> = site.drivable().edges().collect();
        for _ in 0..500 {
            let [from, to] =
                [(); 2].map(|()| rim[random.random_range(0..rim.len())].at(random.random()));
            for piece in segments(&ground.way(from, to, &[]).unwrap()) {
                // A chord between two cells cuts an arc of the boundary by a few millimetres.
                let clearance = site.free_mesh().clearance(piece, 1.0);
                assert!(clearance > 0.245, "{clearance} from {from} to {to}");
            }
        }
    }
}
