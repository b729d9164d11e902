//! What robots really see. It shares nothing with the record: each line of sight is held against
//! every wall and door.

use rustc_hash::FxHashMap;

use watchman_routes::internal::geometry::{Point, Polygon, Segment};

/// The spacing of the spots that stand for the floor, and of the places that robots look from, in
/// metres. The offset keeps the spots off the lines of the walls.
const SPOT_SPACING: f64 = 0.25;
const EYE_SPACING: f64 = 0.1;
const OFFSET: f64 = 0.113;

/// A bit for each spot.
type Spots = Vec<u64>;

#[derive(Clone)]
pub struct TrueSight {
    walls: Vec<Segment>,
    doors: Vec<Segment>,
    spots: Vec<Point>,
    /// From each place: the spots that the walls leave in sight, and then those that each door does.
    views: FxHashMap<[i64; 2], Vec<Spots>>,
    /// When each spot was last seen, and the spots that have been since that was brought up to date.
    seen: Vec<f64>,
    lately: Spots,
}

impl TrueSight {
    pub fn new(floor: &Polygon, doors: &[Segment]) -> Self {
        let bounds = floor.bounds();
        let along = |axis: usize| {
            let places =
                (0..).map(move |step| bounds.low[axis] + OFFSET + f64::from(step) * SPOT_SPACING);
            places.take_while(move |&place| place < bounds.high[axis])
        };
        let lattice = along(0).flat_map(|x| along(1).map(move |y| Point::new(x, y)));
        let spots: Vec<_> = lattice
            .filter(|&spot| floor.distance(spot) == 0.0)
            .collect();
        Self {
            walls: floor.edges().collect(),
            doors: doors.to_vec(),
            views: FxHashMap::default(),
            seen: vec![0.0; spots.len()],
            lately: vec![0; spots.len().div_ceil(64)],
            spots,
        }
    }

    /// Goes back to time 0, at which all counts as seen.
    pub fn reset(&mut self) {
        self.seen.fill(0.0);
        self.lately.fill(0);
    }

    pub fn look(&mut self, from: Point, is_shut: &[bool]) {
        let place = from.map(|x| (x / EYE_SPACING).round() as i64);
        let view = self.views.entry(place.into()).or_insert_with(|| {
            let eye = place.map(|x| x as f64 * EYE_SPACING);
            let past = |barriers: &[Segment]| -> Spots {
                let is_clear = |spot: Point| {
                    !barriers
                        .iter()
                        .any(|it| it.crosses(&Segment::new(eye, spot)))
                };
                let word = |spots: &[Point]| {
                    spots
                        .iter()
                        .rfold(0, |sum, &it| 2 * sum + u64::from(is_clear(it)))
                };
                self.spots.chunks(64).map(word).collect()
            };
            std::iter::once(&self.walls[..])
                .chain(self.doors.chunks(1))
                .map(past)
                .collect()
        });
        for (word, lately) in self.lately.iter_mut().enumerate() {
            let doors = view[1..]
                .iter()
                .zip(is_shut)
                .filter(|(_, is_shut)| **is_shut);
            *lately |= doors.fold(view[0][word], |seen, (past, _)| seen & past[word]);
        }
    }

    /// The square metres that have gone unseen for over `seconds`. What was seen since the last call
    /// counts as seen `now`.
    pub fn unseen_area(&mut self, seconds: f64, now: f64) -> f64 {
        for (spot, seen) in self.seen.iter_mut().enumerate() {
            if self.lately[spot / 64] >> (spot % 64) & 1 == 1 {
                *seen = now;
            }
        }
        self.lately.fill(0);
        let old = self.seen.iter().filter(|&seen| now - seen > seconds);
        old.count() as f64 * SPOT_SPACING * SPOT_SPACING
    }
}
