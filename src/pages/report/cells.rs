//! The floor as a raster: which parts of the fleet guard each cell, and when it goes unseen.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use super::timeline::Timeline;
use super::unseen::Watch;
use crate::coverage::check_guarding;
use crate::fleet::record::Raster;
use crate::geometry::{Point, Polygon};
use crate::store::Scene;

/// Cells on the floor, unless their data would be too large.
const FLOOR_CELLS: f64 = 24_000.0;
/// Cells along the frame's diagonal, at most: a thin floor must not make a huge raster.
const DIAGONAL_CELLS: f64 = 1000.0;
/// Bytes for the stretches of all cells and robots.
const STRETCH_BUDGET: usize = 900_000;
/// Up to this many robots, every part of the fleet is surveyed. Past it, those that lack one.
const MOST_FOR_ALL_FLEETS: usize = 4;
/// Six bits to a character, none of which needs an escape in JSON or HTML.
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Cells run row by row from the frame's low corner. Bits are packed six to a digit.
#[derive(Debug, Serialize)]
pub struct Cells {
    corner: [f64; 2],
    side: f64,
    columns: usize,
    rows: usize,
    /// A bit for each cell. What follows is for the cells on the floor alone.
    floor: String,
    target: String,
    /// By the bit mask of the robots that are on, for two or more.
    guarded: BTreeMap<u32, String>,
    /// For each robot, the cells with a space between them: two digits to each end of a stretch.
    unseen: Vec<String>,
    tick: f64,
}

pub fn survey_floor(scene: &Scene<'_>, timelines: &[Timeline]) -> Cells {
    let site = scene.site;
    let watch = Watch::new(site.free_mesh(), timelines, scene.sensor_range);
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
        let unseen = unseen(&watch, &centres, timelines.len());
        let size: usize = unseen.iter().map(String::len).sum();
        if size <= STRETCH_BUDGET {
            let target = raster.fill(site.target_parts());
            return Cells {
                corner: [0.0; 2],
                side,
                columns: raster.columns,
                rows: raster.rows,
                floor: pack(floor),
                target: pack(cells.iter().map(|&cell| target[cell]).collect()),
                guarded: guarded(scene, &centres),
                unseen,
                tick: watch.tick,
            };
        }
        side *= (1.1 * size as f64 / STRETCH_BUDGET as f64).sqrt();
    }
}

fn unseen(watch: &Watch<'_>, centres: &[Point], robots: usize) -> Vec<String> {
    let cells: Vec<_> = centres
        .par_iter()
        .map(|&centre| watch.stretches(centre))
        .collect();
    let write = |stretches: &[[u16; 2]]| -> String {
        let ticks = stretches.iter().flatten();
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
    let least = if robots <= MOST_FOR_ALL_FLEETS {
        2
    } else {
        robots - 1
    };
    let fleets = (0..1_u32 << robots).filter(|fleet| fleet.count_ones() as usize >= least);
    let verdicts = |fleet: u32| {
        let members = (0..robots).filter(|robot| fleet >> robot & 1 == 1);
        let routes: Vec<_> = members.map(|robot| scene.patrols[robot].route()).collect();
        let verdicts = check_guarding(scene.site, &routes, scene.sensor_range, centres);
        (
            fleet,
            pack(verdicts.iter().map(|verdict| verdict.guarded).collect()),
        )
    };
    fleets.map(verdicts).collect()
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
