//! Bending a leg away from walls that are nearer than the map has them.
//!
//! Localization can be off by as much as a door leaves beside the robot. The lidar shows where the door
//! really is, and the leg is moved sideways by as little as that takes.

use super::surroundings::{SAFE_CLEARANCE, Surroundings};
use crate::geometry::{Point, Pose, left_normal, path_poses, position};

/// The offset changes by at most this from one pose to the next, in metres: a slope of a fifth.
const OFFSET_STEP: f64 = 0.01;
/// A metre of clearance that is missing counts this many times as much as a metre of offset.
const CLEARANCE_WEIGHT: f64 = 5.0;
/// Sideways is measured across this many poses either way, so that the leg does not fold at a bend.
const SPAN: usize = 4;

/// `leg`, with each pose moved sideways by up to `widest` metres where it lacks clearance.
pub fn sidestep(leg: Vec<Pose>, surroundings: &Surroundings, widest: f64) -> Vec<Pose> {
    if leg.len() < 2 || !leg.iter().any(|pose| surroundings.is_too_close(pose)) {
        return leg;
    }
    let middle = (widest / OFFSET_STEP).round() as usize;
    let offset = |step: usize| (step as f64 - middle as f64) * OFFSET_STEP;
    let moved = |index: usize, step: usize| -> Point {
        let [behind, at, ahead] = [
            index.saturating_sub(SPAN),
            index,
            (index + SPAN).min(leg.len() - 1),
        ]
        .map(|index| position(&leg[index]));
        at + left_normal(ahead - behind).normalize() * offset(step)
    };
    let cheapest_beside = |costs: &[f64], step: usize| {
        let beside = [step, step.saturating_sub(1), (step + 1).min(2 * middle)];
        let least = beside
            .into_iter()
            .min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        least.unwrap_or(step)
    };
    // For each pose and offset, the least cost of the leg from there on.
    let mut costs = vec![vec![0.0; 2 * middle + 1]; leg.len() + 1];
    for index in (0..leg.len()).rev() {
        let is_far = surroundings.clearance(position(&leg[index])) > SAFE_CLEARANCE + widest;
        for step in 0..=2 * middle {
            let missing = match is_far {
                true => 0.0,
                false => (SAFE_CLEARANCE - surroundings.clearance(moved(index, step))).max(0.0),
            };
            let rest = costs[index + 1][cheapest_beside(&costs[index + 1], step)];
            costs[index][step] = rest + (CLEARANCE_WEIGHT * missing).powi(2) + offset(step).powi(2);
        }
    }
    let first = (0..=2 * middle).min_by(|&a, &b| costs[0][a].total_cmp(&costs[0][b]));
    let mut step = first.unwrap_or(middle);
    let points = (0..leg.len()).map(|index| {
        step = cheapest_beside(&costs[index], step);
        moved(index, step)
    });
    path_poses(&points.collect::<Vec<_>>())
}
