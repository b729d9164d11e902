//! The world's walls as an occupancy map for Nav2, which reads no polygons and ignores a map's yaw.

use image::codecs::png::PngEncoder;
use image::{GrayImage, Luma};
use nalgebra::Isometry2;

use super::IMAGE;
use crate::geometry::Polygon;
use crate::pages::raster::{self, Canvas};
use crate::site::input::Cell;
use crate::{Error, Result};

/// The side of a cell in metres, unless a side of the image would then have more than
/// [`MOST_CELLS`].
const RESOLUTION: f64 = 0.05;
const MOST_CELLS: f64 = 8000.0;
/// The number of cells that are added around the site, for its outer wall.
const RIM: f64 = 2.0;
/// A cell is free if free space covers this much of it, out of 255. The rest allows for rounding.
const LEAST_COVER: u8 = 240;

/// The map-server file and its image.
pub fn map(free: &Polygon) -> Result<(String, Vec<u8>)> {
    let resolution = RESOLUTION.max(free.bounds().size().max() / MOST_CELLS);
    let bounds = free.bounds().grown(RIM * resolution);
    let origin = Isometry2::new(bounds.low.coords, 0.0);
    let description = raster::description(IMAGE, resolution, origin);
    let size = bounds.size().map(|side| (side / resolution).round() as u32);
    let mut canvas = Canvas::new(size.x, size.y)?;
    canvas.fill(free, |point| ((point - bounds.low) / resolution).into());
    let mut png = vec![];
    let written =
        image(canvas.cover(), size.x, size.y).write_with_encoder(PngEncoder::new(&mut png));
    written.map_err(|error| Error::BadInput(format!("cannot draw {IMAGE}: {error}")))?;
    Ok((description, png))
}

/// Only the faces of walls are occupied, as on a scanned map. AMCL would match a scan that ends
/// anywhere inside a solid wall.
fn image(cover: &[u8], width: u32, height: u32) -> GrayImage {
    let is_free =
        |x: u32, y: u32| x < width && y < height && cover[(y * width + x) as usize] >= LEAST_COVER;
    GrayImage::from_fn(width, height, |x, row| {
        let y = height - 1 - row;
        let near = |at: u32| at.saturating_sub(1)..=at + 1;
        let cell = if is_free(x, y) {
            Cell::Free
        } else if near(x).any(|x| near(y).any(|y| is_free(x, y))) {
            Cell::Occupied
        } else {
            Cell::Unknown
        };
        Luma([raster::grey(cell)])
    })
}
