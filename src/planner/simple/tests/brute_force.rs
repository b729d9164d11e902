//! The optimum by trying every order and every share of the corners, on sampled cuts.
//!
//! It uses the general shortest paths, and of the exact method only where the cuts lie.

use crate::geometry::simple::SimplePolygon;
use crate::geometry::{Mesh, Paths, Point, Polygon, Segment, cross, polyline};
use crate::planner::Objective;

const SAMPLES: u32 = 24;

/// For each set of corners, as bits, the length of the shortest watchman route through them.
pub struct BruteForce(Vec<f64>);

impl BruteForce {
    /// Returns None if `polygon` has too many corners and pockets.
    pub fn new(polygon: &Polygon) -> Option<Self> {
        let simple = SimplePolygon::new(&polygon.outline).unwrap();
        let (corners, pockets) = (simple.corners(), simple.essential_pockets());
        if corners.len() + pockets.len() > 11 {
            return None;
        }
        let mut points: Vec<Point> = corners
            .iter()
            .map(|&corner| simple.ring()[corner])
            .collect();
        let cuts: Vec<Segment> = pockets.iter().map(|pocket| pocket.cut()).collect();
        for cut in &cuts {
            points.extend((0..=SAMPLES).map(|i| cut.at(f64::from(i) / f64::from(SAMPLES))));
            points.extend(
                simple
                    .ring()
                    .iter()
                    .filter(|&&vertex| cut.distance(vertex) < 1e-12),
            );
            let share = |o: &Segment| {
                cross(o.from - cut.from, o.vector()) / cross(cut.vector(), o.vector())
            };
            points.extend(
                cuts.iter()
                    .filter(|other| other.crosses(cut))
                    .map(|o| cut.at(share(o))),
            );
        }
        let paths = Paths::new(Mesh::new(&Polygon::new(simple.ring().to_vec(), vec![])).unwrap());
        let points: Vec<Point> = points
            .iter()
            .map(|&p| paths.mesh().nearest_inside(p))
            .collect();
        let distance = |&from: &Point, &to: &Point| -> f64 {
            polyline::length(&paths.shortest(from, to).unwrap())
        };
        let row = |from: &Point| points.iter().map(|to| distance(from, to)).collect();
        let distances: Vec<Vec<f64>> = points.iter().map(row).collect();

        // The low bits are corners to see, and the high ones corners to visit.
        let done_at = |(index, point): (usize, &Point)| {
            let hidden = pockets.iter().map(|pocket| simple.ring()[pocket.corner]);
            let seen =
                hidden.map(|corner| distance(point, &corner) < (corner - point).norm() + 1e-14);
            let visited = (0..corners.len()).map(|corner| corner == index);
            seen.chain(visited)
                .enumerate()
                .map(|(bit, done)| usize::from(done) << bit)
                .sum()
        };
        let done: Vec<usize> = points.iter().enumerate().map(done_at).collect();
        let mut routes = vec![f64::INFINITY; 1 << corners.len()];
        if pockets.is_empty() {
            routes[0] = 0.0;
        }
        for start in 0..points.len() {
            let visits = if start < corners.len() { start + 1 } else { 0 };
            let tours = held_karp(&distances, &done, start, pockets.len() + visits);
            let seeing_all = tours
                .chunks(1 << pockets.len())
                .map(|tours| tours[tours.len() - 1]);
            for (route, tour) in routes.iter_mut().zip(seeing_all) {
                *route = route.min(tour * simple.unit());
            }
        }
        Some(Self(routes))
    }

    pub fn optimum(&self, robots: usize, objective: Objective) -> f64 {
        let Self(routes) = self;
        if robots == 1 {
            return routes[0];
        }
        let with_one_more = |shared: Vec<f64>, _| {
            let best = |all: usize| {
                let own = (0..=all).filter(|own| own & all == *own);
                let costs = own.map(|own| objective.cost([routes[own], shared[all - own]]));
                costs.fold(f64::INFINITY, f64::min)
            };
            (0..routes.len()).map(best).collect()
        };
        (1..robots).fold(routes.clone(), with_one_more)[routes.len() - 1]
    }
}

/// For each set of the first `tasks` tasks, the shortest tour from `start` that does just those.
fn held_karp(distances: &[Vec<f64>], done: &[usize], start: usize, tasks: usize) -> Vec<f64> {
    let all = (1 << tasks) - 1;
    let mut paths = vec![vec![f64::INFINITY; done.len()]; all + 1];
    paths[done[start] & all][start] = 0.0;
    let least = |paths: &[f64], to: usize| {
        let lengths = paths
            .iter()
            .zip(&distances[to])
            .map(|(path, leg)| path + leg);
        lengths.fold(f64::INFINITY, f64::min)
    };
    for set in 0..=all {
        if paths[set].iter().any(|length| length.is_finite()) {
            for next in (0..done.len()).filter(|&next| done[next] & all & !set != 0) {
                let length = least(&paths[set], next);
                let entry = &mut paths[set | done[next] & all][next];
                *entry = entry.min(length);
            }
        }
    }
    paths.iter().map(|paths| least(paths, start)).collect()
}
