//! Counts an image's pixels, to notice thresholds or a `negate` that do not suit it.

use super::pixels::Pixel;
use super::thresholds::{Mode, Thresholds, UNKNOWN_GREY};

const MIDDLE_GREY: u8 = 128;

/// How many pixels of each grey an image has: first the transparent ones, then the opaque.
pub struct Histogram([[usize; 256]; 2]);

impl Histogram {
    pub const EMPTY: Self = Self([[0; 256]; 2]);

    pub fn add(&mut self, pixel: Pixel) {
        self.0[usize::from(pixel.opaque)][usize::from(pixel.grey)] += 1;
    }

    pub fn count(&self, test: impl Fn(Pixel) -> bool) -> usize {
        let all = (0..=u8::MAX).flat_map(|grey| [false, true].map(|opaque| Pixel { grey, opaque }));
        let times = |pixel: Pixel| self.0[usize::from(pixel.opaque)][usize::from(pixel.grey)];
        all.filter(|&pixel| test(pixel)).map(times).sum()
    }

    /// Why the image may have less free space than was meant.
    pub fn likely_cause(&self, thresholds: &Thresholds) -> Option<String> {
        let free = self.count(|pixel| thresholds.is_free(pixel));
        if thresholds.mode == Mode::Raw {
            let white = self.count(|pixel| pixel.grey > UNKNOWN_GREY);
            return (white > free).then(|| "with `mode: raw`, only black is free".into());
        }
        if self.count(|pixel| !pixel.opaque) > free {
            return Some(
                "much of the image is transparent, and transparency is read as unknown; put the \
                 drawing on an opaque white background"
                    .into(),
            );
        }
        // If nothing is free, the floor may be a darker grey than unknown usually is.
        let darkest = if free == 0 { MIDDLE_GREY } else { UNKNOWN_GREY };
        let is_light =
            |pixel: Pixel| thresholds.lightness(pixel.grey) > darkest && pixel.grey != UNKNOWN_GREY;
        if self.count(|pixel| is_light(pixel) && !thresholds.is_free(pixel)) > free {
            return Some(format!(
                "`free_thresh` is {}, by which the image's light cells are not free",
                thresholds.free_thresh
            ));
        }
        self.wrong_negate(thresholds)
    }

    /// A warning if the opposite `negate` would make far more of the image free.
    pub fn wrong_negate(&self, thresholds: &Thresholds) -> Option<String> {
        let negate = !thresholds.negate;
        let other = Thresholds {
            negate,
            ..*thresholds
        };
        let [now, then] = [thresholds, &other].map(|it| self.count(|pixel| it.is_free(pixel)));
        (then > 2 * now).then(|| {
            format!(
                "with `negate: {}`, {} is floor, and {now} cells are free; `negate: {}` would \
                 make it {then}",
                u8::from(thresholds.negate),
                if thresholds.negate { "black" } else { "white" },
                u8::from(negate)
            )
        })
    }
}
