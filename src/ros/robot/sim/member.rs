//! One simulated robot, with its topics and services.

use std::time::Duration;

use futures::stream::LocalBoxStream;
use futures::{FutureExt, StreamExt};
use r2r::geometry_msgs::msg::{PoseStamped, PoseWithCovarianceStamped};
use r2r::nav_msgs::msg::{Odometry, Path};
use r2r::std_srvs::srv::Trigger;
use r2r::{QosProfile, ServiceRequest, WrappedTypesupport};

use super::super::wheels::{self, Wheels};
use super::super::{is_a_place, points_of};
use super::outputs::Outputs;
use super::servers::Servers;
use super::settings::Settings;
use crate::Result;
use crate::driver::{Driver, DriverSettings};
use crate::fleet::{Pose, Twist, position};
use crate::geometry::{Point, Route};
use crate::ros::common::{LATCHED, NEWEST, Named, convert, reply};
use crate::sim::{Robot, World};

type Inbox<T> = LocalBoxStream<'static, T>;

/// What gives the controller its paths.
enum Pilot {
    Own(Box<Driver>),
    Client(Box<Servers>),
    /// A real Nav2 steers the wheels.
    Nav2,
}

/// Where the body is.
enum Body {
    /// Here, with what others ask of its wheels.
    Own(Inbox<Twist>),
    /// In another simulator, which tells its poses.
    Outside(Inbox<Odometry>, Wheels),
}

pub struct Member {
    name: String,
    robot: Robot,
    /// Whether its pose means anything yet.
    is_placed: bool,
    is_stopped: bool,
    pilot: Pilot,
    body: Body,
    routes: Inbox<Path>,
    /// Requests, each with whether it is to stop.
    switches: Inbox<(bool, ServiceRequest<Trigger::Service>)>,
    /// Where someone has carried it, and where its localization is told that it is.
    places: Inbox<PoseStamped>,
    beliefs: Inbox<PoseWithCovarianceStamped>,
    outputs: Outputs,
}

fn next<T>(inbox: &mut Inbox<T>) -> Option<T> {
    inbox.next().now_or_never().flatten()
}

fn subscribe<T: WrappedTypesupport + 'static>(
    node: &mut r2r::Node,
    topic: &str,
    qos: QosProfile,
) -> Result<Inbox<T>> {
    Ok(node.subscribe(topic, qos).named(topic)?.boxed_local())
}

fn pose_of(message: &r2r::geometry_msgs::msg::Pose) -> Option<Pose> {
    let pose = convert::pose_of(message);
    (is_a_place(&position(&pose)) && pose.rotation.angle().is_finite()).then_some(pose)
}

impl Member {
    pub fn new(
        node: &mut r2r::Node,
        index: usize,
        pose: Option<Pose>,
        settings: &Settings,
        world: &World,
    ) -> Result<Self> {
        let name = &settings.common.robots[index];
        let topic = |leaf: &str| format!("/{name}/{leaf}");
        let mut switch = |leaf, stops: bool| -> Result<_> {
            let requests = node.create_service(&topic(leaf), QosProfile::services_default());
            Ok(requests
                .named(&topic(leaf))?
                .map(move |request| (stops, request)))
        };
        let switches =
            futures::stream::select(switch("stop", true)?, switch("revive", false)?).boxed_local();
        let pilot = if settings.follow_routes {
            let mut driver = Driver::new(DriverSettings::default());
            driver.set_grant(None);
            Pilot::Own(driver.into())
        } else if settings.external_nav2 {
            Pilot::Nav2
        } else {
            Pilot::Client(Servers::new(node, name, world, settings)?.into())
        };
        let body = match &settings.external_odom {
            Some(leaf) => Body::Outside(
                subscribe(node, &topic(leaf), NEWEST)?,
                Wheels::new(node, &topic("cmd_vel"), false)?,
            ),
            None => Body::Own(wheels::commands(
                node,
                &topic("cmd_vel"),
                settings.common.is_cmd_vel_stamped,
            )?),
        };
        Ok(Self {
            name: name.to_owned(),
            robot: settings.robot(index, pose.unwrap_or_else(Pose::identity)),
            is_placed: pose.is_some(),
            is_stopped: false,
            pilot,
            body,
            routes: subscribe(node, &topic("watchman_route"), LATCHED)?,
            switches,
            places: subscribe(node, &topic("carry"), QosProfile::default())?,
            beliefs: subscribe(node, &topic("initialpose"), QosProfile::default())?,
            outputs: Outputs::new(node, name, settings)?,
        })
    }

    /// Where its body is, once it has appeared.
    pub fn place(&self) -> Option<Point> {
        self.is_placed.then(|| self.robot.position())
    }

    /// Takes in all that has arrived.
    pub fn listen(&mut self, settings: &Settings, world: &World) {
        while let Some((stops, request)) = next(&mut self.switches) {
            let message = format!(
                "{} is {}",
                self.name,
                if stops { "stopped" } else { "running" }
            );
            log::info!("{message}");
            (self.is_stopped, self.robot.velocity) = (stops, Twist::default());
            reply(
                request,
                Trigger::Response {
                    success: true,
                    message,
                },
            );
        }
        while let Some(path) = next(&mut self.routes) {
            self.take_route(&path);
        }
        let place = match &mut self.body {
            Body::Outside(poses, _) => std::iter::from_fn(|| next(poses))
                .last()
                .map(|it| it.pose.pose),
            Body::Own(commands) => {
                std::iter::from_fn(|| next(commands)).for_each(|twist| self.robot.steer(twist));
                next(&mut self.places).map(|it| it.pose)
            }
        };
        if let Some(pose) = place.as_ref().and_then(pose_of) {
            (self.robot.pose, self.is_placed) = (pose, true);
        }
        if let Some(pose) = next(&mut self.beliefs).and_then(|it| pose_of(&it.pose.pose)) {
            self.robot.relocalize(pose);
        }
        if let Pilot::Client(servers) = &mut self.pilot {
            servers.take_requests(&mut self.robot, world, &settings.common.frame);
        }
    }

    fn take_route(&mut self, path: &Path) {
        let Some(points) = points_of(path) else {
            return log::error!("{}'s route has a pose that is no place", self.name);
        };
        if let Some(first) = path
            .poses
            .first()
            .filter(|_| !self.is_placed && matches!(self.body, Body::Own(_)))
        {
            (self.robot.pose, self.is_placed) = (convert::pose_of(&first.pose), true);
        }
        if let Pilot::Own(driver) = &mut self.pilot {
            driver.set_route(&Route::new(points));
        }
    }

    /// Lets one period of the controller pass.
    pub fn step(&mut self, world: &World, now: f64) {
        if self.is_stopped || !self.is_placed {
            return;
        }
        self.robot.draw_power(world);
        if self.robot.is_flat() {
            log::warn!("{}'s battery is flat", self.name);
            (self.is_stopped, self.robot.velocity) = (true, Twist::default());
            return;
        }
        match &mut self.pilot {
            Pilot::Own(driver) => self.robot.obey(driver, world, now),
            Pilot::Client(servers) => servers.control(&mut self.robot, world),
            Pilot::Nav2 => {}
        }
        match self.body {
            Body::Own(_) => self.robot.roll(),
            Body::Outside(..) => self.robot.velocity = self.robot.twist,
        }
    }

    /// Tells where it is. A stopped robot is silent, but for the truth.
    pub fn publish(&self, settings: &Settings, stamp: Duration) {
        match &self.body {
            Body::Outside(_, wheels) => wheels.steer(self.robot.velocity, Default::default()),
            Body::Own(_) if self.is_placed => self.outputs.tell_truth(&self.robot, settings, stamp),
            Body::Own(_) => {}
        }
        if self.is_stopped {
            return;
        }
        self.outputs
            .tell_pose(&self.robot, self.is_placed, settings, stamp);
        if let Pilot::Client(servers) = &self.pilot {
            servers.give_feedback(&self.robot);
        }
    }

    pub fn publish_battery(&self, world: &World, stamp: Duration) {
        if !self.is_stopped {
            self.outputs.tell_battery(&self.robot, world, stamp);
        }
    }

    pub fn publish_scan(&mut self, world: &World, stamp: Duration) {
        if self.is_placed && !self.is_stopped {
            self.outputs.tell_scan(&mut self.robot, world, stamp);
        }
    }
}
