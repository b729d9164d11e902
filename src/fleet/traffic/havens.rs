//! Finding a place where a robot is in nobody's way.

use std::f64::consts::TAU;

use super::claim::Claim;
use super::lap::STEP;
use crate::fleet::grid::{ClearanceGrid, GridSearch, Obstacle, approaches};
use crate::geometry::{Point, Segment, Vector};

/// The number of directions in which a straight bay is looked for.
const RAYS: usize = 16;
/// The longest straight bay, in metres.
const LONGEST_BAY: f64 = 2.5;
/// A bay is this many metres deeper than it need be where there is room, since Nav2 stops short.
const SPARE_DEPTH: f64 = 0.2;

/// Which robots' laps pass each cell too closely for another robot to stand there.
#[derive(Debug)]
pub struct LapGrid {
    /// Each cell has one bit for each claim.
    users: Vec<u16>,
    rays: [Vector; RAYS],
}

const _: () = assert!(crate::limits::MAX_ROBOTS <= u16::BITS as usize);

impl LapGrid {
    pub fn new(grid: &ClearanceGrid, claims: &[Claim]) -> Self {
        // Discs round the steps' ends must cover the steps' middles, and whole cells.
        let radius = grid.separation().hypot(STEP / 2.0) + 0.75 * grid.side();
        let mut users = vec![0; grid.cell_count()];
        for (index, claim) in claims.iter().enumerate() {
            for row in claim.lap.points().flat_map(|at| grid.disc(at, radius)) {
                users[row].iter_mut().for_each(|cell| *cell |= 1 << index);
            }
        }
        let rays = std::array::from_fn(|ray| {
            let (sine, cosine) = (ray as f64 * TAU / RAYS as f64).sin_cos();
            Vector::new(cosine, sine) * grid.side()
        });
        Self { users, rays }
    }
}

/// The search for havens on behalf of one robot.
pub struct HavenSearch<'a> {
    pub grid: &'a ClearanceGrid,
    pub lap_grid: &'a LapGrid,
    pub obstacles: &'a [Obstacle],
    pub claims: &'a [Claim],
    pub index: usize,
}

impl HavenSearch<'_> {
    /// The shortest straight bay from `junction`. It is a single point if the junction is a haven.
    pub fn straight_bay(&self, junction: Point) -> Option<Vec<Point>> {
        if self
            .grid
            .cell(junction)
            .is_some_and(|cell| self.is_off_laps(cell))
            && self.is_unclaimed(junction)
        {
            return Some(vec![junction]);
        }
        let mut is_open = [true; RAYS];
        // The first cell is skipped: routes run along the boundary.
        for cells in 2..=(LONGEST_BAY / self.grid.side()) as usize {
            for (ray, is_open) in self
                .lap_grid
                .rays
                .iter()
                .zip(&mut is_open)
                .filter(|(_, open)| **open)
            {
                let at = junction + ray * cells as f64;
                let cell = self.cell_with_gap(at);
                *is_open = cell.is_some_and(|cell| !self.is_off_laps(cell));
                if cell.is_some() && !*is_open {
                    let mut depths = [self.deepen(at, ray), at].into_iter();
                    if let Some(haven) = depths.find(|&haven| self.suits(junction, haven)) {
                        return Some(vec![junction, haven]);
                    }
                }
            }
            if !is_open.contains(&true) {
                break;
            }
        }
        None
    }

    /// The shortest bay of any shape from `junction` that keeps off the others' havens and `avoid`.
    /// Its haven keeps the wall gap, unless none can.
    pub fn any_bay(&self, junction: Point, avoid: &[Point]) -> Option<Vec<Point>> {
        let places = self.others().map(Claim::haven).chain(avoid.iter().copied());
        let places = places.map(|place| Obstacle::new(vec![place], self.grid.separation()));
        let obstacles: Vec<_> = places.chain(self.obstacles.iter().cloned()).collect();
        let mut search = GridSearch::new(self.grid, junction, &obstacles);
        let mut nearest = None;
        let with_gap = search.find(|cell| {
            let is_haven = self.grid.is_inside(cell)
                && self.is_off_laps(cell)
                && self.is_unclaimed(self.grid.centre(cell));
            nearest = nearest.or(is_haven.then_some(cell));
            is_haven && self.grid.keeps_gap(cell)
        });
        search.path_to(self.grid.centre(with_gap.or(nearest)?))
    }

    fn others(&self) -> impl Iterator<Item = &Claim> {
        let robot = self.claims[self.index].robot;
        self.claims.iter().filter(move |other| other.robot != robot)
    }

    fn cell_with_gap(&self, point: Point) -> Option<usize> {
        self.grid
            .cell(point)
            .filter(|&cell| self.grid.keeps_gap(cell))
    }

    fn is_off_laps(&self, cell: usize) -> bool {
        self.lap_grid.users[cell] & !(1 << self.index) == 0
    }

    fn is_unclaimed(&self, point: Point) -> bool {
        let mut moves = self.others().flat_map(Claim::moves_off_lap);
        moves.all(|step| step.distance(point) >= self.grid.separation())
    }

    fn deepen(&self, at: Point, ray: &Vector) -> Point {
        let deeper = (1..=(SPARE_DEPTH / self.grid.side()).round() as usize)
            .map(|cells| at + ray * cells as f64);
        let has_room = |point: &Point| {
            self.cell_with_gap(*point)
                .is_some_and(|cell| self.is_off_laps(cell))
        };
        deeper.take_while(has_room).last().unwrap_or(at)
    }

    /// Whether `haven` is free, and so is the straight path there and back.
    fn suits(&self, junction: Point, haven: Point) -> bool {
        let (bay, separation) = (Segment::new(junction, haven), self.grid.separation());
        let is_in_way = |other: &Claim| {
            bay.distance(other.haven()) < separation || approaches(&bay, other.end.to, separation)
        };
        !self.others().any(is_in_way)
            && !self.obstacles.iter().any(|it| it.bars(&bay))
            && self.is_unclaimed(haven)
    }
}
