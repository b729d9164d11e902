//! A map's free space, what is barred of it, and which part of the rest is patrolled.

use super::input::{Cell, Shape, repair, repair_each};
use super::inset::{area, inner_parts, nearest};
use super::outline::outlines;
use super::{Disc, Grid, Map, SiteOptions, outdoors};
use crate::geometry::{Bounds, Point, Polygon, overlay};
use crate::{Error, Result};

#[derive(Debug)]
pub struct Premises {
    /// The cells, after any cleaning, unless the map is a polygon.
    pub grid: Option<Grid>,
    pub free_parts: Vec<Polygon>,
    /// What the keep-out areas and the obstacles cover, as far as it is near free space.
    pub barred: Vec<Polygon>,
    /// Every part of the free space that is not barred.
    pub open_parts: Vec<Polygon>,
    /// Whether the outdoors of a drawing is a part like any other.
    outdoors: bool,
}

/// The part to patrol.
pub struct Choice {
    pub part: Polygon,
    /// A point of a larger part that was passed over as the outdoors.
    pub outdoors: Option<Point>,
}

impl Premises {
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
            outdoors: map.outdoors,
        })
    }

    /// Of the parts at `depth` from the walls, the one nearest to `start`, or else the largest that
    /// is not the outdoors.
    pub fn choose(&self, depth: f64, start: Option<Point>) -> Option<Choice> {
        let mut parts = inner_parts(&self.open_parts, depth);
        if let Some(start) = start {
            return nearest(parts, start).map(|part| Choice {
                part,
                outdoors: None,
            });
        }
        parts.sort_by(|a, b| b.area().total_cmp(&a.area()));
        let grid = self.grid.as_ref().filter(|_| !self.outdoors);
        let building = grid.and_then(|grid| outdoors::building(grid, &parts, depth));
        Some(Choice {
            outdoors: building.and_then(|_| super::inset::inner_point(&parts[0])),
            part: parts.into_iter().nth(building.unwrap_or(0))?,
        })
    }

    /// The free space that is barred, in square metres.
    pub fn barred_area(&self) -> f64 {
        let barred = area(&self.free_parts) - area(&self.open_parts);
        // Set operations round.
        if barred > 1e-6 * area(&self.free_parts) {
            barred
        } else {
            0.0
        }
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
    // Set operations round to a share of their extent, which something far off would inflate.
    let map = Bounds::of(free_parts.iter().flat_map(|p| p.outline.iter().copied()));
    barred.retain(|part| part.bounds().overlaps(&map));
    Ok(overlay::union(&barred))
}
