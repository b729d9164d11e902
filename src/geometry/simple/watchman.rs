//! Shortest watchman routes: floating, anchored at a corner, or through many corners.

use super::tolerance::{GRAZE, SAME_LENGTH, SAME_POINT};
use super::{Location, Pocket, PocketRange, SimplePolygon, Touring, overlaps};
use crate::geometry::{ByMeasure, Point, Route, Vector, cycle};

/// A function that is called now and then, and returns true if the search must stop.
pub type ShouldStop<'a> = &'a (dyn Fn() -> bool + Sync);

/// Up to this many crossings for each cut, all pockets are toured at once. Where more cuts cross,
/// as in a star, few of them shape the route. It is then quicker to start with none, and add the
/// pockets that the route misses.
const MOST_CROSSINGS_PER_CUT: usize = 16;
/// The least number of missed pockets that a round adds. Later rounds may double their number.
const LEAST_POCKETS_ADDED: usize = 8;
/// No more pockets are added past this many crossings in all, whose wavefronts take 200 MB.
const MOST_CROSSINGS: usize = 200_000;

/// A relatively convex route, with a lower bound on its length.
#[derive(Debug, Clone)]
pub struct Tour {
    pub route: Route,
    /// The points of which the route is the relative convex hull.
    pub locations: Vec<Location>,
    /// No route for the same task is shorter. It is this route's length, unless the search was
    /// stopped or a great many crossing cuts shape the route.
    pub at_least: f64,
}

impl SimplePolygon {
    /// The shortest route that visits `corners` and reaches `pockets`, both in boundary order. With
    /// no corners it is a floating route, which has no fixed point. If it is stopped, it returns a
    /// longer route that is still valid.
    pub fn shortest_tour(&self, corners: &[usize], pockets: &[Pocket], stop: ShouldStop) -> Tour {
        let is_crowded = overlaps(self, pockets) > MOST_CROSSINGS_PER_CUT * pockets.len();
        let mut chosen = if is_crowded { vec![] } else { pockets.to_vec() };
        loop {
            let (locations, at_least) = if corners.is_empty() {
                self.floating(&chosen, stop)
            } else {
                self.anchored(corners, &chosen)
            };
            let route = self.relative_hull(&locations);
            let missed = self.missed(pockets, &route, GRAZE);
            let mut tour = Tour {
                route,
                locations,
                at_least,
            };
            if missed.is_empty() {
                return tour;
            }
            let before = chosen.len();
            let stride = missed.len().div_ceil(before.max(LEAST_POCKETS_ADDED));
            chosen.extend(missed.iter().step_by(stride));
            chosen = self.essential(chosen);
            if chosen.len() == before || stop() || overlaps(self, &chosen) > MOST_CROSSINGS {
                let start = tour.route.points[0];
                let nearest = |pocket: &Pocket| self.location(pocket.cut().nearest(start));
                tour.locations.extend(missed.iter().map(nearest));
                tour.route = self.relative_hull(&tour.locations);
                return tour;
            }
        }
    }

    /// The locations that span the shortest tour through `corners`, and its length.
    fn anchored(&self, corners: &[usize], pockets: &[Pocket]) -> (Vec<Location>, f64) {
        let touring = Touring::new(self, pockets);
        let mut locations = vec![];
        for (from, to) in cycle(corners) {
            let paths = touring.paths_from(self.vertex(from), touring.between(from, to));
            let touches = paths.touches(self.vertex(to));
            locations.push(self.vertex(from));
            locations.extend(touches.into_iter().rev().map(|(_, location)| location));
        }
        let points = cycle(&locations).flat_map(|(from, to)| self.geodesic(from, to));
        let length = Route::new(points.collect()).length();
        (locations, length)
    }

    /// The locations that span the shortest floating tour, and its length; zero if it was stopped.
    ///
    /// The length of the shortest tour from a point of a cut is convex along the cut. A tour that
    /// is the best for two cuts, which it touches at different points, is the best of all: the
    /// problem is convex, and each search has freed what the other held fixed.
    fn floating(&self, pockets: &[Pocket], stop: ShouldStop) -> (Vec<Location>, f64) {
        if pockets.is_empty() {
            let sum: Vector = self.ring.iter().map(|point| point.coords).sum();
            let middle = Point::from(sum / self.ring.len() as f64);
            return (vec![self.location(middle)], 0.0);
        }
        let touring = Touring::new(self, pockets);
        // The tour from a position on a cut ends with the last pocket that does not hold that
        // position.
        let start = |cut: usize, position: f64| {
            let count =
                (touring.last_outside(cut, position)).map_or(0, |back| pockets.len() - back);
            let (anchor, first) = (touring.location(cut, position), cut + 1);
            (anchor, PocketRange { first, count })
        };
        let length = |cut: usize, position: f64| {
            let (anchor, range) = start(cut, position);
            let arrival = touring.arrival(range, anchor);
            arrival.map_or(0.0, |to| {
                touring.paths_from(anchor, range).length(range.count, &to)
            })
        };
        let (mut cut, mut shortest) = (0, f64::INFINITY);
        loop {
            let from_cut = |position| length(cut, position);
            let (position, least) = minimise(touring.cut_length(cut), from_cut, stop);
            let (anchor, range) = start(cut, position);
            let touches = touring.paths_from(anchor, range).touches(anchor);
            let away = |touch: &&(usize, Location)| (touch.1.point - anchor.point).norm();
            match touches.iter().greatest_by(away) {
                Some((&(next, _), _)) if least < shortest - SAME_POINT && !stop() => {
                    (cut, shortest) = (next, least);
                }
                _ => {
                    let locations = touches.iter().map(|touch| touch.1).chain([anchor]);
                    return (locations.collect(), if stop() { 0.0 } else { least });
                }
            }
        }
    }
}

/// Minimises a convex function that is never negative between 0 and `end`, by golden-section
/// search. Returns the argument and the value.
fn minimise(end: f64, function: impl Fn(f64) -> f64, stop: ShouldStop) -> (f64, f64) {
    const SMALLER_SHARE: f64 = 0.381_966_011_250_105;
    let probe = |position: f64| (position, function(position));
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
