//! Shortest watchman routes: floating, anchored at a corner, or through many corners.

use super::tolerance::{GRAZE, SAME_LENGTH, SAME_POINT};
use super::{Pocket, SimplePolygon, Spot, Stretch, Touring, overlaps};
use crate::geometry::{Point, Route, Vector};

/// Asked now and then whether to give up.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// Crossings for each cut up to which all pockets are toured at once. Where cuts crowd, as in a
/// star, few of them shape the route, so it is quicker to add those that it is found to miss.
const CROWDED: usize = 16;
/// The least number of missed pockets that a round adds. Later rounds may double their number.
const FIRST_ROUND: usize = 8;
/// Crossings in all past which no more pockets are added: their fronts would take 200 MB.
const MOST_CROSSINGS: usize = 200_000;

/// A relatively convex route, and what is proven of it.
#[derive(Debug, Clone)]
pub struct Tour {
    pub route: Route,
    /// Points of which it is the relative convex hull.
    pub spots: Vec<Spot>,
    /// No route for the same task is shorter. It is this route's length, unless the search was
    /// stopped or a great many crossing cuts shape the route.
    pub at_least: f64,
}

impl SimplePolygon {
    /// The shortest route that visits `corners` and reaches `pockets`, both in boundary order.
    /// With no corners it floats. Once stopped, it gives a longer route that does the same.
    pub fn shortest_tour(&self, corners: &[usize], pockets: &[Pocket], stop: Stop) -> Tour {
        let is_crowded = overlaps(self, pockets) > CROWDED * pockets.len();
        let mut chosen = if is_crowded { vec![] } else { pockets.to_vec() };
        loop {
            let (spots, at_least) = if corners.is_empty() {
                self.floating(&chosen, stop)
            } else {
                self.anchored(corners, &chosen)
            };
            let route = self.relative_hull(&spots);
            let missed = self.missed(pockets, &route, GRAZE);
            let mut tour = Tour {
                route,
                spots,
                at_least,
            };
            if missed.is_empty() {
                return tour;
            }
            let before = chosen.len();
            let stride = missed.len().div_ceil(before.max(FIRST_ROUND));
            chosen.extend(missed.iter().step_by(stride));
            chosen = self.essential(chosen);
            if chosen.len() == before || stop() || overlaps(self, &chosen) > MOST_CROSSINGS {
                let start = tour.route.points[0];
                let nearest = |pocket: &Pocket| self.spot(pocket.cut().nearest(start));
                tour.spots.extend(missed.iter().map(nearest));
                tour.route = self.relative_hull(&tour.spots);
                return tour;
            }
        }
    }

    /// The spots that span the shortest tour through `corners`, and its length.
    fn anchored(&self, corners: &[usize], pockets: &[Pocket]) -> (Vec<Spot>, f64) {
        let touring = Touring::new(self, pockets);
        let mut spots = vec![];
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let wave = touring.wave(self.vertex(from), touring.between(from, to));
            let touches = wave.touches(self.vertex(to));
            spots.push(self.vertex(from));
            spots.extend(touches.into_iter().rev().map(|(_, spot)| spot));
        }
        let length = self.length_through(&spots);
        (spots, length)
    }

    /// The spots that span the shortest floating tour, and its length; zero if it was stopped.
    ///
    /// The length of the shortest tour from a point of a cut is convex along the cut. A tour that
    /// is the best for two cuts, which it touches at different points, is the best of all: the
    /// problem is convex, and each search has freed what the other held fixed.
    fn floating(&self, pockets: &[Pocket], stop: Stop) -> (Vec<Spot>, f64) {
        if pockets.is_empty() {
            let sum: Vector = self.ring.iter().map(|point| point.coords).sum();
            return (
                vec![self.spot(Point::from(sum / self.ring.len() as f64))],
                0.0,
            );
        }
        let touring = Touring::new(self, pockets);
        // The tour from a mark of a cut ends with the last pocket that does not hold that mark.
        let start = |cut: usize, mark: f64| {
            let count = (touring.last_outside(cut, mark)).map_or(0, |back| pockets.len() - back);
            let (anchor, first) = (touring.spot(cut, mark), cut + 1);
            (anchor, Stretch { first, count })
        };
        let length = |cut: usize, mark: f64| {
            let (anchor, stretch) = start(cut, mark);
            let arrival = touring.arrival(stretch, anchor);
            arrival.map_or(0.0, |to| {
                touring.wave(anchor, stretch).length(stretch.count, &to)
            })
        };
        let (mut cut, mut shortest) = (0, f64::INFINITY);
        loop {
            let (mark, least) = minimise(touring.cut_length(cut), |mark| length(cut, mark), stop);
            let (anchor, stretch) = start(cut, mark);
            let touches = touring.wave(anchor, stretch).touches(anchor);
            let away = |touch: &&(usize, Spot)| (touch.1.point - anchor.point).norm();
            let farthest = touches.iter().max_by(|a, b| away(a).total_cmp(&away(b)));
            match farthest {
                Some(&(next, _)) if least < shortest - SAME_POINT && !stop() => {
                    (cut, shortest) = (next, least);
                }
                _ => {
                    let spots = touches.iter().map(|&(_, spot)| spot).chain([anchor]);
                    return (spots.collect(), if stop() { 0.0 } else { least });
                }
            }
        }
    }

    /// The length of the closed path along geodesics through `spots`.
    fn length_through(&self, spots: &[Spot]) -> f64 {
        let pairs = spots.iter().zip(spots.iter().cycle().skip(1));
        let points = pairs.flat_map(|(&from, &to)| self.geodesic(from, to));
        Route::new(points.collect()).length()
    }
}

/// Where a convex function that is never negative is least from 0 to `end`, and its value there,
/// by golden section.
fn minimise(end: f64, function: impl Fn(f64) -> f64, stop: Stop) -> (f64, f64) {
    const SMALLER_SHARE: f64 = 0.381_966_011_250_105;
    let probe = |mark: f64| (mark, function(mark));
    let (mut low, mut high) = ((0.0, f64::INFINITY), (end, f64::INFINITY));
    let mut best = probe(end * SMALLER_SHARE);
    while high.0 - low.0 > SAME_LENGTH && best.1 > 0.0 && !stop() {
        if low.1.max(high.1) - best.1 <= SAME_LENGTH {
            break;
        }
        let far = if best.0 - low.0 > high.0 - best.0 {
            low
        } else {
            high
        };
        let mut other = probe(best.0 + (far.0 - best.0) * SMALLER_SHARE);
        if other.1 < best.1 {
            std::mem::swap(&mut best, &mut other);
        }
        if other.0 < best.0 {
            low = other;
        } else {
            high = other;
        }
    }
    best
}
