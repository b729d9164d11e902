//! The errors of a robot's odometry, localization and lidar.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::geometry::{Pose, Vector};

/// AMCL corrects its pose after this many metres or radians, as shipped.
const UPDATE_AFTER: f64 = 0.1;
/// An error of localization whose 95th percentile is one metre has this constant bias. The rest of it
/// has this standard deviation in each of x, y and yaw.
const BIAS: f64 = 0.4;
const SPREAD: f64 = 0.31;
/// The share of the error that a correction keeps as a rule, and in a rare small jump.
const KEPT: f64 = 0.98;
const KEPT_IN_JUMP: f64 = 0.6;
const JUMP_CHANCE: f64 = 0.01;

#[derive(Debug, Clone)]
pub struct SensorErrors {
    /// The 95th percentile of the error of localization, in metres.
    localization: f64,
    /// The share by which the odometry errs.
    odometry: f64,
    /// What localization adds to the true x, y and yaw. The bias stays, and the noise changes.
    bias: [f64; 3],
    noise: [f64; 3],
    /// The metres or radians since the last correction.
    moved: f64,
    /// The map's frame in the odometry's.
    drift: Pose,
    random: Pcg64,
}

impl SensorErrors {
    pub fn new(localization: f64, odometry: f64, seed: u64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let (sine, cosine) = random.random_range(0.0..TAU).sin_cos();
        Self {
            localization,
            odometry,
            bias: [cosine, sine, 0.0].map(|share| share * BIAS * localization),
            noise: [0.0; 3],
            moved: 0.0,
            drift: Pose::identity(),
            random,
        }
    }

    pub(super) fn believed(&self, truth: &Pose) -> Pose {
        let [x, y, yaw] = std::array::from_fn(|axis| self.bias[axis] + self.noise[axis]);
        Pose::translation(x, y) * truth * Pose::rotation(yaw)
    }

    pub(super) fn odometry(&self, truth: &Pose) -> Pose {
        self.drift * truth
    }

    /// Makes localization believe in `pose`, and keep that error.
    pub(super) fn relocalize(&mut self, truth: &Pose, pose: &Pose) {
        let shift = pose.translation.vector - truth.translation.vector;
        self.bias = [shift.x, shift.y, truth.rotation.angle_to(&pose.rotation)];
        self.noise = [0.0; 3];
    }

    /// Follows a body that has moved by `step`, in its own frame, from `truth`.
    pub(super) fn follow(&mut self, truth: &Pose, step: &Pose) {
        let (shift, turn) = (step.translation.vector, step.rotation.angle());
        if self.odometry > 0.0 {
            // The wheels are a little too large and unequal, and they slip.
            let scale = 1.0 + self.odometry * (1.0 + self.normal());
            let veer = self.odometry * shift.x * self.normal();
            let sensed = Pose::new(shift * scale, turn * scale + veer);
            self.drift *= truth * sensed * (truth * step).inverse();
            self.drift.rotation.renormalize_fast();
        }
        self.moved += Vector::new(shift.norm(), turn).amax();
        if self.localization > 0.0 && self.moved >= UPDATE_AFTER {
            self.moved = 0.0;
            let is_jump = self.random.random_bool(JUMP_CHANCE);
            let kept = if is_jump { KEPT_IN_JUMP } else { KEPT };
            let fresh = SPREAD * self.localization * (1.0 - kept * kept).sqrt();
            self.noise = self.noise.map(|old| kept * old + fresh * self.normal());
        }
    }

    /// A draw from the standard normal distribution.
    pub(super) fn normal(&mut self) -> f64 {
        let [a, b]: [f64; 2] = self.random.random();
        (-2.0 * (1.0 - a).ln()).sqrt() * (TAU * b).cos()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_errors_are_as_large_as_they_are_set() {
        let (mut errors, mut truth) = (SensorErrors::new(0.1, 0.01, 1), Pose::identity());
        let step = Pose::translation(0.025, 0.0);
        let mut offs = vec![];
        for count in 1..=100_000 {
            errors.follow(&truth, &step);
            truth *= step;
            offs.push(
                errors
                    .believed(&truth)
                    .inv_mul(&truth)
                    .translation
                    .vector
                    .norm(),
            );
            if count == 400 {
                let metres = errors.odometry(&truth).translation.vector.norm();
                assert!((metres - 10.1).abs() < 0.02, "{metres}");
            }
        }
        offs.sort_by(f64::total_cmp);
        assert!((offs[95_000] - 0.1).abs() < 0.01, "{}", offs[95_000]);
    }
}
