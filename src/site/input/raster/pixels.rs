//! A map's image, as the grey and the opacity of each pixel.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::grid;
use crate::limits::{MAX_CELLS, MAX_IMAGE_BYTES};
use crate::site::input::{Parsed, text};

/// The largest pixel has four channels of 16 bits.
const MAX_BYTES_PER_PIXEL: u64 = 8;
/// Rec. 601, by which Nav2 turns colour into grey, in 65536ths.
const LUMA_WEIGHTS: [u64; 3] = [19595, 38470, 7471];
/// How far the greys of one filled area differ in a lossy image.
const LOSSY_NOISE: u8 = 3;
/// Cameras and editors may leave this many bytes after a JPEG's end marker.
const JPEG_TRAILER: u64 = 4096;
const TRUNCATED: &str = "the image is truncated: the file ends before its last pixel";

#[derive(Debug, Clone, Copy)]
pub struct Pixel {
    pub grey: u8,
    pub opaque: bool,
}

impl Pixel {
    pub fn opaque(grey: u8) -> Self {
        Self { grey, opaque: true }
    }
}

pub struct Pixels {
    image: DynamicImage,
    /// Whether compression may have shifted the greys.
    pub lossy: bool,
}

pub fn is_image(path: &Path) -> bool {
    ImageFormat::from_path(path).is_ok()
}

impl Pixels {
    /// Finds the format from the file's content, whatever its extension says.
    pub fn read(path: &Path) -> Parsed<Self> {
        let file = BufReader::new(text::open(path, MAX_IMAGE_BYTES)?);
        let mut reader = ImageReader::new(file)
            .with_guessed_format()
            .map_err(text::unreadable)?;
        let lossy = reader.format() == Some(ImageFormat::Jpeg);
        if lossy && !has_jpeg_end(path).map_err(text::unreadable)? {
            return Err(TRUNCATED.into());
        }
        let mut limits = image::Limits::default();
        limits.max_alloc = Some(MAX_CELLS as u64 * MAX_BYTES_PER_PIXEL);
        reader.limits(limits);
        let decoder = reader.into_decoder().map_err(explain)?;
        let (width, height) = decoder.dimensions();
        grid::check_cells(width as usize, height as usize)?;
        let image = DynamicImage::from_decoder(decoder).map_err(explain)?;
        Ok(Self { image, lossy })
    }

    /// How far the greys of one filled area may differ.
    pub fn noise(&self) -> u8 {
        if self.lossy { LOSSY_NOISE } else { 0 }
    }

    pub fn size(&self) -> (usize, usize) {
        (self.image.width() as usize, self.image.height() as usize)
    }

    /// What `read` makes of each pixel, row by row from the bottom.
    pub fn cells<T>(&self, read: impl FnMut(Pixel) -> T) -> Vec<T> {
        match &self.image {
            DynamicImage::ImageLuma8(image) => cells(image, read),
            DynamicImage::ImageLumaA8(image) => cells(image, read),
            DynamicImage::ImageRgb8(image) => cells(image, read),
            DynamicImage::ImageRgba8(image) => cells(image, read),
            DynamicImage::ImageLuma16(image) => cells(image, read),
            DynamicImage::ImageRgba16(image) => cells(image, read),
            other => cells(&other.to_rgba8(), read),
        }
    }
}

fn cells<P, T>(image: &ImageBuffer<P, Vec<P::Subpixel>>, mut read: impl FnMut(Pixel) -> T) -> Vec<T>
where
    P: image::Pixel<Subpixel: Into<u64>>,
{
    let full: u64 = <P::Subpixel as image::Primitive>::DEFAULT_MAX_VALUE.into();
    let to_byte = |value: u64| ((value * 255 + full / 2) / full) as u8;
    let mut cells = Vec::with_capacity(image.width() as usize * image.height() as usize);
    for row in image.rows().rev() {
        cells.extend(row.map(|pixel| {
            let [red, green, blue, alpha] = pixel.to_rgba().0.map(Into::into);
            let luma = red * LUMA_WEIGHTS[0] + green * LUMA_WEIGHTS[1] + blue * LUMA_WEIGHTS[2];
            read(Pixel {
                grey: to_byte((luma + (1 << 15)) >> 16),
                opaque: to_byte(alpha) == u8::MAX,
            })
        }));
    }
    cells
}

/// The JPEG decoder fills in what a truncated file lacks, and reports no error.
fn has_jpeg_end(path: &Path) -> std::io::Result<bool> {
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    file.seek(SeekFrom::Start(size.saturating_sub(JPEG_TRAILER)))?;
    let mut tail = vec![];
    file.read_to_end(&mut tail)?;
    Ok(tail.windows(2).any(|marker| marker == [0xff, 0xd9]))
}

fn explain(error: ImageError) -> String {
    match error {
        ImageError::IoError(cause) if cause.kind() == ErrorKind::UnexpectedEof => TRUNCATED.into(),
        ImageError::Limits(_) => format!("the image is larger than the limit of {MAX_CELLS} cells"),
        ImageError::Unsupported(cause) => {
            format!("{cause}; save the image as PNG or PGM")
        }
        _ => format!("the image is damaged or truncated: {error}"),
    }
}
