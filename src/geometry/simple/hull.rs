//! Relative convex hulls, by Graham's scan with geodesics in place of segments.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::geodesic::Tree;
use super::tolerance::SAME_POINT;
use super::{SimplePolygon, Spot};
use crate::geometry::{Point, Route, Segment, bits, orient};

impl SimplePolygon {
    /// The boundary of the least set that holds `spots` and the geodesics between its points,
    /// anticlockwise. Where the set has no width, the route runs there and back.
    ///
    /// The hull of a route is the hull of its turning points.
    pub fn relative_hull(&self, spots: &[Spot]) -> Route {
        let Some((start, others)) = self.around_an_extreme(spots) else {
            return Route::default();
        };
        // Each spot of the hull so far, with the geodesic that leads to it.
        let mut hull = vec![(start, vec![])];
        for spot in others {
            while let Some((last, arrival)) = hull.last().filter(|h| h.0.point != spot.point) {
                let onward = self.geodesic(*last, spot);
                if hull.len() == 1 || turns_left(arrival, &onward) {
                    hull.push((spot, onward));
                } else {
                    hull.pop();
                }
            }
        }
        let closing = self.geodesic(hull[hull.len() - 1].0, start);
        let paths = hull.into_iter().map(|(_, path)| path).chain([closing]);
        straightened(paths.flatten())
    }

    /// A spot on the hull, and the others that may be, in the anticlockwise order of their
    /// geodesics from it.
    fn around_an_extreme(&self, spots: &[Spot]) -> Option<(Spot, Vec<Spot>)> {
        let first_spot = self.ring.len();
        let survey = self.tree(*spots.first()?, spots);
        let distance = |&spot: &usize| survey.distances[first_spot + spot];
        let farthest = (0..spots.len()).max_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let inward = survey.points[survey.parents[first_spot + farthest]];

        let tree = self.tree(spots[farthest], spots);
        let mut children = vec![vec![]; tree.points.len()];
        for node in 0..tree.root() {
            children[tree.parents[node]].push(node);
        }
        let (mut order, mut stack) = (vec![], vec![tree.root()]);
        while let Some(node) = stack.pop() {
            if (first_spot..tree.root()).contains(&node) {
                order.push(spots[node - first_spot]);
            }
            let heading = if node == tree.root() {
                Segment::new(tree.points[node], inward)
            } else {
                Segment::new(tree.points[tree.parents[node]], tree.points[node])
            };
            children[node].sort_by(|&a, &b| right_to_left(&tree, heading, a, b));
            stack.extend(children[node].iter().rev());
        }
        // Scanning past a long wall of these one by one would take quadratic time.
        let passed = passed_on_the_way(&tree, first_spot);
        order.retain(|spot| !passed.contains(&bits(spot.point)));
        Some((spots[farthest], order))
    }
}

/// The root, and the vertices that the geodesics to the spots of `tree` run through.
fn passed_on_the_way(tree: &Tree, first_spot: usize) -> FxHashSet<[u64; 2]> {
    let mut passed = FxHashSet::default();
    for spot in first_spot..tree.root() {
        let mut node = tree.parents[spot];
        while passed.insert(bits(tree.points[node])) {
            node = tree.parents[node];
        }
    }
    passed
}

/// Orders two children of a node that is passed in the direction `heading`; on one ray, the nearer
/// comes first.
fn right_to_left(tree: &Tree, heading: Segment, a: usize, b: usize) -> Ordering {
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

/// The closed route through `points`, less those at which it does not turn.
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
