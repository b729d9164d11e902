//! A keep-out mask in the map server's format.

use std::path::Path;
use std::sync::Arc;

use super::grey_areas::GreyAreas;
use super::map_server::open;
use super::pixels::Pixel;
use super::thresholds::{Mode, UNKNOWN_GREY, cached};
use crate::site::input::document::Value;
use crate::site::input::{Cell, Grid, PalePaint, Parsed};

/// Paint on a mask with at least this occupancy was meant as black, not as a cost.
const NEARLY_BLACK: f64 = 0.9;

/// Nav2's keep-out filter passes over unknown cells, and only occupancy 100 is lethal to it.
pub fn read(path: &Path, document: &Value, warnings: &mut Vec<String>) -> Parsed<Grid> {
    let (mut grid, thresholds, pixels) = open(path, document, warnings)?;
    let bars = |pixel| thresholds.occupancy(pixel) == Some(100);
    let cell = |pixel| match bars(pixel) {
        true => Cell::Occupied,
        false => Cell::Free,
    };
    grid.cells = Arc::new(pixels.cells(cached(cell)));
    let blank = if thresholds.negate { 0 } else { u8::MAX };
    let greys = pixels.cells(|pixel| if pixel.opaque { pixel.grey } else { blank });
    let noise = pixels.noise();
    // A mask is often painted over a copy of the map, with its unknown cells.
    let bars_any = grid.cells.contains(&Cell::Occupied);
    let is_paint = |grey: u8| {
        let is_map = grey.abs_diff(UNKNOWN_GREY).min(grey.abs_diff(blank)) <= noise + 1;
        thresholds.mode != Mode::Raw && !is_map && !bars(Pixel::opaque(grey))
    };
    let may_be_cost =
        |grey| thresholds.mode == Mode::Scale && thresholds.share(grey) < NEARLY_BLACK;
    let areas = GreyAreas::of(&greys, grid.width, grid.resolution, noise);
    let paint = areas.largest_area(|grey| is_paint(grey) && !may_be_cost(grey));
    let paint = paint.or_else(|| areas.largest_area(is_paint));
    // A thin grey line is paint too, unless it may be the soft edge of a black zone.
    let thin_line = || {
        let painted = greys
            .iter()
            .copied()
            .filter(|&it| !bars_any && is_paint(it));
        painted.min_by_key(|&grey| thresholds.lightness(grey))
    };
    let paint = paint.or_else(thin_line);
    grid.pale_paint = paint.map(|grey| PalePaint {
        may_be_cost: bars_any && may_be_cost(grey),
        cause: format!(
            "its paint, which as a grey is {grey}, is too pale: it has an occupancy of {:.3}, \
             under occupied_thresh {}; paint the zones {}, not in colour or grey",
            thresholds.share(grey),
            thresholds.occupied_thresh,
            if thresholds.negate { "white" } else { "black" }
        ),
    });
    Ok(grid)
}
