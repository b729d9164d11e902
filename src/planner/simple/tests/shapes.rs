//! Seeded polygons of every family. Those on a lattice have collinear vertices and cuts that
//! coincide, graze vertices and run along walls.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg as Random;

use crate::geometry::simple::SimplePolygon;
use crate::geometry::{Point, Polygon, Segment, ring_area};

type Draw = fn(usize, &mut Random) -> Vec<Point>;

const FAMILIES: [(&str, Draw); 9] = [
    ("random", random),
    ("lattice", lattice),
    ("orthogonal", orthogonal),
    ("spiral", spiral),
    ("comb", comb),
    ("star", star),
    ("pinwheel", pinwheel),
    ("notched", notched),
    ("convex", convex),
];

/// `seeds` polygons of each family with about `size` vertices, and a name for each. The variable
/// `PROPERTY_ROUNDS` multiplies their number.
pub fn polygons(size: usize, seeds: u64) -> Vec<(String, Polygon)> {
    let rounds = std::env::var("PROPERTY_ROUNDS").map_or(1, |text| text.parse().unwrap());
    let of_seed = |seed| {
        FAMILIES.map(|(family, _)| (format!("{family} {size} {seed}"), draw(family, size, seed)))
    };
    (0..seeds * rounds).flat_map(of_seed).collect()
}

pub fn draw(family: &str, size: usize, seed: u64) -> Polygon {
    let (_, draw) = FAMILIES.iter().find(|(name, _)| *name == family).unwrap();
    let mut random = Random::seed_from_u64(seed);
    loop {
        let mut ring = draw(size, &mut random);
        if ring_area(&ring) < 0.0 {
            ring.reverse();
        }
        if SimplePolygon::new(&ring).is_ok() {
            return Polygon::new(ring, vec![]);
        }
    }
}

pub fn polygon(points: &[[f64; 2]]) -> Polygon {
    Polygon::new(points.iter().map(|&point| point.into()).collect(), vec![])
}

fn polar(radius: f64, turns: f64) -> Point {
    let (sin, cos) = (TAU * turns).sin_cos();
    Point::new(radius * cos, radius * sin)
}

fn untangled(mut ring: Vec<Point>) -> Vec<Point> {
    let size = ring.len();
    let pairs = || (0..size).flat_map(|i| (i + 2..size).map(move |j| (i, j)));
    let edge = |ring: &[Point], i: usize| Segment::new(ring[i], ring[(i + 1) % size]);
    while let Some((i, j)) = pairs().find(|&(i, j)| edge(&ring, i).crosses(&edge(&ring, j))) {
        ring[i + 1..=j].reverse();
    }
    ring
}

fn random(size: usize, random: &mut Random) -> Vec<Point> {
    untangled(
        (0..size)
            .map(|_| Point::new(random.random(), random.random()))
            .collect(),
    )
}

fn lattice(size: usize, random: &mut Random) -> Vec<Point> {
    let mut coordinate = || random.random_range(0..size.max(6) * 2 / 3) as f64;
    untangled(
        (0..size)
            .map(|_| Point::new(coordinate(), coordinate()))
            .collect(),
    )
}

/// The outline of cells that grow as a tree, with a vertex at every lattice point.
fn orthogonal(size: usize, random: &mut Random) -> Vec<Point> {
    const AROUND: [(i32, i32); 8] = [
        (0, -1),
        (1, -1),
        (1, 0),
        (1, 1),
        (0, 1),
        (-1, 1),
        (-1, 0),
        (-1, -1),
    ];
    let (mut order, mut cells) = (vec![(0, 0)], BTreeSet::from([(0, 0)]));
    while cells.len() < size * 2 / 3 {
        let (x, y) = order[random.random_range(0..order.len())];
        let (dx, dy) = AROUND[2 * random.random_range(0..4)];
        let cell = (x + dx, y + dy);
        let taken = AROUND.map(|(dx, dy)| cells.contains(&(cell.0 + dx, cell.1 + dy)));
        let groups = (0..8).filter(|&i| taken[i] && !taken[(i + 1) % 8]).count();
        let is_thin = taken.iter().filter(|&&taken| taken).count() <= 2;
        if groups == 1 && (is_thin || random.random_bool(0.1)) && cells.insert(cell) {
            order.push(cell);
        }
    }
    let mut next = BTreeMap::new();
    for &(x, y) in &cells {
        let corners = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)];
        for (side, (dx, dy)) in AROUND.into_iter().step_by(2).enumerate() {
            if !cells.contains(&(x + dx, y + dy)) {
                next.insert(corners[side], corners[(side + 1) % 4]);
            }
        }
    }
    let ring = std::iter::successors(next.keys().next(), |at| next.get(at)).take(next.len());
    ring.map(|&(x, y)| Point::new(x.into(), y.into())).collect()
}

fn spiral(size: usize, random: &mut Random) -> Vec<Point> {
    let per_turn = random.random_range(4..8).max(size / 16) as f64;
    let mut wall = |offset: f64| -> Vec<Point> {
        let at = |i| i as f64 / per_turn;
        let point = |i| {
            polar(
                2.0 + 3.0 * at(i) + offset + random.random_range(0.0..0.3),
                at(i),
            )
        };
        (0..size / 2).map(point).collect()
    };
    let (outer, inner) = (wall(1.2), wall(0.0));
    outer.into_iter().chain(inner.into_iter().rev()).collect()
}

/// Teeth of several depths and slants, on both sides of a corridor if there are enough.
fn comb(size: usize, random: &mut Random) -> Vec<Point> {
    let teeth = (size / 8).max(1);
    let mut side = |sign: f64| -> Vec<Point> {
        let tooth = |tooth: usize| {
            let (x, depth) = (4.0 * tooth as f64, f64::from(random.random_range(2..5)));
            let slant = f64::from(random.random_range(-2..3) / 2);
            [
                (x, 1.0),
                (x + slant, depth),
                (x + slant + 1.0, depth),
                (x + 1.0, 1.0),
            ]
        };
        let vertices = (0..teeth).flat_map(tooth);
        vertices
            .map(|(x, y)| Point::new(x + 1.0 - 2.0 * teeth as f64, -y) * sign)
            .collect()
    };
    [side(1.0), side(-1.0)].concat()
}

fn star(size: usize, random: &mut Random) -> Vec<Point> {
    let point = |i| polar(random.random_range(0.2..1.0), i as f64 / size as f64);
    (0..size).map(point).collect()
}

/// Spikes that lean, so that their cuts all cross and leave no kernel.
fn pinwheel(size: usize, random: &mut Random) -> Vec<Point> {
    let spikes = (size / 2).max(3) as f64;
    let lean = random.random_range(0.03..0.1) + 0.5 / spikes;
    let spike = |i| {
        let (turns, lean) = (
            i as f64 / spikes,
            lean + random.random_range(0.0..0.1) / spikes,
        );
        [polar(1.0, turns), polar(2.0, turns + lean)]
    };
    (0..spikes as usize).flat_map(spike).collect()
}

/// A round hall with a hook in each wall, so that tours reflect from cut to cut.
fn notched(size: usize, random: &mut Random) -> Vec<Point> {
    let hooks = (size / 3).max(3) as f64;
    let hook = |i| {
        let (turns, depth) = (i as f64 / hooks, random.random_range(2.0..3.0) / hooks);
        let tip = polar(1.0 + depth, turns - random.random_range(0.0..0.3) / hooks);
        [
            polar(1.0, turns),
            tip,
            polar(1.0 + depth, turns + 0.4 / hooks),
        ]
    };
    (0..hooks as usize).flat_map(hook).collect()
}

fn convex(size: usize, random: &mut Random) -> Vec<Point> {
    let stretch = random.random_range(1.0..4.0);
    let point = |i| {
        polar(
            1.0,
            (i as f64 + random.random_range(0.0..0.9)) / size as f64,
        )
    };
    (0..size)
        .map(point)
        .map(|p| Point::new(p.x * stretch, p.y))
        .collect()
}
