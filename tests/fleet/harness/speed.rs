//! How the speed of a simulated robot varies.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use watchman_routes::internal::sim::ControllerSettings;

/// Each robot's top speed, in metres a second.
const TOP_SPEED: Range<f64> = 0.4..0.6;
/// For a phase of some seconds, a robot drives at some share of its top speed.
const PHASE: Range<f64> = 2.0..20.0;
const SHARE_OF_TOP_SPEED: Range<f64> = 0.5..1.0;
/// The chance that the wheels stall for a phase instead, and the least seconds for which they do.
const STALL_CHANCE: f64 = 0.15;
const SHORTEST_STALL: f64 = 1.0;

/// How unevenly the robots of a fleet drive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SpeedNoise {
    /// With one, each robot keeps to one speed, and the fastest is this share faster than the slowest.
    pub spread: Option<f64>,
    /// The seconds of the longest stall, or 0 for no stalls.
    pub longest_stall: f64,
}

impl SpeedNoise {
    /// Speeds of 0.2 to 0.6 m/s that change all the time, and stalls that may pass for being stuck.
    pub const ERRATIC: Self = Self {
        spread: None,
        longest_stall: 12.0,
    };
    /// Every robot drives at its controller's usual speed.
    pub const NONE: Self = Self {
        spread: Some(0.0),
        longest_stall: 0.0,
    };
}

/// One robot's speed over time.
pub struct Speed {
    noise: SpeedNoise,
    top_speed: f64,
    /// The speed of this phase, or none in a stall.
    current: Option<f64>,
    phase_ends: f64,
    /// Nothing else draws from it, so that the speeds are the same with and without right of way.
    random: Pcg64,
}

impl Speed {
    pub fn new(seed: u64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        Self {
            noise: SpeedNoise::ERRATIC,
            top_speed: random.random_range(TOP_SPEED),
            current: None,
            phase_ends: 0.0,
            random,
        }
    }

    /// The robot is the one at `index` of `count`.
    pub fn set_noise(&mut self, noise: SpeedNoise, index: usize, count: usize) {
        if let Some(spread) = noise.spread {
            let rank = index as f64 / (count.max(2) - 1) as f64;
            self.top_speed = ControllerSettings::default().speed * (1.0 + spread).powf(rank - 0.5);
        }
        self.noise = noise;
    }

    /// The metres a second at `now`, or none while the wheels stall.
    pub fn at(&mut self, now: f64) -> Option<f64> {
        if now >= self.phase_ends {
            let stall = SHORTEST_STALL..self.noise.longest_stall;
            let is_stalled = self.random.random_bool(STALL_CHANCE) && !stall.is_empty();
            let seconds = if is_stalled { stall } else { PHASE };
            self.phase_ends = now + self.random.random_range(seconds);
            let share = self.random.random_range(SHARE_OF_TOP_SPEED);
            let speed = self.top_speed * self.noise.spread.map_or(share, |_| 1.0);
            self.current = (!is_stalled).then_some(speed);
        }
        self.current
    }
}
