//! Random polygons, rich in touches and overlaps, and a check of their repair by brute force.

use std::f64::consts::TAU;
use std::path::Path;

use nalgebra::{Similarity2, Vector2};
use rand::Rng;
use rand::seq::IndexedRandom;
use watchman_routes::internal::geometry::{Segment, ring_area, ring_edges};
use watchman_routes::internal::site::input::repair;
use watchman_routes::{Point, Polygon};

use crate::Random;

/// Shapes lie within about this many units of (0, 0), before they are placed.
const REACH: f64 = 8.0;

pub fn rings(polygon: &Polygon) -> impl Iterator<Item = &Vec<Point>> {
    std::iter::once(&polygon.outline).chain(&polygon.holes)
}

pub fn edges(polygon: &Polygon) -> Vec<Segment> {
    rings(polygon).flat_map(|ring| ring_edges(ring)).collect()
}

pub fn holds(polygon: &Polygon, point: Point) -> bool {
    let encloses = |ring: &Vec<Point>| {
        let spanning = ring_edges(ring).filter(|e| (e.from.y > point.y) != (e.to.y > point.y));
        let x = |edge: &Segment| edge.at((point.y - edge.from.y) / edge.vector().y).x;
        spanning.filter(|edge| x(edge) > point.x).count() % 2 == 1
    };
    encloses(&polygon.outline) && !polygon.holes.iter().any(encloses)
}

pub fn to_wkt(polygon: &Polygon) -> String {
    let ring = |ring: &Vec<Point>| {
        let points = ring
            .iter()
            .chain(ring.first())
            .map(|p| format!("{} {}", p.x, p.y));
        format!("({})", Vec::from_iter(points).join(", "))
    };
    format!(
        "POLYGON ({})\n",
        Vec::from_iter(rings(polygon).map(ring)).join(", ")
    )
}

/// A star or a staircase. Snapping to a lattice may make it touch or cross itself.
fn ring(random: &mut Random, centre: Point, reach: f64, most: u32) -> Vec<Point> {
    let count = random.random_range(3..=most);
    let mut ring: Vec<Point> = if random.random() {
        let ray = |i: u32| {
            let angle = (f64::from(i) + random.random_range(0.0..0.8)) * TAU / f64::from(count);
            centre + Vector2::new(angle.cos(), angle.sin()) * reach * random.random_range(0.3..1.0)
        };
        (0..count).map(ray).collect()
    } else {
        let columns = count / 3;
        let x = |column: u32| reach * (2.0 * f64::from(column) / f64::from(columns) - 1.0);
        let mut step = |(from, to, side): (u32, u32, f64)| {
            let y = side * reach * random.random_range(0.1..1.0);
            [from, to].map(|column| centre + Vector2::new(x(column), y))
        };
        let below = (0..columns).map(|i| (i, i + 1, -1.0));
        let above = (0..columns).rev().map(|i| (i + 1, i, 1.0));
        below.chain(above).flat_map(&mut step).collect()
    };
    if random.random() {
        ring.reverse();
    }
    ring
}

/// A polygon with up to `most_holes` holes, and the placement that it was given.
pub fn polygon(random: &mut Random, most_holes: u32) -> (Polygon, Similarity2<f64>) {
    let outline = ring(random, Point::origin(), REACH, 18);
    let holes = (0..random.random_range(0..=most_holes)).map(|_| {
        let centre = Point::from([(); 2].map(|()| random.random_range(-6.0..6.0)));
        let reach = random.random_range(1.5..4.0);
        ring(random, centre, reach, 6)
    });
    let mut polygon = Polygon::new(outline, holes.collect());
    let offset = *[
        [0.0, 0.0],
        [0.0, 0.0],
        [-3.3, 0.7],
        [512_345.6, 5_812_345.7],
    ]
    .choose(random)
    .unwrap();
    let angle = *[0.0, 0.0, 0.3, TAU / 8.0].choose(random).unwrap();
    let placement = Similarity2::new(
        offset.into(),
        angle,
        *[1.0, 1.0, 0.7, 10.0].choose(random).unwrap(),
    );
    let snaps = random.random_ratio(2, 3);
    for point in polygon
        .holes
        .iter_mut()
        .flatten()
        .chain(&mut polygon.outline)
    {
        *point = placement * if snaps { point.map(f64::round) } else { *point };
    }
    (polygon, placement)
}

pub fn case(random: &mut Random, folder: &Path) {
    let (polygon, placement) = polygon(random, 8);
    std::fs::write(folder.join("site.wkt"), to_wkt(&polygon)).unwrap();
    let parts = match repair(&polygon).map_err(|error| error.to_string()) {
        Ok(parts) => parts,
        Err(cause) if cause.contains("no free space") => vec![],
        Err(cause) => {
            let sound = ["crosses itself", "no area", "no thickness"];
            return assert!(sound.iter().any(|sound| cause.contains(sound)), "{cause}");
        }
    };
    for part in &parts {
        assert_valid(part);
        let again = repair(part).unwrap();
        assert!((again[0].area() - part.area()).abs() <= 1e-9 * part.area());
    }
    let walls = edges(&polygon);
    for _ in 0..200 {
        let point = placement * Point::from([(); 2].map(|()| random.random_range(-REACH..REACH)));
        let holders = parts.iter().filter(|part| holds(part, point)).count();
        let is_on_wall = || walls.iter().any(|wall| wall.distance(point) < 1e-5);
        assert!(
            holders == usize::from(holds(&polygon, point)) || is_on_wall(),
            "at {point}"
        );
    }
}

fn assert_valid(part: &Polygon) {
    assert!(ring_area(&part.outline) > 0.0);
    assert!(
        part.holes.iter().all(|hole| ring_area(hole) < 0.0),
        "{part:?}"
    );
    let edges = edges(part);
    for (i, edge) in edges.iter().enumerate() {
        assert!(edge.from != edge.to);
        assert!(!edges[..i].iter().any(|other| edge.crosses(other)));
    }
}
