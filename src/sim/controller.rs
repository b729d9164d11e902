//! A pure-pursuit controller that behaves like Nav2's controller server. It takes the goal for
//! reached as soon as the robot is near the path's end, prunes the path up to the nearest pose, and
//! gives up when the robot makes no progress or is about to hit something.

use crate::geometry::{Point, Pose, Twist, cross, position};
use crate::settings::SimParameters;

// These are as in config/nav2_params.yaml.
const LOOK_AHEAD: f64 = 0.2;
/// The robot turns on the spot towards a path that lies further off its heading, in radians.
const TURN_ON_SPOT: f64 = 0.3;
const TURN_RATE: f64 = 1.8;
/// The angular acceleration of a body with inertia, in radians a second squared.
pub const TURN_ACCELERATION: f64 = 3.2;
/// The seconds for which the robot stands before a collision, in case that goes away.
const FAILURE_TOLERANCE: f64 = 3.0;
/// The robot slows in proportion on curves tighter than this radius, and over these last metres.
const SLOW_RADIUS: f64 = 0.5;
const SLOW_APPROACH: f64 = 0.15;
/// The least shares of its speed on a curve and on the approach.
const CURVE_SHARE: f64 = 0.6;
const APPROACH_SHARE: f64 = 0.4;
/// The robot must move this many metres in this many seconds.
const PROGRESS_DISTANCE: f64 = 0.2;
const PROGRESS_TIME: f64 = 10.0;
/// The metres of path within which the nearest pose is looked for: half of Nav2's local costmap.
const PRUNE_WINDOW: f64 = 1.5;

/// What differs from one robot to another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ControllerSettings {
    /// In metres a second.
    pub speed: f64,
    /// Metres from the path's end at which the goal is reached.
    pub goal_tolerance: f64,
    pub has_inertia: bool,
}

impl Default for ControllerSettings {
    fn default() -> Self {
        let defaults = SimParameters::default();
        Self {
            speed: defaults.speed,
            goal_tolerance: defaults.goal_tolerance,
            has_inertia: defaults.inertia,
        }
    }
}

/// Why a goal was given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Abort {
    InvalidPath,
    NoProgress,
    CollisionAhead,
}

/// Follows one path.
#[derive(Debug, Clone)]
pub struct Controller {
    path: Vec<Point>,
    /// The poses before this one are pruned.
    first: usize,
    /// Where the robot last made progress, and the seconds since.
    last_progress: Option<(Point, f64)>,
    /// The seconds for which it has stood before a collision.
    blocked_for: f64,
}

impl Controller {
    /// A goal that replaces another resets neither the check on progress nor the wait before a collision.
    pub fn new(path: Vec<Point>, replaced: Option<Self>) -> Self {
        Self {
            path,
            first: 0,
            blocked_for: replaced.as_ref().map_or(0.0, |old| old.blocked_for),
            last_progress: replaced.and_then(|old| old.last_progress),
        }
    }

    /// The metres of path that are left.
    pub fn remaining(&self) -> f64 {
        self.path[self.first..]
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).norm())
            .sum()
    }

    /// What to do for the next `period` seconds, or nothing once the goal is reached. `collides`
    /// tells whether the robot would touch something where it is, or on its way to a point of its frame.
    pub fn control(
        &mut self,
        pose: &Pose,
        period: f64,
        settings: &ControllerSettings,
        collides: impl Fn(Point) -> bool,
    ) -> Result<Option<Twist>, Abort> {
        let at = position(pose);
        let to_goal = (self.path.last().ok_or(Abort::InvalidPath)? - at).norm();
        if to_goal <= settings.goal_tolerance {
            return Ok(None);
        }
        self.check_progress(at, period)?;
        self.prune(at)?;
        let carrot = self.carrot(at);
        let local = pose.inverse_transform_point(&carrot);
        let bearing = local.y.atan2(local.x);
        let must_turn = bearing.abs() > TURN_ON_SPOT;
        if collides(if must_turn { Point::origin() } else { local }) {
            self.blocked_for += period;
            return match self.blocked_for > FAILURE_TOLERANCE {
                true => Err(Abort::CollisionAhead),
                false => Ok(Some(Twist::default())),
            };
        }
        self.blocked_for = 0.0;
        if must_turn {
            let fastest = match settings.has_inertia {
                true => TURN_RATE.min((2.0 * TURN_ACCELERATION * bearing.abs()).sqrt()),
                false => TURN_RATE,
            };
            return Ok(Some(Twist {
                linear: 0.0,
                angular: (bearing / period).clamp(-fastest, fastest),
            }));
        }
        let curvature = 2.0 * local.y / local.coords.norm_squared();
        let on_curve = (SLOW_RADIUS * curvature.abs())
            .recip()
            .clamp(CURVE_SHARE, 1.0);
        let on_approach = (to_goal / SLOW_APPROACH).clamp(APPROACH_SHARE, 1.0);
        let linear = settings.speed * on_curve.min(on_approach);
        Ok(Some(Twist {
            linear,
            angular: linear * curvature,
        }))
    }

    fn check_progress(&mut self, at: Point, period: f64) -> Result<(), Abort> {
        let kept = self
            .last_progress
            .filter(|(last_progress, _)| (last_progress - at).norm() < PROGRESS_DISTANCE);
        let (_, waited) = self.last_progress.insert(kept.unwrap_or((at, 0.0)));
        *waited += period;
        if *waited > PROGRESS_TIME {
            Err(Abort::NoProgress)
        } else {
            Ok(())
        }
    }

    fn prune(&mut self, at: Point) -> Result<(), Abort> {
        let (mut along, mut nearest) = (0.0, (self.path[self.first] - at).norm());
        for next in self.first + 1..self.path.len() {
            along += (self.path[next] - self.path[next - 1]).norm();
            if along > PRUNE_WINDOW {
                break;
            }
            let distance = (self.path[next] - at).norm();
            if distance < nearest {
                (self.first, nearest) = (next, distance);
            }
        }
        // Nav2 drops the poses outside its local costmap, and fails if none is left.
        if nearest <= PRUNE_WINDOW {
            Ok(())
        } else {
            Err(Abort::InvalidPath)
        }
    }

    /// Where the path first leaves the circle of the look-ahead, or else its end.
    fn carrot(&self, at: Point) -> Point {
        let rest = &self.path[self.first..];
        let is_far = |point: &Point| (point - at).norm() >= LOOK_AHEAD;
        match rest.iter().position(is_far) {
            None => rest[rest.len() - 1],
            Some(0) => rest[0],
            Some(far) => {
                let (near, heading) = (rest[far - 1], (rest[far] - rest[far - 1]).normalize());
                let (ahead, aside) = ((at - near).dot(&heading), cross(heading, at - near));
                near + heading * (ahead + (LOOK_AHEAD.powi(2) - aside.powi(2)).max(0.0).sqrt())
            }
        }
    }
}
