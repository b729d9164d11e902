//! The topics of each robot, and how their messages become inputs of the fleet.

use futures::StreamExt;
use futures::stream::{self, BoxStream};
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::BatteryState;
use r2r::tf2_msgs::msg::TFMessage;
use r2r::watchman_routes_msgs::msg::DriverStatus;
use r2r::{QosProfile, WrappedTypesupport};
use tokio::sync::watch;

use super::inbox::{Inbox, Message, RobotMessage, RobotPublishers};
use super::settings::Settings;
use crate::Result;
use crate::driver::Frames;
use crate::fleet::{BatteryReading, DriverReport, DriverState, Input, RobotInput, is_same_frame};
use crate::geometry::{Point, position};
use crate::ros::common::{self, LATCHED, NEWEST, Named, chores, convert};

/// A robot's transforms come from several nodes, so this many messages are queued and not just one.
const TRANSFORMS: usize = 8;
/// A moving transform is ignored once it is this many seconds old.
const STALE: f64 = 2.0;

type Messages = BoxStream<'static, Message>;

fn connect(
    node: &mut r2r::Node,
    index: usize,
    name: &str,
    settings: &Settings,
) -> Result<(RobotPublishers, Messages)> {
    fn subscribe<T: WrappedTypesupport + Send + 'static>(
        node: &mut r2r::Node,
        topic: String,
        qos: QosProfile,
        wrap: fn(T) -> RobotMessage,
    ) -> Result<BoxStream<'static, RobotMessage>> {
        Ok(node.subscribe(&topic, qos).named(&topic)?.map(wrap).boxed())
    }
    use RobotMessage::{Battery, ChoreResult, Driver, Odometry, StaticTransforms, Transforms};
    let topic = |leaf: &str| format!("/{name}/{leaf}");
    let [moving, fixed] = [NEWEST, LATCHED].map(|qos| qos.keep_last(TRANSFORMS));
    let streams = [
        subscribe(node, topic(&settings.heartbeat_topic), NEWEST, |it| {
            Odometry(Box::new(it))
        })?,
        subscribe(node, topic("watchman_status"), NEWEST, |it| {
            Driver(Box::new(it))
        })?,
        subscribe(node, topic("tf"), moving, Transforms)?,
        subscribe(node, topic("tf_static"), fixed, StaticTransforms)?,
        subscribe(node, topic(&settings.charging.topic), NEWEST, |it| {
            Battery(Box::new(it))
        })?,
        subscribe(node, topic(chores::RESULT_TOPIC), LATCHED, ChoreResult)?,
    ];
    let [route, grant, chore] = ["watchman_route", "watchman_grant", chores::TOPIC].map(topic);
    let publishers = RobotPublishers {
        route: (node.create_publisher_untyped(&route, "nav_msgs/msg/Path", LATCHED))
            .named(&route)?,
        grant: node.create_publisher(&grant, LATCHED).named(&grant)?,
        chore: node.create_publisher(&chore, LATCHED).named(&chore)?,
    };
    let messages = stream::select_all(streams).map(move |it| Message::Robot(index, it));
    Ok((publishers, messages.boxed()))
}

/// Connects the robots of these `names`, and later any that join. Their order is that of the fleet.
pub fn listen(
    node: &mut r2r::Node,
    mut names: Vec<String>,
    mut changes: watch::Receiver<Settings>,
    inbox: Inbox,
) -> Result<Vec<RobotPublishers>> {
    let settings = changes.borrow().clone();
    let connect_all = move |node: &mut r2r::Node, first: usize, names: &[String]| {
        let robots = (first..).zip(names);
        let connections = robots.map(|(index, name)| connect(node, index, name, &settings));
        connections.collect::<Result<(Vec<_>, Vec<_>)>>()
    };
    let (publishers, streams) = connect_all(node, 0, &names)?;
    streams.into_iter().for_each(|it| inbox.forward(it));
    common::spawn_local(async move {
        while changes.changed().await.is_ok() {
            let roster = changes.borrow_and_update().robots.clone();
            let new = Vec::from_iter(roster.iter().filter(|it| !names.contains(it)).cloned());
            let (connect_all, first, wanted) = (connect_all.clone(), names.len(), new.clone());
            match common::with_node(move |node| connect_all(node, first, &wanted)).await {
                Ok((publishers, streams)) => {
                    inbox.send(Message::Roster(roster, publishers));
                    streams.into_iter().for_each(|it| inbox.forward(it));
                    names.extend(new);
                }
                Err(error) => inbox.send(Input::Unreadable(format!("parameter robots: {error}"))),
            }
        }
    });
    Ok(publishers)
}

/// What `message` tells a fleet whose positions are in `frame`. Transforms only go into `frames`.
pub fn input(
    message: RobotMessage,
    frames: &mut Frames,
    frame: &str,
    now: f64,
) -> Option<RobotInput> {
    let mut store = |message: TFMessage, time| {
        for link in message.transforms {
            let transform = convert::transform_of(&link.transform);
            frames.set(&link.header.frame_id, &link.child_frame_id, transform, time);
        }
        None
    };
    match message {
        RobotMessage::Transforms(message) => store(message, Some(now)),
        RobotMessage::StaticTransforms(message) => store(message, None),
        RobotMessage::Odometry(it) => Some(RobotInput::Heartbeat(locate(&it, frames, frame, now))),
        RobotMessage::Driver(status) => Some(RobotInput::Driver(report(&status, frame))),
        RobotMessage::Battery(state) => Some(RobotInput::Battery(reading(&state))),
        RobotMessage::ChoreResult(result) => {
            let outcome = result.success.then_some(()).ok_or(result.message);
            Some(RobotInput::ChoreEnded(result.number, outcome))
        }
    }
}

fn reading(state: &BatteryState) -> BatteryReading {
    // Many robots give the charge, and leave the percentage out or at 0.
    let has_percentage = state.percentage.is_finite()
        && (state.percentage != 0.0 || state.charge == 0.0 || state.charge.is_nan());
    let capacity = if state.capacity > 0.0 {
        state.capacity
    } else {
        state.design_capacity
    };
    let level = if has_percentage {
        state.percentage
    } else {
        state.charge / capacity
    };
    let has_status = |status: u8| state.power_supply_status == status;
    BatteryReading {
        level: level.into(),
        is_charging: has_status(BatteryState::POWER_SUPPLY_STATUS_CHARGING as u8),
        is_full: has_status(BatteryState::POWER_SUPPLY_STATUS_FULL as u8),
    }
}

/// Where `odometry` puts its robot in `frame`, directly or through the robot's `frames`.
fn locate(odometry: &Odometry, frames: &Frames, frame: &str, now: f64) -> Option<Point> {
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

fn report(status: &DriverStatus, frame: &str) -> DriverReport {
    let is_here = status.localized && is_same_frame(&status.header.frame_id, frame);
    DriverReport {
        position: is_here.then(|| convert::point_of(&status.pose.position)),
        course: status.course,
        driven: status.course_driven,
        state: DriverState::from_code(status.state),
    }
}
