//! Warnings about a site that is valid but may not be what the user meant, with advice.

mod keepout;
mod left_out;
mod off_map;
mod passages;
mod rooms;
#[cfg(test)]
mod tests;
mod unwalled;

pub use left_out::rounded_percent;

use super::free_space::FreeSpace;
use super::parts::bounds;
use super::regions::Findings;
use super::{Grid, Map, Site, SiteOptions, outdoors};
use crate::Result;
use crate::geometry::Point;

impl Site {
    /// What a user should know about how the map was read, what is left out, and what would help.
    /// The first call works out the advice, which takes a moment.
    pub fn warnings(&self) -> &[String] {
        &self.findings().warnings
    }

    /// The share of the free space indoors that is left out, if there is a warning of it.
    pub(crate) fn shortfall(&self) -> Option<f64> {
        self.findings().shortfall
    }

    fn findings(&self) -> &Findings {
        self.findings.get_or_init(|| {
            let mut warnings = self.map.warnings.clone();
            warnings.extend(outdoors(self));
            warnings.extend(start(self));
            warnings.extend(keepout::warnings(self.options(), &self.free_space));
            warnings.extend(off_map::areas(self.areas(), &self.free_space));
            let (shortfall, left_out) = left_out::warning(self).unzip();
            warnings.extend(left_out);
            warnings.extend(unwalled::warning(self));
            Findings {
                warnings,
                shortfall,
            }
        })
    }
}

/// The warnings about the keep-out areas and named areas of a map, which do not depend on the robot.
/// Fails if the map has no free space.
pub fn review_files(map: &Map, options: &SiteOptions) -> Result<Vec<String>> {
    let free_space = FreeSpace::new(map, options)?;
    if free_space.free_parts.is_empty() {
        return Err(map.no_room_error("the map has no free space".into(), None));
    }
    let mut warnings = keepout::warnings(options, &free_space);
    warnings.extend(off_map::areas(&options.areas, &free_space));
    Ok(warnings)
}

fn outdoors(site: &Site) -> Option<String> {
    if let Some(at) = site.skipped_outdoors {
        return Some(format!(
            "the largest free region wraps round the building along the image's border, so it is \
             taken for the outdoors, and the building is patrolled; `{}` patrols that region \
             instead",
            start_flag(at)
        ));
    }
    let grid = site.free_space.grid.as_ref()?;
    let mut corners = site.free().outline.iter();
    let at = corners.find(|&&corner| outdoors::is_on_border(grid, corner, 0.0))?;
    Some(format!(
        "the free space to patrol reaches the edge of the map, as at {}: if it is the outdoors or \
         unmapped space, give a start point indoors, or close the gap in the walls",
        named_place(site, *at)
    ))
}

fn start(site: &Site) -> Option<String> {
    let start = site.options().start?;
    let floor = site.floor().iter().map(|part| part.distance(start));
    let distance = floor.fold(f64::INFINITY, f64::min);
    let (x, y, grid) = (start.x, start.y, site.free_space.grid.as_ref());
    let bounds = grid.map_or_else(|| bounds(&site.free_space.free_parts), Grid::bounds);
    let fault = if !bounds.contains(start) {
        let pixel = grid.and_then(|grid| {
            let at = grid.in_metres(Point::new(x, grid.height as f64 - y));
            let flag = start_flag(at);
            grid.cell_at(at)
                .map(|_| format!(": the image's pixel ({x}, {y}) is `{flag}`"))
        });
        format!(
            "lies outside the map, which spans {} to {}; it is in metres in the map's frame{}",
            place(bounds.low),
            place(bounds.high),
            pixel.unwrap_or_default()
        )
    } else if site.free().distance(start) > 0.0 {
        "is in a wall or has no room for the robot".into()
    } else if site.barred().iter().any(|it| it.distance(start) == 0.0) {
        "is in a keep-out area".into()
    } else {
        return None;
    };
    Some(format!(
        "the start ({x}, {y}) {fault}; patrolling the nearest area, {distance:.2} m away"
    ))
}

fn place(at: Point) -> String {
    format!("({:.2}, {:.2})", at.x, at.y)
}

/// The coordinates of `at`, and the owner's name for the place if there is one.
fn named_place(site: &Site, at: Point) -> String {
    match site.areas().name_at(at) {
        Some(name) => format!("{} in {name}", place(at)),
        None => place(at),
    }
}

fn start_flag(at: Point) -> String {
    format!("--start {:.2},{:.2}", at.x, at.y)
}

fn square_metres(area: f64) -> String {
    let decimals = usize::from(area < 10.0);
    format!("{area:.decimals$} m²")
}
