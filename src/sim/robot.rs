//! A differential-drive robot: its body, its sensors and its controller.

use super::controller::{Abort, Controller, ControllerSettings, TURN_ACCELERATION};
use super::{Battery, Lidar, Manoeuvre, SensorErrors, World};
use crate::geometry::{Point, Pose, Segment, Twist, position};

/// The acceleration of a body with inertia, in metres a second squared.
const ACCELERATION: f64 = 2.5;
/// Seconds without a command after which the wheels stop.
const COMMAND_TIMEOUT: f64 = 0.5;

#[derive(Debug, Clone)]
pub struct Robot {
    /// Where it really is.
    pub pose: Pose,
    pub controller_settings: ControllerSettings,
    pub errors: SensorErrors,
    /// With a lidar, its controller sees walls and other robots, as Nav2's costmap does.
    pub lidar: Option<Lidar>,
    /// What the wheels were last asked for, and the seconds since.
    pub twist: Twist,
    twist_age: f64,
    /// How it really moves.
    pub velocity: Twist,
    /// Without a battery, it never runs flat.
    pub battery: Option<Battery>,
    controller: Option<Controller>,
    manoeuvre: Option<Manoeuvre>,
}

impl Robot {
    /// Seconds between two runs of the controller, as in Nav2.
    pub const PERIOD: f64 = 0.05;

    /// A robot that has no lidar, and whose sensors have no errors.
    pub fn new(pose: Pose, controller_settings: ControllerSettings) -> Self {
        Self {
            pose,
            controller_settings,
            errors: SensorErrors::new(0.0, 0.0, 0),
            lidar: None,
            twist: Twist::default(),
            twist_age: 0.0,
            velocity: Twist::default(),
            battery: None,
            controller: None,
            manoeuvre: None,
        }
    }

    pub fn position(&self) -> Point {
        position(&self.pose)
    }

    /// Its pose according to its localization.
    pub fn believed_pose(&self) -> Pose {
        self.errors.believed(&self.pose)
    }

    /// Its pose according to its odometry.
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

    /// Starts `manoeuvre`, in place of any path.
    pub fn start_manoeuvre(&mut self, manoeuvre: Manoeuvre) {
        (self.controller, self.manoeuvre) = (None, Some(manoeuvre));
    }

    /// Lets one period pass for its battery.
    pub fn draw_power(&mut self, world: &World) {
        let (is_moving, is_docked) = (self.velocity != Twist::default(), self.is_docked(world));
        if let Some(battery) = &mut self.battery {
            battery.pass(Self::PERIOD, is_moving, is_docked);
        }
    }

    pub fn is_docked(&self, world: &World) -> bool {
        world.has_dock_at(self.position())
    }

    pub fn is_flat(&self) -> bool {
        self.battery.is_some_and(|it| it.level == 0.0)
    }

    /// Commands the wheels.
    pub fn steer(&mut self, twist: Twist) {
        (self.twist, self.twist_age) = (twist, 0.0);
    }

    pub fn halt(&mut self) {
        (self.controller, self.manoeuvre, self.twist) = (None, None, Twist::default());
    }

    pub fn has_path(&self) -> bool {
        self.controller.is_some()
    }

    /// The metres of its path that are left.
    pub fn remaining(&self) -> f64 {
        self.controller.as_ref().map_or(0.0, Controller::remaining)
    }

    /// Runs the controller once. Returns how the goal has ended, if it just has.
    pub fn control(&mut self, world: &World) -> Option<Result<(), Abort>> {
        let (believed, truth, has_lidar) = (self.believed_pose(), self.pose, self.lidar.is_some());
        let collides = |ahead: Point| {
            let step = Segment::new(position(&truth), truth * ahead);
            world.obstructs(step) || (has_lidar && world.is_lethal(step))
        };
        let control = match (&mut self.controller, self.manoeuvre) {
            (Some(controller), _) => {
                controller.control(&believed, Self::PERIOD, &self.controller_settings, collides)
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
                Some(ending.map(|_| ()))
            }
        }
    }

    /// Moves the body by one period.
    pub fn move_body(&mut self) {
        self.twist_age += Self::PERIOD;
        if self.twist_age > COMMAND_TIMEOUT {
            self.twist = Twist::default();
        }
        let has_inertia = self.controller_settings.has_inertia;
        let towards = |now: f64, wanted: f64, most: f64| match has_inertia {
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
}
