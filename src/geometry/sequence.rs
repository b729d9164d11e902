//! Walking and searching through sequences.

/// Each item with the next, and the last with the first.
pub fn cycle<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> + Clone + '_ {
    (0..ring.len()).map(|i| (ring[i], ring[(i + 1) % ring.len()]))
}

/// Choosing an item by a floating-point measure, which `min_by_key` does not accept.
pub trait ByMeasure: Iterator + Sized {
    /// The first item with the least measure, and that measure.
    fn least_by(self, mut measure: impl FnMut(&Self::Item) -> f64) -> Option<(Self::Item, f64)> {
        let measured = self.map(|item| (measure(&item), item));
        let (least, item) = measured.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((item, least))
    }

    /// The last item with the greatest measure, and that measure.
    fn greatest_by(self, mut measure: impl FnMut(&Self::Item) -> f64) -> Option<(Self::Item, f64)> {
        let measured = self.map(|item| (measure(&item), item));
        let (greatest, item) = measured.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((item, greatest))
    }
}

impl<I: Iterator> ByMeasure for I {}
