//! A differential-drive robot: its body, its senses and its controller.

use super::controller::{Abort, Controller, TURN_ACCELERATION, Tuning};
use super::{Battery, Errors, Lidar, Manoeuvre, World};
use crate::driver::{Command, Driver, Fix, Outcome, Servers};
use crate::fleet::{Pose, Twist, position};
use crate::geometry::{Point, Segment};

/// Metres a second squared, for a body with inertia.
const ACCELERATION: f64 = 2.5;
/// Seconds without a command after which the wheels stop.
const COMMAND_TIMEOUT: f64 = 0.5;

#[derive(Debug, Clone)]
pub struct Robot {
    /// Where it really is.
    pub pose: Pose,
    pub tuning: Tuning,
    pub errors: Errors,
    /// With one, its controller sees walls and other robots, as Nav2's costmap does.
    pub lidar: Option<Lidar>,
    /// What the wheels were last asked for, and the seconds since.
    pub twist: Twist,
    twist_age: f64,
    /// How it really moves.
    pub velocity: Twist,
    /// Without one, it never runs flat.
    pub battery: Option<Battery>,
    /// Whether a driver in this process finds the docking servers.
    pub has_docking: bool,
    controller: Option<Controller>,
    manoeuvre: Option<Manoeuvre>,
    /// The number of the goal, if a driver in this process has sent it.
    goal: u64,
    /// How many goals its controller has given up.
    pub aborts: usize,
}

impl Robot {
    /// Seconds between two runs of the controller, as in Nav2.
    pub const PERIOD: f64 = 0.05;

    /// One that has no lidar, and whose senses do not err.
    pub fn new(pose: Pose, tuning: Tuning) -> Self {
        Self {
            pose,
            tuning,
            errors: Errors::new(0.0, 0.0, 0),
            lidar: None,
            twist: Twist::default(),
            twist_age: 0.0,
            velocity: Twist::default(),
            battery: None,
            has_docking: false,
            controller: None,
            manoeuvre: None,
            goal: 0,
            aborts: 0,
        }
    }

    pub fn position(&self) -> Point {
        position(&self.pose)
    }

    /// Where its localization has it.
    pub fn believed(&self) -> Pose {
        self.errors.believed(&self.pose)
    }

    /// Where its odometry has it.
    pub fn odometry(&self) -> Pose {
        self.errors.odometry(&self.pose)
    }

    /// Makes its localization jump to `pose`. The error stays until the next call.
    pub fn relocalize(&mut self, pose: Pose) {
        self.errors.relocalize(&self.pose, &pose);
    }

    /// The metres along each ray of its lidar.
    pub fn scan(&mut self, world: &World) -> Option<(Lidar, Vec<f64>)> {
        let lidar = self.lidar?;
        let mut ranges = lidar.ranges(&self.pose, world);
        for metres in &mut ranges {
            *metres += lidar.noise * self.errors.normal();
        }
        Some((lidar, ranges))
    }

    /// Follows `path`, in place of any other.
    pub fn follow(&mut self, path: Vec<Point>) {
        self.controller = Some(Controller::new(path, self.controller.take()));
        self.manoeuvre = None;
    }

    /// Makes `manoeuvre`, in place of any path.
    pub fn make(&mut self, manoeuvre: Manoeuvre) {
        (self.controller, self.manoeuvre) = (None, Some(manoeuvre));
    }

    /// Lets one period pass for its battery.
    pub fn draw_power(&mut self, world: &World) {
        let (is_moving, is_docked) = (self.velocity != Twist::default(), self.is_docked(world));
        if let Some(battery) = &mut self.battery {
            battery.follow(Self::PERIOD, is_moving, is_docked);
        }
    }

    pub fn is_docked(&self, world: &World) -> bool {
        world.has_dock_at(self.position())
    }

    pub fn is_flat(&self) -> bool {
        self.battery.is_some_and(|it| it.level == 0.0)
    }

    /// Asks `twist` of the wheels.
    pub fn steer(&mut self, twist: Twist) {
        (self.twist, self.twist_age) = (twist, 0.0);
    }

    pub fn halt(&mut self) {
        (self.controller, self.manoeuvre, self.twist) = (None, None, Twist::default());
    }

    /// The metres of its path that are left.
    pub fn remaining(&self) -> f64 {
        self.controller.as_ref().map_or(0.0, Controller::remaining)
    }

    /// Runs the controller once. Returns how the goal has ended, if it just has.
    pub fn control(&mut self, world: &World) -> Option<Result<(), Abort>> {
        let (believed, truth, has_lidar) = (self.believed(), self.pose, self.lidar.is_some());
        let collides = |ahead: Point| {
            let step = Segment::new(position(&truth), truth * ahead);
            world.obstructs(step) || (has_lidar && world.is_lethal(step))
        };
        let control = match (&mut self.controller, self.manoeuvre) {
            (Some(controller), _) => {
                controller.control(&believed, Self::PERIOD, &self.tuning, collides)
            }
            // A dock is found by sight, whatever the error of localization.
            (None, manoeuvre) => Ok(manoeuvre?.control(&truth)),
        };
        match control {
            Ok(Some(twist)) => {
                self.steer(twist);
                None
            }
            ending => {
                self.halt();
                self.aborts += usize::from(ending.is_err());
                Some(ending.map(|_| ()))
            }
        }
    }

    /// Moves the body by one period.
    pub fn roll(&mut self) {
        self.twist_age += Self::PERIOD;
        if self.twist_age > COMMAND_TIMEOUT {
            self.twist = Twist::default();
        }
        let towards = |now: f64, wanted: f64, most: f64| match self.tuning.has_inertia {
            true => wanted.clamp(now - most * Self::PERIOD, now + most * Self::PERIOD),
            false => wanted,
        };
        self.velocity = Twist {
            linear: towards(self.velocity.linear, self.twist.linear, ACCELERATION),
            angular: towards(self.velocity.angular, self.twist.angular, TURN_ACCELERATION),
        };
        let half_turn = Pose::rotation(self.velocity.angular * Self::PERIOD / 2.0);
        let ahead = Pose::translation(self.velocity.linear * Self::PERIOD, 0.0);
        let step = half_turn * ahead * half_turn;
        self.errors.follow(&self.pose, &step);
        self.pose *= step;
        self.pose.rotation.renormalize_fast();
    }

    /// Runs `driver` and then the controller once, with no middleware between them.
    pub fn obey(&mut self, driver: &mut Driver, world: &World, now: f64) {
        if driver.uses_lidar()
            && let Some((lidar, ranges)) = self.scan(world)
        {
            driver.set_scan(lidar.returns(&ranges));
        }
        let (truth, pose, odometry) = (self.pose, self.believed(), Some(self.odometry()));
        let servers = Servers {
            plans: world.ground.is_some(),
            spins: true,
            docks: self.has_docking,
        };
        let mut make = |request, manoeuvre| {
            self.goal = request;
            self.make(manoeuvre);
        };
        match driver.step(now, Some(Fix { pose, odometry }), servers) {
            Some(Command::Spin { request, by }) => make(request, Manoeuvre::spin(&truth, by)),
            Some(Command::Dock { request, dock }) => make(request, Manoeuvre::dock(&dock)),
            Some(Command::Undock { request }) => make(request, Manoeuvre::undock(&truth)),
            Some(Command::Follow { goal, poses }) => {
                self.goal = goal;
                self.follow(poses.iter().map(position).collect());
            }
            Some(Command::Stop | Command::Recover { .. }) => self.halt(),
            Some(Command::Steer(twist)) => self.steer(twist),
            Some(Command::FindWay { request, to }) => {
                driver.found(request, world.find_way(position(&pose), to))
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
