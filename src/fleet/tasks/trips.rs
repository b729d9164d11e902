//! Moves a robot through the phases of its trip: to its rest place, onto the dock and off again.
//!
//! A trip that is over leaves the robot with [`Task::Stand`], and `choice.rs` then gives it the next task.

use super::decision::Decision;
use crate::fleet::event::EventKind;
use crate::fleet::protocol::ChoreOutcome;
use crate::fleet::state::{Phase, RestPlace, Robot, Task, Trip};
use crate::geometry::{Point, Segment};

/// How often a robot tries a dock before it goes elsewhere.
const TRIES: u32 = 3;
/// A robot that is this many metres from the way onto its dock is not at that dock.
const OFF_DOCK: f64 = 0.75;
/// The seconds for which other robots may stand in the way of a dock.
const CLEARING_TIME: f64 = 120.0;
/// To get to its rest place, a robot has `TRAVEL_SECONDS` plus `TRAVEL_FACTOR` times the usual time.
const TRAVEL_SECONDS: f64 = 180.0;
const TRAVEL_FACTOR: f64 = 4.0;

impl Decision<'_> {
    pub fn advance_trip(&mut self, index: usize) {
        let position = self.traffic.motion(index).position();
        let was_located =
            std::mem::replace(&mut self.histories[index].was_located, position.is_some());
        let (robot, Some(position)) = (&mut self.robots[index], position) else {
            return;
        };
        // A robot that is switched on while it stands on a dock has to undock like any other.
        if !was_located && let Some(dock) = self.places.dock_under(position) {
            robot.task = Task::Charge(Trip {
                phase: Phase::Resting,
                ..Trip::to(Some(dock))
            });
        }
        // It was carried off its dock, or the saved state was old. To undock here would be blind.
        let trip = robot.task.trip().filter(|it| it.is_at_dock());
        let dock = trip.and_then(|it| it.place);
        let is_away =
            |it: RestPlace| Segment::new(it.position(), it.staging).distance(position) > OFF_DOCK;
        if dock.is_some_and(is_away) {
            robot.task = Task::Stand;
        }
        let can_drive = !robot.has_stopped() && !self.state.is_paused;
        let Some(trip) = robot.task.trip().filter(|_| can_drive).cloned() else {
            return;
        };
        match (trip.phase, trip.place) {
            (_, None) => self.find_haven(index, position),
            (Phase::Going, Some(place)) => self.travel(index, position, place, trip.seconds),
            (Phase::Docking, Some(place)) => self.dock(index, place, &trip),
            (Phase::Resting, _) => {}
            (Phase::Undocking, Some(place)) => self.undock(index, position, place, &trip),
        }
    }

    fn find_haven(&mut self, index: usize, from: Point) {
        // The haven must be clear of the routes that the fleet has without this robot.
        if self.routes.route(index).is_some() {
            return;
        }
        let resting_place = |(other, robot): (usize, &Robot)| {
            let place = robot.task.trip().and_then(|it| it.place);
            let position = place
                .map(|it| it.position())
                .or(self.traffic.motion(other).position());
            position.filter(|_| other != index && !robot.is_available())
        };
        let taken = Vec::from_iter(self.robots.iter().enumerate().filter_map(resting_place));
        let driven = Vec::from_iter((0..self.robots.len()).filter_map(|it| self.routes.route(it)));
        // The best haven is one that no larger or smaller fleet will pass either.
        let haven = (self.places.haven(from, &self.routes.planned(), &taken))
            .or_else(|| self.places.haven(from, &driven, &taken));
        self.change_trip(index, |trip| {
            trip.place = haven.or(Some(RestPlace::haven(from)));
            trip.enter(haven.map_or(Phase::Resting, |_| Phase::Going));
        });
        if haven.is_none() {
            let problem = "stays where it is: no place is out of everyone's way";
            self.report_problem(index, problem.into());
        }
    }

    fn travel(&mut self, index: usize, position: Point, place: RestPlace, seconds: f64) {
        let (robot, motion, now) = (
            &self.robots[index],
            self.traffic.motion(index),
            self.state.now(),
        );
        let has_reached = |goal| motion.has_reached(goal, robot, self.places.grid(), now);
        let usual_time = || motion.time_for(self.places.metres(position, place.staging));
        if robot.destination().is_some_and(has_reached) {
            let next = place.dock.map_or(Phase::Resting, |_| Phase::Docking);
            self.change_trip(index, |trip| trip.enter(next));
            if place.dock.is_none() {
                self.announce(index, EventKind::Parked, "stands in a haven");
            }
        } else if motion.is_at_rest(now)
            && seconds > TRAVEL_SECONDS
            && seconds > TRAVEL_SECONDS + TRAVEL_FACTOR * usual_time()
        {
            self.give_up(index, place, "it finds no way there");
        }
    }

    fn dock(&mut self, index: usize, place: RestPlace, trip: &Trip) {
        match self.chore_outcome(index, trip) {
            Some(Ok(())) => {
                self.change_trip(index, |trip| trip.enter(Phase::Resting));
                self.announce(index, EventKind::Docked, "has docked");
            }
            Some(Err(cause)) => self.fail_to_dock(index, &cause),
            None if trip.seconds > CLEARING_TIME && !self.traffic.motion(index).has_chore() => {
                self.give_up(index, place, "another robot is in the way");
            }
            None => {}
        }
    }

    /// Has a robot back off its dock, to try again or to go elsewhere.
    pub fn fail_to_dock(&mut self, index: usize, cause: &str) {
        let Some(trip) = self.robots[index].task.trip_mut() else {
            return;
        };
        trip.failures = trip.failures.saturating_add(1);
        trip.enter(Phase::Undocking);
        if trip.failures < TRIES {
            let text = format!("has failed to dock, and tries again: {cause}");
            self.announce(index, EventKind::DockingRetry, &text);
        } else if let Some(place) = trip.place {
            self.avoid_dock(index, place, cause);
        }
    }

    fn undock(&mut self, index: usize, position: Point, place: RestPlace, trip: &Trip) {
        // A robot may have undocked unheard. A second time would take it past what is reserved.
        let has_left = trip.failures == 0
            && !self.traffic.motion(index).has_chore()
            && (position - place.staging).norm() < (position - place.position()).norm();
        match self
            .chore_outcome(index, trip)
            .or(has_left.then_some(Ok(())))
        {
            None => return,
            Some(Err(cause)) => {
                self.change_trip(index, |trip| trip.enter(Phase::Undocking));
                return self.report_problem(index, format!("cannot undock: {cause}"));
            }
            Some(Ok(())) if (1..TRIES).contains(&trip.failures) => {
                self.change_trip(index, |trip| {
                    trip.enter(Phase::Going);
                    trip.problem = None;
                })
            }
            Some(Ok(())) => self.robots[index].task = Task::Stand,
        }
        self.announce(index, EventKind::Undocked, "has left its dock");
    }

    /// How the docking or undocking has ended. A robot without a driver is done at once.
    fn chore_outcome(&self, index: usize, trip: &Trip) -> Option<ChoreOutcome> {
        match self.robots[index].has_driver() {
            true => self
                .traffic
                .motion(index)
                .chore
                .outcome(trip.chore()?, self.state.now()),
            false => Some(Ok(())),
        }
    }

    /// Ends a trip that has not reached its dock, or rests short of its haven.
    fn give_up(&mut self, index: usize, place: RestPlace, cause: &str) {
        if place.dock.is_some() {
            self.robots[index].task = Task::Stand;
            return self.avoid_dock(index, place, cause);
        }
        self.change_trip(index, |trip| trip.enter(Phase::Resting));
        self.report_problem(index, format!("has not reached its haven: {cause}"));
    }

    fn avoid_dock(&mut self, index: usize, place: RestPlace, cause: &str) {
        let at = place.position();
        let text = format!("cannot dock at ({:.1}, {:.1}): {cause}", at.x, at.y);
        self.announce(index, EventKind::DockingFailed, &text);
        self.histories[index].avoid_dock(at, text, self.state.now());
    }

    /// Announces a problem unless it is known, and keeps it in the status while the trip lasts.
    fn report_problem(&mut self, index: usize, text: String) {
        let trip = self.robots[index].task.trip_mut();
        if trip.is_some_and(|it| it.problem.replace(text.clone()).as_ref() != Some(&text)) {
            self.announce(index, EventKind::DockingFailed, &text);
        }
    }
}
