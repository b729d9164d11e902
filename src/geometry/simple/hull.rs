//! Relative convex hulls, by Graham's scan with geodesics in place of segments.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::geodesic::ShortestPathTree;
use super::tolerance::SAME_POINT;
use super::{Location, SimplePolygon};
use crate::geometry::{ByMeasure, Point, Route, Segment, bits, orient};

impl SimplePolygon {
    /// The boundary of the least set that holds `locations` and the geodesics between its points,
    /// anticlockwise. Where the set has no width, the route runs there and back.
    pub fn relative_hull(&self, locations: &[Location]) -> Route {
        let Some((start, others)) = self.sorted_around_extreme(locations) else {
            return Route::default();
        };
        // The stack holds each location of the hull so far, with the geodesic that leads to it.
        let mut hull = vec![(start, vec![])];
        for location in others {
            while let Some((last, arrival)) = hull.last().filter(|h| h.0.point != location.point) {
                let onward = self.geodesic(*last, location);
                if hull.len() == 1 || turns_left(arrival, &onward) {
                    hull.push((location, onward));
                } else {
                    hull.pop();
                }
            }
        }
        let closing = self.geodesic(hull[hull.len() - 1].0, start);
        let paths = hull.into_iter().map(|(_, path)| path).chain([closing]);
        straightened(paths.flatten())
    }

    /// The hull of a route, which is the hull of its turning points.
    pub fn hull_of_route(&self, route: &Route) -> Route {
        let locations = route.points.iter().map(|&point| self.location(point));
        self.relative_hull(&Vec::from_iter(locations))
    }

    /// A location that is on the hull, and the others that may be on it, in the anticlockwise order
    /// of their geodesics from the first.
    fn sorted_around_extreme(&self, locations: &[Location]) -> Option<(Location, Vec<Location>)> {
        let first_location = self.ring.len();
        let from_first = self.tree(*locations.first()?, locations);
        let distance = |&location: &usize| from_first.distances[first_location + location];
        let (farthest, _) = (0..locations.len()).greatest_by(distance)?;
        let inward = from_first.points[from_first.parents[first_location + farthest]];

        let tree = self.tree(locations[farthest], locations);
        let mut children = vec![vec![]; tree.points.len()];
        for node in 0..tree.root() {
            children[tree.parents[node]].push(node);
        }
        let (mut order, mut stack) = (vec![], vec![tree.root()]);
        while let Some(node) = stack.pop() {
            if (first_location..tree.root()).contains(&node) {
                order.push(locations[node - first_location]);
            }
            let heading = if node == tree.root() {
                Segment::new(tree.points[node], inward)
            } else {
                Segment::new(tree.points[tree.parents[node]], tree.points[node])
            };
            children[node].sort_by(|&a, &b| right_to_left(&tree, heading, a, b));
            stack.extend(children[node].iter().rev());
        }
        // Vertices that lie on a geodesic are dropped, since scanning a long wall of them takes
        // quadratic time.
        let passed = vertices_on_geodesics(&tree, first_location);
        order.retain(|location| !passed.contains(&bits(location.point)));
        Some((locations[farthest], order))
    }
}

/// The root, and the vertices that the geodesics to the locations of `tree` run through.
fn vertices_on_geodesics(tree: &ShortestPathTree, first_location: usize) -> FxHashSet<[u64; 2]> {
    let mut passed = FxHashSet::default();
    for location in first_location..tree.root() {
        let mut node = tree.parents[location];
        while passed.insert(bits(tree.points[node])) {
            node = tree.parents[node];
        }
    }
    passed
}

/// Orders two children of a node that is passed in the direction `heading`; on one ray, the nearer
/// comes first.
fn right_to_left(tree: &ShortestPathTree, heading: Segment, a: usize, b: usize) -> Ordering {
    let [at, p, q] = [tree.parents[a], a, b].map(|node| tree.points[node]);
    let sign = |value: f64| i32::from(value > 0.0) - i32::from(value < 0.0);
    let side = |point| sign(orient(heading.from, heading.to, point));
    (side(p).cmp(&side(q)))
        .then_with(|| sign(orient(at, q, p)).cmp(&0))
        .then_with(|| (p - at).norm().total_cmp(&(q - at).norm()))
}

/// Whether a walk along `arrival` and then `onward` turns left, or back on itself. Where the two
/// overlap, the place at which they part decides.
fn turns_left(arrival: &[Point], onward: &[Point]) -> bool {
    let mut fork = onward[0];
    for (&back, &ahead) in arrival.iter().rev().zip(onward) {
        if back != ahead {
            let turn = orient(fork, ahead, back);
            return turn > 0.0 || (turn == 0.0 && (back - fork).dot(&(ahead - fork)) > 0.0);
        }
        fork = back;
    }
    true
}

/// The closed route through `points`, without those at which it does not turn.
fn straightened(points: impl IntoIterator<Item = Point>) -> Route {
    let passes = |a, b, c| Segment::new(a, c).distance(b) <= SAME_POINT;
    let mut kept: Vec<Point> = vec![];
    for point in points {
        while matches!(kept[..], [.., a, b] if passes(a, b, point)) {
            kept.pop();
        }
        kept.push(point);
    }
    if matches!(kept[..], [a, b] if (a - b).norm() <= SAME_POINT) {
        kept.pop();
    }
    Route::new(kept)
}
