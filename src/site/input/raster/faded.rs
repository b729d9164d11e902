//! Finds floor that was seen, but too seldom to count as free. Cartographer's floor fades towards
//! unknown with the distance from the robot's path, and all of RTAB-Map's floor is grey.

use nalgebra::Isometry2;

use super::grey_areas::patches;
use crate::geometry::Point;

/// A patch has faded if at least this share of its cells has. The soft edge of a wall takes less.
const LEAST_FADED_SHARE: f64 = 0.6;
/// Faded patches of this many square metres get a warning.
const LEAST_AREA: f64 = 2.0;

pub struct FadedFloor<T> {
    /// The square metres of all faded cells.
    pub area: f64,
    /// The middle of a faded patch, in metres from the grid's origin.
    at: Point,
    /// The least value in the faded patches.
    pub least: T,
}

/// The faded floor among the `values` of a grid's cells. Only patches whose cells are all
/// open count, so the soft edges of walls do not.
pub fn find<T: Copy + Ord>(
    values: &[T],
    width: usize,
    resolution: f64,
    is_open: impl Fn(T) -> bool,
    is_faded: impl Fn(T) -> bool,
) -> Option<FadedFloor<T>> {
    let faded = patches(values, width, resolution).filter(|patch| {
        let count = || patch.cells().filter(|&it| is_faded(it)).count() as f64;
        patch.cells().all(&is_open) && count() >= LEAST_FADED_SHARE * patch.side.pow(2) as f64
    });
    let faded = Vec::from_iter(faded);
    let cell_area = resolution.powi(2);
    let in_patches = faded.len() * faded.first()?.side.pow(2);
    (in_patches as f64 * cell_area >= LEAST_AREA).then_some(())?;
    Some(FadedFloor {
        area: values.iter().filter(|&&it| is_faded(it)).count() as f64 * cell_area,
        at: faded[faded.len() / 2].middle() * resolution,
        least: faded.iter().flat_map(|patch| patch.cells()).min()?,
    })
}

impl<T> FadedFloor<T> {
    /// `rule` says what keeps the cells from being free, and `advice` what would free them.
    pub fn warning(&self, origin: Isometry2<f64>, rule: &str, advice: &str) -> String {
        let at = origin * self.at;
        format!(
            "{:.0} m² look like floor but are not patrolled, as around ({:.2}, {:.2}), since \
             {rule}; if they are floor, {advice}",
            self.area, at.x, at.y
        )
    }
}
