//! Grouping the samples that are not guarded into connected gaps.

use rustc_hash::FxHashMap;

use crate::geometry::{ByMeasure, Point, UnionFind, Vector};

/// A connected piece of the target that is not guarded.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// A point in the gap.
    pub at: Point,
    /// The estimated area, in square metres.
    pub area: f64,
    /// The samples that lie in the gap.
    pub(crate) samples: Vec<Point>,
}

/// The gaps that `samples` form, largest first. Each sample stands for `sample_area` square metres.
pub fn gather(samples: &[Point], sample_area: f64) -> Vec<Gap> {
    // Neighbouring samples are at most this far apart, so they fall in neighbouring cells.
    let cell_size = 1.5 * sample_area.sqrt();
    let cell_of = |point: &Point| point.map(|x| (x / cell_size).floor() as i64);
    let mut groups = UnionFind::new(samples.len());
    let mut sample_of_cell = FxHashMap::default();
    for (index, cell) in samples.iter().map(cell_of).enumerate() {
        for (dx, dy) in (-1..=1).flat_map(|dx| (-1..=1).map(move |dy| (dx, dy))) {
            if let Some(&neighbour) = sample_of_cell.get(&(cell.x + dx, cell.y + dy)) {
                groups.join(index, neighbour);
            }
        }
        sample_of_cell.insert((cell.x, cell.y), index);
    }
    let mut members = vec![vec![]; samples.len()];
    for (index, &sample) in samples.iter().enumerate() {
        members[groups.find(index)].push(sample);
    }
    let mut gaps: Vec<_> = members
        .into_iter()
        .filter_map(|samples| gap(samples, sample_area))
        .collect();
    gaps.sort_by(|a, b| b.area.total_cmp(&a.area));
    gaps
}

fn gap(samples: Vec<Point>, sample_area: f64) -> Option<Gap> {
    let count = samples.len() as f64;
    let centre = samples.iter().map(|point| point.coords).sum::<Vector>() / count;
    let (&at, _) = samples.iter().least_by(|it| (it.coords - centre).norm())?;
    Some(Gap {
        at,
        area: count * sample_area,
        samples,
    })
}
