//! How the map server turns a pixel into an occupancy.

use super::pixels::Pixel;
use crate::site::input::Parsed;
use crate::site::input::document::Value;

/// What map savers write for a cell that was never observed, whatever thresholds they add.
pub const UNKNOWN_GREY: u8 = 205;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mode {
    Trinary,
    Scale,
    Raw,
}

/// The keys of a map's YAML file that turn a pixel into an occupancy.
#[derive(Clone, Copy)]
pub struct Thresholds {
    pub mode: Mode,
    pub negate: bool,
    pub free_thresh: f64,
    pub occupied_thresh: f64,
}

impl Thresholds {
    pub fn parse(document: &Value, warnings: &mut Vec<String>) -> Parsed<Self> {
        let mode = document.optional("mode", warnings, mode)?;
        let mode = mode.unwrap_or(Mode::Trinary);
        let thresholds = Self {
            mode,
            negate: document.field("negate", Value::flag)?,
            free_thresh: document.field("free_thresh", share)?,
            occupied_thresh: document.field("occupied_thresh", share)?,
        };
        if mode != Mode::Raw && thresholds.free_thresh > thresholds.occupied_thresh {
            return Err(format!(
                "`free_thresh` ({}) is above `occupied_thresh` ({}); are they swapped?",
                thresholds.free_thresh, thresholds.occupied_thresh
            ));
        }
        Ok(thresholds)
    }

    /// The occupancy in per cent that Nav2's map server would publish, unless it is unknown.
    pub fn occupancy(&self, pixel: Pixel) -> Option<u8> {
        if self.mode == Mode::Raw {
            return (pixel.grey <= 100).then_some(pixel.grey);
        }
        let share = self.share(pixel.grey);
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

    pub fn share(&self, grey: u8) -> f64 {
        let shade = f64::from(grey) / 255.0;
        if self.negate { shade } else { 1.0 - shade }
    }

    /// `grey` as it would be in an image that is not negated.
    pub fn lightness(&self, grey: u8) -> u8 {
        if self.negate { u8::MAX - grey } else { grey }
    }

    pub fn is_free(&self, pixel: Pixel) -> bool {
        self.occupancy(pixel) == Some(0)
    }

    /// A round `free_thresh` by which the grey `floor` is free, and the darker `other` is not.
    pub fn freeing(&self, floor: u8, other: u8) -> f64 {
        let limit = self.share(other).min(self.occupied_thresh);
        let rounded_up = |steps: f64| ((self.share(floor) * steps).floor() + 1.0) / steps;
        let [coarse, fine] = [20.0, 1000.0].map(rounded_up);
        if coarse < limit { coarse } else { fine }
    }

    pub fn is_between(&self, pixel: Pixel) -> bool {
        !matches!(self.occupancy(pixel), Some(0 | 100))
    }
}

fn mode(value: &Value) -> Parsed<Mode> {
    match value.text().unwrap_or_default().to_lowercase().as_str() {
        "trinary" => Ok(Mode::Trinary),
        "scale" => Ok(Mode::Scale),
        "raw" => Ok(Mode::Raw),
        _ => Err(value.expected("trinary, scale or raw")),
    }
}

fn share(value: &Value) -> Parsed<f64> {
    match value.number()? {
        share @ 0.0..=1.0 => Ok(share),
        _ => Err(value.expected("a share from 0 to 1")),
    }
}

/// The function `read` as a lookup table of all possible pixels.
pub fn cached<T: Copy>(read: impl Fn(Pixel) -> T) -> impl Fn(Pixel) -> T {
    let answers: [[T; 256]; 2] = [false, true].map(|opaque| {
        std::array::from_fn(|grey| grey as u8).map(|grey| read(Pixel { grey, opaque }))
    });
    move |pixel| answers[usize::from(pixel.opaque)][usize::from(pixel.grey)]
}
