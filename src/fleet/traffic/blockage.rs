//! Something that is not on the map, and has stopped a robot.

use super::super::ground::{Ground, Obstacle};
use crate::geometry::Point;

/// It is taken for a disc of this radius, in metres, whose centre lies this far ahead of the robot's
/// body. If the guess is too small, the robot is blocked again and adds another.
const RADIUS: f64 = 0.45;
const AHEAD: f64 = 0.5;
/// Seconds for which it is kept, at the least and at the most. In between it goes once the robot is
/// half a lap on, so that a long detour is not called off halfway.
const SHORTEST_LIFE: f64 = 60.0;
const LONGEST_LIFE: f64 = 600.0;

#[derive(Debug)]
pub struct Blockage {
    pub obstacle: Obstacle,
    pub robot: usize,
    /// The robot's place on its route, and the time, when it was blocked.
    laps: f64,
    since: f64,
}

impl Blockage {
    /// How far along its course from a blocked robot the centre lies.
    pub fn reach(ground: &Ground) -> f64 {
        ground.robot_radius + AHEAD
    }

    pub fn new(centre: Point, ground: &Ground, robot: usize, laps: f64, since: f64) -> Self {
        let obstacle = Obstacle::new(vec![centre], ground.robot_radius + RADIUS);
        Self {
            obstacle,
            robot,
            laps,
            since,
        }
    }

    /// `laps` is the robot's place now, if it drives.
    pub fn is_needed(&self, laps: Option<f64>, time: f64) -> bool {
        let is_passing = laps.is_some_and(|laps| (laps - self.laps).abs() < 0.5);
        time - self.since
            < if is_passing {
                LONGEST_LIFE
            } else {
                SHORTEST_LIFE
            }
    }
}
