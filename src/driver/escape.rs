//! Backing a robot away from what it has come too near to.
//!
//! With its footprint on a lethal cell, Nav2's controller will not even turn, and its `BackUp` will
//! not move either. So the driver steers the few centimetres itself, by the lidar.

use super::surroundings::{SAFE_CLEARANCE, Surroundings, shifts};
use crate::geometry::{Point, Pose, Twist, position};

/// The longest move, in metres. It is too short to pass for progress with the planner.
pub const LONGEST_MOVE: f64 = 0.15;
/// The speed of the move, in metres a second.
pub const SPEED: f64 = 0.15;
/// The fastest turn, in radians a second.
const TURN_RATE: f64 = 1.0;
/// The robot turns on the spot while its bearing is off by more than this many radians.
const TURN_ON_SPOT: f64 = 0.3;
/// Distances that differ by less than this, in metres, are the same to a lidar.
const NOISE: f64 = 0.02;
/// The metres of clearance that saving a radian of turning is worth.
const TURN_COST: f64 = 0.01;
/// Seconds after which wheels that get nowhere are stopped.
const TIME_ALLOWED: f64 = 5.0;

#[derive(Debug, Clone, Copy)]
pub struct Escape {
    to: Point,
    ends_at: f64,
}

impl Escape {
    /// A move to a place with more clearance, if the robot is too close to something and there is one.
    pub fn plan(pose: &Pose, surroundings: &Surroundings, time: f64) -> Option<Self> {
        let from = position(pose);
        let clearance = surroundings.clearance(from);
        let gains = |to: &Point| {
            let halfway = from.lerp(to, 0.5);
            surroundings.clearance(*to) > clearance + NOISE
                && surroundings.clearance(halfway) >= clearance
        };
        let score = |to: &Point| {
            surroundings
                .clearance(*to)
                .min(SAFE_CLEARANCE + 2.0 * NOISE)
                - TURN_COST * bearing(pose, *to).abs()
        };
        let places = shifts(LONGEST_MOVE).map(|shift| from + shift);
        let to = places
            .filter(|to| clearance < SAFE_CLEARANCE && gains(to))
            .max_by(|a, b| score(a).total_cmp(&score(b)))?;
        let ends_at = time + TIME_ALLOWED;
        Some(Self { to, ends_at })
    }

    /// What to ask of the wheels. There is nothing once the move is done or obstructed.
    pub fn steer(&self, pose: &Pose, surroundings: &Surroundings, time: f64) -> Option<Twist> {
        let local = pose.inverse_transform_point(&self.to);
        let is_worse =
            surroundings.clearance(self.to) < surroundings.clearance(position(pose)) - NOISE;
        if local.coords.norm() < NOISE || is_worse || time > self.ends_at {
            return None;
        }
        let bearing = bearing(pose, self.to);
        let is_lined_up = bearing.abs() < TURN_ON_SPOT;
        Some(Twist {
            linear: f64::from(is_lined_up) * SPEED.copysign(local.x),
            angular: (bearing / TURN_ON_SPOT).clamp(-1.0, 1.0) * TURN_RATE,
        })
    }
}

/// The turn after which `point` lies straight ahead or straight behind.
fn bearing(pose: &Pose, point: Point) -> f64 {
    let local = pose.inverse_transform_point(&point);
    (local.y * local.x.signum()).atan2(local.x.abs())
}
