//! A robot's measured speed on its route, including its turns.

use crate::geometry::Point;

/// Until its speed is known, a robot counts as taking this many seconds for each missing metre.
const GUESSED_PACE: f64 = 3.0;
/// The path is measured in pieces of this many metres. A shorter one is noise, and a longer one a jump.
const PIECE: std::ops::Range<f64> = 0.25..3.0;
/// A piece counts for at most this many seconds, so that one halt does not make long waits seem usual.
const LONGEST_PIECE: f64 = 30.0;
/// The mean is taken over about a lap, and over at least this many metres.
const LEAST_WINDOW: f64 = 20.0;
/// A speed is known once it was measured over this many metres.
const LEAST_MEASURED: f64 = 5.0;

#[derive(Debug, Default)]
pub struct Speed {
    pub seconds: f64,
    pub metres: f64,
    /// Where and when the current piece began.
    start: Option<(Point, f64)>,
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
        let missing = (LEAST_MEASURED - self.metres).max(0.0);
        metres * (self.seconds + GUESSED_PACE * missing) / (self.metres + missing)
    }

    /// The metres a second, if that is known.
    pub fn measured(&self) -> Option<f64> {
        (self.metres >= LEAST_MEASURED).then(|| self.metres / self.seconds)
    }
}
