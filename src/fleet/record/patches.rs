//! The pieces of the floor that have gone unseen for too long.

use super::Record;
use crate::coverage::LEAST_SEEN;
use crate::fleet::raster::Raster;
use crate::geometry::{Bounds, Point, Vector};

/// A sliver is a piece that holds no overdue disc. The plan may leave it unseen for longer than the
/// discs, so it counts only after this many times the limit.
const SLIVER_LIMITS: f64 = 2.0;
/// Slivers count once they add up to more than the promise allows, and to this many square metres.
const LEAST_SLIVERS: f64 = 0.5;

/// A connected piece of the floor that is overdue, or all the slivers together.
#[derive(Debug, Clone)]
pub struct Patch {
    /// The point of it that is nearest to its middle.
    pub at: Point,
    pub area: f64,
    /// The seconds since its oldest disc was seen, or for slivers their oldest cell.
    pub age: f64,
    pub bounds: Bounds,
}

impl std::fmt::Display for Patch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{:.1} m² at ({:.1}, {:.1})",
            self.area, self.at.x, self.at.y
        )
    }
}

impl Record {
    /// What has gone unseen for over `limit` seconds, largest first.
    pub fn overdue(&self, limit: f64, now: f64) -> Vec<Patch> {
        let (raster, age) = (self.floor.raster(), self.ages(now));
        let old: Vec<_> = self.floor.cells().filter(|&it| age(it) > limit).collect();
        if old.is_empty() {
            return vec![];
        }
        let mut unvisited = vec![false; raster.count()];
        old.iter().for_each(|&cell| unvisited[cell] = true);

        let pieces = old
            .iter()
            .map(|&it| take_connected(raster, &mut unvisited, it));
        let (mut pieces, slivers): (Vec<_>, Vec<_>) =
            pieces.filter(|cells| !cells.is_empty()).partition(|cells| {
                cells
                    .iter()
                    .any(|&it| self.has_overdue_disc(it, limit, now))
            });
        let mut slivers = slivers.concat();
        slivers.retain(|&cell| age(cell) > SLIVER_LIMITS * limit);
        let allowed = ((1.0 - LEAST_SEEN) * self.floor.cells().len() as f64)
            .max(LEAST_SLIVERS / raster.side.powi(2));
        if slivers.len() as f64 > allowed {
            pieces.push(slivers);
        }
        pieces.sort_by_key(|cells| std::cmp::Reverse(cells.len()));

        let patch = |cells: Vec<usize>| {
            let centres = || cells.iter().map(|&cell| raster.centre(cell));
            let middle = centres().map(|at| at.coords).sum::<Vector>() / cells.len() as f64;
            let off = |at: &Point| (at.coords - middle).norm_squared();
            let at = centres().min_by(|a, b| off(a).total_cmp(&off(b)));
            Patch {
                at: at.unwrap_or(middle.into()),
                area: cells.len() as f64 * raster.side.powi(2),
                age: match self.oldest_disc_in(cells.iter().copied(), now) {
                    seconds if seconds > limit => seconds,
                    _ => cells.iter().map(|&cell| age(cell)).fold(0.0, f64::max),
                },
                bounds: Bounds::of(centres()).grown(raster.side),
            }
        };
        pieces.into_iter().map(patch).collect()
    }
}

/// Takes out of `unvisited` the cells that are joined to `first`. No such cell is on the raster's edge.
fn take_connected(raster: &Raster, unvisited: &mut [bool], first: usize) -> Vec<usize> {
    let mut cells = Vec::from_iter(std::mem::take(&mut unvisited[first]).then_some(first));
    let mut done = 0;
    while let Some(&cell) = cells.get(done) {
        done += 1;
        let rows = [cell - raster.columns, cell, cell + raster.columns];
        let around = rows.into_iter().flat_map(|row| row - 1..=row + 1);
        cells.extend(around.filter(|&next| std::mem::take(&mut unvisited[next])));
    }
    cells
}
