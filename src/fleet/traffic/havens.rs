//! Finding a place where a robot is in nobody's way.

use std::f64::consts::TAU;

use super::super::ground::{ClearanceGrid, Flood, Obstacle, approaches};
use super::itinerary::Itinerary;
use super::track::STEP;
use crate::geometry::{Point, Segment, Vector};

/// The directions in which a straight bay is looked for, and how far, in metres.
const RAYS: usize = 16;
const LONGEST_BAY: f64 = 2.5;
/// A bay is this many metres deeper than it need be where there is room, since Nav2 stops short.
const SPARE_DEPTH: f64 = 0.2;

/// Which robots' tracks pass each cell too closely for another robot to stand there.
#[derive(Debug)]
pub struct Tracks {
    /// A bit for each itinerary.
    users: Vec<u16>,
    rays: [Vector; RAYS],
}

const _: () = assert!(crate::limits::MAX_ROBOTS <= u16::BITS as usize);

impl Tracks {
    pub fn new(ground: &ClearanceGrid, itineraries: &[Itinerary]) -> Self {
        // Discs round the steps' ends must cover the steps' middles, and whole cells.
        let radius = ground.separation().hypot(STEP / 2.0) + 0.75 * ground.side();
        let mut users = vec![0; ground.cell_count()];
        for (index, itinerary) in itineraries.iter().enumerate() {
            for row in itinerary
                .track
                .points()
                .flat_map(|at| ground.disc(at, radius))
            {
                users[row].iter_mut().for_each(|cell| *cell |= 1 << index);
            }
        }
        let rays = std::array::from_fn(|ray| {
            let (sine, cosine) = (ray as f64 * TAU / RAYS as f64).sin_cos();
            Vector::new(cosine, sine) * ground.side()
        });
        Self { users, rays }
    }
}

/// The search for havens on behalf of one robot.
pub struct Havens<'a> {
    pub ground: &'a ClearanceGrid,
    pub tracks: &'a Tracks,
    pub obstacles: &'a [Obstacle],
    pub itineraries: &'a [Itinerary],
    pub index: usize,
}

impl Havens<'_> {
    /// The shortest straight bay from `junction`. It is no longer than a point if the junction is a
    /// haven itself.
    pub fn straight_bay(&self, junction: Point) -> Option<Vec<Point>> {
        if self
            .ground
            .cell(junction)
            .is_some_and(|cell| self.is_off_tracks(cell))
            && self.is_unclaimed(junction)
        {
            return Some(vec![junction]);
        }
        let mut is_open = [true; RAYS];
        // The first cell is skipped: routes run along the rim.
        for cells in 2..=(LONGEST_BAY / self.ground.side()) as usize {
            for (ray, is_open) in self
                .tracks
                .rays
                .iter()
                .zip(&mut is_open)
                .filter(|(_, open)| **open)
            {
                let at = junction + ray * cells as f64;
                let cell = self.roomy_cell(at);
                *is_open = cell.is_some_and(|cell| !self.is_off_tracks(cell));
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
        let places = self
            .others()
            .map(Itinerary::haven)
            .chain(avoid.iter().copied());
        let places = places.map(|place| Obstacle::new(vec![place], self.ground.separation()));
        let obstacles: Vec<_> = places.chain(self.obstacles.iter().cloned()).collect();
        let mut flood = Flood::new(self.ground, junction, &obstacles);
        let mut cramped = None;
        let roomy = flood.find(|cell| {
            let is_haven = self.ground.is_inside(cell)
                && self.is_off_tracks(cell)
                && self.is_unclaimed(self.ground.centre(cell));
            cramped = cramped.or(is_haven.then_some(cell));
            is_haven && self.ground.is_roomy(cell)
        });
        flood.way_to(self.ground.centre(roomy.or(cramped)?))
    }

    fn others(&self) -> impl Iterator<Item = &Itinerary> {
        let robot = self.itineraries[self.index].robot;
        self.itineraries
            .iter()
            .filter(move |other| other.robot != robot)
    }

    fn roomy_cell(&self, point: Point) -> Option<usize> {
        self.ground
            .cell(point)
            .filter(|&cell| self.ground.is_roomy(cell))
    }

    fn is_off_tracks(&self, cell: usize) -> bool {
        self.tracks.users[cell] & !(1 << self.index) == 0
    }

    fn is_unclaimed(&self, point: Point) -> bool {
        let mut moves = self.others().flat_map(Itinerary::moves_off_track);
        moves.all(|step| step.distance(point) >= self.ground.separation())
    }

    fn deepen(&self, at: Point, ray: &Vector) -> Point {
        let deeper = (1..=(SPARE_DEPTH / self.ground.side()).round() as usize)
            .map(|cells| at + ray * cells as f64);
        let has_room = |point: &Point| {
            self.roomy_cell(*point)
                .is_some_and(|cell| self.is_off_tracks(cell))
        };
        deeper.take_while(has_room).last().unwrap_or(at)
    }

    /// Whether `haven` is free, and so is the straight way there and back.
    fn suits(&self, junction: Point, haven: Point) -> bool {
        let (bay, separation) = (Segment::new(junction, haven), self.ground.separation());
        let is_in_way = |other: &Itinerary| {
            bay.distance(other.haven()) < separation || approaches(&bay, other.end.to, separation)
        };
        !self.others().any(is_in_way)
            && !self.obstacles.iter().any(|it| it.bars(&bay))
            && self.is_unclaimed(haven)
    }
}
