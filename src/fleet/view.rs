//! The one way to look at a fleet. A view borrows the fleet, so no plan or grid is copied.

use std::sync::Arc;

use super::Fleet;
use super::protocol::DriverState;
use super::record::CoverageMonitor;
use super::routes::ActivePlan;
use super::state::{Link, Mobility, Phase, Robot};
use super::traffic::Motion;
use crate::Checkpoint;
use crate::geometry::{Point, Polygon, Route};
use crate::site::Disc;

#[derive(Debug, Clone, Copy)]
pub struct FleetView<'a> {
    pub(super) fleet: &'a Fleet,
}

#[derive(Debug, Clone, Copy)]
pub struct RobotView<'a> {
    pub index: usize,
    pub state: &'a Robot,
    /// Where it is, and how far it has driven.
    pub motion: &'a Motion,
    fleet: &'a Fleet,
}

#[derive(Debug, Clone, Copy)]
pub struct CheckpointView<'a> {
    pub checkpoint: &'a Checkpoint,
    pub visits: u32,
    pub misses: u32,
    /// The seconds since its last visit.
    pub age: f64,
    pub is_overdue: bool,
}

impl<'a> FleetView<'a> {
    pub fn robot(self, index: usize) -> RobotView<'a> {
        RobotView {
            index,
            state: &self.fleet.state.robots[index],
            motion: self.fleet.traffic.motion(index),
            fleet: self.fleet,
        }
    }

    /// Every robot, including those that have left the fleet.
    pub fn robots(self) -> impl Iterator<Item = RobotView<'a>> + Clone {
        (0..self.fleet.state.robots.len()).map(move |index| self.robot(index))
    }

    pub fn members(self) -> impl Iterator<Item = RobotView<'a>> + Clone {
        self.robots().filter(|robot| robot.state.is_member())
    }

    pub fn checkpoints(self) -> impl Iterator<Item = CheckpointView<'a>> {
        let (visits, now) = (&self.fleet.visits, self.fleet.state.clock.elapsed());
        let limit = self.fleet.limits.for_checkpoints(&self.fleet.state);
        self.fleet
            .routes
            .checkpoints()
            .iter()
            .map(move |checkpoint| {
                let (counts, age) = (visits.of(checkpoint), visits.age(checkpoint, now));
                CheckpointView {
                    checkpoint,
                    visits: counts.visits,
                    misses: counts.misses,
                    age,
                    is_overdue: limit > 0.0 && age > limit,
                }
            })
    }

    /// The frame of the routes and of every position.
    pub fn frame(self) -> &'a str {
        &self.fleet.state.frame
    }

    pub fn is_paused(self) -> bool {
        self.fleet.state.is_paused
    }

    /// The plan that was sent last, while any robot drives by it.
    pub fn plan(self) -> Option<&'a Arc<ActivePlan>> {
        self.fleet.routes.active()
    }

    pub fn is_planning(self) -> bool {
        self.fleet.routes.is_planning()
    }

    /// Whether the routes will stay as they are until something happens.
    pub fn is_settled(self) -> bool {
        self.fleet.routes.is_settled(&self.fleet.state.robots)
    }

    /// Why the newest input was refused, if it was.
    pub fn input_error(self) -> Option<&'a str> {
        self.fleet.routes.inputs.refusal()
    }

    /// The parts of the target that robots cannot reach for now.
    pub fn cut_off(self) -> &'a [Polygon] {
        self.fleet.routes.cut_off()
    }

    pub fn cut_off_area(self) -> f64 {
        // The sum of no numbers is -0, which would be printed with its sign.
        self.cut_off()
            .iter()
            .fold(0.0, |sum, part| sum + part.area())
    }

    pub fn blockages(self) -> impl Iterator<Item = Disc> + 'a {
        self.fleet.traffic.blockages.discs()
    }

    /// The owner's name for the place, if it has one.
    pub fn area_at(self, place: Point) -> Option<&'a str> {
        self.fleet.routes.clear_site()?.site.areas().name_at(place)
    }

    pub fn coverage(self) -> &'a CoverageMonitor {
        &self.fleet.coverage
    }
}

impl<'a> RobotView<'a> {
    /// Its part of a plan.
    pub fn route(self) -> Option<&'a Route> {
        self.fleet.routes.route(self.index)
    }

    /// The seconds that a lap of its route takes it.
    pub fn lap_time(self) -> Option<f64> {
        Some(self.motion.time_for(self.route()?.length()))
    }

    /// The share of its battery that is left, if it has ever told that.
    pub fn battery(self) -> Option<f64> {
        Some(self.fleet.tasks.battery(self.index).level()?.min(1.0))
    }

    /// How often it has failed or got stuck.
    pub fn failures(self) -> u32 {
        self.fleet.liveness[self.index].failures()
    }

    /// What it is doing, in a word.
    pub fn activity(self) -> &'static str {
        let robot = self.state;
        if let Some(trip) = robot.task.trip().filter(|_| !robot.has_stopped()) {
            return match (trip.phase, trip.dock()) {
                (Phase::Going, Some(_)) => "to_dock",
                (Phase::Going, None) => "to_haven",
                (Phase::Docking, _) => "docking",
                (Phase::Resting, Some(_)) => "docked",
                (Phase::Resting, None) => "parked",
                (Phase::Undocking, _) => "undocking",
            };
        }
        match robot.driver_state() {
            _ if self.route().is_none() => "idle",
            _ if robot.liveness.link == Link::Silent => "silent",
            _ if robot.liveness.mobility == Mobility::Relocalizing => "relocalizing",
            Some(_) if self.fleet.state.is_paused => "paused",
            Some(DriverState::Idle | DriverState::NotReady) => "not_ready",
            Some(DriverState::Yielding) if self.motion.has_stay() => "visiting",
            Some(DriverState::Yielding) if self.fleet.traffic.is_held_back(self.index) => "pacing",
            Some(DriverState::Yielding) => "yielding",
            Some(DriverState::Blocked) => "blocked",
            _ => "patrolling",
        }
    }
}
