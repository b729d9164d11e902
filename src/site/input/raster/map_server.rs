//! The map server's format: a YAML file that names an image and says how to read it.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::faded;
use super::grey_areas::{CONTRAST, GreyAreas};
use super::histogram::Histogram;
use super::pixels::{self, Pixel, Pixels};
use super::thresholds::{Mode, Thresholds, UNKNOWN_GREY, cached};
use crate::site::input::document::Value;
use crate::site::input::text::excerpt;
use crate::site::input::{Cell, Grid, Map, Parsed, ReadOptions};

const REQUIRED: [&str; 6] = [
    "image",
    "resolution",
    "origin",
    "negate",
    "free_thresh",
    "occupied_thresh",
];
/// In a lossy image, greys this near count as [`UNKNOWN_GREY`]: half the way to a free cell's 254.
const LOSSY_SPREAD: u8 = 24;
/// A grey that is darker than unknown by more than this is a mark: something was seen or drawn.
const LEAST_MARK: u8 = 24;
/// No program writes a darker grey for unknown. RTAB-Map writes 89, and Cartographer 128.
const DARKEST_UNKNOWN: u8 = 64;
/// No robot drives by a map with cells larger than this, in metres.
const COARSEST_RESOLUTION: f64 = 1.0;

/// Whether the document is meant as a map: a polygon file may name an origin too, but no more.
pub fn describes(document: &Value) -> bool {
    let present = REQUIRED.iter().filter(|key| document.get(key).is_some());
    document.get("image").is_some() || present.count() > 1
}

pub fn read_map(
    path: &Path,
    document: &Value,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Parsed<Map> {
    let (mut grid, thresholds, pixels) = open(path, document, warnings)?;
    let mut histogram = Histogram::EMPTY;
    let greys = pixels.cells(|pixel| {
        histogram.add(pixel);
        if pixel.opaque {
            pixel.grey
        } else {
            UNKNOWN_GREY
        }
    });
    let grey_areas = GreyAreas::of(&greys, grid.width, grid.resolution, pixels.noise());
    let is_wall = cached(|pixel| thresholds.occupancy(pixel) == Some(100));
    let background = grey_areas.background(|grey| is_wall(Pixel::opaque(grey)));
    let unmapped = grey_areas
        .on_border(|grey| grey >= DARKEST_UNKNOWN && !thresholds.is_free(Pixel::opaque(grey)));
    // Where a darker grey stands for unknown, 205 may be just one of the shades of the floor.
    let is_only_a_shade = unmapped.is_some_and(|grey| grey < UNKNOWN_GREY - LOSSY_SPREAD)
        && !grey_areas.fills(UNKNOWN_GREY);
    let unknown = unknown_greys(&thresholds, background, pixels.lossy, options)
        .filter(|&(grey, _)| !(grey == UNKNOWN_GREY && is_only_a_shade));
    let is_unknown = |grey| unknown.as_ref().is_some_and(|(_, all)| all.contains(&grey));
    let is_overridden = |pixel: Pixel| thresholds.is_free(pixel) && is_unknown(pixel.grey);
    let overridden = histogram.count(is_overridden);
    if let Some((grey, _)) = unknown.clone().filter(|_| overridden > 0)
        && thresholds.is_free(Pixel::opaque(grey))
    {
        let kind = match grey {
            UNKNOWN_GREY => "",
            _ => ", the background,",
        };
        warnings.push(format!(
            "{overridden} cells of grey {grey}{kind} are read as unknown, though free_thresh {} \
             makes them free for Nav2; the option nav2-grey gives that reading",
            thresholds.free_thresh
        ));
    }
    // Not every program writes unknown as 205.
    let is_between = |&grey: &u8| thresholds.is_between(Pixel::opaque(grey));
    let fill = background.filter(is_between);
    let unmarked = fill.map_or(UNKNOWN_GREY, |grey| thresholds.lightness(grey));
    let lightest_mark = unmarked.min(UNKNOWN_GREY).saturating_sub(LEAST_MARK);
    let faded =
        unmapped.and_then(|grey| faded_floor(&grid, &greys, &grey_areas, grey, &thresholds));
    drop(greys);
    grid.cells = Arc::new(
        pixels.cells(cached(|pixel| match thresholds.occupancy(pixel) {
            Some(0) if !is_overridden(pixel) => Cell::Free,
            Some(100) => Cell::Occupied,
            Some(1..) if thresholds.mode == Mode::Raw => Cell::Faint,
            _ if thresholds.mode == Mode::Raw => Cell::Unknown,
            _ if pixel.opaque && thresholds.lightness(pixel.grey) < lightest_mark => Cell::Faint,
            _ => Cell::Unknown,
        })),
    );
    if grid.resolution > COARSEST_RESOLUTION {
        warnings.push(format!(
            "a cell is {} m wide; check the units of `resolution`, which must be metres",
            grid.resolution
        ));
    }
    // Without any free cell the map is refused, and then the warning is the cause.
    let likely_cause = match faded {
        Some(cause) if !grid.cells.contains(&Cell::Free) => Some(cause),
        warning => {
            warnings.extend(warning);
            histogram.likely_cause(&thresholds)
        }
    };
    warnings.extend(
        histogram
            .wrong_negate(&thresholds)
            .filter(|_| thresholds.negate),
    );
    Ok(Map {
        likely_cause,
        ..Map::from(grid)
    })
}

/// The warning of floor that is lighter than the grey `unknown` round the building, but not free.
fn faded_floor(
    grid: &Grid,
    greys: &[u8],
    areas: &GreyAreas<'_>,
    unknown: u8,
    thresholds: &Thresholds,
) -> Option<String> {
    (thresholds.mode != Mode::Raw && !thresholds.negate).then_some(())?;
    let is_between = |grey| thresholds.is_between(Pixel::opaque(grey));
    let is_205_unknown = areas.fills(UNKNOWN_GREY);
    let is_open =
        |grey| grey > unknown.saturating_add(CONTRAST) && !(is_205_unknown && grey == UNKNOWN_GREY);
    let floor = faded::find(greys, grid.width, grid.resolution, is_open, |grey| {
        is_open(grey) && is_between(grey)
    })?;
    let rule = format!(
        "`free_thresh` is {}, by which their grey is not free",
        thresholds.free_thresh
    );
    let advice = format!(
        "set `free_thresh: {}`",
        thresholds.freeing(floor.least, unknown)
    );
    Some(floor.warning(grid.origin, &rule, &advice))
}

/// The grey that stands for unknown whatever the thresholds say, and all that count as that grey.
fn unknown_greys(
    thresholds: &Thresholds,
    background: Option<u8>,
    is_lossy: bool,
    options: &ReadOptions,
) -> Option<(u8, RangeInclusive<u8>)> {
    if thresholds.mode != Mode::Trinary || thresholds.negate || options.nav2_grey {
        return None;
    }
    let spread = if is_lossy { LOSSY_SPREAD } else { 0 };
    let saved_unknown = UNKNOWN_GREY - spread..=UNKNOWN_GREY + spread;
    match background.filter(|&grey| thresholds.is_free(Pixel::opaque(grey)) && !options.outdoors) {
        Some(grey) if !saved_unknown.contains(&grey) => {
            let lightest = grey + spread.min((u8::MAX - grey) / 2);
            Some((grey, 0..=lightest.max(UNKNOWN_GREY)))
        }
        _ => Some((UNKNOWN_GREY, saved_unknown)),
    }
}

pub fn advice_for_bare_image(image: &Path) -> String {
    let advice = match ["yaml", "yml"].map(|end| image.with_extension(end)) {
        [yaml, _] | [_, yaml] if yaml.is_file() => format!("give {} instead", yaml.display()),
        _ => format!(
            "give a map-server YAML file with the keys {}",
            REQUIRED.join(", ")
        ),
    };
    format!("an image alone has no resolution or origin; {advice}")
}

/// The grid without its cells, the thresholds and the image that `document` describes.
pub(super) fn open(
    path: &Path,
    document: &Value,
    warnings: &mut Vec<String>,
) -> Parsed<(Grid, Thresholds, Pixels)> {
    let resolution = document.field("resolution", Value::number)?;
    let mut origin = document.field("origin", origin)?;
    if origin[2].is_nan() {
        // A map saver writes this for a quaternion that is all zeros.
        warnings.push("the origin's yaw is not a number, and is read as 0".into());
        origin[2] = 0.0;
    }
    let thresholds = Thresholds::parse(document, warnings)?;
    let image = image(path, document, warnings)?;
    let pixels = Pixels::read(&image).map_err(|cause| format!("{}: {cause}", image.display()))?;
    let (width, height) = pixels.size();
    let grid = Grid::unfilled(width, height, resolution, origin)?;
    Ok((grid, thresholds, pixels))
}

fn origin(value: &Value) -> Parsed<[f64; 3]> {
    // OpenCV writes a matrix as a mapping.
    match value.get("data").unwrap_or(value).list()? {
        [x, y, yaw] => Ok([x.number()?, y.number()?, yaw.number()?]),
        few @ ([] | [_] | [_, _]) => {
            Err(format!("expected [x, y, yaw], found {} of them", few.len()))
        }
        many => Err(format!(
            "expected [x, y, yaw], found {} numbers; if that is from a decimal comma, write a point",
            many.len()
        )),
    }
}

/// The image where the YAML file says, or else beside it: maps are copied between machines.
pub fn image(yaml: &Path, document: &Value, warnings: &mut Vec<String>) -> Parsed<PathBuf> {
    let name = &document.field("image", |value| match value.text() {
        Some(name) if !name.is_empty() => Ok(name.to_owned()),
        _ => Err(value.expected("a file name")),
    })?;
    let folder = yaml.parent().unwrap_or(Path::new(""));
    let places = [folder.join(name), folder.join(name.replace('\\', "/"))];
    if let Some(found) = places.iter().find(|place| place.is_file()) {
        return Ok(found.clone());
    }
    let listing = Path::new(".").join(folder).read_dir();
    let entries = listing.into_iter().flatten().flatten();
    let mut beside = Vec::from_iter(entries.map(|entry| folder.join(entry.file_name())));
    beside.retain(|file| pixels::is_image(file) && file.is_file());
    beside.sort();
    let lower_case_name = |path: &str| path.rsplit(['/', '\\']).next().map(str::to_lowercase);
    let has_the_name =
        |file: &&PathBuf| lower_case_name(&file.to_string_lossy()) == lower_case_name(name);
    if let [found] = Vec::from_iter(beside.iter().filter(has_the_name))[..] {
        warnings.push(format!(
            "there is no image {}; read {} instead",
            excerpt(name),
            found.display()
        ));
        return Ok(found.clone());
    }
    // A file of another name may be another map, so it is only suggested.
    let same_stem = beside.iter().find(|it| it.file_stem() == yaml.file_stem());
    let advice = match same_stem.or(beside.first().filter(|_| beside.len() == 1)) {
        Some(file) => format!("; if it was renamed to {}, change `image`", file.display()),
        None => String::new(),
    };
    Err(format!("the image {:?} does not exist{advice}", places[0]))
}
