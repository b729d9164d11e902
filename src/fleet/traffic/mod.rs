//! Right of way: reports in, grants out.
//!
//! Robots never touch, because what they are granted lies a separation apart, and they stop at its
//! end. They never deadlock, because the [`Schedule`] keeps a way out for each.

mod blockage;
mod havens;
mod itinerary;
mod schedule;
#[cfg(test)]
mod tests;
mod track;
mod traveller;

use std::sync::Arc;

use blockage::Blockage;
use itinerary::Itinerary;
use schedule::Schedule;
use track::Track;
use traveller::Traveller;

use super::ground::{Ground, Obstacle};
use super::stopwatch::Stopwatch;
use super::{Grant, Report};
use crate::geometry::{Point, Route, Segment};
use crate::site::Disc;

/// The metres that a robot is granted ahead: enough that Nav2 does not brake for the end, and no
/// more, since a robot that falls silent may be anywhere on them.
const HORIZON: f64 = 1.4;
/// Seconds within which drivers that are up have reported and come to rest.
const SETTLING: f64 = 3.0;
/// A parked robot has moved once it is this many metres from where the others are led round it.
const PARKED_SLACK: f64 = 0.05;
/// Seconds between two tries to get a robot past something that it should not have met.
const RETRY_PAUSE: f64 = 5.0;
/// Seconds of waiting that are worth a warning.
const LONG_WAIT: f64 = 120.0;

/// What a robot was taken for when the schedule was made.
#[derive(Debug, Clone)]
enum Role {
    Unheard,
    Driving,
    /// It would drive, but has no way onto its route.
    Stranded,
    Parked(Obstacle),
}

/// Grants right of way to a fleet. Robots are known by their index.
#[derive(Debug)]
pub struct Traffic {
    clock: Stopwatch,
    next_course: u64,
    ground: Option<Arc<Ground>>,
    routes: Vec<Option<Route>>,
    travellers: Vec<Option<Traveller>>,
    /// Seconds for which the first driver to report waits for the others.
    roll_call: f64,
    /// When the first driver and the latest began to report.
    arrivals: Option<(f64, f64)>,
    blockages: Vec<Blockage>,
    /// None when it is out of date.
    schedule: Option<Schedule>,
    roles: Vec<Role>,
    scheduled_at: f64,
    time: f64,
}

impl Traffic {
    /// Courses are numbered from `first_course`, which should differ from one start to the next.
    /// Nobody knows where a robot stands until its driver reports, so all wait for that, for up to
    /// `startup_grace` seconds.
    pub fn new(robots: usize, first_course: u64, startup_grace: f64) -> Self {
        Self {
            clock: Stopwatch::default(),
            next_course: first_course.max(1),
            ground: None,
            routes: vec![None; robots],
            travellers: vec![None; robots],
            roll_call: startup_grace.max(SETTLING),
            arrivals: None,
            blockages: vec![],
            schedule: None,
            roles: vec![Role::Unheard; robots],
            scheduled_at: 0.0,
            time: 0.0,
        }
    }

    /// Takes a route for each robot, or none for one that is out. What is granted stays granted, and
    /// the robots are led on from there.
    pub fn set_routes(&mut self, ground: Arc<Ground>, routes: &[Option<Route>]) {
        let is_same_ground = self
            .ground
            .as_ref()
            .is_some_and(|old| Arc::ptr_eq(old, &ground));
        if !is_same_ground || self.routes != routes {
            self.routes.clone_from_slice(routes);
            (self.ground, self.schedule) = (Some(ground), None);
        }
    }

    /// Takes a driver's report. One that holds no position is ignored.
    pub fn report(&mut self, robot: usize, report: Report, now: f64) {
        let time = self.clock.read(now);
        if report
            .position
            .iter()
            .chain([&report.driven])
            .all(|x| x.is_finite())
        {
            if self.travellers[robot].is_none() {
                self.arrivals = Some((self.arrivals.map_or(time, |(first, _)| first), time));
            }
            self.travellers[robot]
                .get_or_insert_with(|| Traveller::new(report, time))
                .hear(report, time);
        }
    }

    /// Grants what can be granted, and returns the grants that have changed.
    pub fn advance(&mut self, now: f64) -> Vec<(usize, Grant)> {
        self.time = self.clock.read(now);
        let Some(ground) = self.ground.clone().filter(|_| self.is_roll_called()) else {
            return vec![];
        };
        self.renew_courses(&ground);
        self.forget_blockages();
        let is_current = |robot| self.keeps_role(robot, &ground);
        let kept = (0..self.roles.len()).all(is_current);
        let mut schedule = self
            .schedule
            .take()
            .filter(|_| kept)
            .unwrap_or_else(|| self.reschedule(&ground));
        let is_anyone_at_large = self.heard().any(|(_, it)| it.is_at_large(self.time));
        let has_met_parked = !is_anyone_at_large && self.grant(&mut schedule, &ground);
        if !has_met_parked || self.time - self.scheduled_at < RETRY_PAUSE {
            self.schedule = Some(schedule);
        }
        let travellers = self.travellers.iter_mut().enumerate();
        travellers
            .filter_map(|(robot, it)| Some((robot, it.as_mut()?.news()?)))
            .collect()
    }

    /// Where `robot` may be if it has fallen silent, since it drives on to the end of its grant.
    /// Empty if its driver has never reported.
    pub fn reserved(&self, robot: usize) -> Vec<Disc> {
        let (Some(ground), Some(traveller)) = (&self.ground, &self.travellers[robot]) else {
            return vec![];
        };
        let radius = ground.robot_radius + ground.stray;
        traveller
            .whereabouts()
            .into_iter()
            .map(|centre| Disc { centre, radius })
            .collect()
    }

    /// Why robots do not move, as sentences that stay the same while the cause does.
    pub fn warnings(&self, names: &[String]) -> Vec<String> {
        let (Some(ground), Some(schedule)) = (&self.ground, &self.schedule) else {
            return vec![];
        };
        // Robots come to rest one by one at the start, and until then shut each other in on their docks.
        let is_starting = self
            .arrivals
            .is_some_and(|(_, latest)| self.time - latest < SETTLING);
        let stranded = names
            .iter()
            .zip(&self.roles)
            .filter(|(_, role)| !is_starting && matches!(role, Role::Stranded));
        let mut warnings: Vec<_> = stranded
            .map(|(name, _)| format!("{name} has no way onto its route"))
            .collect();
        for itinerary in schedule.itineraries() {
            let name = &names[itinerary.robot];
            if !itinerary.is_settled {
                warnings.push(format!(
                    "no room to pass: {name} can reach no place {:.2} m from the other robots' routes; use fewer robots, or turn right_of_way off",
                    ground.separation()
                ));
            } else if itinerary
                .waiting_since
                .is_some_and(|since| self.time - since > LONG_WAIT)
            {
                warnings.push(format!(
                    "{name} has waited over {LONG_WAIT} s for right of way"
                ));
            }
        }
        let at_large = self.heard().filter(|(_, it)| it.is_at_large(self.time));
        if self.time - self.scheduled_at > LONG_WAIT {
            warnings.extend(at_large.map(|(robot, _)| {
                format!(
                    "{} drives without a grant, so the others stand",
                    names[robot]
                )
            }));
        }
        if !warnings.is_empty() {
            warnings.extend(self.heard().filter(|(_, it)| it.stands_off(ground)).map(|(robot, _)| {
                let (name, stray) = (&names[robot], ground.stray);
                format!("{name} stops over {stray} m from its goal: lower Nav2's xy_goal_tolerance")
            }));
        }
        warnings
    }

    fn heard(&self) -> impl Iterator<Item = (usize, &Traveller)> {
        let travellers = self.travellers.iter().enumerate();
        travellers.filter_map(|(robot, it)| Some((robot, it.as_ref()?)))
    }

    /// Whether every robot has reported, or has had its chance. Some may have no driver.
    fn is_roll_called(&self) -> bool {
        let is_complete = self.travellers.iter().all(Option::is_some);
        self.arrivals
            .is_some_and(|(first, _)| is_complete || self.time - first > self.roll_call)
    }

    fn renew_courses(&mut self, ground: &Ground) {
        for (robot, traveller) in self.travellers.iter_mut().enumerate() {
            let Some(traveller) = traveller else { continue };
            if let Some(centre) = traveller.end_lost_course(Blockage::reach(ground)) {
                self.blockages.push(Blockage::new(
                    centre,
                    ground,
                    robot,
                    traveller.laps(),
                    self.time,
                ));
            }
            if self.routes[robot].is_some() && traveller.offer_course(self.next_course, self.time) {
                self.next_course = self.next_course.wrapping_add(1).max(1);
                self.schedule = None;
            }
        }
    }

    fn forget_blockages(&mut self) {
        let before = self.blockages.len();
        self.blockages.retain(|it| {
            let is_driving = matches!(self.roles[it.robot], Role::Driving);
            let traveller = self.travellers[it.robot].as_ref().filter(|_| is_driving);
            it.is_needed(traveller.map(Traveller::laps), self.time)
        });
        if self.blockages.len() < before {
            self.schedule = None;
        }
    }

    fn role(&self, robot: usize, ground: &Ground) -> Role {
        match &self.travellers[robot] {
            None => Role::Unheard,
            Some(it) if self.routes[robot].is_some() && it.is_responsive(self.time) => {
                Role::Driving
            }
            Some(it) => Role::Parked(Obstacle::new(it.whereabouts(), ground.separation())),
        }
    }

    fn keeps_role(&self, robot: usize, ground: &Ground) -> bool {
        match (&self.roles[robot], self.role(robot, ground)) {
            (Role::Unheard, Role::Unheard) | (Role::Driving | Role::Stranded, Role::Driving) => {
                true
            }
            // One that is on its way somewhere, to its charger say, is waited for until it stops.
            (Role::Parked(old), Role::Parked(new)) => {
                let is_at_rest = self.travellers[robot]
                    .as_ref()
                    .is_some_and(|it| it.is_at_rest(self.time));
                !is_at_rest || old.resembles(&new, PARKED_SLACK)
            }
            _ => false,
        }
    }

    /// Starts afresh from the ends of the grants.
    fn reschedule(&mut self, ground: &Arc<Ground>) -> Schedule {
        self.roles = (0..self.roles.len())
            .map(|robot| self.role(robot, ground))
            .collect();
        self.scheduled_at = self.time;
        let parked = self.roles.iter().filter_map(|role| match role {
            Role::Parked(obstacle) => Some(obstacle),
            _ => None,
        });
        let mut obstacles: Vec<_> = parked
            .chain(self.blockages.iter().map(|it| &it.obstacle))
            .cloned()
            .collect();
        loop {
            let driving =
                (0..self.roles.len()).filter(|&robot| matches!(self.roles[robot], Role::Driving));
            let driving: Vec<_> = driving.collect();
            match driving
                .into_iter()
                .map(|robot| self.itinerary(robot, ground, &obstacles).ok_or(robot))
                .collect()
            {
                Ok(itineraries) => {
                    return Schedule::new(Arc::clone(ground), obstacles, itineraries);
                }
                Err(robot) => {
                    self.roles[robot] = Role::Stranded;
                    let end: Option<Point> = self.travellers[robot]
                        .as_ref()
                        .and_then(|it| Some(it.end()?.to));
                    obstacles.extend(end.map(|end| Obstacle::new(vec![end], ground.separation())));
                }
            }
        }
    }

    fn itinerary(
        &mut self,
        robot: usize,
        ground: &Ground,
        obstacles: &[Obstacle],
    ) -> Option<Itinerary> {
        let (traveller, route) = (
            self.travellers[robot].as_mut()?,
            self.routes[robot].as_ref()?,
        );
        let (way, track) = Track::join(
            ground,
            route,
            traveller.end()?.to,
            traveller.resume(route),
            obstacles,
        )?;
        traveller.join(route, track.step(0).laps);
        Some(Itinerary::new(robot, traveller.end()?, way, track))
    }

    /// Whether a robot that drove `step` might touch `robot`.
    fn bars(&self, robot: usize, step: &Segment, ground: &Ground) -> bool {
        self.travellers[robot]
            .as_ref()
            .is_some_and(|it| match self.roles[robot] {
                Role::Parked(_) => {
                    Obstacle::new(it.whereabouts(), ground.separation() - PARKED_SLACK).bars(step)
                }
                _ => it.bars(step, ground),
            })
    }

    /// Extends every grant to the horizon if it can. Returns whether a robot that does not drive was
    /// in the way, which a new schedule would mend.
    fn grant(&mut self, schedule: &mut Schedule, ground: &Ground) -> bool {
        let mut has_met_parked = false;
        for index in 0..schedule.itineraries().len() {
            let robot = schedule.itineraries()[index].robot;
            while self.travellers[robot]
                .as_ref()
                .is_some_and(|it| it.wants_more(HORIZON))
            {
                let is_clear = |step: &Segment| {
                    let mut others = (0..self.roles.len()).filter(|&other| other != robot);
                    let in_way = others.find(|&other| self.bars(other, step, ground));
                    has_met_parked |=
                        in_way.is_some_and(|other| !matches!(self.roles[other], Role::Driving));
                    in_way.is_none()
                };
                let steps = schedule.next_steps(index, self.time, is_clear);
                match &mut self.travellers[robot] {
                    Some(traveller) if !steps.is_empty() => traveller.grant(steps),
                    _ => break,
                }
            }
        }
        has_met_parked
    }
}
