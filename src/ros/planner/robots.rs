//! What the robots send: heartbeats, transforms and their drivers' reports.

use r2r::nav_msgs::msg::Odometry;
use r2r::tf2_msgs::msg::TFMessage;
use r2r::watchman_routes_msgs::msg::DriverStatus;

use super::settings::Settings;
use super::{Input, Inputs};
use crate::Result;
use crate::fleet::driver::Frames;
use crate::fleet::{DriverState, Report, is_same_frame, position};
use crate::geometry::Point;
use crate::ros::common::{LATCHED, NEWEST, Named, convert};

/// A robot's transforms come from several nodes, so the newest message alone would not do.
const TRANSFORMS: usize = 8;
/// Seconds after which a moving transform tells nothing.
const STALE: f64 = 2.0;

pub fn listen(node: &mut r2r::Node, settings: &Settings, inputs: &Inputs) -> Result<()> {
    for (robot, name) in settings.robots.iter().enumerate() {
        let topic = format!("/{name}/{}", settings.heartbeat_topic);
        let beats = node.subscribe(&topic, NEWEST).named(&topic)?;
        inputs.forward(beats, move |it| Input::Heartbeat(robot, Box::new(it)));
        let topic = format!("/{name}/watchman_status");
        let reports = node.subscribe(&topic, NEWEST).named(&topic)?;
        inputs.forward(reports, move |it| Input::Driver(robot, Box::new(it)));
        for (topic, qos, is_static) in [("tf", NEWEST, false), ("tf_static", LATCHED, true)] {
            let topic = format!("/{name}/{topic}");
            let links = node
                .subscribe(&topic, qos.keep_last(TRANSFORMS))
                .named(&topic)?;
            inputs.forward(links, move |it| Input::Transforms(robot, it, is_static));
        }
    }
    Ok(())
}

/// `heard` is the time now, or none for static transforms.
pub fn take_transforms(frames: &mut Frames, message: &TFMessage, heard: Option<f64>) {
    for link in &message.transforms {
        let transform = convert::transform_of(&link.transform);
        frames.set(
            &link.header.frame_id,
            &link.child_frame_id,
            transform,
            heard,
        );
    }
}

/// Where `odometry` puts its robot in `frame`, by itself or by way of the robot's `frames`.
pub fn locate(odometry: &Odometry, frames: &Frames, frame: &str, now: f64) -> Option<Point> {
    let at = convert::point_of(&odometry.pose.pose.position);
    let pose_of = |child: &str| {
        let (pose, heard) = frames.pose(frame, child)?;
        ((now - heard).abs() < STALE).then_some(pose)
    };
    if is_same_frame(&odometry.header.frame_id, frame) {
        return Some(at);
    }
    let body = pose_of(&odometry.child_frame_id).map(|pose| position(&pose));
    body.or_else(|| Some(pose_of(&odometry.header.frame_id)? * at))
}

pub fn report(status: &DriverStatus, frame: &str) -> Report {
    let is_here = status.localized && is_same_frame(&status.header.frame_id, frame);
    Report {
        position: is_here.then(|| convert::point_of(&status.pose.position)),
        course: status.course,
        driven: status.course_driven,
        state: DriverState::from_code(status.state),
    }
}
