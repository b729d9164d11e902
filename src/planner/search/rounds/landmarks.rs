//! A first tour through all parts of a large site.
//!
//! Moves are local, so they cannot turn a tour that goes out and back round a block of rooms into
//! one that circles it. That is settled here, on a few landmarks.

use rand::Rng;

use crate::planner::Random;
use crate::planner::graph::distances::Distances;
use crate::planner::graph::roadmap::{Dijkstra, Node};
use crate::planner::search::tours::Problem;

/// A landmark's distances to the others are measured up to this many times the reach.
const HORIZON: f64 = 5.0;
/// No node is further than this share of the reach from a landmark.
const SPREAD: f64 = 0.5;

/// Landmarks: nodes that are spread so that every other node is well within reach of one.
pub struct Landmarks {
    landmarks: Vec<Node>,
    distances: Distances,
}

impl Landmarks {
    pub fn new(problem: &Problem, random: &mut Random) -> Self {
        let (roadmap, reach) = (&problem.paths.roadmap, problem.paths.reach);
        let horizon = (HORIZON * reach) as f32;
        let mut nearest = vec![f32::MAX; roadmap.points().len()];
        let (mut landmarks, mut rows) = (vec![], Vec::<Vec<f32>>::new());
        let mut dijkstra = Dijkstra::default();
        let mut next = random.random_range(..nearest.len());
        while f64::from(nearest[next]) > SPREAD * reach {
            landmarks.push(next as Node);
            roadmap.find_distances(&[next as Node], horizon, &mut dijkstra);
            let distance = |&other: &Node| match dijkstra.distances[other as usize] {
                f32::INFINITY => {
                    horizon + (roadmap.point(other) - roadmap.point(next as Node)).norm() as f32
                }
                known => known,
            };
            rows.push(landmarks.iter().map(distance).collect());
            for &node in &dijkstra.reached {
                nearest[node as usize] =
                    nearest[node as usize].min(dijkstra.distances[node as usize]);
            }
            next = (0..nearest.len())
                .max_by_key(|&node| nearest[node].to_bits())
                .unwrap_or(0);
        }
        for row in &mut rows {
            row.resize(landmarks.len(), f32::MAX);
        }
        Self {
            landmarks,
            distances: Distances::new(rows),
        }
    }

    /// The stops of one of the short tours of the landmarks.
    pub fn tour(&self, problem: &Problem, random: &mut Random) -> Vec<Node> {
        let roadmap = &problem.paths.roadmap;
        if self.landmarks.len() < 3 {
            // The whole site is within reach, and different starting nodes give different layouts.
            return vec![random.random_range(..roadmap.points().len() as Node)];
        }
        problem.short_tour(&self.landmarks, &self.distances, random)
    }
}
