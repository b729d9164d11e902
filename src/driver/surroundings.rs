//! What the lidar shows near the robot.
//!
//! The returns are placed by the same pose that the robot drives by, so their place beside its path is
//! right however far localization is off.

use std::f64::consts::TAU;

use crate::geometry::polyline::segments;
use crate::geometry::{Point, Pose, Vector, position};

/// With this many metres between the body and a return, Nav2 is sure to drive on. They cover a
/// costmap's cell, its padding, the lidar's noise, and the controller's own error.
pub const SAFE_CLEARANCE: f64 = 0.1;
/// With this many metres between the body and a return, Nav2 drives on as a rule.
const LEAST_CLEARANCE: f64 = 0.07;
/// A return this many metres inside the body is from a part of the robot.
const OWN_BODY: f64 = 0.04;
/// Returns further off than this, in metres, matter to no decision.
const REACH: f64 = 2.0;
/// A scan is smeared if the robot has turned by more than this since the last, in radians.
const LARGEST_TURN: f64 = 0.06;
/// A scan is forgotten after this many seconds.
const LIFETIME: f64 = 3.0;

/// What keeps a robot off the path ahead.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstruction {
    /// An error of localization would explain it. Paths keep clear of the map's walls otherwise.
    Wall,
    /// No error of localization explains it, so it is not on the map.
    Unmapped,
}

#[derive(Debug)]
pub struct Surroundings {
    robot_radius: f64,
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
        if before.is_some_and(|it| it.rotation.angle_to(&pose.rotation).abs() <= LARGEST_TURN) {
            let wanted = self.robot_radius - OWN_BODY..self.robot_radius + REACH;
            let near = scan.iter().filter(|at| wanted.contains(&at.coords.norm()));
            (self.returns, self.taken_at) = (near.map(|at| pose * at).collect(), time);
        }
    }

    /// The metres between the nearest return and a body at `centre`.
    pub fn clearance(&self, centre: Point) -> f64 {
        let squares = self.returns.iter().map(|at| (at - centre).norm_squared());
        squares.fold(f64::INFINITY, f64::min).sqrt() - self.robot_radius
    }

    /// Whether the robot at `pose` is so near to something that Nav2 may refuse to move it.
    pub fn is_too_close(&self, pose: &Pose) -> bool {
        self.clearance(position(pose)) < SAFE_CLEARANCE
    }

    /// What lies on or beside `path`, for a pose that may be `error` metres off.
    pub fn obstruction(&self, path: &[Point], error: f64) -> Option<Obstruction> {
        let is_clear = |shift: Vector, clearance: f64| {
            segments(path).all(|piece| {
                let mut returns = self.returns.iter();
                returns.all(|at| piece.distance(at - shift) >= self.robot_radius + clearance)
            })
        };
        if is_clear(Vector::zeros(), SAFE_CLEARANCE) {
            None
        } else if shifts(error).any(|shift| is_clear(shift, LEAST_CLEARANCE)) {
            Some(Obstruction::Wall)
        } else {
            Some(Obstruction::Unmapped)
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
