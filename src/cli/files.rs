//! The files that a command reads and writes.

use std::path::{Path, PathBuf};

use crate::pages::Format;
use crate::settings::PlanningSettings;
use crate::site::input::{in_file, text};
use crate::site::{Map, RobotDefaults, Site};
use crate::store::check_writable;
use crate::{Error, Result};

/// The extensions by which a person or a program would expect some format. Any other says nothing,
/// as in the name of a temporary file.
const KNOWN_FORMATS: &str = "bmp csv doc docx dxf eps geojson gif gz htm html jpeg jpg json jsonl md \
    ods odt pdf pgm png ppt pptx ps rtf sdf svg tar tif tiff toml tsv txt webp wkt xls xlsx xml \
    yaml yml zip";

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

/// A file that a command writes.
#[derive(Clone, Copy)]
pub enum Output<'a> {
    Plan(&'a Path),
    Page(&'a Path),
    Picture(&'a Path),
    /// The command has chosen its name.
    InFolder(&'a Path),
}

impl<'a> Output<'a> {
    pub fn pictures(paths: &'a [PathBuf]) -> impl Iterator<Item = Self> {
        paths.iter().map(|path| Self::Picture(path))
    }

    fn path(self) -> &'a Path {
        let (Self::Plan(path) | Self::Page(path) | Self::Picture(path) | Self::InFolder(path)) =
            self;
        path
    }

    fn check_name(self) -> Result<()> {
        match self {
            Self::Plan(path) => check_extension(
                path,
                &["json"],
                "a plan is JSON, so name it .json, and a picture with --picture",
            ),
            Self::Page(path) => check_extension(
                path,
                &["html", "htm"],
                "the report is a web page, so name it .html; a browser prints it to PDF, and --json gives its figures",
            ),
            Self::Picture(path) => Format::of(path).map(drop),
            Self::InFolder(_) => Ok(()),
        }
    }
}

/// Refuses a name that promises another format than one of the output's `own`.
fn check_extension(path: &Path, own: &[&str], advice: &str) -> Result<()> {
    let extension = text::extension(path);
    match KNOWN_FORMATS.split_whitespace().any(|it| it == extension) && !own.contains(&&*extension)
    {
        true => Err(in_file(
            path,
            format!("cannot write a .{extension} file: {advice}"),
        )),
        false => Ok(()),
    }
}

/// Refuses at the start what would fail, mislead, or destroy an input, at the end.
pub fn check_outputs<'a>(
    inputs: &[PathBuf],
    outputs: impl IntoIterator<Item = Output<'a>>,
) -> Result<()> {
    let resolve = |path: &Path| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    let mut used: Vec<_> = inputs.iter().filter_map(|path| resolve(path)).collect();
    let outputs = Vec::from_iter(outputs);
    for path in outputs.iter().map(|it| it.path()) {
        check_writable(path)?;
        if let Some(place) = resolve(path) {
            if used.contains(&place) {
                let cause = "this command reads or writes that file already; choose another name";
                return Err(in_file(path, cause));
            }
            used.push(place);
        }
    }
    outputs.into_iter().try_for_each(Output::check_name)
}

/// The same for these files in a folder, which may not exist yet.
pub fn check_folder(inputs: &[PathBuf], folder: &Path, names: &[&str]) -> Result<()> {
    if !folder.exists() {
        return check_extension(
            folder,
            &[],
            "this command writes several files, so name a folder",
        );
    }
    let paths = Vec::from_iter(names.iter().map(|name| folder.join(name)));
    check_outputs(inputs, paths.iter().map(|path| Output::InFolder(path)))
}
