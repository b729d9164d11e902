//! Maps for tests, drawn in metres.

use std::sync::Arc;

use crate::geometry::Point;
use crate::geometry::tests::sites::with_radius;
use crate::site::input::Cell;
use crate::site::{Grid, Site, SiteOptions, area};

pub const RESOLUTION: f64 = 0.05;

impl Grid {
    pub(in crate::site) fn blank(width: f64, height: f64, cell: Cell) -> Self {
        let [width, height] = [width, height].map(|side| (side / RESOLUTION).round() as usize);
        Self {
            cells: Arc::new(vec![cell; width * height]),
            ..Self::unfilled(width, height, RESOLUTION, [0.0; 3]).unwrap()
        }
    }

    /// With `cell` wherever a cell's middle `is_in`.
    pub(in crate::site) fn painted(mut self, cell: Cell, is_in: impl Fn(Point) -> bool) -> Self {
        let width = self.width;
        for (at, old) in Arc::make_mut(&mut self.cells).iter_mut().enumerate() {
            let middle = Point::new((at % width) as f64 + 0.5, (at / width) as f64 + 0.5);
            if is_in(middle * RESOLUTION) {
                *old = cell;
            }
        }
        self
    }

    pub(in crate::site) fn boxed(self, cell: Cell, [left, bottom, right, top]: [f64; 4]) -> Self {
        self.painted(cell, |at| {
            (left..right).contains(&at.x) && (bottom..top).contains(&at.y)
        })
    }

    /// With a room whose walls, 0.1 m thick, lie outside the box.
    pub(in crate::site) fn room(self, [left, bottom, right, top]: [f64; 4]) -> Self {
        self.boxed(
            Cell::Occupied,
            [left - 0.1, bottom - 0.1, right + 0.1, top + 0.1],
        )
        .boxed(Cell::Free, [left, bottom, right, top])
    }

    /// With a hall of 36 m² from (1, 1), and a room of 18 m² behind a door at (7.05, 4).
    pub(in crate::site) fn flat(self, door: f64) -> Self {
        self.room([1.0, 1.0, 7.0, 7.0])
            .room([7.1, 1.0, 10.1, 7.0])
            .boxed(Cell::Free, [7.0, 3.7, 7.1, 3.7 + door])
    }

    /// The site for a robot of radius 0.2 m, with the options that `change` makes.
    pub(in crate::site) fn site(&self, change: impl FnOnce(&mut SiteOptions)) -> Site {
        let mut options = with_radius(0.2);
        change(&mut options);
        Site::new(&self.clone().into(), &options).unwrap()
    }
}

/// The [flat](Grid::flat) as a robot scans it.
pub fn scanned_flat(door: f64) -> Grid {
    Grid::blank(11.0, 8.0, Cell::Unknown).flat(door)
}

pub fn floor_area(site: &Site) -> f64 {
    area(site.floor())
}
