//! The files that a command reads and writes.

use std::path::{Path, PathBuf};

use crate::pages::Format;
use crate::settings::PlanningSettings;
use crate::site::input::in_file;
use crate::site::{Map, Site};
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
    let site = Site::new(map, &settings.site);
    // How the map was read may be why it gives no site.
    for warning in site.as_ref().map_or(&map.warnings[..], Site::warnings) {
        log::warn!("{}: {warning}", path.display());
    }
    site.map_err(|error| in_file(path, error))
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
