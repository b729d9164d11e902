//! Makes the schedule, and extends the robots' grants by it.

use std::sync::Arc;

use super::assignment::Assignment;
use super::blockages::Blockages;
use super::claim::{Claim, moves};
use super::course::{HORIZON, Step};
use super::lap::Lap;
use super::motion::Motion;
use super::pacer::Pacer;
use super::resume;
use super::schedule::Schedule;
use super::stays::Stay;
use crate::fleet::grid::{ClearanceGrid, Obstacle};
use crate::fleet::state::{Robot, State};
use crate::geometry::{Point, Segment};

/// Without right of way a grant is long, so it is extended and sent only after this share of a lap.
const LAP_PIECE: f64 = 0.02;
/// A robot that does not drive has moved once it is this many metres from where the schedule has it.
const OBSTACLE_SLACK: f64 = 0.05;
/// The seconds between two new schedules for a robot that meets something unforeseen.
const RETRY_PAUSE: f64 = 5.0;
/// A wait of this many seconds is worth a warning.
const LONG_WAIT: f64 = 120.0;

/// How the schedule treats a robot.
#[derive(Debug, Clone)]
enum Role {
    /// Its whereabouts are unknown.
    Absent,
    Driving,
    /// It would drive, but there is no path onto its route.
    CutOff,
    /// It does not drive, and the others go round it.
    Obstacle(Obstacle),
}

/// The drivers that have reported a position since the start.
#[derive(Debug, Clone, Copy)]
struct Arrivals {
    count: usize,
    first_time: f64,
    latest_time: f64,
}

/// All that is kept here can be worked out again from the robots' courses.
#[derive(Debug, Default)]
pub struct RightOfWay {
    arrivals: Option<Arrivals>,
    /// None when it is out of date.
    schedule: Option<Schedule>,
    roles: Vec<Role>,
    scheduled_at: f64,
    pub pacer: Pacer,
}

impl RightOfWay {
    pub fn discard_schedule(&mut self) {
        self.schedule = None;
    }

    pub fn is_driving(&self, robot: usize) -> bool {
        matches!(self.roles.get(robot), Some(Role::Driving))
    }

    /// The next `metres` that the robot will drive beyond its grant, unless it has to pull over.
    pub fn path_ahead(&self, robot: usize, metres: f64) -> Vec<Point> {
        let mut claims = self.schedule.iter().flat_map(Schedule::claims);
        let claim = claims.find(|it| it.robot == robot);
        claim.map_or(vec![], |it| it.path_ahead(metres))
    }

    /// Whether grants may begin, because every robot is located or has had its time. Nobody knows
    /// where a robot stands until its driver reports, and some robots may have no driver.
    pub fn all_robots_located(&mut self, motions: &[Motion], state: &State) -> bool {
        let now = state.now();
        let has_reported =
            |robot: &Robot| (robot.last_report()).is_some_and(|it| it.last_localized.is_some());
        let count = state.robots.iter().filter(|it| has_reported(it)).count();
        if count > self.arrivals.map_or(0, |it| it.count) {
            self.arrivals = Some(Arrivals {
                count,
                first_time: self.arrivals.map_or(now, |it| it.first_time),
                latest_time: now,
            });
        }
        let is_located = |(robot, motion): (&Robot, &Motion)| {
            let is_an_obstacle = !robot.is_available() && motion.position().is_some();
            has_reported(robot) || is_an_obstacle || !robot.is_on_duty()
        };
        let grace = state.settings.startup_grace.max(state.timeouts().settling);
        self.arrivals.is_some_and(|arrivals| {
            !self.roles.is_empty()
                || !state.settings.right_of_way
                || now - arrivals.first_time > grace
                || state.robots.iter().zip(motions).all(is_located)
        })
    }

    pub fn grant(
        &mut self,
        motions: &mut [Motion],
        blockages: &Blockages,
        state: &State,
        grid: &Arc<ClearanceGrid>,
        assignments: &[Option<Assignment>],
    ) {
        let role = |index: usize| {
            let (robot, motion) = (&state.robots[index], &motions[index]);
            if assignments[index].is_some() && motion.is_responsive(robot, state) {
                return Role::Driving;
            }
            match motion.whereabouts(robot).into_points() {
                path if path.is_empty() || !state.settings.right_of_way => Role::Absent,
                path => Role::Obstacle(Obstacle::new(path, grid.separation())),
            }
        };
        let roles: Vec<_> = (0..motions.len()).map(role).collect();
        let keeps_role = |((old, new), motion): ((&Role, &Role), &Motion)| match (old, new) {
            (Role::Absent, Role::Absent) | (Role::Driving | Role::CutOff, Role::Driving) => true,
            // A robot that moves without grants is waited for until it stops.
            (Role::Obstacle(old), Role::Obstacle(new)) => {
                !motion.is_at_rest(state.now()) || old.resembles(new, OBSTACLE_SLACK)
            }
            _ => false,
        };
        let is_current = |schedule: &Schedule| {
            Arc::ptr_eq(schedule.grid(), grid)
                && self.roles.len() == roles.len()
                && self.roles.iter().zip(&roles).zip(&*motions).all(keeps_role)
        };
        // The schedule is taken out while it is changed, so that a panic discards it.
        let mut schedule = match self.schedule.take().filter(is_current) {
            Some(schedule) => schedule,
            None => {
                (self.roles, self.scheduled_at) = (roles, state.now());
                self.new_schedule(motions, blockages, state, grid, assignments)
            }
        };
        let has_met_obstacle = match state.settings.right_of_way {
            true => self.grant_steps(&mut schedule, motions, state, assignments),
            false => {
                grant_laps(&mut schedule, motions, state, assignments);
                false
            }
        };
        if !has_met_obstacle || state.now() - self.scheduled_at < RETRY_PAUSE {
            self.schedule = Some(schedule);
        }
    }

    /// A schedule that starts from the ends of the grants.
    fn new_schedule(
        &mut self,
        motions: &mut [Motion],
        blockages: &Blockages,
        state: &State,
        grid: &Arc<ClearanceGrid>,
        assignments: &[Option<Assignment>],
    ) -> Schedule {
        let robots = self.roles.iter().filter_map(|role| match role {
            Role::Obstacle(obstacle) => Some(obstacle.clone()),
            _ => None,
        });
        let mut obstacles: Vec<_> = robots.chain(blockages.avoided(grid)).collect();
        loop {
            let robots = motions.iter_mut().enumerate();
            let driving = robots.filter(|(index, _)| self.is_driving(*index));
            let claim = |(index, motion): (usize, _)| {
                let assignment = assignments[index].as_ref().ok_or(index)?;
                lead_onto_route(index, motion, assignment, grid, &obstacles).ok_or(index)
            };
            match driving.map(claim).collect() {
                Ok(claims) => {
                    let mut schedule = Schedule::new(Arc::clone(grid), obstacles, claims);
                    if state.settings.right_of_way {
                        schedule.find_first_havens();
                    }
                    return schedule;
                }
                Err(robot) => {
                    self.roles[robot] = Role::CutOff;
                    let end = motions[robot].end().filter(|_| state.settings.right_of_way);
                    obstacles.extend(end.map(|end| Obstacle::new(vec![end.to], grid.separation())));
                }
            }
        }
    }

    /// Extends every grant to the horizon if that is safe. Returns whether a robot that does not
    /// drive was in the way, which a new schedule would avoid.
    fn grant_steps(
        &mut self,
        schedule: &mut Schedule,
        motions: &mut [Motion],
        state: &State,
        assignments: &[Option<Assignment>],
    ) -> bool {
        let (now, robots, grid) = (state.now(), &state.robots, Arc::clone(schedule.grid()));
        let driving = schedule.claims().iter().map(|it| it.robot);
        let driving = driving.filter_map(|robot| Some((robot, assignments[robot].as_ref()?)));
        let driving: Vec<_> = driving.collect();
        self.pacer.review(motions, &driving, now);
        if (motions.iter().zip(robots)).any(|(it, robot)| it.drives_without_grant(robot, state)) {
            return false;
        }
        let mut has_met_obstacle = false;
        for (index, &(robot, assignment)) in driving.iter().enumerate() {
            while motions[robot].wants_more(&robots[robot], HORIZON) {
                let bars = |other: usize, step: &Segment| match self.roles[other] {
                    Role::Absent => false,
                    Role::Obstacle(_) => {
                        let path = motions[other].whereabouts(&robots[other]).into_points();
                        Obstacle::new(path, grid.separation() - OBSTACLE_SLACK).bars(step)
                    }
                    Role::Driving | Role::CutOff => motions[other].bars(step, &grid),
                };
                let is_clear = |step: &Segment| {
                    let in_way = (0..robots.len()).find(|&it| it != robot && bars(it, step));
                    has_met_obstacle |= in_way.is_some_and(|other| !self.is_driving(other));
                    in_way.is_none()
                };
                let is_stop = |step: &Step| stay_at(step, &motions[robot], assignment).is_some();
                let is_early = self.pacer.holds(robot);
                let is_driving = !motions[robot].has_ended_course(&robots[robot]);
                let steps =
                    schedule.next_steps(index, now, is_early, is_driving, is_stop, is_clear);
                if steps.is_empty() {
                    break;
                }
                extend_grant(&mut motions[robot], steps, assignment);
            }
        }
        has_met_obstacle
    }

    pub fn warnings(&self, motions: &[Motion], state: &State) -> Vec<String> {
        let Some(schedule) = &self.schedule else {
            return vec![];
        };
        let (grid, now, mut warnings) = (schedule.grid(), state.now(), vec![]);
        // Robots come to rest one by one at the start, and until then they may shut each other in.
        let settling = state.timeouts().settling;
        let has_started = (self.arrivals).is_none_or(|it| now - it.latest_time >= settling);
        for (robot, role) in state.robots.iter().zip(&self.roles) {
            if has_started && matches!(role, Role::CutOff) {
                warnings.push(format!("{} has no way onto its route", robot.name));
            }
        }
        if !state.settings.right_of_way {
            return warnings;
        }
        for claim in schedule.claims() {
            let name = &state.robots[claim.robot].name;
            if !claim.has_haven {
                warnings.push(format!(
                    "no room to pass: {name} can reach no place {:.2} m from the other robots' \
                     routes; use fewer robots, or turn right_of_way off",
                    grid.separation()
                ));
            } else if (claim.waiting_since).is_some_and(|since| now - since > LONG_WAIT) {
                warnings.push(format!(
                    "{name} has waited over {LONG_WAIT} s for right of way"
                ));
            }
        }
        let robots = state.robots.iter().zip(motions);
        for (robot, motion) in robots.clone() {
            if now - self.scheduled_at > LONG_WAIT && motion.drives_without_grant(robot, state) {
                let name = &robot.name;
                warnings.push(format!(
                    "{name} drives without a grant, so the others stand"
                ));
            }
        }
        if !warnings.is_empty() {
            for (robot, _) in robots.filter(|(robot, it)| it.stops_too_far_off(robot, grid)) {
                let (name, stray) = (&robot.name, grid.stray);
                warnings.push(format!(
                    "{name} stops over {stray} m from its goal: lower Nav2's xy_goal_tolerance"
                ));
            }
        }
        warnings
    }
}

/// Keeps each robot granted a lap ahead, without looking for conflicts.
fn grant_laps(
    schedule: &mut Schedule,
    motions: &mut [Motion],
    state: &State,
    assignments: &[Option<Assignment>],
) {
    for claim in schedule.claims_mut() {
        let (robot, motion) = (&state.robots[claim.robot], &mut motions[claim.robot]);
        let Some(assignment) = &assignments[claim.robot] else {
            continue;
        };
        let lap = assignment.route.length();
        if motion.wants_more(robot, lap.max(HORIZON)) && !claim.has_arrived() {
            let metres = (lap * (1.0 + LAP_PIECE)).max(HORIZON) - motion.granted();
            let is_stop = |step: &Step| stay_at(step, motion, assignment).is_some();
            let steps = claim.take_metres(metres, is_stop);
            extend_grant(motion, steps, assignment);
        }
    }
}

fn stay_at(step: &Step, motion: &Motion, assignment: &Assignment) -> Option<Stay> {
    Stay::due_at(step, assignment, motion.stay.as_ref())
}

fn extend_grant(motion: &mut Motion, steps: Vec<Step>, assignment: &Assignment) {
    if let Some(stay) = steps.last().and_then(|it| stay_at(it, motion, assignment)) {
        motion.stay = Some(stay);
    }
    motion.extend_course(steps);
}

/// The robot's path from the end of its grant onto its route, and round the route.
fn lead_onto_route(
    index: usize,
    motion: &mut Motion,
    assignment: &Assignment,
    grid: &ClearanceGrid,
    obstacles: &[Obstacle],
) -> Option<Claim> {
    let (route, end) = (assignment.route, motion.end()?);
    let old_route = motion.progress.as_ref().map(|it| &it.route);
    let is_same_route = old_route == Some(route);
    let resume = old_route.and_then(|old| match is_same_route {
        true => Some(end.laps),
        false => resume::same_place(old, end.laps, route),
    });
    let join = |resume| Lap::join(grid, route, end.to, resume, obstacles);
    let length = |steps: &[Step]| -> f64 {
        let moves = moves(end.to, steps.iter().map(|it| it.to));
        moves.map(|it| it.length()).sum()
    };
    let (mut approach, mut lap) = join(motion.entry.or(resume))?;
    if motion.entry.take().is_some() {
        motion.progress = None;
    } else if !is_same_route {
        let entry = assignment.better_entry(end.to, lap.step(0).laps, length(&approach));
        if let Some(better) = entry.and_then(|entry| join(Some(entry))) {
            (approach, lap) = better;
        }
    }
    motion.join(route, lap.step(0).laps);
    if motion
        .progress
        .as_ref()
        .is_some_and(|it| it.entry == lap.step(0).laps)
    {
        motion.approach = motion.granted() + length(&approach);
    }
    Some(Claim::new(index, motion.end()?, approach, lap))
}
