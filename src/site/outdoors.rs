//! Tells the building in a drawing from the blank space around it.

use std::slice;

use super::Grid;
use super::parts::{area, inner_point, is_narrower, nearest};
use crate::geometry::{Bounds, Point, Polygon, overlay, ring_edges};

/// The outdoors has at least this share of its outline on the image's border.
const OUTDOORS_ON_BORDER: f64 = 0.25;
/// A building has less than this share of its outline on the image's border.
const BUILDING_ON_BORDER: f64 = 0.05;
/// A building is at least this share of all that is drawn, unlike one of many machines in a hall.
const LEAST_OF_DRAWING: f64 = 1.0 / 3.0;
/// A free-standing object that is narrower than this many metres is furniture.
pub const WIDEST_FURNITURE: f64 = 3.0;
/// The largest part of a building has at least this many square metres.
const LEAST_BUILDING: f64 = 10.0;

/// Whether `part`, which keeps `depth` from all that is not free, runs along the grid's border.
pub fn is_outdoors(grid: &Grid, part: &Polygon, depth: f64) -> bool {
    border_share(grid, part, depth) >= OUTDOORS_ON_BORDER
}

/// Whether walls or unknown cells keep `part` from the grid's border, but for a gap or two.
pub fn is_enclosed(grid: &Grid, part: &Polygon, depth: f64) -> bool {
    border_share(grid, part, depth) < BUILDING_ON_BORDER
}

/// If the largest of `parts` surrounds a building, the index of the largest part inside the
/// building. The parts are sorted with the largest first.
pub fn building(grid: &Grid, parts: &[Polygon], depth: f64) -> Option<usize> {
    let outdoors = parts.first().filter(|it| is_outdoors(grid, it, depth))?;
    let index = parts.iter().position(|it| is_enclosed(grid, it, depth))?;
    let part = Some(&parts[index]).filter(|part| part.area() >= LEAST_BUILDING)?;
    let corners = outdoors.rings().flatten().copied();
    let drawn = corners.filter(|&corner| !is_on_border(grid, corner, depth));
    let Bounds { low, high } = Bounds::of(drawn.chain(part.outline.iter().copied()));
    let corners = [low, [high.x, low.y].into(), high, [low.x, high.y].into()];
    let drawing = Polygon::new(corners.into(), vec![]);
    let blocks = overlay::difference(slice::from_ref(&drawing), slice::from_ref(outdoors));
    let least = LEAST_OF_DRAWING * area(&blocks);
    let block = nearest(blocks, inner_point(part)?)?;
    let is_furniture = is_narrower(&block, WIDEST_FURNITURE + 2.0 * depth);
    (block.area() >= least && !is_furniture).then_some(index)
}

pub fn is_on_border(grid: &Grid, point: Point, depth: f64) -> bool {
    grid.inside_border(point) < depth + grid.resolution / 2.0
}

fn border_share(grid: &Grid, part: &Polygon, depth: f64) -> f64 {
    let (mut along, mut all) = (0.0, 0.0);
    for edge in ring_edges(&part.outline) {
        let points = [0.0, 0.5, 1.0].map(|share| edge.at(share));
        let is_along = points.iter().all(|&at| is_on_border(grid, at, depth));
        along += f64::from(is_along) * edge.length();
        all += edge.length();
    }
    along / all
}
