//! The world's walls as an occupancy map for Nav2, which reads no polygons and ignores a map's yaw.

use std::io::Cursor;

use image::{GrayImage, ImageFormat, Luma};
use resvg::tiny_skia::{FillRule, Mask, PathBuilder, Transform};

use super::IMAGE;
use crate::geometry::Polygon;
use crate::{Error, Result};

/// Metres, unless a side of the image would then have more than `MOST_CELLS`.
const RESOLUTION: f64 = 0.05;
const MOST_CELLS: f64 = 8000.0;
/// Cells around the site, for its outer wall.
const RIM: f64 = 2.0;
/// A cell is free if free space covers this much of it, out of 255. Less than all, for rounding.
const LEAST_COVER: u8 = 240;
const FREE: u8 = 254;
const UNKNOWN: u8 = 205;
const OCCUPIED: u8 = 0;

/// The map-server file and its image.
pub fn map(free: &Polygon) -> Result<(String, Vec<u8>)> {
    let resolution = RESOLUTION.max(free.bounds().size().max() / MOST_CELLS);
    let low = free.bounds().grown(RIM * resolution).low;
    let description = format!(
        "image: {IMAGE}\nmode: trinary\nresolution: {resolution}\norigin: [{:.6}, {:.6}, 0.0]\n\
         negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
        low.x, low.y
    );
    let undrawable = |cause: String| Error::BadInput(format!("cannot draw {IMAGE}: {cause}"));
    let cover = cover(free, resolution).ok_or_else(|| undrawable("the site is empty".into()))?;
    let mut png = Cursor::new(vec![]);
    let written = image(&cover).write_to(&mut png, ImageFormat::Png);
    written.map_err(|error| undrawable(error.to_string()))?;
    Ok((description, png.into_inner()))
}

/// How much of each cell is free, row by row upward.
fn cover(free: &Polygon, resolution: f64) -> Option<Mask> {
    let bounds = free.bounds().grown(RIM * resolution);
    let mut path = PathBuilder::new();
    for ring in free.rings() {
        for (index, point) in ring.iter().enumerate() {
            let at = ((point - bounds.low) / resolution).cast::<f32>();
            match index {
                0 => path.move_to(at.x, at.y),
                _ => path.line_to(at.x, at.y),
            }
        }
        path.close();
    }
    let size = bounds.size().map(|side| (side / resolution).round() as u32);
    let mut mask = Mask::new(size.x, size.y)?;
    mask.fill_path(
        &path.finish()?,
        FillRule::EvenOdd,
        true,
        Transform::identity(),
    );
    Some(mask)
}

/// Only the faces of walls are occupied, as on a scanned map: AMCL would match a scan that ends
/// anywhere inside a solid one.
fn image(cover: &Mask) -> GrayImage {
    let (width, height) = (cover.width(), cover.height());
    let is_free = |x: u32, y: u32| {
        x < width && y < height && cover.data()[(y * width + x) as usize] >= LEAST_COVER
    };
    GrayImage::from_fn(width, height, |x, row| {
        let y = height - 1 - row;
        let near = |at: u32| at.saturating_sub(1)..=at + 1;
        Luma([if is_free(x, y) {
            FREE
        } else if near(x).any(|x| near(y).any(|y| is_free(x, y))) {
            OCCUPIED
        } else {
            UNKNOWN
        }])
    })
}
