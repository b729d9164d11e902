//! A differential-drive robot without mass, and the world that it drives in.

use super::super::driver::{Command, Driver, Outcome};
use super::super::ground::{Ground, Obstacle};
use super::super::{Pose, position};
use super::controller::{Abort, Controller, Tuning, Twist};
use crate::geometry::Point;
use crate::site::Disc;

/// What robots know of their surroundings. They do not sense walls or each other, so that nothing
/// but their paths keeps them clear.
#[derive(Debug, Default)]
pub struct World {
    /// Without one, there is no path planner.
    pub ground: Option<Ground>,
    /// Things that are not on the map, grown by the robots' radius.
    pub obstacles: Vec<Disc>,
}

impl World {
    /// The metres that a planned way keeps from an obstacle, so that the controller accepts it.
    const BERTH: f64 = 0.1;

    /// A short way round the walls and the obstacles: what Nav2's planner server would answer.
    pub fn find_way(&self, from: Point, to: Point) -> Option<Vec<Point>> {
        let grow = |disc: &Disc| Obstacle::new(vec![disc.centre], disc.radius + Self::BERTH);
        let obstacles: Vec<_> = self.obstacles.iter().map(grow).collect();
        self.ground.as_ref()?.way(from, to, &obstacles)
    }
}

/// A body with a controller.
#[derive(Debug, Clone)]
pub struct Robot {
    pub pose: Pose,
    pub tuning: Tuning,
    /// What the controller last asked of the wheels.
    pub twist: Twist,
    controller: Option<Controller>,
    /// The number of the goal, if a driver in this process has sent it.
    goal: u64,
}

impl Robot {
    /// Seconds between two runs of the controller, as in Nav2.
    pub const PERIOD: f64 = 0.05;

    pub fn new(pose: Pose, tuning: Tuning) -> Self {
        Self {
            pose,
            tuning,
            twist: Twist::default(),
            controller: None,
            goal: 0,
        }
    }

    pub fn position(&self) -> Point {
        position(&self.pose)
    }

    /// Follows `path`, in place of any other.
    pub fn follow(&mut self, path: Vec<Point>) {
        self.controller = Some(Controller::new(path, self.controller.take()));
    }

    pub fn halt(&mut self) {
        (self.controller, self.twist) = (None, Twist::default());
    }

    /// The metres of its path that are left.
    pub fn remaining(&self) -> f64 {
        self.controller.as_ref().map_or(0.0, Controller::remaining)
    }

    /// Runs the controller once. Returns how the goal has ended, if it just has.
    pub fn control(&mut self, world: &World) -> Option<Result<(), Abort>> {
        let controller = self.controller.as_mut()?;
        match controller.control(&self.pose, Self::PERIOD, &self.tuning, &world.obstacles) {
            Ok(Some(twist)) => {
                self.twist = twist;
                None
            }
            ending => {
                self.halt();
                Some(ending.map(|_| ()))
            }
        }
    }

    /// Moves the body by one period.
    pub fn roll(&mut self) {
        let half_turn = Pose::rotation(self.twist.angular * Self::PERIOD / 2.0);
        self.pose *=
            half_turn * Pose::translation(self.twist.linear * Self::PERIOD, 0.0) * half_turn;
        self.pose.rotation.renormalize_fast();
    }

    /// Runs `driver` and then the controller once, with no middleware between them.
    pub fn obey(&mut self, driver: &mut Driver, world: &World, now: f64) {
        match driver.step(now, Some(self.position()), world.ground.is_some()) {
            Some(Command::Follow { goal, poses }) => {
                self.goal = goal;
                self.follow(poses.iter().map(position).collect());
            }
            Some(Command::Stop) => self.halt(),
            Some(Command::FindWay { request, to }) => {
                driver.found(request, world.find_way(self.position(), to))
            }
            None => {}
        }
        if let Some(ending) = self.control(world) {
            driver.finished(
                self.goal,
                ending.map_or(Outcome::Failed, |()| Outcome::Reached),
            );
        }
    }
}
