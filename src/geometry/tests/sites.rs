//! Inputs that the tests of several layers share.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::geometry::{Point, Polygon, Route};
use crate::site::{Grid, Map, Site, SiteOptions};

/// A configuration that tries the same cases on every run.
pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn ring(points: &[[f64; 2]]) -> Vec<Point> {
    points.iter().copied().map(Point::from).collect()
}

pub fn route(points: &[[f64; 2]]) -> Route {
    Route::new(ring(points))
}

pub fn rectangle(width: f64, height: f64) -> Polygon {
    Polygon::new(
        ring(&[[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]]),
        vec![],
    )
}

/// A room of 10 m by 6 m with a pillar of 2 m by 2 m in its middle.
pub fn pillared_room() -> Polygon {
    let pillar = ring(&[[4.0, 2.0], [4.0, 4.0], [6.0, 4.0], [6.0, 2.0]]);
    Polygon::new(rectangle(10.0, 6.0).outline, vec![pillar])
}

/// A grid drawn with `#` for cells that are not free, the top row first.
pub fn drawn(resolution: f64, rows: &[&str]) -> Grid {
    let cells = rows.iter().rev().flat_map(|row| row.bytes());
    let occupancy: Vec<i8> = cells
        .map(|cell| if cell == b'#' { 100 } else { 0 })
        .collect();
    Grid::from_occupancy(rows[0].len(), rows.len(), resolution, [0.0; 3], &occupancy).unwrap()
}

pub fn site(map: impl Into<Map>, radius: f64) -> Site {
    Site::new(&map.into(), &with_radius(radius)).unwrap()
}

pub fn with_radius(radius: f64) -> SiteOptions {
    SiteOptions {
        robot_radius: Some(radius),
        driving_margin: Some(0.0),
        wall_gap: Some(0.0),
        ..SiteOptions::default()
    }
}

/// A square grid with a quarter of its cells occupied at random, but never the middle one.
pub fn noisy_grid(side: usize, resolution: f64) -> impl Strategy<Value = Grid> {
    prop::collection::vec(prop::bool::weighted(0.25), side * side).prop_map(move |mut occupied| {
        occupied[side * side / 2] = false;
        let occupancy: Vec<i8> = occupied
            .into_iter()
            .map(|cell| 100 * i8::from(cell))
            .collect();
        Grid::from_occupancy(side, side, resolution, [0.0; 3], &occupancy).unwrap()
    })
}

/// The largest free part of a [`noisy_grid`] with cells of 1 m.
pub fn noisy_polygon(side: usize) -> impl Strategy<Value = Polygon> {
    noisy_grid(side, 1.0).prop_map(|grid| site(grid, 0.0).free().clone())
}
