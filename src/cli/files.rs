//! The files that a command reads and writes.

use std::path::{Path, PathBuf};

use crate::pages::Format;
use crate::settings::PlanningSettings;
use crate::site::input::in_file;
use crate::site::{Map, RobotDefaults, Site};
use crate::store::check_writable;
use crate::{Error, Result};

/// The file with its folder, since most maps are called `map.yaml`.
pub fn title(map: &Path) -> String {
    let above = map.components().count().saturating_sub(2);
    PathBuf::from_iter(map.components().skip(above))
        .display()
        .to_string()
}

/// Reads the map at `path`, and into `settings` the files that they name.
pub fn read_map(path: &Path, settings: &mut PlanningSettings) -> Result<Map> {
    let map = Map::read(path, &settings.reading)?;
    settings
        .read_files()
        .map_err(|fault| Error::BadInput(fault.cause))?;
    Ok(map)
}

/// The site of `map`, which was read from `path`. Its warnings are logged.
pub fn site_of(map: &Map, path: &Path, settings: &PlanningSettings) -> Result<Site> {
    let warn = |warning: &String| log::warn!("{}: {warning}", path.display());
    // How the map was read may be why its site is refused, or takes long.
    map.warnings.iter().for_each(warn);
    let site = Site::new(map, &settings.site).map_err(|error| in_file(path, error))?;
    let is_new = |warning: &&String| !map.warnings.contains(warning);
    site.warnings().iter().filter(is_new).for_each(warn);
    let margin = site.driving_margin();
    if settings.site.driving_margin.is_none()
        && margin < RobotDefaults::for_radius(site.robot_radius()).driving_margin
    {
        log::info!("the slack leaves room for a driving margin of only {margin} m");
    }
    Ok(site)
}

pub fn read_site(path: &Path, settings: &mut PlanningSettings) -> Result<Site> {
    site_of(&read_map(path, settings)?, path, settings)
}

/// The map, the files that `settings` name, and the images that any of those name.
pub fn inputs(map: &Path, settings: &PlanningSettings) -> Vec<PathBuf> {
    let named = settings
        .files()
        .into_iter()
        .flat_map(|(_, path)| Map::files(&path));
    named.chain(Map::files(map)).collect()
}

/// Refuses at the start what would fail, or destroy an input, at the end.
pub fn check_outputs(inputs: &[PathBuf], outputs: &[PathBuf], pictures: &[PathBuf]) -> Result<()> {
    let resolve = |path: &PathBuf| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    let mut used: Vec<_> = inputs.iter().filter_map(resolve).collect();
    for picture in pictures {
        Format::of(picture)?;
    }
    for path in outputs.iter().chain(pictures) {
        check_writable(path)?;
        if let Some(place) = resolve(path) {
            if used.contains(&place) {
                let cause = "this command reads or writes that file already; choose another name";
                return Err(in_file(path, cause));
            }
            used.push(place);
        }
    }
    Ok(())
}

/// The same for these files in a folder, which may not exist yet.
pub fn check_folder(inputs: &[PathBuf], folder: &Path, names: &[&str]) -> Result<()> {
    let paths = names.iter().map(|name| folder.join(name));
    check_outputs(
        inputs,
        &Vec::from_iter(paths.filter(|_| folder.exists())),
        &[],
    )
}
