//! The paper's two hardness constructions, as polygons to test the planners on.

use std::f64::consts::PI;

use geo::ConvexHull;

use crate::geometry::{Point, Polygon, Vector, left_normal};

/// The star of the reduction from Partition: one spike for each of `numbers`, which a round trip
/// of that length visits. All else lies on a tour shorter than `epsilon`, which is to be small
/// beside every number.
///
/// If the numbers split into k sets of equal sum, and their sum is T, then k robots have routes of
/// at most T/k + `epsilon`.
pub fn partition_star(numbers: &[f64], epsilon: f64) -> Polygon {
    // The spikes stand on an arc around the bottom vertex. They span a quarter turn, so the tour
    // along their feet is under four radii, and the bottom vertex sees into them all.
    let radius = epsilon / 4.0;
    let step = PI / 2.0 / numbers.len() as f64;
    let direction = |index: f64| {
        let (sin, cos) = (PI / 4.0 + index * step).sin_cos();
        Vector::new(cos, sin)
    };
    let (half_width, to_foot) = (radius * (step / 2.0).sin(), radius * (step / 2.0).cos());
    let mut outline = vec![Point::origin(), Point::from(direction(0.0) * radius)];
    for (index, number) in (0..).map(f64::from).zip(numbers) {
        let height = ((number / 2.0).powi(2) - half_width.powi(2)).sqrt();
        outline.push(Point::from(direction(index + 0.5) * (to_foot + height)));
        outline.push(Point::from(direction(index + 1.0) * radius));
    }
    Polygon::new(outline, vec![])
}

/// The polygon of the reduction from the travelling salesman problem. It is the convex hull of
/// `points`, with a niche at each corner and a hollow hole at each other point, so that every
/// watchman route passes within `delta` of every point.
///
/// `delta` is to be small beside the distance between any two points, and beside that from any
/// inner point to the hull. The points must not all lie on one line.
pub fn salesman_polygon(points: &[Point], delta: f64) -> Polygon {
    let cloud: geo::MultiPoint = points.iter().map(|point| (point.x, point.y)).collect();
    let hull = cloud.convex_hull();
    let hull: Vec<Point> = hull
        .exterior()
        .coords()
        .skip(1)
        .map(|c| Point::new(c.x, c.y))
        .collect();
    let count = hull.len();
    let niches = (0..count).flat_map(|i| {
        niche(
            [
                hull[(i + count - 1) % count],
                hull[i],
                hull[(i + 1) % count],
            ],
            delta,
        )
    });
    let inner = points.iter().filter(|point| !hull.contains(point));
    Polygon::new(
        niches.collect(),
        inner.map(|&point| hollow(point, delta)).collect(),
    )
}

/// Nine vertices in place of the middle one of three. The corner moves outwards, and on each side
/// a recess reaches back behind the hull's edge, so that it is seen only from outside the hull.
fn niche([before, corner, after]: [Point; 3], delta: f64) -> Vec<Point> {
    let (mouth, depth) = (delta / 4.0, delta / 10.0);
    let [into, onward] = [corner - before, after - corner].map(|edge| edge.normalize());
    let [out_before, out_after] = [into, onward].map(|edge| -left_normal(edge));
    let recess = |back: Vector, out: Vector| {
        let behind = mouth + depth / 2.0;
        let steps = [
            (mouth, 0.0),
            (mouth, depth / 2.0),
            (behind, depth / 2.0),
            (behind, depth),
        ];
        steps.map(|(along, away)| corner + back * along + out * away)
    };
    // Where the shifted edges meet, or at a sharp corner no further out than the mouth is long.
    let mitre = (out_before + out_after) * depth / (1.0 + out_before.dot(&out_after));
    let mut vertices = recess(-into, out_before).to_vec();
    vertices.push(corner + mitre.cap_magnitude(2.0 * mouth));
    vertices.extend(recess(onward, out_after).into_iter().rev());
    vertices
}

/// A clockwise ring of ten vertices: a square of side `delta / 8` around `centre`, with a square
/// room inside and a narrow door to it.
fn hollow(centre: Point, delta: f64) -> Vec<Point> {
    const RING: [[f64; 2]; 10] = [
        [-4.0, -4.0],
        [-4.0, 4.0],
        [4.0, 4.0],
        [4.0, -4.0],
        [2.0, -4.0],
        [2.0, 2.0],
        [-2.0, 2.0],
        [-2.0, -2.0],
        [1.0, -2.0],
        [1.0, -4.0],
    ];
    RING.iter()
        .map(|&offset| centre + Vector::from(offset) * delta / 64.0)
        .collect()
}
