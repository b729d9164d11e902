//! Stopping at checkpoints, and getting to each in time.

use super::super::state::{State, Stay, Step};
use super::super::{Chore, ClearanceGrid, Robot};
use super::assignment::Assignment;
use crate::geometry::Point;
use crate::geometry::polyline::ROUNDING;

/// The laps that a checkpoint may wait before a robot goes out of its way for it, or out of step.
const LAPS: f64 = 1.3;
/// A way round the walls is about this many times as long as the straight line.
const WINDING: f64 = 1.3;

impl Assignment<'_> {
    /// The stay that is due at the end of `step`, if one is.
    pub fn stay_at(&self, step: &Step, robot: &Robot) -> Option<Stay> {
        let is_here = |laps: f64| ((step.laps - laps + 0.5).rem_euclid(1.0) - 0.5).abs() < ROUNDING;
        let stops = self.stops.iter().filter(|it| is_here(it.laps));
        let due = stops.filter(|it| (it.checkpoint.at - step.to).norm() < ROUNDING);
        let checkpoints: Vec<_> = due.map(|it| it.checkpoint.clone()).collect();
        (!checkpoints.is_empty() && !robot.has_stayed_at(step.laps))
            .then(|| Stay::new(checkpoints, step.laps))
    }

    /// The laps that one of its checkpoints will have waited, if the robot drives on from `laps`
    /// after `metres` of another way.
    fn longest_wait(&self, robot: &Robot, laps: f64, metres: f64) -> f64 {
        let length = self.route.length();
        let waits = self.stops.iter().map(|stop| {
            let ahead = (stop.laps - laps + ROUNDING).rem_euclid(1.0);
            stop.age / robot.pace.time_for(length) + metres / length + ahead
        });
        waits.fold(0.0, f64::max)
    }

    /// Whether the robot cannot afford to wait for the others.
    pub fn is_pressing(&self, robot: &Robot) -> bool {
        self.longest_wait(robot, robot.laps(), 0.0) > LAPS
    }

    /// Where a robot at `from` should join the route, if a checkpoint would wait too long for one that
    /// joined at `laps` after `metres`.
    pub fn better_entry(&self, robot: &Robot, from: Point, laps: f64, metres: f64) -> Option<f64> {
        let usual = Some(self.longest_wait(robot, laps, metres)).filter(|&wait| wait > LAPS)?;
        let entries = self.stops.iter().map(|stop| {
            let metres = WINDING * (stop.checkpoint.at - from).norm();
            (self.longest_wait(robot, stop.laps, metres), stop.laps)
        });
        let (wait, entry) = entries.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (wait < usual).then_some(entry)
    }
}

/// Sees a robot through its stay: it comes to rest, turns, is announced, and waits.
pub fn advance(index: usize, state: &mut State, ground: &ClearanceGrid) {
    let (now, robot) = (state.now(), &mut state.robots[index]);
    let Some((checkpoint, began)) = robot.stay_on_course() else {
        return;
    };
    let ending = match (began, checkpoint.yaw) {
        (Some(began), _) => return robot.end_stay_if(now - began >= checkpoint.stay),
        _ if !robot.has_ended_course() && !robot.has_chore() => None,
        _ if !robot.is_at(checkpoint.at, ground.stray) => {
            Some(Err("it has stopped too far off".into()))
        }
        (None, Some(yaw)) => robot.attend_to(Chore::Face(yaw), now),
        (None, None) => Some(Ok(())),
    };
    match ending {
        None => {}
        Some(Ok(())) => {
            robot.begin_stay(now);
            state.visit(index, &checkpoint, checkpoint.yaw);
        }
        Some(Err(cause)) => {
            robot.end_stay_if(true);
            state.fail_visit(index, &checkpoint, &cause);
        }
    }
}
