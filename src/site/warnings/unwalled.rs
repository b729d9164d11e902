//! Finds floor that is bounded by unknown cells instead of walls, such as what a lidar saw through
//! a window.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::{named_place, square_metres};
use crate::geometry::{Point, Polygon, UnionFind, Vector, scan};
use crate::site::input::{Cell, SIDES};
use crate::site::parts::area;
use crate::site::{Grid, Site};

/// The rays that are cast from a point to tell whether it is unwalled.
const RAYS: u32 = 16;
/// A point is unwalled if at most this many of its rays meet a wall.
const MOST_WALLS: usize = 7;
/// A ray has left the scan once it has run this many metres through unknown cells.
const UNKNOWN_LENGTH: f64 = 0.5;
/// An unwalled area of this many square metres gets a warning.
const LEAST_AREA: f64 = 4.0;
/// The floor is sampled at points that are this many metres apart.
const SPACING: f64 = 0.4;
/// A large floor is sampled more coarsely, at about this many points.
const MOST_POINTS: f64 = 3000.0;
/// The number of points at which a left-out room is sampled.
pub const ROOM_SAMPLES: usize = 20;
/// The warning names at most this many areas.
const MOST_NAMED: usize = 3;

/// Routes must enclose the target, so they enter every unwalled area of the floor.
pub fn warning(site: &Site) -> Option<String> {
    let grid = site.free_space.grid.as_ref();
    let grid = grid.filter(|grid| grid.cells.contains(&Cell::Unknown))?;
    let areas = unwalled_areas(grid, site.floor());
    let named = areas.iter().take(MOST_NAMED);
    let named = named
        .map(|&(area, at)| format!("{} around {}", square_metres(area), named_place(site, at)));
    let others = match areas.len() {
        0 => return None,
        1..=MOST_NAMED => String::new(),
        count => format!(", and {} more", count - MOST_NAMED),
    };
    Some(format!(
        "routes enter space that is bounded by unknown cells instead of walls: {}{others}; if \
         the lidar saw it through a window or an open door, bar it with `--keepout`, or draw the \
         wall",
        named.collect::<Vec<_>>().join(", ")
    ))
}

/// Whether most of the space that `samples` stand for is bounded by unknown cells.
pub fn is_mostly_unwalled(site: &Site, samples: &[Point]) -> bool {
    site.free_space.grid.as_ref().is_some_and(|grid| {
        4 * samples.iter().filter(|&&at| is_unwalled(grid, at)).count() > 3 * samples.len()
    })
}

/// The size of each unwalled area of `floor` and a point in it, largest first.
fn unwalled_areas(grid: &Grid, floor: &[Polygon]) -> Vec<(f64, Point)> {
    let spacing = SPACING.max((area(floor) / MOST_POINTS).sqrt());
    let mut points = vec![];
    for scan::Chord { segment, .. } in scan::chords(floor, Vector::x(), spacing) {
        let [first, last] = [segment.from, segment.to].map(|end| (end.x / spacing).ceil() as i64);
        let lattice = (first..last).map(|it| Point::new(it as f64 * spacing, segment.from.y));
        points.extend(lattice.filter(|&at| is_unwalled(grid, at)));
    }
    let key = |at: Point| (at - points[0]).map(|it| (it / spacing).round() as i64);
    let places: FxHashMap<_, _> = points.iter().map(|&at| key(at)).zip(0..).collect();
    let mut groups = UnionFind::new(points.len());
    for (index, &at) in points.iter().enumerate() {
        for step in [[1, 0], [1, 1], [0, 1], [-1, 1]] {
            if let Some(&other) = places.get(&(key(at) + nalgebra::Vector2::from(step))) {
                groups.join(index, other);
            }
        }
    }
    let mut members = vec![vec![]; points.len()];
    for (index, &at) in points.iter().enumerate() {
        members[groups.find(index)].push(at);
    }
    let measure = |members: Vec<Point>| {
        let count = members.len() as f64;
        let middle = members.iter().map(|at| at.coords).sum::<Vector>() / count;
        let offset = |at: &Point| (at.coords - middle).norm();
        let at = *members
            .iter()
            .min_by(|a, b| offset(a).total_cmp(&offset(b)))?;
        Some((count * spacing * spacing, at)).filter(|&(area, _)| area >= LEAST_AREA)
    };
    let mut areas: Vec<_> = members.into_iter().filter_map(measure).collect();
    areas.sort_by(|a, b| b.0.total_cmp(&a.0));
    areas
}

fn is_unwalled(grid: &Grid, at: Point) -> bool {
    let from = grid.in_cells(at);
    let angles = (0..RAYS).map(|ray| TAU * (f64::from(ray) + 0.5) / f64::from(RAYS));
    let mut walls =
        angles.filter(|it| !leaves_the_scan(grid, from, Vector::new(it.cos(), it.sin())));
    walls.nth(MOST_WALLS).is_none()
}

/// Whether the ray from `from`, in cells, gets deep into unknown cells before it meets a wall.
fn leaves_the_scan(grid: &Grid, from: Point, direction: Vector) -> bool {
    let cell_at = |column, row| grid.index(column, row).map(|at| grid.cells[at]);
    let mut cell = from.map(|it| it.floor() as isize);
    // How far along the ray the next column and the next row begin.
    let to_next = |at: f64, step: f64| (at.floor() + f64::from(step > 0.0) - at) / step;
    let mut next = from.coords.zip_map(&direction, to_next);
    let (mut along, mut last_free) = (0.0, 0.0);
    loop {
        let axis = usize::from(next.y < next.x);
        match cell_at(cell.x, cell.y) {
            Some(Cell::Free) => last_free = next[axis],
            Some(Cell::Unknown) => {
                // A scanned wall may be a dotted line.
                let mut beside = SIDES
                    .iter()
                    .filter_map(|[x, y]| cell_at(cell.x + x, cell.y + y));
                if beside.any(Cell::is_wall) {
                    return false;
                } else if (next[axis] - last_free) * grid.resolution >= UNKNOWN_LENGTH {
                    return true;
                }
            }
            Some(_) => return false,
            None => return along > last_free,
        }
        along = next[axis];
        next[axis] += direction[axis].abs().recip();
        cell[axis] += direction[axis].signum() as isize;
    }
}
