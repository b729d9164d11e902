//! Tells whether a new map has the building in another place.
//!
//! A grid's origin says nothing about that, since it moves whenever SLAM grows the grid. So the
//! walls themselves are compared, at samples that are few enough to keep in the state file.

use std::f64::consts::PI;

use crate::geometry::{
    Bounds, Point, Segment, Vector, left_normal, ring_edges, scan, simplify_ring,
};
use crate::site::Site;
use crate::site::input::{Cell, Shape};
use crate::store::saved::SavedWalls;

const SAMPLES: f64 = 256.0;
/// Outlines are simplified by this many metres, so that the steps of a grid become one wall.
const SMOOTHING: f64 = 0.1;
/// A side of fewer metres belongs to a speck or a piece of furniture.
const SHORTEST_WALL: f64 = 0.5;
/// A wall is looked for at `PROBES` steps of `PROBE_STEP` metres on either side of where it was.
const PROBES: i32 = 8;
const PROBE_STEP: f64 = 0.025;
/// A shift along a wall does not move that wall, so each of this many directions is judged by the
/// walls that face it.
const DIRECTIONS: u32 = 12;
/// A direction is not judged if fewer metres of wall face it.
const LEAST_FACING: f64 = 3.0;
/// The building has moved if more than this share of the walls that face one direction is missing.
/// A room that grows at one end loses a half.
const MOST_MISSING: f64 = 0.6;
/// If less than this share is missing, no shift can explain the new map better.
const FEW_MISSING: f64 = 0.05;
/// A map with this many times as much wall is better to compare later maps with.
const MUCH_MORE: f64 = 1.25;

/// Evenly spaced samples of a site's walls. The edge of unknown space is no wall.
#[derive(Debug)]
pub struct Walls {
    /// The metres of wall that each sample stands for.
    spacing: f64,
    /// A point on a wall, and the direction from there into free space.
    samples: Vec<(Point, Vector)>,
}

impl Walls {
    pub fn of(site: &Site) -> Self {
        let rings = site.free().rings();
        let rings = Vec::from_iter(rings.map(|ring| simplify_ring(ring, SMOOTHING, |_| true)));
        let sides = rings.iter().flat_map(|ring| ring_edges(ring));
        let sides = sides.filter(|side| side.length() >= SHORTEST_WALL);
        let length: f64 = sides.clone().map(|side| side.length()).sum();
        let spacing = (length / SAMPLES).max(PROBE_STEP);
        let sample = |(at, side): (Point, Segment)| {
            let inward = left_normal(side.vector()).normalize();
            Some((wall_near(site, at, inward)?, inward))
        };
        let points = scan::points_along(sides, spacing / 2.0, spacing);
        Self {
            spacing,
            samples: points.filter_map(sample).collect(),
        }
    }

    /// Whether these walls are elsewhere on `site`, whose own walls are `new`.
    pub fn have_moved(&self, site: &Site, new: &Self) -> bool {
        let missing = self.missing(site, Vector::zeros());
        // A shift by the distance between two rows of racks leaves most walls on other walls.
        let fits_better = |shift: Vector| {
            shift.norm() > f64::from(PROBES) * PROBE_STEP
                && self.missing(site, shift) < missing / 2.0
        };
        let (before, after) = (self.bounds(), new.bounds());
        let shifts = [after.low - before.low, after.high - before.high];
        missing > MOST_MISSING || (missing > FEW_MISSING && shifts.into_iter().any(fits_better))
    }

    pub fn has_much_more_than(&self, other: &Self) -> bool {
        let length = |it: &Self| it.spacing * it.samples.len() as f64;
        length(self) > MUCH_MORE * length(other)
    }

    /// The share of the walls that `site` lacks if they are moved by `shift`, in the worst direction.
    fn missing(&self, site: &Site, shift: Vector) -> f64 {
        let is_missing = |&(at, inward): &(Point, _)| wall_near(site, at + shift, inward).is_none();
        let missing = Vec::from_iter(self.samples.iter().copied().filter(is_missing));
        let share = |step: u32| {
            let direction = unit_vector(PI * f64::from(step) / f64::from(DIRECTIONS));
            let facing = |samples: &[(Point, Vector)]| -> f64 {
                let metres =
                    |(_, inward): &(_, Vector)| self.spacing * inward.dot(&direction).powi(2);
                samples.iter().map(metres).sum()
            };
            let all = facing(&self.samples);
            (all >= LEAST_FACING).then(|| facing(&missing) / all)
        };
        (0..DIRECTIONS).filter_map(share).fold(0.0, f64::max)
    }

    fn bounds(&self) -> Bounds {
        Bounds::of(self.samples.iter().map(|(at, _)| *at))
    }

    pub fn save(&self) -> SavedWalls {
        let to_millimetres = |number: f64| (1000.0 * number).round() / 1000.0;
        let numbers = |(at, inward): &(Point, Vector)| {
            [at.x, at.y, inward.y.atan2(inward.x)].map(to_millimetres)
        };
        SavedWalls {
            spacing: self.spacing,
            samples: self.samples.iter().map(numbers).collect(),
        }
    }

    pub fn restore(saved: &SavedWalls) -> Self {
        let sample = |&[x, y, yaw]: &[f64; 3]| (Point::new(x, y), unit_vector(yaw));
        Self {
            spacing: saved.spacing,
            samples: saved.samples.iter().map(sample).collect(),
        }
    }
}

fn unit_vector(yaw: f64) -> Vector {
    Vector::new(yaw.cos(), yaw.sin())
}

/// Where a wall begins near `at`, if there is one with free space on its `inward` side.
fn wall_near(site: &Site, at: Point, inward: Vector) -> Option<Point> {
    // The whole grid is read, since a shut door may leave a wall out of the part that is patrolled.
    let cell = |point: Point| match &site.map().shape {
        Shape::Grid(grid) => grid.cell_at(point).unwrap_or(Cell::Unknown),
        Shape::Polygon(_) => {
            (site.free_mesh().locate(point)).map_or(Cell::Occupied, |_| Cell::Free)
        }
    };
    let probes = (-PROBES..=PROBES).map(|step| at - inward * f64::from(step) * PROBE_STEP);
    probes
        .skip_while(|&point| cell(point) != Cell::Free)
        .find(|&point| cell(point).is_wall())
}
