//! A map's free space, the keep-out areas in it, and the choice of the part to patrol.

use super::cell_outlines::outlines;
use super::input::{Cell, Shape, repair, repair_each};
use super::parts::{area, bounds, inner_parts, inner_point, nearest, sort_largest_first};
use super::{Disc, Grid, Map, SiteOptions, outdoors};
use crate::geometry::{Point, Polygon, overlay};
use crate::{Error, Result};

#[derive(Debug)]
pub struct FreeSpace {
    /// The cells, after any cleaning, unless the map is a polygon.
    pub grid: Option<Grid>,
    pub free_parts: Vec<Polygon>,
    /// What the keep-out areas and the obstacles cover, as far as it is near free space.
    pub barred: Vec<Polygon>,
    /// Every part of the free space that is not barred.
    pub open_parts: Vec<Polygon>,
    /// Whether the outdoors of a drawing may be chosen like any other part.
    allow_outdoors: bool,
}

/// The part to patrol.
pub struct ChosenPart {
    pub part: Polygon,
    /// A point of a larger part that was skipped as the outdoors.
    pub outdoors: Option<Point>,
}

impl FreeSpace {
    pub fn new(map: &Map, options: &SiteOptions) -> Result<Self> {
        match &map.shape {
            Shape::Grid(grid) if options.clean_map => Self::of_grid(grid.cleaned(), map, options),
            Shape::Grid(grid) => Self::of_grid(grid.clone(), map, options),
            Shape::Polygon(polygon) => Self::of_parts(None, repair(polygon)?, map, options),
        }
    }

    pub fn of_grid(grid: Grid, map: &Map, options: &SiteOptions) -> Result<Self> {
        let free_parts = outlines(&grid, |cell| cell == Cell::Free)?;
        Self::of_parts(Some(grid), free_parts, map, options)
    }

    fn of_parts(
        grid: Option<Grid>,
        free_parts: Vec<Polygon>,
        map: &Map,
        options: &SiteOptions,
    ) -> Result<Self> {
        let barred = barred(options, &free_parts)?;
        Ok(Self {
            open_parts: match barred.is_empty() {
                true => free_parts.clone(),
                false => overlay::difference(&free_parts, &barred),
            },
            grid,
            free_parts,
            barred,
            allow_outdoors: map.outdoors,
        })
    }

    /// Of the parts at `depth` from the walls, the one nearest to `start`, or else the largest that
    /// is not the outdoors.
    pub fn choose(&self, depth: f64, start: Option<Point>) -> Option<ChosenPart> {
        let mut parts = inner_parts(&self.open_parts, depth);
        if let Some(start) = start {
            let (part, outdoors) = (nearest(parts, start)?, None);
            return Some(ChosenPart { part, outdoors });
        }
        sort_largest_first(&mut parts);
        let grid = self.grid.as_ref().filter(|_| !self.allow_outdoors);
        let building = grid.and_then(|grid| outdoors::building(grid, &parts, depth));
        Some(ChosenPart {
            outdoors: building.and_then(|_| inner_point(&parts[0])),
            part: parts.into_iter().nth(building.unwrap_or(0))?,
        })
    }

    /// The free space that is barred, in square metres.
    pub fn barred_area(&self) -> f64 {
        let free = area(&self.free_parts);
        let barred = free - area(&self.open_parts);
        // A smaller difference comes from rounding in the set operations.
        if barred > 1e-6 * free { barred } else { 0.0 }
    }
}

/// The valid parts of each keep-out zone.
pub fn zones(options: &SiteOptions) -> Result<Vec<Vec<Polygon>>> {
    repair_each(&options.keepout_zones, "keep-out zone").map_err(Error::BadInput)
}

fn barred(options: &SiteOptions, free_parts: &[Polygon]) -> Result<Vec<Polygon>> {
    let discs = options.obstacles.iter().filter(|disc| disc.radius > 0.0);
    let mut barred: Vec<_> = discs.map(Disc::polygon).collect();
    if let Some(mask) = &options.keepout {
        barred.extend(outlines(mask, |cell| cell != Cell::Free)?);
    }
    barred.extend(zones(options)?.concat());
    // Set operations round to a share of their extent, so distant zones would cost precision.
    let map = bounds(free_parts);
    barred.retain(|part| part.bounds().overlaps(&map));
    Ok(overlay::union(&barred))
}
