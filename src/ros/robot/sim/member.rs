//! One simulated robot, with its topics and services.

use std::time::Duration;

use futures::stream::LocalBoxStream;
use futures::{FutureExt, StreamExt};
use r2r::geometry_msgs::msg::{self as geometry, TransformStamped};
use r2r::nav_msgs::msg::{Odometry, Path};
use r2r::std_srvs::srv::Trigger;
use r2r::tf2_msgs::msg::TFMessage;
use r2r::{Publisher, QosProfile, ServiceRequest};

use super::super::points_of;
use super::servers::Servers;
use super::settings::Settings;
use crate::Result;
use crate::fleet::Pose;
use crate::fleet::driver::{Driver, DriverSettings};
use crate::fleet::sim::{Robot, Twist, World};
use crate::geometry::Route;
use crate::ros::common::{LATCHED, NEWEST, Named, convert, reply, send};

const ODOM: &str = "odom";
const BASE: &str = "base_link";
/// Odometry that is kept for a reliable subscriber, so that one that stalls still gets a whole track.
const ODOMETRY_KEPT: usize = 1000;

type Inbox<T> = LocalBoxStream<'static, T>;

/// What gives the controller its paths.
enum Pilot {
    Own(Box<Driver>),
    Client(Box<Servers>),
}

/// A robot in another simulator.
struct Outside {
    poses: Inbox<Odometry>,
    commands: Publisher<geometry::Twist>,
}

pub struct Member {
    name: String,
    robot: Robot,
    /// Whether its pose means anything yet.
    is_placed: bool,
    is_stopped: bool,
    pilot: Pilot,
    outside: Option<Outside>,
    routes: Inbox<Path>,
    /// Requests, each with whether it is to stop.
    switches: Inbox<(bool, ServiceRequest<Trigger::Service>)>,
    odometry: Publisher<Odometry>,
    transforms: Publisher<TFMessage>,
}

fn next<T>(inbox: &mut Inbox<T>) -> Option<T> {
    inbox.next().now_or_never().flatten()
}

impl Member {
    pub fn new(
        node: &mut r2r::Node,
        name: &str,
        pose: Option<Pose>,
        settings: &Settings,
        world: &World,
    ) -> Result<Self> {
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
        } else {
            Pilot::Client(Servers::new(node, name, world)?.into())
        };
        let outside = match &settings.external_odom {
            Some(leaf) => Some(Outside {
                poses: node
                    .subscribe(&topic(leaf), NEWEST)
                    .named(&topic(leaf))?
                    .boxed_local(),
                commands: node
                    .create_publisher(&topic("cmd_vel"), QosProfile::default())
                    .named(name)?,
            }),
            None => None,
        };
        Ok(Self {
            name: name.to_owned(),
            robot: Robot::new(pose.unwrap_or_else(Pose::identity), settings.tuning),
            is_placed: pose.is_some(),
            is_stopped: false,
            pilot,
            outside,
            routes: node
                .subscribe(&topic("watchman_route"), LATCHED)
                .named(name)?
                .boxed_local(),
            switches,
            odometry: node
                .create_publisher(&topic(ODOM), QosProfile::default().keep_last(ODOMETRY_KEPT))
                .named(name)?,
            transforms: node
                .create_publisher(&topic("tf"), QosProfile::default())
                .named(name)?,
        })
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
            self.is_stopped = stops;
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
        while let Some(odometry) = self
            .outside
            .as_mut()
            .and_then(|outside| next(&mut outside.poses))
        {
            (self.robot.pose, self.is_placed) = (convert::pose_of(&odometry.pose.pose), true);
        }
        if let Pilot::Client(servers) = &mut self.pilot {
            servers.take_requests(&mut self.robot, world, &settings.frame);
        }
    }

    fn take_route(&mut self, path: &Path) {
        let Some(points) = points_of(path) else {
            return log::error!("{}'s route has a pose that is no place", self.name);
        };
        if let Some(first) = path
            .poses
            .first()
            .filter(|_| !self.is_placed && self.outside.is_none())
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
        match &mut self.pilot {
            Pilot::Own(driver) => self.robot.obey(driver, world, now),
            Pilot::Client(servers) => servers.control(&mut self.robot, world),
        }
        if self.outside.is_none() {
            self.robot.roll();
        }
    }

    /// Tells where it is, unless it is stopped.
    pub fn publish(&self, settings: &Settings, stamp: Duration) {
        let Twist { linear, angular } = if self.is_stopped {
            Twist::default()
        } else {
            self.robot.twist
        };
        let mut twist = geometry::Twist::default();
        (twist.linear.x, twist.angular.z) = (linear, angular);
        if let Some(outside) = &self.outside {
            send(&outside.commands, &twist);
        }
        if self.is_stopped {
            return;
        }
        // Without a driver to report the robot's place, the planner takes it from here.
        let frame = if settings.follow_routes && self.is_placed {
            &settings.frame
        } else {
            ODOM
        };
        let mut odometry = Odometry {
            header: convert::header(frame, stamp),
            child_frame_id: BASE.to_owned(),
            ..Odometry::default()
        };
        (odometry.pose.pose, odometry.twist.twist) = (convert::pose(&self.robot.pose), twist);
        send(&self.odometry, &odometry);
        if self.is_placed {
            let links = [
                (&*settings.frame, ODOM, Pose::identity()),
                (ODOM, BASE, self.robot.pose),
            ];
            let transforms = links
                .map(|(parent, child, pose)| transform(parent, child, &pose, stamp))
                .into();
            send(&self.transforms, &TFMessage { transforms });
        }
        if let Pilot::Client(servers) = &self.pilot {
            servers.give_feedback(&self.robot);
        }
    }
}

fn transform(parent: &str, child: &str, pose: &Pose, stamp: Duration) -> TransformStamped {
    let geometry::Pose {
        position: geometry::Point { x, y, z },
        orientation,
    } = convert::pose(pose);
    TransformStamped {
        header: convert::header(parent, stamp),
        child_frame_id: child.to_owned(),
        transform: geometry::Transform {
            translation: geometry::Vector3 { x, y, z },
            rotation: orientation,
        },
    }
}
