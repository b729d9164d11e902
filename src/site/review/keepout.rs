//! Keep-out areas that bar nothing.

use super::place;
use crate::geometry::{Bounds, Polygon};
use crate::site::SiteOptions;
use crate::site::input::Cell;
use crate::site::premises::Premises;

/// So many zones that miss the map are named.
const MOST_NAMED: usize = 5;

pub fn warnings(options: &SiteOptions, premises: &Premises) -> Vec<String> {
    let map = bounds(&premises.free_parts);
    let bars_nothing = premises.barred_area() == 0.0;
    let misses = |it: Bounds| {
        let [low, high, map_low, map_high] = [it.low, it.high, map.low, map.high].map(place);
        match it.overlaps(&map) {
            true => "all that it covers is wall or unknown on the map".into(),
            false => format!(
                "it spans {low} to {high}, and misses the map's free space, which spans {map_low} \
                 to {map_high}; check its origin and units"
            ),
        }
    };
    let mut warnings = vec![];
    if let Some(mask) = &options.keepout {
        let is_blank = mask.cells.iter().all(|&cell| cell == Cell::Free);
        let cause = match &mask.pale_paint {
            _ if !bars_nothing => None,
            Some(paint) => Some(paint.clone()),
            None if is_blank => Some("none of its cells is fully occupied".into()),
            None if premises.barred.is_empty() && mask.bounds().overlaps(&map) => Some(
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
    let idle = zones.filter(|(_, zone)| bars_nothing || !zone.overlaps(&map));
    warnings
        .extend(idle.take(MOST_NAMED).map(|(number, zone)| {
            format!("keep-out zone {number} bars nothing: {}", misses(zone))
        }));
    warnings
}

fn bounds(parts: &[Polygon]) -> Bounds {
    Bounds::of(parts.iter().flat_map(|part| part.outline.iter().copied()))
}
