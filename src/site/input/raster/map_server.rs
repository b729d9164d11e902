//! The map server's format: a YAML file that names an image and says how to read it.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::census::Census;
use super::legend::{Legend, Mode, UNKNOWN_GREY, cached};
use super::pixels::{self, Pixel, Pixels};
use super::shades::Shades;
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
/// How far the greys of one fill differ in a lossy image.
const LOSSY_NOISE: u8 = 3;
/// A grey that is darker than unknown by more than this is a mark: something was seen or drawn.
const LEAST_MARK: u8 = 24;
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
    let (mut grid, legend, pixels) = open(path, document, warnings)?;
    let mut census = Census::EMPTY;
    let greys = pixels.cells(|pixel| census.note(pixel));
    let noise = if pixels.lossy { LOSSY_NOISE } else { 0 };
    let shades = Shades::of(&greys, grid.width, grid.resolution, noise);
    let is_wall = cached(|pixel| legend.occupancy(pixel) == Some(100));
    let background = shades.background(|grey| is_wall(Pixel::opaque(grey)));
    let unknown = unknown_greys(&legend, background, pixels.lossy, options);
    let is_withheld = |pixel: Pixel| {
        legend.is_free(pixel)
            && unknown
                .as_ref()
                .is_some_and(|it| it.1.contains(&pixel.grey))
    };
    let withheld = census.count(is_withheld);
    if let Some((grey, _)) = unknown.clone().filter(|_| withheld > 0)
        && legend.is_free(Pixel::opaque(grey))
    {
        let kind = if grey == UNKNOWN_GREY {
            ""
        } else {
            ", the background,"
        };
        warnings.push(format!(
            "{withheld} cells of grey {grey}{kind} are read as unknown, though free_thresh {} \
             makes them free for Nav2; the option nav2-grey gives that reading",
            legend.free_thresh
        ));
    }
    // Not every program writes unknown as 205.
    let is_between = |&grey: &u8| legend.is_between(Pixel::opaque(grey));
    let fill = background.filter(is_between);
    let unmarked = fill.map_or(UNKNOWN_GREY, |grey| legend.lightness(grey));
    let lightest_mark = unmarked.min(UNKNOWN_GREY).saturating_sub(LEAST_MARK);
    drop(greys);
    grid.cells = Arc::new(pixels.cells(cached(|pixel| match legend.occupancy(pixel) {
        Some(0) if !is_withheld(pixel) => Cell::Free,
        Some(100) => Cell::Occupied,
        Some(1..) if legend.mode == Mode::Raw => Cell::Faint,
        _ if legend.mode == Mode::Raw => Cell::Unknown,
        _ if pixel.opaque && legend.lightness(pixel.grey) < lightest_mark => Cell::Faint,
        _ => Cell::Unknown,
    })));
    if grid.resolution > COARSEST_RESOLUTION {
        warnings.push(format!(
            "a cell is {} m wide; check the units of `resolution`, which must be metres",
            grid.resolution
        ));
    }
    let suspicion = census.suspicion(&legend);
    warnings.extend(census.wrong_negate(&legend).filter(|_| legend.negate));
    Ok(Map {
        suspicion,
        ..Map::from(grid)
    })
}

/// The grey that stands for unknown whatever the thresholds say, and all that count as that grey.
fn unknown_greys(
    legend: &Legend,
    background: Option<u8>,
    is_lossy: bool,
    options: &ReadOptions,
) -> Option<(u8, RangeInclusive<u8>)> {
    if legend.mode != Mode::Trinary || legend.negate || options.nav2_grey {
        return None;
    }
    let spread = if is_lossy { LOSSY_SPREAD } else { 0 };
    let savers = UNKNOWN_GREY - spread..=UNKNOWN_GREY + spread;
    match background.filter(|&grey| legend.is_free(Pixel::opaque(grey)) && !options.outdoors) {
        Some(grey) if !savers.contains(&grey) => {
            let lightest = grey + spread.min((u8::MAX - grey) / 2);
            Some((grey, 0..=lightest.max(UNKNOWN_GREY)))
        }
        _ => Some((UNKNOWN_GREY, savers)),
    }
}

/// Nav2's keep-out filter passes over unknown cells, and only occupancy 100 is lethal to it.
pub fn read_mask(path: &Path, document: &Value, warnings: &mut Vec<String>) -> Parsed<Grid> {
    let (mut grid, legend, pixels) = open(path, document, warnings)?;
    let bars = |pixel| legend.occupancy(pixel) == Some(100);
    let cell = |pixel| {
        if bars(pixel) {
            Cell::Occupied
        } else {
            Cell::Free
        }
    };
    grid.cells = Arc::new(pixels.cells(cached(cell)));
    let blank = if legend.negate { 0 } else { u8::MAX };
    let greys = pixels.cells(|pixel| if pixel.opaque { pixel.grey } else { blank });
    let noise = if pixels.lossy { LOSSY_NOISE } else { 0 };
    // A mask is often painted over a copy of the map, with its unknown cells. The other modes have
    // greys for costs, which are only worth a word if nothing is barred.
    let bars_any = grid.cells.contains(&Cell::Occupied);
    let is_graded = legend.mode != Mode::Trinary && bars_any;
    let is_paint = |grey: u8| {
        let is_map = [UNKNOWN_GREY, blank]
            .iter()
            .any(|it| it.abs_diff(grey) <= noise + 1);
        legend.mode != Mode::Raw && !is_graded && !is_map && !bars(Pixel::opaque(grey))
    };
    let paint = Shades::of(&greys, grid.width, grid.resolution, noise).widest_fill(is_paint);
    // With no black for them to be the soft edge of, thin strokes count too.
    let stroke = || {
        let painted = greys
            .iter()
            .copied()
            .filter(|&grey| !bars_any && is_paint(grey));
        painted.min_by_key(|&grey| legend.lightness(grey))
    };
    let paint = paint.or_else(stroke);
    grid.pale_paint = paint.map(|grey| {
        format!(
            "its paint, which as a grey is {grey}, has an occupancy of {:.3}, under \
             occupied_thresh {}; paint the zones {}, not in colour or grey",
            legend.share(grey),
            legend.occupied_thresh,
            if legend.negate { "white" } else { "black" }
        )
    });
    Ok(grid)
}

pub fn advice_for_bare_image(image: &Path) -> String {
    let way_out = match ["yaml", "yml"].map(|end| image.with_extension(end)) {
        [yaml, _] | [_, yaml] if yaml.is_file() => format!("give {} instead", yaml.display()),
        _ => format!(
            "give a map-server YAML file with the keys {}",
            REQUIRED.join(", ")
        ),
    };
    format!("an image alone has no resolution or origin; {way_out}")
}

fn open(
    path: &Path,
    document: &Value,
    warnings: &mut Vec<String>,
) -> Parsed<(Grid, Legend, Pixels)> {
    let resolution = document.field("resolution", Value::number)?;
    let mut origin = document.field("origin", origin)?;
    if origin[2].is_nan() {
        // What a map saver makes of a quaternion that is all zeros.
        warnings.push("the origin's yaw is not a number, and is read as 0".into());
        origin[2] = 0.0;
    }
    let legend = Legend::parse(document, warnings)?;
    let image = image(path, document, warnings)?;
    let pixels = Pixels::read(&image).map_err(|cause| format!("{}: {cause}", image.display()))?;
    let (width, height) = pixels.size();
    Ok((
        Grid::unfilled(width, height, resolution, origin)?,
        legend,
        pixels,
    ))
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
    let listing = Path::new(".")
        .join(folder)
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let mut beside: Vec<_> = listing
        .map(|entry| folder.join(entry.file_name()))
        .collect();
    beside.retain(|file| pixels::is_image(file) && file.is_file());
    beside.sort();
    let bare = name
        .rsplit(['/', '\\'])
        .next()
        .unwrap_or(name)
        .to_lowercase();
    let lower = |file: &Path| {
        file.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
    };
    if let [found] = Vec::from_iter(beside.iter().filter(|file| lower(file) == bare))[..] {
        warnings.push(format!(
            "there is no image {}; read {} instead",
            excerpt(name),
            found.display()
        ));
        return Ok(found.clone());
    }
    // A file of another name may be another map, so it is only suggested.
    let namesake = beside
        .iter()
        .find(|file| file.file_stem() == yaml.file_stem());
    let advice = match namesake.or(beside.first().filter(|_| beside.len() == 1)) {
        Some(file) => format!("; if it was renamed to {}, change `image`", file.display()),
        None => String::new(),
    };
    Err(format!("the image {:?} does not exist{advice}", places[0]))
}
