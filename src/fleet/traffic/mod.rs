//! Right of way and pacing: the fleet's state in, grants out.
//!
//! Robots never touch, because what they are granted lies a separation apart, and they stop at its
//! end. They never deadlock, because the [`Schedule`] keeps a way out for each.

mod assignment;
mod havens;
mod itinerary;
mod leeway;
mod pacer;
mod schedule;
mod stops;
#[cfg(test)]
mod tests;
mod track;

use std::sync::Arc;

pub use assignment::{Assignment, Stop};
use itinerary::Itinerary;
use pacer::Pacer;
use schedule::Schedule;
use track::Track;

use super::ground::{ClearanceGrid, Obstacle};
use super::state::{Blockages, State, Step};
use super::{Grant, Health, Robot, bookmarks};
use crate::geometry::{Point, Route, Segment};

/// The metres that a robot is granted ahead: enough that Nav2 does not brake for the end, and no
/// more, since a robot that falls silent may be anywhere on them.
const HORIZON: f64 = 1.4;
/// The metres beyond its grant that are saved as a robot's whereabouts. The state is saved again
/// before it is granted anything else, so one that dies while the planner is down can be avoided.
pub const OUTLOOK: f64 = 5.0;
/// Seconds within which drivers that are up have reported and come to rest.
const SETTLING: f64 = 3.0;
/// A parked robot has moved once it is this many metres from where the others are led round it.
const PARKED_SLACK: f64 = 0.05;
/// Seconds between two tries to get a robot past something that it should not have met.
const RETRY_PAUSE: f64 = 5.0;
/// Seconds of waiting that are worth a warning.
const LONG_WAIT: f64 = 120.0;

/// The metres by which a robot that has stopped may be past the last place that it was known to pass.
const OVERRUN: f64 = 0.5;

/// What a robot was taken for when the schedule was made.
#[derive(Debug, Clone)]
enum Role {
    /// Nobody knows where it is, or it is gone.
    Absent,
    Driving,
    /// It would drive, but has no way onto its route.
    Stranded,
    Parked(Obstacle),
}

/// Grants right of way to a fleet. What it has granted is part of the [`State`]; what it keeps
/// itself can be worked out again from that.
#[derive(Debug, Default)]
pub struct Traffic {
    next_course: u64,
    /// When the first driver and the latest began to report, and how many have.
    arrivals: Option<(f64, f64, usize)>,
    /// None when it is out of date.
    schedule: Option<Schedule>,
    /// What the schedule was made for, and when.
    routes: Vec<Option<Route>>,
    roles: Vec<Role>,
    scheduled_at: f64,
    pacer: Pacer,
}

impl Traffic {
    /// Courses are numbered from `first_course`.
    pub fn new(first_course: u64) -> Self {
        Self {
            next_course: first_course.max(1),
            ..Self::default()
        }
    }

    pub fn reset(&mut self) {
        self.schedule = None;
    }

    /// Grants what can be granted, and returns the grants that have changed. Each robot has an
    /// assignment, unless it is out. When routes change, robots are led on from their grants.
    pub fn advance(
        &mut self,
        state: &mut State,
        ground: &Arc<ClearanceGrid>,
        assignments: &[Option<Assignment>],
    ) -> Vec<(usize, Grant)> {
        if !self.call_roll(state) {
            return vec![];
        }
        let routes = assignments.iter().map(|it| Some(it.as_ref()?.route));
        if !self.routes.iter().map(Option::as_ref).eq(routes.clone()) {
            self.routes = routes.map(Option::<&Route>::cloned).collect();
            self.schedule = None;
        }
        self.renew_courses(state, ground);
        (0..state.robots.len()).for_each(|robot| stops::advance(robot, state, ground));
        let is_driving = |robot: usize| matches!(self.roles.get(robot), Some(Role::Driving));
        if state.retry_blockages(is_driving) | state.clear_blockages(ground) {
            self.schedule = None;
        }
        let now = state.now();
        let schedule = self.schedule.take();
        let is_current = |schedule: &Schedule| {
            Arc::ptr_eq(schedule.ground(), ground)
                && (0..self.roles.len()).all(|robot| self.keeps_role(robot, state, ground))
        };
        let mut schedule = match schedule.filter(is_current) {
            Some(schedule) => schedule,
            None => self.reschedule(state, ground, assignments),
        };
        let driving = schedule.itineraries().iter().map(|it| it.robot);
        let paced = driving.filter_map(|robot| {
            let assignment = assignments[robot].as_ref()?;
            assignment.timetable.map(|_| (robot, assignment))
        });
        self.pacer
            .review(&state.robots, &Vec::from_iter(paced), now);
        let is_anyone_at_large = state.robots.iter().any(|it| it.is_at_large(now));
        let has_met_parked =
            !is_anyone_at_large && self.grant(&mut schedule, state, ground, assignments);
        if !has_met_parked || now - self.scheduled_at < RETRY_PAUSE {
            self.schedule = Some(schedule);
        }
        let robots = state.robots.iter_mut().enumerate();
        robots
            .filter_map(|(robot, it)| Some((robot, it.news()?)))
            .collect()
    }

    /// Whether `robot` is to wait because it is ahead of the others.
    pub fn holds(&self, robot: usize) -> bool {
        self.pacer.holds(robot)
    }

    /// Where `robot` will drive in the `metres` from the end of its grant, unless it has to pull over.
    pub fn outlook(&self, robot: usize, metres: f64) -> Vec<Point> {
        let mut itineraries = self.schedule.iter().flat_map(Schedule::itineraries);
        let itinerary = itineraries.find(|it| it.robot == robot);
        itinerary.map_or(vec![], |it| it.outlook(metres))
    }

    /// Why robots do not move, as sentences that stay the same while the cause does.
    pub fn warnings(&self, state: &State) -> Vec<String> {
        let Some(schedule) = &self.schedule else {
            return vec![];
        };
        let (ground, robots, now) = (schedule.ground(), &state.robots, state.now());
        // Robots come to rest one by one at the start, and until then shut each other in on their docks.
        let is_starting = self
            .arrivals
            .is_some_and(|(_, latest, _)| now - latest < SETTLING);
        let stranded = robots
            .iter()
            .zip(&self.roles)
            .filter(|(_, role)| !is_starting && matches!(role, Role::Stranded));
        let mut warnings: Vec<_> = stranded
            .map(|(robot, _)| format!("{} has no way onto its route", robot.name))
            .collect();
        for itinerary in schedule.itineraries() {
            let name = &robots[itinerary.robot].name;
            if !itinerary.is_settled {
                warnings.push(format!(
                    "no room to pass: {name} can reach no place {:.2} m from the other robots' routes; use fewer robots, or turn right_of_way off",
                    ground.separation()
                ));
            } else if itinerary
                .waiting_since
                .is_some_and(|since| now - since > LONG_WAIT)
            {
                warnings.push(format!(
                    "{name} has waited over {LONG_WAIT} s for right of way"
                ));
            }
        }
        if now - self.scheduled_at > LONG_WAIT {
            let at_large = robots.iter().filter(|it| it.is_at_large(now));
            let text = "drives without a grant, so the others stand";
            warnings.extend(at_large.map(|it| format!("{} {text}", it.name)));
        }
        if !warnings.is_empty() {
            warnings.extend(robots.iter().filter(|it| it.stands_off(ground)).map(|it| {
                let (name, stray) = (&it.name, ground.stray);
                format!("{name} stops over {stray} m from its goal: lower Nav2's xy_goal_tolerance")
            }));
        }
        warnings
    }

    /// Whether every robot is accounted for, or has had its chance. Nobody knows where a robot stands
    /// until its driver reports, and some may have no driver.
    fn call_roll(&mut self, state: &State) -> bool {
        let now = state.now();
        let count = state.robots.iter().filter(|it| it.has_reported()).count();
        if count > self.arrivals.map_or(0, |(.., count)| count) {
            self.arrivals = Some((self.arrivals.map_or(now, |(first, ..)| first), now, count));
        }
        let is_accounted_for = |robot: &Robot| {
            let is_parked = !robot.is_available() && robot.position().is_some();
            robot.has_reported() || is_parked || robot.health() == Health::OffDuty
        };
        let grace = state.rules.startup_grace.max(SETTLING);
        self.arrivals.is_some_and(|(first, ..)| {
            !self.roles.is_empty()
                || now - first > grace
                || state.robots.iter().all(is_accounted_for)
        })
    }

    fn renew_courses(&mut self, state: &mut State, ground: &ClearanceGrid) {
        let now = state.now();
        for index in 0..state.robots.len() {
            if let Some(stretch) =
                state.robots[index].end_lost_course(Blockages::reach(ground), now)
            {
                state.block(index, stretch);
                self.schedule = None;
            }
            let (is_paused, robot) = (state.is_paused(), &mut state.robots[index]);
            if is_paused {
                robot.revoke_course(now);
            } else if self.routes[index].is_some() && robot.offer_course(self.next_course, now) {
                robot.catch_up(|route, laps, position, is_dated| {
                    let unknown = if is_dated { HORIZON + OUTLOOK } else { 0.0 };
                    bookmarks::caught_up(route, laps, position, unknown + OVERRUN)
                });
                self.next_course = self.next_course.wrapping_add(1).max(1);
                self.schedule = None;
            }
        }
    }

    fn role(&self, index: usize, state: &State, ground: &ClearanceGrid) -> Role {
        let robot = &state.robots[index];
        if self.routes[index].is_some() && robot.is_responsive(state.now()) {
            return Role::Driving;
        }
        match robot.whereabouts() {
            path if path.is_empty() => Role::Absent,
            path => Role::Parked(Obstacle::new(path, ground.separation())),
        }
    }

    fn keeps_role(&self, robot: usize, state: &State, ground: &ClearanceGrid) -> bool {
        match (&self.roles[robot], self.role(robot, state, ground)) {
            (Role::Absent, Role::Absent) | (Role::Driving | Role::Stranded, Role::Driving) => true,
            // One that is on its way somewhere, to its charger say, is waited for until it stops.
            (Role::Parked(old), Role::Parked(new)) => {
                !state.robots[robot].is_at_rest(state.now()) || old.resembles(&new, PARKED_SLACK)
            }
            _ => false,
        }
    }

    /// Starts afresh from the ends of the grants.
    fn reschedule(
        &mut self,
        state: &mut State,
        ground: &Arc<ClearanceGrid>,
        assignments: &[Option<Assignment>],
    ) -> Schedule {
        let robots = 0..state.robots.len();
        self.roles = robots.map(|it| self.role(it, state, ground)).collect();
        self.scheduled_at = state.now();
        let parked = self.roles.iter().filter_map(|role| match role {
            Role::Parked(obstacle) => Some(obstacle.clone()),
            _ => None,
        });
        let mut obstacles: Vec<_> = parked.chain(state.blockages.avoided(ground)).collect();
        loop {
            let robots = state.robots.iter_mut().enumerate();
            let driving = robots.filter(|(index, _)| matches!(self.roles[*index], Role::Driving));
            let itinerary = |(index, robot): (usize, _)| {
                let assignment = assignments[index].as_ref().ok_or(index)?;
                itinerary(index, robot, assignment, ground, &obstacles).ok_or(index)
            };
            match driving.map(itinerary).collect() {
                Ok(itineraries) => {
                    return Schedule::new(Arc::clone(ground), obstacles, itineraries);
                }
                Err(robot) => {
                    self.roles[robot] = Role::Stranded;
                    let end = state.robots[robot].end();
                    obstacles
                        .extend(end.map(|end| Obstacle::new(vec![end.to], ground.separation())));
                }
            }
        }
    }

    /// Whether a robot that drove `step` might touch the one at `index`.
    fn bars(&self, index: usize, robot: &Robot, step: &Segment, ground: &ClearanceGrid) -> bool {
        match self.roles[index] {
            Role::Absent => false,
            Role::Parked(_) => {
                Obstacle::new(robot.whereabouts(), ground.separation() - PARKED_SLACK).bars(step)
            }
            Role::Driving | Role::Stranded => robot.bars(step, ground),
        }
    }

    /// Extends every grant to the horizon if it can. Returns whether a robot that does not drive was
    /// in the way, which a new schedule would mend.
    fn grant(
        &self,
        schedule: &mut Schedule,
        state: &mut State,
        ground: &ClearanceGrid,
        assignments: &[Option<Assignment>],
    ) -> bool {
        let (now, robots) = (state.now(), &mut state.robots);
        let mut has_met_parked = false;
        for index in 0..schedule.itineraries().len() {
            let robot = schedule.itineraries()[index].robot;
            while robots[robot].wants_more(HORIZON) && !robots[robot].has_stay() {
                let stay_at =
                    |step: &Step| assignments[robot].as_ref()?.stay_at(step, &robots[robot]);
                let is_clear = |step: &Segment| {
                    let mut others = (0..robots.len()).filter(|&other| other != robot);
                    let in_way = others.find(|&it| self.bars(it, &robots[it], step, ground));
                    has_met_parked |=
                        in_way.is_some_and(|other| !matches!(self.roles[other], Role::Driving));
                    in_way.is_none()
                };
                let (is_early, is_stop) = (self.pacer.holds(robot), |it: &_| stay_at(it).is_some());
                let steps = schedule.next_steps(index, now, is_early, is_stop, is_clear);
                let Some(last) = steps.last() else { break };
                if let Some(stay) = stay_at(last) {
                    robots[robot].stay = Some(stay);
                }
                robots[robot].grant(steps);
            }
        }
        has_met_parked
    }
}

/// The way of a robot from the end of its grant onto its route, and round that.
fn itinerary(
    index: usize,
    robot: &mut Robot,
    assignment: &Assignment,
    ground: &ClearanceGrid,
    obstacles: &[Obstacle],
) -> Option<Itinerary> {
    let (route, from) = (assignment.route, robot.end()?.to);
    let is_on_it = robot.bookmark().is_some_and(|(old, _)| old == route);
    let resume = robot.bookmark().and_then(|(old, laps)| match is_on_it {
        true => Some(laps),
        false => bookmarks::counterpart(old, laps, route),
    });
    let join = |resume| Track::join(ground, route, from, resume, obstacles);
    let (mut way, mut track) = join(resume)?;
    let metres = itinerary::moves(from, way.iter().map(|it| it.to)).map(|it| it.length());
    let entry = assignment.better_entry(robot, from, track.step(0).laps, metres.sum());
    if let Some(better) = entry
        .filter(|_| !is_on_it)
        .and_then(|entry| join(Some(entry)))
    {
        (way, track) = better;
    }
    robot.join(route, track.step(0).laps);
    Some(Itinerary::new(index, robot.end()?, way, track))
}
