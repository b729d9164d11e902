//! Whether a plan was made for another map.

use super::PlanFile;
use crate::geometry::polyline::segments;
use crate::site::{Map, Site};
use crate::store::MapSummary;

/// A newer scan of the building may have furniture on this share of the routes.
const MOST_OFF_FLOOR: f64 = 0.03;
/// The routes are tried at this many points.
const SAMPLES: f64 = 2000.0;
/// A route may graze a wall, so a point is off the floor only if it is this many metres from it.
const GRAZE: f64 = 1e-3;

impl PlanFile {
    /// Why the plan is not for `map`, if it is not. `site` is that of the map, with any options.
    pub fn misfit(&self, map: &Map, site: &Site) -> Option<String> {
        let share = self.share_off_floor(site);
        if share > MOST_OFF_FLOOR {
            return Some(format!(
                "{:.0}% of the plan's routes lie off the map",
                100.0 * share
            ));
        }
        let stated = self.target_area?;
        let is_like = |area| MapSummary::are_areas_alike(area, stated);
        // Other options than the plan's may be why the areas differ.
        let area = match site.target_area() {
            area if is_like(area) => area,
            area => Site::new(map, &self.settings.site).map_or(area, |it| it.target_area()),
        };
        (!is_like(area))
            .then(|| format!("the plan has {stated:.0} m² to guard, and the map {area:.0} m²"))
    }

    fn share_off_floor(&self, site: &Site) -> f64 {
        let (mesh, length) = (
            site.free_mesh(),
            self.patrols.iter().map(|it| it.length()).sum::<f64>(),
        );
        let mut off_floor = 0.0;
        for patrol in &self.patrols {
            for leg in segments(&patrol.polyline()).filter(|it| it.length() > 0.0) {
                let count = (SAMPLES * leg.length() / length).ceil();
                let points = (0..count as usize).map(|it| leg.at((it as f64 + 0.5) / count));
                let off = points.filter(|&at| (mesh.nearest_inside(at) - at).norm() > GRAZE);
                off_floor += off.count() as f64 / count * leg.length() / length;
            }
        }
        off_floor
    }
}
