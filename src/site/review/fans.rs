//! Space that is bounded by unknown cells instead of walls, as a lidar fan through a window is.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::{place, square_metres};
use crate::geometry::{Point, Polygon, UnionFind, Vector, scan};
use crate::site::input::Cell;
use crate::site::inset::area;
use crate::site::{Grid, Site};

/// The rays from a point,
const RAYS: u32 = 16;
/// of which at most this many meet a wall if it lies in a fan.
const MOST_WALLS: usize = 7;
/// A ray has left the scan once it has run this far through unknown cells, in metres.
const DEEP: f64 = 0.5;
/// A fan of this many square metres is worth a warning.
const LEAST_FAN: f64 = 4.0;
/// The floor is tried at points that are this many metres apart, or else at about so many.
const SPACING: f64 = 0.4;
const MOST_POINTS: f64 = 3000.0;
/// The points at which a left-out room is tried.
pub const PROBES: usize = 20;
/// So many fans are named.
const MOST_NAMED: usize = 3;

/// Routes must enclose the target, so they enter every fan that is part of the floor.
pub fn warning(site: &Site) -> Option<String> {
    let grid = site
        .premises()
        .grid
        .as_ref()
        .filter(|grid| grid.cells.contains(&Cell::Unknown))?;
    let fans = fans(grid, site.floor());
    let named = fans.iter().take(MOST_NAMED);
    let named = named.map(|&(area, at)| format!("{} around {}", square_metres(area), place(at)));
    let others = match fans.len() {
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

/// Whether most of the space that `probes` stand for is bounded by unknown cells.
pub fn is_fan(site: &Site, probes: &[Point]) -> bool {
    site.premises().grid.as_ref().is_some_and(|grid| {
        4 * probes.iter().filter(|&&at| is_in_fan(grid, at)).count() > 3 * probes.len()
    })
}

/// The area of each fan on `floor` and a point in it, largest first.
fn fans(grid: &Grid, floor: &[Polygon]) -> Vec<(f64, Point)> {
    let spacing = SPACING.max((area(floor) / MOST_POINTS).sqrt());
    let mut points = vec![];
    for scan::Chord { segment, .. } in scan::chords(floor, Vector::x(), spacing) {
        let [first, last] = [segment.from, segment.to].map(|end| (end.x / spacing).ceil() as i64);
        let lattice = (first..last).map(|it| Point::new(it as f64 * spacing, segment.from.y));
        points.extend(lattice.filter(|&at| is_in_fan(grid, at)));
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
    let fan = |members: Vec<Point>| {
        let count = members.len() as f64;
        let middle = members.iter().map(|at| at.coords).sum::<Vector>() / count;
        let offset = |at: &Point| (at.coords - middle).norm();
        let at = members
            .into_iter()
            .min_by(|a, b| offset(a).total_cmp(&offset(b)))?;
        Some((count * spacing * spacing, at)).filter(|&(area, _)| area >= LEAST_FAN)
    };
    let mut fans: Vec<_> = members.into_iter().filter_map(fan).collect();
    fans.sort_by(|a, b| b.0.total_cmp(&a.0));
    fans
}

fn is_in_fan(grid: &Grid, at: Point) -> bool {
    let from = grid.in_cells(at);
    let ways = (0..RAYS).map(|ray| TAU * (f64::from(ray) + 0.5) / f64::from(RAYS));
    let mut walls =
        ways.filter(|way| !leaves_the_scan(grid, from, Vector::new(way.cos(), way.sin())));
    walls.nth(MOST_WALLS).is_none()
}

/// Whether the ray from `from`, in cells, gets deep into unknown cells before it meets a wall.
fn leaves_the_scan(grid: &Grid, from: Point, way: Vector) -> bool {
    let cell_at = |column, row| grid.index(column, row).map(|at| grid.cells[at]);
    let mut cell = from.map(|it| it.floor() as isize);
    // How far along the ray the next column and the next row begin.
    let mut next = from.coords.zip_map(&way, |at, way| {
        (at.floor() + f64::from(way > 0.0) - at) / way
    });
    let (mut along, mut last_free) = (0.0, 0.0);
    loop {
        let axis = usize::from(next.y < next.x);
        match cell_at(cell.x, cell.y) {
            Some(Cell::Free) => last_free = next[axis],
            Some(Cell::Unknown) => {
                // A scanned wall may be a dotted line.
                let sides = [[1, 0], [0, 1], [-1, 0], [0, -1]];
                let mut beside = sides
                    .iter()
                    .filter_map(|[x, y]| cell_at(cell.x + x, cell.y + y));
                if beside.any(Cell::is_wall) {
                    return false;
                } else if (next[axis] - last_free) * grid.resolution >= DEEP {
                    return true;
                }
            }
            Some(_) => return false,
            None => return along > last_free,
        }
        along = next[axis];
        next[axis] += way[axis].abs().recip();
        cell[axis] += way[axis].signum() as isize;
    }
}
