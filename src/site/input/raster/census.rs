//! Counting an image's pixels, to tell a legend that does not suit it.

use super::legend::{Legend, Mode, UNKNOWN_GREY};
use super::pixels::Pixel;

/// How often an image has each pixel.
pub struct Census([[usize; 256]; 2]);

impl Census {
    pub const EMPTY: Self = Self([[0; 256]; 2]);

    /// Counts `pixel`, and returns its grey. That of a transparent one means nothing.
    pub fn note(&mut self, pixel: Pixel) -> u8 {
        self.0[usize::from(pixel.opaque)][usize::from(pixel.grey)] += 1;
        if pixel.opaque {
            pixel.grey
        } else {
            UNKNOWN_GREY
        }
    }

    pub fn count(&self, test: impl Fn(Pixel) -> bool) -> usize {
        let all = (0..=u8::MAX).flat_map(|grey| [false, true].map(|opaque| Pixel { grey, opaque }));
        let times = |pixel: Pixel| self.0[usize::from(pixel.opaque)][usize::from(pixel.grey)];
        all.filter(|&pixel| test(pixel)).map(times).sum()
    }

    /// Why the image may have less free space than was meant.
    pub fn suspicion(&self, legend: &Legend) -> Option<String> {
        let free = self.count(|pixel| legend.is_free(pixel));
        if legend.mode == Mode::Raw {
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
        let is_light = |pixel: Pixel| legend.lightness(pixel.grey) > UNKNOWN_GREY;
        let strict = format!(
            "`free_thresh` is {}, by which the image's light cells are not free",
            legend.free_thresh
        );
        let is_strict = self.count(|pixel| is_light(pixel) && !legend.is_free(pixel)) > free;
        is_strict
            .then_some(strict)
            .or_else(|| self.wrong_negate(legend))
    }

    pub fn wrong_negate(&self, legend: &Legend) -> Option<String> {
        let negate = !legend.negate;
        let other = Legend { negate, ..*legend };
        let [now, then] = [legend, &other].map(|it| self.count(|pixel| it.is_free(pixel)));
        (then > 2 * now).then(|| {
            format!(
                "with `negate: {}`, {} is floor, and {now} cells are free; `negate: {}` would \
                 make it {then}",
                u8::from(legend.negate),
                if legend.negate { "black" } else { "white" },
                u8::from(negate)
            )
        })
    }
}
