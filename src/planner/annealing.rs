//! What the route search and the timetable search share of simulated annealing.

use rand::Rng;

use super::Random;

/// A value that falls by equal factors while a search cools.
pub struct Decay {
    pub first: f64,
    pub last: f64,
}

impl Decay {
    /// The value at `progress`, which runs from 0 to 1.
    pub fn at(&self, progress: f64) -> f64 {
        self.first * (self.last / self.first).powf(progress.min(1.0))
    }
}

/// Draws by how much a move may raise the cost and still be kept, by the Metropolis rule.
pub fn allowed_rise(temperature: f64, random: &mut Random) -> f64 {
    -temperature * (1.0 - random.random::<f64>()).ln()
}
