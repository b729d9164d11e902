//! Decides where each robot may drive, and keeps track of where each may be.
//!
//! Robots never touch, because their grants lie a separation apart and each robot stops at the end
//! of its own. They never deadlock, because the schedule keeps a way out for each.

mod allowed_lead;
mod assignment;
mod blockages;
mod chores;
mod claim;
mod course;
mod havens;
mod lap;
mod location;
mod motion;
mod pacer;
mod resume;
mod right_of_way;
mod saving;
mod schedule;
mod speed;
mod stays;
mod whereabouts;

use std::sync::Arc;

pub use assignment::{Assignment, Stop};
pub use blockages::Blockages;
pub use motion::Motion;

use super::event::Event;
use super::grid::ClearanceGrid;
use super::protocol::{Chore, ChoreOutcome, DriverState, Grant};
use super::state::{Robot, State, Trip};
use crate::Checkpoint;
use crate::geometry::{Route, Segment};
use right_of_way::RightOfWay;

/// A robot's stop at a checkpoint, and whether it could do what is asked there.
pub struct CheckpointStop {
    pub robot: usize,
    pub checkpoint: Checkpoint,
    pub outcome: ChoreOutcome,
}

#[derive(Debug, Default)]
pub struct Traffic {
    motions: Vec<Motion>,
    pub blockages: Blockages,
    right_of_way: RightOfWay,
    /// The route of each robot at the last call of [`advance`](Self::advance).
    routes: Vec<Option<Route>>,
    /// The number of the last course or chore.
    last_number: u64,
}

impl Traffic {
    /// Courses and chores get numbers that follow `last_number`.
    pub fn new(last_number: u64) -> Self {
        Self {
            last_number,
            ..Self::default()
        }
    }

    pub fn add_robot(&mut self) {
        self.motions.push(Motion::default());
        self.routes.push(None);
    }

    pub fn motion(&self, robot: usize) -> &Motion {
        &self.motions[robot]
    }

    pub fn motion_mut(&mut self, robot: usize) -> &mut Motion {
        &mut self.motions[robot]
    }

    /// Has the robot enter its route at `laps`, even if it is on that route already.
    pub fn enter_at(&mut self, robot: usize, laps: f64) {
        self.motions[robot].entry = Some(laps);
        self.right_of_way.discard_schedule();
    }

    /// Whether the robot waits because it is ahead of its timetable.
    pub fn is_held_back(&self, robot: usize) -> bool {
        self.right_of_way.pacer.holds(robot)
    }

    /// Why robots do not move, as sentences that stay the same while the cause does.
    pub fn warnings(&self, state: &State) -> Vec<String> {
        self.right_of_way.warnings(&self.motions, state)
    }

    /// Extends the grants as far as is safe, and returns the stops at checkpoints. A robot has an
    /// assignment unless it is to stand. When its route changes, it is led on from the end of its grant.
    pub fn advance(
        &mut self,
        state: &State,
        grid: &Arc<ClearanceGrid>,
        assignments: &[Option<Assignment>],
        events: &mut Vec<Event>,
    ) -> Vec<CheckpointStop> {
        let robots = self.motions.iter_mut().zip(&state.robots);
        for ((motion, robot), assignment) in robots.zip(assignments) {
            let patrols = |it: &&Assignment| it.is_patrol && !state.is_paused;
            let patrol = assignment.as_ref().filter(patrols);
            let length = || patrol.map_or(0.0, |it| it.route.length());
            let position = patrol.and(motion.position());
            motion.speed.follow(position, length, state.now());
            let drives = (robot.driver_state()).is_none_or(|it| it == DriverState::Driving);
            (motion.driving_speed).follow(position.filter(|_| drives), || 0.0, state.now());
        }
        if !state.has_drivers() || !self.right_of_way.all_robots_located(&self.motions, state) {
            return vec![];
        }
        let mut has_changed = false;
        for (index, assignment) in assignments.iter().enumerate() {
            has_changed |= self.renew_course(index, assignment.as_ref(), state, grid, events);
        }
        let stops = self.advance_stays(state, grid);
        let is_driving = |robot| self.right_of_way.is_driving(robot);
        has_changed |= self.blockages.retry(&self.motions, is_driving, state.now());
        has_changed |= (self.blockages).forget_passed(&self.motions, state, grid, events);
        if has_changed {
            self.right_of_way.discard_schedule();
        }
        (self.right_of_way).grant(&mut self.motions, &self.blockages, state, grid, assignments);
        stops
    }

    /// Ends the robot's course or begins one. Returns whether the schedule is out of date.
    fn renew_course(
        &mut self,
        index: usize,
        assignment: Option<&Assignment>,
        state: &State,
        grid: &ClearanceGrid,
        events: &mut Vec<Event>,
    ) -> bool {
        let (robot, motion) = (&state.robots[index], &mut self.motions[index]);
        let route = assignment.map(|it| it.route);
        let has_new_route = self.routes[index].as_ref() != route;
        if has_new_route {
            self.routes[index] = route.cloned();
        }
        let blocked = motion.end_abandoned_course(robot, Blockages::distance_ahead(grid), state);
        if let Some(stretch) = blocked {
            events.push(self.blockages.add(stretch, index, motion.laps(), state));
        }
        // Without right of way a grant is a whole lap, which is too long to finish first.
        if state.is_paused || (has_new_route && !state.settings.right_of_way) {
            motion.revoke_course(state.now());
        }
        let number = following(self.last_number);
        let has_new_course =
            !state.is_paused && route.is_some() && motion.offer_course(number, robot, state);
        if has_new_course {
            self.last_number = number;
            motion.correct_progress();
        }
        has_new_route || blocked.is_some() || has_new_course
    }

    fn advance_stays(&mut self, state: &State, grid: &ClearanceGrid) -> Vec<CheckpointStop> {
        let mut stops = vec![];
        for (robot, motion) in self.motions.iter_mut().enumerate() {
            // A stay that is not over ends with the course that leads to it.
            let stay = motion.stay.take();
            let Some(mut stay) = stay.filter(|it| it.is_over() || motion.has_valid_course()) else {
                continue;
            };
            let turn = stay
                .chore()
                .and_then(|it| motion.chore.outcome(it, state.now()));
            let has_stopped = motion.has_ended_course(&state.robots[robot]);
            let is_at = |checkpoint: &Checkpoint| motion.is_at(checkpoint.at, grid);
            if let Some((checkpoint, outcome)) = stay.advance(has_stopped, is_at, turn, state.now())
            {
                stops.push(CheckpointStop {
                    robot,
                    checkpoint,
                    outcome,
                });
            }
            motion.stay = Some(stay);
        }
        stops
    }

    /// Gives each robot the chore that its task or its stay asks for, and returns the changes.
    /// This must come before [`advance`](Self::advance), which keeps grants off the docking moves.
    pub fn assign_chores(
        &mut self,
        state: &State,
        grid: &ClearanceGrid,
    ) -> Vec<(usize, Option<(u64, Chore)>)> {
        let mut changes = vec![];
        for (index, robot) in state.robots.iter().enumerate() {
            let trip = robot.task.trip();
            let docking = trip.filter(|it| self.may_dock(index, robot, it, state, grid));
            let motion = &mut self.motions[index];
            let wanted = (docking.and_then(Trip::chore)).or_else(|| motion.stay.as_ref()?.chore());
            let next_number = || {
                self.last_number = following(self.last_number);
                self.last_number
            };
            let change = motion.chore.assign(wanted, next_number, state.now());
            changes.extend(change.map(|chore| (index, chore)));
        }
        changes
    }

    /// Whether the robot may drive between its dock and the staging point now.
    fn may_dock(
        &self,
        index: usize,
        robot: &Robot,
        trip: &Trip,
        state: &State,
        grid: &ClearanceGrid,
    ) -> bool {
        let (own, Some([dock, staging])) = (&self.motions[index], trip.docking_move()) else {
            return false;
        };
        let moves = [Segment::new(dock, staging), Segment::new(staging, dock)];
        let is_in_way = |(other, motion): (usize, &Motion)| {
            other != index && moves.iter().any(|step| motion.bars(step, grid))
        };
        let is_barred =
            || state.has_right_of_way() && self.motions.iter().enumerate().any(is_in_way);
        let can_drive = robot.has_driver() && !robot.has_stopped() && own.position().is_some();
        can_drive && !state.is_paused && (own.has_chore() || !is_barred())
    }

    /// The grants that have changed since the last call.
    pub fn unsent_grants(&mut self) -> Vec<(usize, Grant)> {
        let motions = self.motions.iter_mut().enumerate();
        motions
            .filter_map(|(robot, it)| Some((robot, it.unsent_grant()?)))
            .collect()
    }
}

/// The number after `last`. It is never 0, which means no course or chore.
fn following(last: u64) -> u64 {
    last.wrapping_add(1).max(1)
}
