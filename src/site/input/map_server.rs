//! The map server's format: a YAML file that names an image and says how to read it.

use std::path::{Path, PathBuf};

use super::document::Value;
use super::pixels::{self, Pixel, Pixels};
use super::text::excerpt;
use super::{Grid, Parsed, ReadOptions};

const REQUIRED: [&str; 6] = [
    "image",
    "resolution",
    "origin",
    "negate",
    "free_thresh",
    "occupied_thresh",
];
/// What map savers write for a cell that was never observed, whatever thresholds they add.
const UNKNOWN_GREY: u8 = 205;
/// In a lossy image, greys this near count as [`UNKNOWN_GREY`]: half the way to a free cell's 254.
const LOSSY_SPREAD: u8 = 24;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Mode {
    Trinary,
    Scale,
    Raw,
}

/// How a pixel becomes an occupancy.
struct Legend {
    mode: Mode,
    negate: bool,
    free_thresh: f64,
    occupied_thresh: f64,
}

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
) -> Parsed<Grid> {
    let (mut grid, legend, pixels) = open(path, document, warnings)?;
    let is_free = legend.table(|occupancy| occupancy == Some(0));
    let keeps_unknown = legend.mode == Mode::Trinary && !legend.negate && !options.nav2_grey;
    let spread = if pixels.lossy { LOSSY_SPREAD } else { 0 };
    let mut withheld = 0_usize;
    grid.free = pixels.cells(|pixel| {
        let free = is_free(pixel);
        let unknown = free && keeps_unknown && pixel.grey.abs_diff(UNKNOWN_GREY) <= spread;
        withheld += usize::from(unknown);
        free && !unknown
    });
    if withheld > 0
        && is_free(Pixel {
            grey: UNKNOWN_GREY,
            opaque: true,
        })
    {
        warnings.push(format!(
            "{withheld} cells of grey {UNKNOWN_GREY} are read as unknown, though free_thresh {} \
             makes them free for Nav2; the option nav2-grey gives that reading",
            legend.free_thresh
        ));
    }
    Ok(grid)
}

/// Nav2's keep-out filter passes over unknown cells, and only occupancy 100 is lethal to it.
pub fn read_mask(path: &Path, document: &Value) -> Parsed<Grid> {
    let mut warnings = vec![];
    let (mut grid, legend, pixels) = open(path, document, &mut warnings)?;
    for warning in warnings {
        log::warn!("{}: {warning}", path.display());
    }
    grid.free = pixels.cells(legend.table(|occupancy| occupancy != Some(100)));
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
    document.check_unique(&REQUIRED)?;
    document.check_unique(&["mode"])?;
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
    // OpenCV writes a matrix as a table.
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

impl Legend {
    fn parse(document: &Value, warnings: &mut Vec<String>) -> Parsed<Self> {
        let mode = document.optional("mode", warnings, mode)?;
        let mode = mode.unwrap_or(Mode::Trinary);
        let legend = Self {
            mode,
            negate: document.field("negate", Value::flag)?,
            free_thresh: document.field("free_thresh", share)?,
            occupied_thresh: document.field("occupied_thresh", share)?,
        };
        if mode != Mode::Raw && legend.free_thresh > legend.occupied_thresh {
            return Err(format!(
                "`free_thresh` ({}) is above `occupied_thresh` ({}); are they swapped?",
                legend.free_thresh, legend.occupied_thresh
            ));
        }
        Ok(legend)
    }

    /// The occupancy in per cent that Nav2's map server would publish, unless it is unknown.
    fn occupancy(&self, pixel: Pixel) -> Option<u8> {
        if self.mode == Mode::Raw {
            return (pixel.grey <= 100).then_some(pixel.grey);
        }
        let shade = f64::from(pixel.grey) / 255.0;
        let share = if self.negate { shade } else { 1.0 - shade };
        if !pixel.opaque {
            None
        } else if share <= self.free_thresh {
            Some(0)
        } else if share >= self.occupied_thresh {
            Some(100)
        } else {
            let scaled = (share - self.free_thresh) / (self.occupied_thresh - self.free_thresh);
            // Above the threshold a cell is never free, however near.
            (self.mode == Mode::Scale).then_some((scaled * 100.0).round().max(1.0) as u8)
        }
    }

    /// `test` of a pixel's occupancy, worked out ahead for every pixel there can be.
    fn table(&self, test: fn(Option<u8>) -> bool) -> impl Fn(Pixel) -> bool + use<> {
        let answers: [[bool; 256]; 2] = [false, true].map(|opaque| {
            std::array::from_fn(|grey| {
                test(self.occupancy(Pixel {
                    grey: grey as u8,
                    opaque,
                }))
            })
        });
        move |pixel| answers[usize::from(pixel.opaque)][usize::from(pixel.grey)]
    }
}

fn mode(value: &Value) -> Parsed<Mode> {
    match value.text().unwrap_or_default().to_lowercase().as_str() {
        "trinary" => Ok(Mode::Trinary),
        "scale" => Ok(Mode::Scale),
        "raw" => Ok(Mode::Raw),
        _ => Err(format!("expected trinary, scale or raw, found {value}")),
    }
}

fn share(value: &Value) -> Parsed<f64> {
    match value.number()? {
        share @ 0.0..=1.0 => Ok(share),
        other => Err(format!("expected a share from 0 to 1, found {other}")),
    }
}

/// The image where the YAML file says, or else beside it: maps are copied between machines.
pub fn image(yaml: &Path, document: &Value, warnings: &mut Vec<String>) -> Parsed<PathBuf> {
    let name = &document.field("image", |value| match value.text() {
        Some(name) if !name.is_empty() => Ok(name.to_owned()),
        _ => Err(format!("expected a file name, found {value}")),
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
