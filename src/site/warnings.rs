//! What is suspect about a site that is valid.

use super::input::Shape;
use super::{Grid, Map, SiteOptions};
use crate::geometry::{Point, Polygon};

/// The warnings of reading `map`, and those that show only in its regions.
pub fn collect(map: &Map, options: &SiteOptions, free: &Polygon, target: &Polygon) -> Vec<String> {
    let mut warnings = map.warnings.clone();
    if let Shape::Grid(grid) = &map.shape
        && free.outline.iter().any(|&point| is_on_edge(grid, point))
    {
        warnings.push(
            "the free space to patrol reaches the edge of the map: if it is the outdoors or \
             unmapped space, give a start point indoors or close the gap in the walls"
                .into(),
        );
    }
    if let Some(start) = options.start
        && free.distance(start) > 0.0
    {
        warnings.push(format!(
            "the start ({}, {}) is in a wall or has no room for the robot; patrolling the nearest \
             area, {:.2} m away",
            start.x,
            start.y,
            target.distance(start)
        ));
    }
    warnings
}

fn is_on_edge(grid: &Grid, point: Point) -> bool {
    let cell = grid.origin.inverse_transform_point(&point) / grid.resolution;
    let (width, height) = (grid.width as f64, grid.height as f64);
    cell.x.min(cell.y).min(width - cell.x).min(height - cell.y) < 0.5
}
