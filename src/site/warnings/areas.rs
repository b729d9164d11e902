//! Warns of named areas that lie off the map.

use super::why_it_misses;
use crate::geometry::overlay;
use crate::site::free_space::FreeSpace;
use crate::site::parts::{bounds, inner_point};
use crate::site::{Area, Areas};

/// At most this many areas get a warning.
const MOST_NAMED: usize = 5;

pub fn warnings(areas: &Areas, free_space: &FreeSpace) -> Vec<String> {
    let free = &free_space.free_parts;
    let is_free = |at| free.iter().any(|part| part.distance(at) == 0.0);
    // One point settles most areas, and is much quicker than an intersection.
    let is_off_map = |area: &&Area| {
        !area.parts.iter().filter_map(inner_point).any(is_free)
            && overlay::intersection(&area.parts, free).is_empty()
    };
    let warning = |area: &Area| {
        let cause = why_it_misses(bounds(&area.parts), bounds(free));
        format!("the area {:?} lies off the map: {cause}", area.name)
    };
    let off_map = areas.0.iter().filter(is_off_map);
    off_map.take(MOST_NAMED).map(warning).collect()
}
