//! Writes a cleaned map, so that Nav2 can use it too.

use std::path::Path;
use std::sync::Arc;

use image::codecs::png::PngEncoder;
use image::imageops::{self, FilterType};
use image::{Rgb, RgbImage};

use crate::pages::raster::{self, Canvas};
use crate::site::input::Cell;
use crate::site::{Grid, SiteOptions, zones};
use crate::store::write_together;
use crate::{Error, Result};

/// The picture of what changed.
pub const PICTURE: &str = "changes.png";
const MAP_IMAGE: &str = "map.pgm";
const MASK_IMAGE: &str = "keepout.pgm";
const FILES: [&str; 5] = ["map.yaml", MAP_IMAGE, PICTURE, "keepout.yaml", MASK_IMAGE];
/// A smaller picture is enlarged to about this many pixels on a side, so that a single cell is
/// visible.
const PICTURE_SIDE: u32 = 1600;

/// The names of the files that [`write()`] writes.
pub fn files(has_keepout: bool) -> &'static [&'static str] {
    &FILES[..if has_keepout { 5 } else { 3 }]
}

/// Writes the map `cleaned`, how it differs from `read`, and the keep-out areas of `options`.
pub fn write(folder: &Path, read: &Grid, cleaned: &Grid, options: &SiteOptions) -> Result<()> {
    let mut contents = Vec::from(map_server(cleaned, MAP_IMAGE));
    contents.push(changes(read, cleaned)?);
    let mask = match &options.keepout {
        _ if !options.keepout_zones.is_empty() => Some(mask_of_zones(cleaned, options)?),
        mask => mask.clone(),
    };
    contents.extend(mask.iter().flat_map(|mask| map_server(mask, MASK_IMAGE)));
    write_together(folder, FILES.into_iter().zip(contents))
}

/// The map-server file and its image.
fn map_server(grid: &Grid, image: &str) -> [Vec<u8>; 2] {
    let mut pgm = format!("P5\n{} {}\n255\n", grid.width, grid.height).into_bytes();
    pgm.extend(
        grid.cells
            .chunks(grid.width)
            .rev()
            .flatten()
            .map(|&cell| raster::grey(cell)),
    );
    [
        raster::description(image, grid.resolution, grid.origin).into(),
        pgm,
    ]
}

/// The cells of `map` that a zone covers or cuts into.
fn mask_of_zones(map: &Grid, options: &SiteOptions) -> Result<Grid> {
    let mut canvas = Canvas::new(map.width as u32, map.height as u32)?;
    for part in zones(options)?.iter().flatten() {
        canvas.fill(part, |point| map.in_cells(point));
    }
    let cell = |&cover: &u8| {
        if cover > 0 {
            Cell::Occupied
        } else {
            Cell::Free
        }
    };
    Ok(Grid {
        cells: Arc::new(canvas.cover().iter().map(cell).collect()),
        ..map.clone()
    })
}

fn changes(read: &Grid, cleaned: &Grid) -> Result<Vec<u8>> {
    const FREED: Rgb<u8> = Rgb([0, 176, 80]);
    let (width, height) = (read.width as u32, read.height as u32);
    let picture = RgbImage::from_fn(width, height, |x, y| {
        let at = (height - 1 - y) as usize * read.width + x as usize;
        match read.cells[at] == cleaned.cells[at] {
            true => Rgb([raster::grey(read.cells[at]); 3]),
            false => FREED,
        }
    });
    let picture = match PICTURE_SIDE / width.max(height) {
        0 | 1 => picture,
        zoom => imageops::resize(&picture, zoom * width, zoom * height, FilterType::Nearest),
    };
    let mut png = vec![];
    let written = picture.write_with_encoder(PngEncoder::new(&mut png));
    written.map_err(|error| Error::BadInput(format!("cannot draw {PICTURE}: {error}")))?;
    Ok(png)
}
