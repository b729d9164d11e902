//! Warns of keep-out areas that have no effect.

use super::why_it_misses;
use crate::geometry::Polygon;
use crate::site::SiteOptions;
use crate::site::free_space::FreeSpace;
use crate::site::input::Cell;
use crate::site::parts::bounds;

/// At most this many zones get a warning.
const MOST_NAMED: usize = 5;

pub fn warnings(options: &SiteOptions, free_space: &FreeSpace) -> Vec<String> {
    let map = bounds(&free_space.free_parts);
    let bars_nothing = free_space.barred_area() == 0.0;
    let misses = |shape| why_it_misses(shape, map);
    let mut warnings = vec![];
    if let Some(mask) = &options.keepout {
        let is_blank = mask.cells.iter().all(|&cell| cell == Cell::Free);
        let cause = match &mask.pale_paint {
            _ if !bars_nothing => None,
            Some(paint) => Some(paint.clone()),
            None if is_blank => Some("none of its cells is fully occupied".into()),
            None if free_space.barred.is_empty() && mask.bounds().overlaps(&map) => Some(
                "its occupied cells miss the map's free space; check its origin and resolution"
                    .into(),
            ),
            None => Some(misses(mask.bounds())),
        };
        warnings.extend(match cause {
            Some(cause) => Some(format!("the keep-out mask bars nothing: {cause}")),
            None => (mask.pale_paint.as_ref())
                .map(|paint| format!("some of the keep-out mask is too pale to bar: {paint}")),
        });
    }
    let zones = (1..).zip(options.keepout_zones.iter().map(Polygon::bounds));
    let unused = zones.filter(|(_, zone)| bars_nothing || !zone.overlaps(&map));
    let warning = |(number, zone)| format!("keep-out zone {number} bars nothing: {}", misses(zone));
    warnings.extend(unused.take(MOST_NAMED).map(warning));
    warnings
}
