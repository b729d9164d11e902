//! The floor as a raster: which subsets of the fleet guard each cell, and when the cell is not
//! seen.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use super::timeline::Timeline;
use super::unseen::UnseenIntervals;
use crate::coverage::check_guarding;
use crate::fleet::raster::Raster;
use crate::geometry::{Point, Polygon};
use crate::store::Scene;

/// The number of cells on the floor, unless their data would be too large.
const FLOOR_CELLS: f64 = 24_000.0;
/// The most cells along the frame's diagonal, so that a thin floor does not make a huge raster.
const DIAGONAL_CELLS: f64 = 1000.0;
/// The most bytes for the unseen intervals of all cells and robots.
const MOST_INTERVAL_BYTES: usize = 900_000;
/// Up to this many robots, every subset of the fleet is checked. For more, only the subsets that
/// lack at most one robot are.
const MOST_FOR_ALL_SUBSETS: usize = 4;
/// The base64 digits, of six bits each. None needs an escape in JSON or HTML.
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Cells run row by row from the frame's low corner. Bits are packed six to a digit.
#[derive(Debug, Serialize)]
pub struct FloorCells {
    corner: [f64; 2],
    side: f64,
    columns: usize,
    rows: usize,
    /// A bit for each cell, set if it is on the floor. The fields below list only the cells on the
    /// floor.
    floor: String,
    target: String,
    /// A bit for each guarded cell, for each subset of two or more robots. The key is the subset's
    /// bit mask.
    guarded: BTreeMap<u32, String>,
    /// For each robot, the unseen intervals of each cell, with a space between cells. Each end of
    /// an interval takes two digits.
    unseen: Vec<String>,
    tick: f64,
}

pub fn rasterise(scene: &Scene<'_>, timelines: &[Timeline]) -> FloorCells {
    let site = scene.site;
    let finder = UnseenIntervals::new(site.free_mesh(), timelines, scene.sensor_range);
    let area: f64 = site.floor().iter().map(Polygon::area).sum();
    let frame = scene.frame();
    let mut side = (area / FLOOR_CELLS)
        .sqrt()
        .max(frame.diagonal() / DIAGONAL_CELLS);
    loop {
        let raster = Raster::new(frame, side);
        let mut floor = raster.fill(site.floor());
        for (cell, on_floor) in floor.iter_mut().enumerate() {
            *on_floor = *on_floor && site.free_mesh().locate(raster.centre(cell)).is_some();
        }
        let cells: Vec<_> = (0..floor.len()).filter(|&cell| floor[cell]).collect();
        let centres: Vec<_> = cells.iter().map(|&cell| raster.centre(cell)).collect();
        let unseen = unseen(&finder, &centres, timelines.len());
        let size: usize = unseen.iter().map(String::len).sum();
        if size <= MOST_INTERVAL_BYTES {
            let target = raster.fill(site.target_parts());
            return FloorCells {
                corner: [0.0; 2],
                side,
                columns: raster.columns,
                rows: raster.rows,
                floor: pack(floor),
                target: pack(cells.iter().map(|&cell| target[cell]).collect()),
                guarded: guarded(scene, &centres),
                unseen,
                tick: finder.tick,
            };
        }
        side *= (1.1 * size as f64 / MOST_INTERVAL_BYTES as f64).sqrt();
    }
}

fn unseen(finder: &UnseenIntervals<'_>, centres: &[Point], robots: usize) -> Vec<String> {
    let cells: Vec<_> = centres
        .par_iter()
        .map(|&centre| finder.intervals(centre))
        .collect();
    let write = |intervals: &[[u16; 2]]| -> String {
        let ticks = intervals.iter().flatten();
        ticks
            .flat_map(|&tick| [tick >> 6, tick])
            .map(|six| digit(six.into()))
            .collect()
    };
    let of_robot =
        |robot: usize| Vec::from_iter(cells.iter().map(|cell| write(&cell[robot]))).join(" ");
    (0..robots).map(of_robot).collect()
}

fn guarded(scene: &Scene<'_>, centres: &[Point]) -> BTreeMap<u32, String> {
    let robots = scene.patrols.len();
    let least = if robots <= MOST_FOR_ALL_SUBSETS {
        2
    } else {
        robots - 1
    };
    let fleets = (0..1_u32 << robots).filter(|fleet| fleet.count_ones() as usize >= least);
    let results = |fleet: u32| {
        let members = (0..robots).filter(|robot| fleet >> robot & 1 == 1);
        let routes: Vec<_> = members.map(|robot| scene.patrols[robot].route()).collect();
        let results = check_guarding(scene.site, &routes, scene.sensor_range, centres);
        (
            fleet,
            pack(results.iter().map(|result| result.guarded).collect()),
        )
    };
    fleets.map(results).collect()
}

fn digit(six_bits: usize) -> char {
    DIGITS[six_bits % DIGITS.len()].into()
}

pub fn pack(bits: Vec<bool>) -> String {
    let value = |six: &[bool]| {
        six.iter()
            .rev()
            .fold(0, |sum, &bit| 2 * sum + usize::from(bit))
    };
    bits.chunks(6).map(value).map(digit).collect()
}
