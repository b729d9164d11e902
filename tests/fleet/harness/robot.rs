//! One robot of a simulation: its body, its driver, its topics, and what may be wrong with it.

use rand_pcg::Pcg64;
use watchman_routes::internal::driver::{Driver, DriverSettings};
use watchman_routes::internal::fleet::{BatteryReading, Chore, DriverReport, DriverState, Grant};
use watchman_routes::internal::geometry::{Point, Pose, Route, position};
use watchman_routes::internal::sim::{ControllerSettings, Robot, World};

use super::controller_link::ControllerLink;
use super::radio::{Latched, Link};
use super::speed::Speed;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// The robot stands, and is silent.
    Dead,
    /// The robot drives on as far as it may, and is silent.
    Radio,
    /// The driver is gone. The controller finishes its leg, and the odometry goes on.
    Driver,
    /// The robot is dead, and off the site.
    CarriedOff,
}

/// How a robot tells its battery's level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Gauge {
    /// It reads `full` when the battery is full, in steps of `step`.
    Scaled {
        full: f64,
        step: f64,
    },
    /// It always reads this, which may be NaN.
    Frozen(f64),
    Silent,
}

impl Gauge {
    pub const TRUE: Self = Self::with_full(1.0);

    /// In steps of a hundredth. A gauge in per cent has a `full` of 100.
    pub const fn with_full(full: f64) -> Self {
        let step = full / 100.0;
        Self::Scaled { full, step }
    }

    fn read(self, level: f64) -> Option<f64> {
        match self {
            Self::Scaled { full, step } => Some((full * level / step).round() * step),
            Self::Frozen(reading) => Some(reading),
            Self::Silent => None,
        }
    }
}

/// What a robot says when a test plays it. It never moves by itself.
#[derive(Debug, Clone, Copy, Default)]
pub struct Script {
    pub is_silent: bool,
    pub position: Option<Point>,
    /// The state of its driver, if it has one.
    pub driver: Option<DriverState>,
    /// The course that its driver reports. Without one, that is the course of its latest grant.
    pub course: Option<u64>,
}

impl Script {
    pub(super) fn report(&self, granted_course: u64) -> Option<DriverReport> {
        self.driver.map(|state| DriverReport {
            position: self.position,
            course: self.course.unwrap_or(granted_course),
            driven: 0.0,
            state,
        })
    }
}

pub struct SimRobot {
    pub name: String,
    pub body: Robot,
    pub driver: Driver,
    /// With one, the body and the driver are not used.
    pub script: Option<Script>,
    pub link: ControllerLink,
    pub gauge: Gauge,
    /// With one, every position of the body is added to it.
    pub track: Option<Vec<Point>>,
    /// It never drives faster than this, in metres a second.
    pub speed_cap: f64,
    pub(super) speed: Speed,
    /// The metres that its wheels have driven.
    pub(super) odometer: f64,
    pub(super) routes_sent: Vec<Route>,
    /// The length of the last of those, which would take long to sum up at every tick.
    pub(super) route_length: f64,
    pub(super) reports: Link<DriverReport>,
    fault: Option<Fault>,
    route: Latched<Route>,
    grant: Latched<Grant>,
    chore: Latched<Option<(u64, Chore)>>,
    delayed_grants: Link<Grant>,
}

/// A driver that has no lidar, and keeps within 0.1 m of its way.
pub fn driver_settings() -> DriverSettings {
    DriverSettings {
        retries: 2,
        retry_delay: 2.0,
        uses_lidar: false,
        may_steer: false,
        robot_radius: 0.22,
        stray: 0.1,
    }
}

impl SimRobot {
    pub(super) fn new(index: usize, start: Point, seed: u64) -> Self {
        Self {
            name: format!("robot{}", index + 1),
            body: Robot::new(Pose::new(start.coords, 0.0), ControllerSettings::default()),
            driver: Driver::new(driver_settings()),
            script: None,
            link: ControllerLink::default(),
            gauge: Gauge::TRUE,
            track: None,
            speed_cap: f64::INFINITY,
            speed: Speed::new(seed),
            odometer: 0.0,
            routes_sent: vec![],
            route_length: 0.0,
            reports: Link::new(),
            fault: None,
            route: Latched::default(),
            grant: Latched::default(),
            chore: Latched::default(),
            delayed_grants: Link::new(),
        }
    }

    pub fn fault(&self) -> Option<Fault> {
        self.fault
    }

    /// A robot whose driver or body was gone gets a new driver, which reads the topics anew.
    pub fn set_fault(&mut self, fault: Option<Fault>) {
        let before = std::mem::replace(&mut self.fault, fault);
        if matches!(before, Some(Fault::Driver | Fault::CarriedOff)) {
            self.driver = Driver::new(driver_settings());
            self.body.halt();
            self.route.is_unread = true;
            self.grant.is_unread = true;
            self.chore.is_unread = true;
        }
    }

    /// Puts the robot on the site at `at`, in working order.
    pub fn put_down(&mut self, at: Point) {
        let battery = self.body.battery;
        self.body = Robot::new(Pose::new(at.coords, 0.0), self.body.controller_settings);
        self.body.battery = battery;
        self.set_fault(None);
    }

    /// Has its gauge repeat what it reads now.
    pub fn freeze_gauge(&mut self) {
        let reading = self.body.battery.and_then(|it| self.gauge.read(it.level));
        self.gauge = reading.map_or(Gauge::Silent, Gauge::Frozen);
    }

    /// Where it really is, if it is on the site.
    pub fn true_position(&self) -> Option<Point> {
        match self.script {
            Some(script) => script.position,
            None => (self.fault != Some(Fault::CarriedOff)).then(|| self.body.position()),
        }
    }

    /// The route that it was last sent, unless that is empty.
    pub fn route(&self) -> Option<&Route> {
        Some(&self.route.last).filter(|route| !route.points.is_empty())
    }

    /// The grant that it was last sent.
    pub fn grant(&self) -> Grant {
        self.grant.last.clone()
    }

    /// The chore that it was last sent.
    pub fn chore(&self) -> Option<Chore> {
        self.chore.last.map(|(_, chore)| chore)
    }

    pub fn publish_route(&mut self, route: Route) {
        self.route_length = route.length();
        self.routes_sent.push(route.clone());
        self.route.publish(route);
    }

    pub(super) fn publish_grant(&mut self, grant: Grant) {
        self.grant.publish(grant);
    }

    pub(super) fn publish_chore(&mut self, chore: Option<(u64, Chore)>) {
        self.chore.publish(chore);
    }

    /// Gives the driver the messages that arrive in this tick.
    pub(super) fn receive(&mut self, loss_rate: f64, delays: bool, now: f64, random: &mut Pcg64) {
        if self.fault.is_some() || self.script.is_some() {
            return;
        }
        match self.grant.read(loss_rate, random) {
            Some(grant) if delays => self.delayed_grants.send(grant.clone(), now, random),
            Some(grant) => self.driver.set_grant(grant.clone()),
            None => {}
        }
        while let Some(grant) = self.delayed_grants.receive(now) {
            self.driver.set_grant(grant);
        }
        if let Some(chore) = self.chore.read(loss_rate, random) {
            self.driver.set_chore(*chore);
        }
        if let Some(route) = self.route.read(loss_rate, random) {
            self.driver.set_route(route);
        }
    }

    /// Lets one period of the controller pass.
    pub(super) fn step(&mut self, world: &World, now: f64) {
        if self.script.is_some() || matches!(self.fault, Some(Fault::Dead | Fault::CarriedOff)) {
            return;
        }
        self.body.draw_power(world);
        if self.body.is_flat() {
            self.fault = Some(Fault::Dead);
        } else if self.fault == Some(Fault::Driver) {
            self.body.control(world);
            self.body.move_body();
        } else {
            let speed = self.speed.at(now).map(|it| it.min(self.speed_cap));
            self.body.controller_settings.speed =
                speed.unwrap_or(self.body.controller_settings.speed);
            self.link.step(&mut self.driver, &mut self.body, world, now);
            if speed.is_some() {
                self.body.move_body();
                self.odometer += self.body.twist.linear * Robot::PERIOD;
            }
        }
        if let Some(track) = &mut self.track {
            track.push(self.body.position());
        }
    }

    pub(super) fn sends_odometry(&self) -> bool {
        matches!(self.fault, None | Some(Fault::Driver))
    }

    pub(super) fn believed_position(&self) -> Point {
        position(&self.body.believed_pose())
    }

    pub(super) fn report(&self) -> DriverReport {
        let progress = self.driver.progress();
        DriverReport {
            position: Some(self.believed_position()),
            course: progress.course,
            driven: progress.course_driven,
            state: progress.state,
        }
    }

    pub(super) fn battery_reading(&self, world: &World) -> Option<BatteryReading> {
        Some(BatteryReading {
            level: self.gauge.read(self.body.battery?.level)?,
            is_charging: self.body.is_docked(world),
            is_full: false,
        })
    }
}
