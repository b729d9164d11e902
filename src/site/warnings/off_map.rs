//! Warns of named areas and keep-out zones that cover none of the free space.

use super::place;
use crate::geometry::{Bounds, Polygon, overlay};
use crate::site::free_space::{self, FreeSpace};
use crate::site::parts::{bounds, inner_point};
use crate::site::{Area, Areas, SiteOptions};

/// At most this many areas, and this many zones, get a warning.
const MOST_NAMED: usize = 5;

pub fn areas(areas: &Areas, free_space: &FreeSpace) -> Vec<String> {
    let warning = |area: &Area| {
        let cause = cause(&area.parts, &free_space.free_parts)?;
        Some(format!(
            "the area {:?} lies off the map: {cause}",
            area.name
        ))
    };
    areas
        .0
        .iter()
        .filter_map(warning)
        .take(MOST_NAMED)
        .collect()
}

pub fn zones(options: &SiteOptions, free_space: &FreeSpace) -> Vec<String> {
    let warning = |(number, zone): (usize, Vec<Polygon>)| {
        let cause = cause(&zone, &free_space.free_parts)?;
        Some(format!("keep-out zone {number} bars nothing: {cause}"))
    };
    let zones = (1..).zip(free_space::zones(options).unwrap_or_default());
    zones.filter_map(warning).take(MOST_NAMED).collect()
}

/// Why `shape` covers nothing of `free`, unless it covers something.
fn cause(shape: &[Polygon], free: &[Polygon]) -> Option<String> {
    let is_free = |at| free.iter().any(|part| part.distance(at) == 0.0);
    // One point settles most shapes, and is much quicker than an intersection.
    let misses = !shape.iter().filter_map(inner_point).any(is_free)
        && overlay::intersection(shape, free).is_empty();
    misses.then(|| why_it_misses(bounds(shape), bounds(free)))
}

/// Why a shape with the bounds `shape` covers none of the free space, whose bounds are `map`.
pub fn why_it_misses(shape: Bounds, map: Bounds) -> String {
    let [low, high, map_low, map_high] = [shape.low, shape.high, map.low, map.high].map(place);
    match shape.overlaps(&map) {
        true => "all that it covers is wall or unknown on the map".into(),
        false => format!(
            "it spans {low} to {high}, and misses the map's free space, which spans {map_low} to \
             {map_high}; check its origin and units"
        ),
    }
}
