//! What the lidar shows near the robot.
//!
//! The returns are placed by the same pose that the robot drives by, so their place beside its way is
//! right however far localization is off.

use std::f64::consts::TAU;

use crate::fleet::{Pose, position};
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Vector};

/// Metres between the body and a return at which Nav2 drives on for certain: a costmap's cell, its
/// padding, the lidar's noise, and the controller's own error.
pub const ROOM: f64 = 0.1;
/// With this much it drives on as a rule.
const LEAST_ROOM: f64 = 0.07;
/// A return this many metres inside the body is from a part of the robot.
const SKIN: f64 = 0.04;
/// Returns further off than this, in metres, matter to no decision.
const REACH: f64 = 2.0;
/// A scan is smeared if the robot has turned by more than this since the last, in radians.
const SMEAR: f64 = 0.06;
/// Seconds for which a scan stands for the surroundings.
const LIFETIME: f64 = 3.0;

/// What keeps a robot off the way ahead.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hindrance {
    /// Something that an error of localization would explain, since ways keep clear of the map's walls.
    Wall,
    /// Something that no such error explains, so it is not on the map.
    Thing,
}

#[derive(Debug)]
pub struct Surroundings {
    pub robot_radius: f64,
    returns: Vec<Point>,
    taken_at: f64,
    /// The robot's pose at the last scan, used or not.
    pose: Option<Pose>,
}

impl Surroundings {
    pub fn new(robot_radius: f64) -> Self {
        Self {
            robot_radius,
            returns: vec![],
            taken_at: 0.0,
            pose: None,
        }
    }

    /// Takes the returns of a new scan, in the robot's frame, if there is one.
    pub fn update(&mut self, scan: Option<Vec<Point>>, pose: &Pose, time: f64) {
        if time - self.taken_at > LIFETIME {
            self.returns.clear();
        }
        let Some(scan) = scan else { return };
        let before = self.pose.replace(*pose);
        if before.is_some_and(|it| it.rotation.angle_to(&pose.rotation).abs() <= SMEAR) {
            let wanted = self.robot_radius - SKIN..self.robot_radius + REACH;
            let near = scan.iter().filter(|at| wanted.contains(&at.coords.norm()));
            (self.returns, self.taken_at) = (near.map(|at| pose * at).collect(), time);
        }
    }

    /// The metres between the nearest return and a body at `centre`.
    pub fn room(&self, centre: Point) -> f64 {
        let squares = self.returns.iter().map(|at| (at - centre).norm_squared());
        squares.fold(f64::INFINITY, f64::min).sqrt() - self.robot_radius
    }

    /// Whether the robot at `pose` is so near to something that Nav2 may refuse to move it.
    pub fn hems_in(&self, pose: &Pose) -> bool {
        self.room(position(pose)) < ROOM
    }

    /// What lies on or beside `way`, for a pose that may be `error` metres off.
    pub fn hindrance(&self, way: &[Point], error: f64) -> Option<Hindrance> {
        let is_clear = |shift: Vector, room: f64| {
            segments(way).all(|piece| {
                let mut returns = self.returns.iter();
                returns.all(|at| piece.distance(at - shift) >= self.robot_radius + room)
            })
        };
        if is_clear(Vector::zeros(), ROOM) {
            None
        } else if shifts(error).any(|shift| is_clear(shift, LEAST_ROOM)) {
            Some(Hindrance::Wall)
        } else {
            Some(Hindrance::Thing)
        }
    }
}

/// Displacements all round, of up to `longest` metres.
pub fn shifts(longest: f64) -> impl Iterator<Item = Vector> {
    const DIRECTIONS: u32 = 16;
    const LENGTHS: u32 = 4;
    (1..=LENGTHS).flat_map(move |step| {
        let length = longest * f64::from(step) / f64::from(LENGTHS);
        (0..DIRECTIONS).map(move |direction| {
            let (sine, cosine) = (TAU * f64::from(direction) / f64::from(DIRECTIONS)).sin_cos();
            Vector::new(cosine, sine) * length
        })
    })
}
