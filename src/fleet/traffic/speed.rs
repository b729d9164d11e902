//! A robot's measured speed on its route, including its turns and waits.

use crate::geometry::Point;

/// Until a robot has driven, it counts as having taken `FIRST_SECONDS` for `FIRST_METRES`.
const FIRST_SECONDS: f64 = 3.0;
const FIRST_METRES: f64 = 1.0;
/// The path is measured in pieces of this many metres. A shorter one is noise, and a longer one a jump.
const PIECE: std::ops::Range<f64> = 0.25..3.0;
/// A piece counts for at most this many seconds, so that one halt does not make long waits seem usual.
const LONGEST_PIECE: f64 = 30.0;
/// The mean is taken over about a lap, and over at least this many metres.
const LEAST_WINDOW: f64 = 20.0;

#[derive(Debug)]
pub struct Speed {
    pub seconds: f64,
    pub metres: f64,
    /// Where and when the current piece began.
    start: Option<(Point, f64)>,
}

impl Default for Speed {
    fn default() -> Self {
        Self::of(FIRST_SECONDS, FIRST_METRES)
    }
}

impl Speed {
    pub fn of(seconds: f64, metres: f64) -> Self {
        Self {
            seconds,
            metres,
            start: None,
        }
    }

    /// Takes the position of a robot that patrols a lap of `length` metres, or none if it does not patrol.
    pub fn follow(&mut self, position: Option<Point>, length: impl FnOnce() -> f64, now: f64) {
        if let Some((at, (from, since))) = position.zip(self.start) {
            let piece = (at - from).norm();
            if piece < PIECE.start {
                return;
            }
            if piece < PIECE.end {
                let kept = 1.0 - piece / length().max(LEAST_WINDOW);
                self.seconds = kept * self.seconds + (now - since).min(LONGEST_PIECE);
                self.metres = kept * self.metres + piece;
            }
        }
        self.start = position.map(|at| (at, now));
    }

    pub fn time_for(&self, metres: f64) -> f64 {
        metres * self.seconds / self.metres
    }
}
