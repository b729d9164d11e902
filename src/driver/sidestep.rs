//! Bending a leg away from walls that are nearer than the map has them.
//!
//! Localization can be off by as much as a door has room to spare. The lidar shows where the door
//! really is, and the leg is moved sideways by as little as that takes.

use super::surroundings::{ROOM, Surroundings};
use crate::fleet::{Pose, path_poses, position};
use crate::geometry::{Point, left_normal};

/// The offset changes by at most this from one pose to the next, in metres: a slope of a fifth.
const NOTCH: f64 = 0.01;
/// A metre of room that is missing counts this many times as much as a metre of offset.
const URGENCY: f64 = 5.0;
/// Sideways is measured across this many poses either way, so that the leg does not fold at a bend.
const SPAN: usize = 4;

/// `leg`, with each pose moved sideways by up to `widest` metres where it lacks room.
pub fn sidestep(leg: Vec<Pose>, surroundings: &Surroundings, widest: f64) -> Vec<Pose> {
    if leg.len() < 2 || !leg.iter().any(|pose| surroundings.hems_in(pose)) {
        return leg;
    }
    let middle = (widest / NOTCH).round() as usize;
    let offset = |notch: usize| (notch as f64 - middle as f64) * NOTCH;
    let moved = |index: usize, notch: usize| -> Point {
        let [behind, at, ahead] = [
            index.saturating_sub(SPAN),
            index,
            (index + SPAN).min(leg.len() - 1),
        ]
        .map(|index| position(&leg[index]));
        at + left_normal(ahead - behind).normalize() * offset(notch)
    };
    let cheapest_beside = |costs: &[f64], notch: usize| {
        let beside = [notch, notch.saturating_sub(1), (notch + 1).min(2 * middle)];
        let least = beside
            .into_iter()
            .min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        least.unwrap_or(notch)
    };
    // For each pose and offset, the least cost of the leg from there on.
    let mut costs = vec![vec![0.0; 2 * middle + 1]; leg.len() + 1];
    for index in (0..leg.len()).rev() {
        let is_far = surroundings.room(position(&leg[index])) > ROOM + widest;
        for notch in 0..=2 * middle {
            let missing = match is_far {
                true => 0.0,
                false => (ROOM - surroundings.room(moved(index, notch))).max(0.0),
            };
            let rest = costs[index + 1][cheapest_beside(&costs[index + 1], notch)];
            costs[index][notch] = rest + (URGENCY * missing).powi(2) + offset(notch).powi(2);
        }
    }
    let first = (0..=2 * middle).min_by(|&a, &b| costs[0][a].total_cmp(&costs[0][b]));
    let mut notch = first.unwrap_or(middle);
    let points = (0..leg.len()).map(|index| {
        notch = cheapest_beside(&costs[index], notch);
        moved(index, notch)
    });
    path_poses(&points.collect::<Vec<_>>())
}
