//! How fast a robot really gets on, with its turns and its waits.

use crate::geometry::Point;

/// Until it has driven, it counts as having taken these seconds for these metres.
const AT_FIRST: (f64, f64) = (3.0, 1.0);
/// Its way is measured in strides of at least this many metres, so that noise adds nothing. One of
/// more than the second is a jump.
const STRIDE: std::ops::Range<f64> = 0.25..3.0;
/// A stride counts for at most this many seconds: a halt must not make a long wait seem usual.
const LONGEST_STRIDE: f64 = 30.0;
/// The mean is over about a lap, or over this many metres.
const LEAST_WINDOW: f64 = 20.0;

#[derive(Debug)]
pub struct Pace {
    seconds: f64,
    metres: f64,
    /// Where and when the current stride began.
    start: Option<(Point, f64)>,
}

impl Default for Pace {
    fn default() -> Self {
        Self::of(AT_FIRST.0, AT_FIRST.1)
    }
}

impl Pace {
    pub(in crate::fleet::state) fn of(seconds: f64, metres: f64) -> Self {
        Self {
            seconds,
            metres,
            start: None,
        }
    }

    /// Takes the position of a robot that patrols a lap of `length` metres, or none if it does not.
    pub fn follow(&mut self, position: Option<Point>, length: impl FnOnce() -> f64, now: f64) {
        if let Some((at, (from, since))) = position.zip(self.start) {
            let stride = (at - from).norm();
            if stride < STRIDE.start {
                return;
            }
            if stride < STRIDE.end {
                let kept = 1.0 - stride / length().max(LEAST_WINDOW);
                self.seconds = kept * self.seconds + (now - since).min(LONGEST_STRIDE);
                self.metres = kept * self.metres + stride;
            }
        }
        self.start = position.map(|at| (at, now));
    }

    /// The seconds that `metres` take it.
    pub fn time_for(&self, metres: f64) -> f64 {
        metres * self.seconds / self.metres
    }

    pub(in crate::fleet::state) fn parts(&self) -> [f64; 2] {
        [self.seconds, self.metres]
    }
}
