//! What is suspect about a site that is valid, and what would help.

mod fans;
mod keepout;
mod left_out;
mod passages;
mod rooms;
#[cfg(test)]
mod tests;

pub use left_out::rounded_percent;

use super::premises::Premises;
use super::regions::Review;
use super::{Map, Site, SiteOptions, outdoors};
use crate::Result;
use crate::geometry::{Bounds, Point};

impl Site {
    /// What a user should know about how the map was read, what is left out, and what would help.
    /// The first call works out the advice, which takes a moment.
    pub fn warnings(&self) -> &[String] {
        &self.review().warnings
    }

    /// The share of the free space indoors that is left out, if there is a warning of it.
    pub(crate) fn shortfall(&self) -> Option<f64> {
        self.review().shortfall
    }

    fn review(&self) -> &Review {
        self.review.get_or_init(|| Review::of(self))
    }
}

impl Review {
    fn of(site: &Site) -> Self {
        let mut warnings = site.map().warnings.clone();
        warnings.extend(outdoors(site));
        warnings.extend(start(site));
        warnings.extend(keepout::warnings(site.options(), site.premises()));
        let (shortfall, left_out) = left_out::warning(site).unzip();
        warnings.extend(left_out);
        warnings.extend(fans::warning(site));
        Self {
            warnings,
            shortfall,
        }
    }
}

/// The warnings about a map and its keep-out areas that hold for any robot, but for the map's own.
/// Fails if the map has no free space.
pub fn review_files(map: &Map, options: &SiteOptions) -> Result<Vec<String>> {
    let premises = Premises::new(map, options)?;
    if premises.free_parts.is_empty() {
        return Err(map.refusal("the map has no free space".into(), None));
    }
    Ok(keepout::warnings(options, &premises))
}

fn outdoors(site: &Site) -> Option<String> {
    if let Some(at) = site.passed_over() {
        return Some(format!(
            "the largest free region wraps round the building along the image's border, so it is \
             taken for the outdoors, and the building is patrolled; `{}` patrols that region \
             instead",
            start_flag(at)
        ));
    }
    let grid = site.premises().grid.as_ref()?;
    let mut corners = site.free().outline.iter();
    let at = corners.find(|&&corner| outdoors::is_on_border(grid, corner, 0.0))?;
    Some(format!(
        "the free space to patrol reaches the edge of the map, as at {}: if it is the outdoors or \
         unmapped space, give a start point indoors, or close the gap in the walls",
        place(*at)
    ))
}

fn start(site: &Site) -> Option<String> {
    let start = site.options().start?;
    let floor = site.floor().iter().map(|part| part.distance(start));
    let distance = floor.fold(f64::INFINITY, f64::min);
    let (premises, (x, y)) = (site.premises(), (start.x, start.y));
    let corners = premises
        .free_parts
        .iter()
        .flat_map(|part| part.outline.iter().copied());
    let bounds = premises
        .grid
        .as_ref()
        .map_or_else(|| Bounds::of(corners), |grid| grid.bounds());
    let fault = if !bounds.contains(start) {
        let pixel = premises.grid.as_ref().and_then(|grid| {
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
    } else if premises
        .barred
        .iter()
        .any(|part| part.distance(start) == 0.0)
    {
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

fn start_flag(at: Point) -> String {
    format!("--start {:.2},{:.2}", at.x, at.y)
}

fn square_metres(area: f64) -> String {
    let decimals = usize::from(area < 10.0);
    format!("{area:.decimals$} m²")
}
