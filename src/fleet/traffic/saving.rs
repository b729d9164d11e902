//! What a restart must know of where the robots are.
//!
//! Each robot is saved with the path that it will drive next. The state is saved again before the
//! robot is granted anything else, so a robot that dies while the planner is down can be avoided.

use super::course::SAVED_AHEAD;
use super::location::Location;
use super::motion::RouteProgress;
use super::speed::Speed;
use super::{Motion, Traffic};
use crate::fleet::state::Robot;
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Route};
use crate::store::saved::SavedMotion;

/// A grant that ends within this many metres of the saved path lies on it.
const ON_PATH: f64 = 0.01;

impl Traffic {
    /// Whether a restart would look for a robot in the wrong place.
    pub fn needs_saving(&self) -> bool {
        self.motions
            .iter()
            .zip(&self.routes)
            .any(|(motion, route)| {
                let unsent = motion
                    .course
                    .as_ref()
                    .filter(|it| it.is_unsent && it.steps.len() > 1);
                let end = unsent.filter(|it| it.revoked.is_none()).and(motion.end());
                let is_saved =
                    |end: Point| segments(&motion.saved_path).any(|it| it.distance(end) < ON_PATH);
                // A robot gets far ahead at once when it leaves out a stretch that is cut off.
                let metres = |route: &Route| (motion.laps() - motion.saved_laps) * route.length();
                end.is_some_and(|end| !is_saved(end.to))
                    || route.as_ref().is_some_and(|it| metres(it) > SAVED_AHEAD)
            })
    }

    /// Fixes the paths that the next saved state will hold.
    pub fn prepare_saving(&mut self) {
        for (robot, motion) in self.motions.iter_mut().enumerate() {
            motion.saved_path = self.right_of_way.path_ahead(robot, SAVED_AHEAD);
            motion.saved_laps = motion.laps();
        }
    }
}

impl Motion {
    /// `route` is the one that the robot holds.
    pub fn save(&self, robot: &Robot, route: Option<&Route>) -> SavedMotion {
        let mut path = self.whereabouts(robot).into_points();
        if let Some((first, location)) = path.first_mut().zip(self.location) {
            if robot.has_stopped() {
                *first = location.steady_position;
            }
            path.extend(&self.saved_path);
        }
        let progress = self.progress.as_ref().filter(|it| Some(&it.route) == route);
        SavedMotion {
            whereabouts: path.into_iter().map(Into::into).collect(),
            progress: progress.map(|it| [it.entry, it.laps]),
            pace: [self.speed.seconds, self.speed.metres],
        }
    }

    /// `route` is the one that the robot held.
    pub fn restore(saved: &SavedMotion, route: Option<&Route>) -> Self {
        let mut path = saved.whereabouts.iter().copied().map(Point::from);
        let progress = |([entry, laps], route): ([f64; 2], &Route)| RouteProgress {
            route: route.clone(),
            entry,
            laps,
            is_restored: true,
        };
        let [seconds, metres] = saved.pace;
        Self {
            location: path.next().map(|at| Location::new(at, f64::NEG_INFINITY)),
            restored_path: path.collect(),
            progress: saved.progress.zip(route).map(progress),
            speed: Speed::of(seconds, metres),
            ..Self::default()
        }
    }
}
