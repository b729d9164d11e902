//! One simulated robot, with its topics and services.

use std::time::Duration;

use futures::{FutureExt, StreamExt};
use r2r::geometry_msgs::msg::{PoseStamped, PoseWithCovarianceStamped};
use r2r::nav_msgs::msg::{Odometry, Path};
use r2r::std_srvs::srv::Trigger;
use r2r::{QosProfile, ServiceRequest};

use super::action_servers::ActionServers;
use super::publishers::Publishers;
use super::settings::Settings;
use crate::Result;
use crate::geometry::{Point, Pose, Route, Twist, position};
use crate::ros::common::{LATCHED, NEWEST, Named, convert, reply};
use crate::ros::robot::cmd_vel::{self, CmdVelPublisher};
use crate::ros::robot::{Inbox, is_valid_position, points_of, subscribe};
use crate::sim::{Robot, RouteFollower, World};

/// What gives the controller its paths.
enum Control {
    /// The robot follows its route by itself.
    FollowRoute(RouteFollower),
    /// A driver sends goals to its action servers.
    Actions(Box<ActionServers>),
    /// A real Nav2 steers the wheels.
    ExternalNav2,
}

/// Where the body is.
enum Body {
    /// This node moves it, also by the velocity commands of other nodes.
    Own(Inbox<Twist>),
    /// Another simulator moves it, and publishes its poses.
    External(Inbox<Odometry>, CmdVelPublisher),
}

pub struct SimulatedRobot {
    name: String,
    robot: Robot,
    /// Whether its pose means anything yet.
    is_placed: bool,
    is_stopped: bool,
    control: Control,
    body: Body,
    routes: Inbox<Path>,
    /// The requests to stop and to revive it. Each comes with whether it is to stop.
    stop_requests: Inbox<(bool, ServiceRequest<Trigger::Service>)>,
    /// Where someone has carried it.
    carried_to: Inbox<PoseStamped>,
    /// Where its localization is told that it is.
    initial_poses: Inbox<PoseWithCovarianceStamped>,
    publishers: Publishers,
}

fn next<T>(inbox: &mut Inbox<T>) -> Option<T> {
    inbox.next().now_or_never().flatten()
}

fn pose_of(message: &r2r::geometry_msgs::msg::Pose) -> Option<Pose> {
    let pose = convert::pose_of(message);
    (is_valid_position(&position(&pose)) && pose.rotation.angle().is_finite()).then_some(pose)
}

impl SimulatedRobot {
    pub fn new(
        node: &mut r2r::Node,
        index: usize,
        pose: Option<Pose>,
        settings: &Settings,
    ) -> Result<Self> {
        let name = &settings.common.robots[index];
        let topic = |leaf: &str| format!("/{name}/{leaf}");
        let mut serve = |leaf, stops: bool| -> Result<_> {
            let requests = node.create_service(&topic(leaf), QosProfile::services_default());
            Ok(requests
                .named(&topic(leaf))?
                .map(move |request| (stops, request)))
        };
        let stop_requests =
            futures::stream::select(serve("stop", true)?, serve("revive", false)?).boxed_local();
        let control = if settings.follow_routes {
            Control::FollowRoute(RouteFollower::default())
        } else if settings.external_nav2 {
            Control::ExternalNav2
        } else {
            Control::Actions(ActionServers::new(node, name, settings)?.into())
        };
        let body = match &settings.external_odom {
            Some(leaf) => Body::External(
                subscribe(node, &topic(leaf), NEWEST)?,
                CmdVelPublisher::new(node, &topic("cmd_vel"), false)?,
            ),
            None => Body::Own(cmd_vel::commands(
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
            control,
            body,
            routes: subscribe(node, &topic("watchman_route"), LATCHED)?,
            stop_requests,
            carried_to: subscribe(node, &topic("carry"), QosProfile::default())?,
            initial_poses: subscribe(node, &topic("initialpose"), QosProfile::default())?,
            publishers: Publishers::new(node, name, settings)?,
        })
    }

    /// Where its body is, once it has appeared.
    pub fn position(&self) -> Option<Point> {
        self.is_placed.then(|| self.robot.position())
    }

    /// Handles the messages and requests that have arrived.
    pub fn receive(&mut self, settings: &Settings, world: &World) {
        while let Some((stops, request)) = next(&mut self.stop_requests) {
            let state = if stops { "stopped" } else { "running" };
            let message = format!("{} is {state}", self.name);
            log::info!("{message}");
            (self.is_stopped, self.robot.velocity) = (stops, Twist::default());
            let success = true;
            reply(request, Trigger::Response { success, message });
        }
        while let Some(path) = next(&mut self.routes) {
            self.take_route(&path);
        }
        let place = match &mut self.body {
            Body::External(poses, _) => std::iter::from_fn(|| next(poses))
                .last()
                .map(|it| it.pose.pose),
            Body::Own(commands) => {
                std::iter::from_fn(|| next(commands)).for_each(|twist| self.robot.steer(twist));
                next(&mut self.carried_to).map(|it| it.pose)
            }
        };
        if let Some(pose) = place.as_ref().and_then(pose_of) {
            (self.robot.pose, self.is_placed) = (pose, true);
        }
        if let Some(pose) = next(&mut self.initial_poses).and_then(|it| pose_of(&it.pose.pose)) {
            self.robot.relocalize(pose);
        }
        if let Control::Actions(servers) = &mut self.control {
            servers.take_requests(&mut self.robot, world, &settings.common.frame);
        }
    }

    fn take_route(&mut self, path: &Path) {
        let Some(points) = points_of(path) else {
            return log::error!("{}'s route has an invalid position", self.name);
        };
        let can_appear = !self.is_placed && matches!(self.body, Body::Own(_));
        if let Some(first) = path.poses.first().filter(|_| can_appear) {
            (self.robot.pose, self.is_placed) = (convert::pose_of(&first.pose), true);
        }
        if let Control::FollowRoute(follower) = &mut self.control {
            follower.set_route(&Route::new(points), &mut self.robot);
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
        match &mut self.control {
            Control::FollowRoute(follower) => follower.control(&mut self.robot, world, now),
            Control::Actions(servers) => servers.control(&mut self.robot, world),
            Control::ExternalNav2 => {}
        }
        match self.body {
            Body::Own(_) => self.robot.move_body(),
            Body::External(..) => self.robot.velocity = self.robot.twist,
        }
    }

    /// Publishes its pose. A stopped robot publishes only its ground truth.
    pub fn publish(&self, settings: &Settings, stamp: Duration) {
        match &self.body {
            Body::External(_, wheels) => wheels.steer(self.robot.velocity, Default::default()),
            Body::Own(_) if self.is_placed => {
                self.publishers.publish_truth(&self.robot, settings, stamp)
            }
            Body::Own(_) => {}
        }
        if self.is_stopped {
            return;
        }
        self.publishers
            .publish_pose(&self.robot, self.is_placed, settings, stamp);
        if let Control::Actions(servers) = &self.control {
            servers.give_feedback(&self.robot);
        }
    }

    pub fn publish_battery(&self, world: &World, stamp: Duration) {
        if !self.is_stopped {
            self.publishers.publish_battery(&self.robot, world, stamp);
        }
    }

    pub fn publish_scan(&mut self, world: &World, stamp: Duration) {
        if self.is_placed && !self.is_stopped {
            self.publishers.publish_scan(&mut self.robot, world, stamp);
        }
    }
}
