//! The settings that hold coordinates, and the walls that they were set for.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::walls::Walls;
use crate::geometry::{Point, Polygon, Pose, position};
use crate::settings::PatrolOptions;
use crate::site::input::Cell;
use crate::site::{Grid, Site};
use crate::store::saved::SavedCoordinates;

/// How messages name the source of a keep-out mask that is in no file.
pub const MASK_TOPIC: &str = "topic keepout";

/// For each setting that holds coordinates, its name and a checksum of them.
type Checksums = BTreeMap<String, u32>;

#[derive(Debug, Default)]
pub struct Coordinates {
    /// They are not replaced with each map, or many small shifts would add up unnoticed.
    walls: Option<Arc<Walls>>,
    current: Checksums,
    /// The settings as they were before the newest map came, less those that have been set since.
    earlier: Checksums,
}

impl Coordinates {
    /// `options` are those of the parameters, with no mask from the topic.
    pub fn set_options(&mut self, options: &PatrolOptions) {
        let (site, checkpoints) = (&options.site, &options.plan.checkpoints);
        let zones = site.keepout_zones.iter().flat_map(corners);
        let keepout = site.keepout.as_ref().map(of_mask).or(of_points(zones));
        let areas = site.areas.0.iter().flat_map(|it| &it.parts);
        self.set("keepout_file", keepout);
        self.set(
            "checkpoints_file",
            of_points(checkpoints.iter().map(|it| it.at)),
        );
        self.set("areas_file", of_points(areas.flat_map(corners)));
        self.set("start", of_points(site.start));
    }

    pub fn set_docks(&mut self, docks: &[Pose]) {
        self.set("docks", of_points(docks.iter().map(position)));
    }

    /// A mask from the topic counts only if it changes, since a node may repeat an old one.
    pub fn set_topic_mask(&mut self, mask: Option<&Grid>) {
        self.set(MASK_TOPIC, mask.map(of_mask));
    }

    fn set(&mut self, name: &str, checksum: Option<u32>) {
        match checksum {
            Some(checksum) => self.current.insert(name.to_owned(), checksum),
            None => self.current.remove(name),
        };
        if self.earlier.get(name) != checksum.as_ref() {
            self.confirm(name);
        }
    }

    /// Notes that the operator has set this parameter, if only to the value that it had.
    pub fn confirm(&mut self, name: &str) {
        self.earlier.remove(name);
    }

    /// Notes that all settings so far are for the map in force, and not for one that comes next.
    pub fn tie_to_walls(&mut self) {
        self.earlier.clone_from(&self.current);
    }

    /// The names of the settings that would point elsewhere on a map whose walls have moved.
    pub fn outdated(&self) -> Vec<String> {
        self.earlier.keys().cloned().collect()
    }

    pub fn have_walls_moved(&self, site: &Site, walls: &Walls) -> bool {
        (self.walls.as_ref()).is_some_and(|own| own.have_moved(site, walls))
    }

    /// Notes the `walls` of a map that has come into force.
    pub fn accept(&mut self, walls: &Arc<Walls>, have_moved: bool) {
        (self.walls).take_if(|own| have_moved || walls.has_much_more_than(own));
        self.walls.get_or_insert_with(|| Arc::clone(walls));
    }

    /// `are_in_force` says whether the current settings are for the walls that are saved with them.
    pub fn save(&self, are_in_force: bool) -> Option<SavedCoordinates> {
        Some(SavedCoordinates {
            walls: self.walls.as_ref()?.save(),
            checksums: match are_in_force {
                true => self.current.clone(),
                false => self.earlier.clone(),
            },
        })
    }

    /// A setting that was edited while the planner was down counts as set again.
    pub fn restore(&mut self, saved: SavedCoordinates) {
        self.walls = Some(Arc::new(Walls::restore(&saved.walls)));
        self.earlier = saved.checksums;
        // The topic's mask may come after the map, and counts as unchanged until then.
        (self.earlier).retain(|name, checksum| {
            name == MASK_TOPIC || self.current.get(name) == Some(checksum)
        });
    }
}

fn corners(polygon: &Polygon) -> impl Iterator<Item = Point> + '_ {
    polygon.rings().flatten().copied()
}

fn bytes(points: impl IntoIterator<Item = Point>) -> Vec<u8> {
    let numbers = points.into_iter().flat_map(|at| [at.x, at.y]);
    numbers.flat_map(f64::to_le_bytes).collect()
}

fn of_points(points: impl IntoIterator<Item = Point>) -> Option<u32> {
    let bytes = bytes(points);
    (!bytes.is_empty()).then(|| crc32fast::hash(&bytes))
}

fn of_mask(mask: &Grid) -> u32 {
    let mut bytes = bytes([mask.bounds().low, mask.bounds().high]);
    bytes.extend(mask.cells.iter().map(|&cell| u8::from(cell == Cell::Free)));
    crc32fast::hash(&bytes)
}
