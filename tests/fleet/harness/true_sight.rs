//! How long discs of the floor really wait. It shares nothing with the record: rays from the true
//! positions are held against every wall and shut door.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;
use watchman_routes::internal::geometry::{Point, Polygon, Segment, Vector};

/// The metres between the centres of the discs, and between the places that robots look from.
const DISC_SPACING: f64 = 0.1;
const EYE_SPACING: f64 = 0.05;
/// This many metres keep the discs off the walls, and the eyes off the lines of the walls.
const OFFSET: f64 = 0.003;
const RAYS: usize = 1440;

/// A bit for each disc.
type Discs = Vec<u64>;

#[derive(Clone)]
pub struct TrueSight {
    walls: Vec<Segment>,
    doors: Vec<Segment>,
    radius: f64,
    centres: Vec<Point>,
    /// The discs that are in sight from a place, with some doors shut.
    views: FxHashMap<([i64; 2], u32), Discs>,
    /// When each disc was last seen, and the discs that have been since that was brought up to date.
    seen: Vec<f64>,
    lately: Discs,
}

impl TrueSight {
    /// For discs that are `width` metres wide.
    pub fn new(floor: &Polygon, doors: &[Segment], width: f64) -> Self {
        let (bounds, radius) = (floor.bounds(), width / 2.0);
        let along = |axis: usize| {
            let first = bounds.low[axis] + radius + OFFSET;
            let places = (0..).map(move |step| first + f64::from(step) * DISC_SPACING);
            places.take_while(move |&place| place < bounds.high[axis])
        };
        let walls = Vec::from_iter(floor.edges());
        let lattice = along(0).flat_map(|x| along(1).map(move |y| Point::new(x, y)));
        let fits = |&at: &Point| walls.iter().chain(doors).all(|it| it.distance(at) > radius);
        let centres = Vec::from_iter(lattice.filter(|&at| floor.distance(at) == 0.0).filter(fits));
        Self {
            walls,
            doors: doors.to_vec(),
            radius,
            views: FxHashMap::default(),
            seen: vec![0.0; centres.len()],
            lately: vec![0; centres.len().div_ceil(64)],
            centres,
        }
    }

    /// All counts as seen `now`.
    pub fn reset(&mut self, now: f64) {
        self.seen.fill(now);
        self.lately.fill(0);
    }

    /// `shut` has a bit for each door.
    pub fn look(&mut self, from: Point, shut: u32) {
        let place = from.map(|x| (x / EYE_SPACING).round() as i64);
        let key = (place.into(), shut);
        if !self.views.contains_key(&key) {
            let view = self.view(place.map(|x| x as f64 * EYE_SPACING + OFFSET), shut);
            self.views.insert(key, view);
        }
        for (lately, seen) in self.lately.iter_mut().zip(&self.views[&key]) {
            *lately |= seen;
        }
    }

    fn view(&self, eye: Point, shut: u32) -> Discs {
        let doors = (0..self.doors.len()).filter(|door| shut >> door & 1 == 1);
        let barriers = Vec::from_iter(self.walls.iter().chain(doors.map(|it| &self.doors[it])));
        let step = TAU / RAYS as f64;
        let cast = |index: usize| {
            let (sin, cos) = (step * index as f64).sin_cos();
            let ray = Vector::new(cos, sin);
            let hits = barriers.iter().filter_map(|it| {
                let (start, along) = (it.from - eye, it.to - it.from);
                let [metres, share] = [along, ray].map(|it| start.perp(&it) / ray.perp(&along));
                (metres > 0.0 && (0.0..=1.0).contains(&share)).then_some(metres)
            });
            (ray, hits.fold(f64::INFINITY, f64::min))
        };
        let rays = Vec::from_iter((0..RAYS).map(cast));
        // A disc holds no wall, so a ray that enters it also gets as far as its centre.
        let is_seen = |centre: Point| {
            let towards = centre - eye;
            let half = (self.radius / towards.norm()).min(1.0).asin();
            let middle = towards.y.atan2(towards.x) + TAU;
            let (first, last) = (((middle - half) / step).ceil(), (middle + half) / step);
            let mut within = (first as usize..=last as usize).map(|index| rays[index % RAYS]);
            within.any(|(ray, metres)| metres >= ray.dot(&towards))
        };
        let add = |word: u64, &centre: &Point| 2 * word + u64::from(is_seen(centre));
        let words = self.centres.chunks(64);
        words.map(|centres| centres.iter().rfold(0, add)).collect()
    }

    /// The seconds for which the oldest disc has waited, and its centre. What was seen since the last
    /// call counts as seen `now`.
    pub fn oldest(&mut self, now: f64) -> (f64, Point) {
        let mut oldest = (0.0, self.centres[0]);
        for (disc, seen) in self.seen.iter_mut().enumerate() {
            if self.lately[disc / 64] >> (disc % 64) & 1 == 1 {
                *seen = now;
            } else if now - *seen > oldest.0 {
                oldest = (now - *seen, self.centres[disc]);
            }
        }
        self.lately.fill(0);
        oldest
    }
}
