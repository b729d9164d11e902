//! Warns of keep-out areas that have no effect.

use super::off_map::{self, why_it_misses};
use crate::site::free_space::FreeSpace;
use crate::site::input::{Cell, PalePaint};
use crate::site::parts::bounds;
use crate::site::{Grid, SiteOptions};

pub fn warnings(options: &SiteOptions, free_space: &FreeSpace) -> Vec<String> {
    let of_mask = options.keepout.iter().filter_map(|it| mask(it, free_space));
    of_mask.chain(off_map::zones(options, free_space)).collect()
}

fn mask(mask: &Grid, free_space: &FreeSpace) -> Option<String> {
    let map = bounds(&free_space.free_parts);
    let overlaps = mask.bounds().overlaps(&map);
    let bars_nothing = free_space.barred_area() == 0.0;
    let cause = match &mask.pale_paint {
        Some(PalePaint {
            cause,
            may_be_cost: false,
        }) if !bars_nothing => {
            return Some(format!(
                "some of the keep-out mask is too pale to bar: {cause}"
            ));
        }
        _ if !bars_nothing => return None,
        Some(paint) if overlaps || !paint.may_be_cost => paint.cause.clone(),
        _ if mask.cells.iter().all(|&cell| cell == Cell::Free) => {
            "none of its cells is fully occupied".into()
        }
        _ if free_space.barred.is_empty() && overlaps => {
            "its occupied cells miss the map's free space; check its origin and resolution".into()
        }
        _ => why_it_misses(mask.bounds(), map),
    };
    Some(format!("the keep-out mask bars nothing: {cause}"))
}
