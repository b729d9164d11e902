//! The topics of each robot, and what comes in on them.

use futures::StreamExt;
use futures::stream::{self, BoxStream};
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::BatteryState;
use r2r::tf2_msgs::msg::TFMessage;
use r2r::watchman_routes_msgs::msg::{self, ChoreResult, DriverStatus};
use r2r::{Publisher, PublisherUntyped, QosProfile, WrappedTypesupport};
use tokio::sync::watch;

use super::settings::Settings;
use super::{Input, Inputs};
use crate::Result;
use crate::driver::Frames;
use crate::fleet::{DriverState, Reading, Report, is_same_frame, position};
use crate::geometry::Point;
use crate::ros::common::{self, LATCHED, NEWEST, Named, chores, convert};

/// A robot's transforms come from several nodes, so the newest message alone would not do.
const TRANSFORMS: usize = 8;
/// Seconds after which a moving transform tells nothing.
const STALE: f64 = 2.0;

/// What a robot sends.
pub enum News {
    Heartbeat(Box<Odometry>),
    /// And whether they are static.
    Transforms(TFMessage, bool),
    Driver(Box<DriverStatus>),
    Battery(Reading),
    Ending(ChoreResult),
}

/// What a robot is sent.
pub struct Mailbox {
    pub route: PublisherUntyped,
    pub grant: Publisher<msg::Grant>,
    pub chore: Publisher<msg::Chore>,
}

type Feed = BoxStream<'static, News>;

fn connect(node: &mut r2r::Node, name: &str, heartbeat_topic: &str) -> Result<(Mailbox, Feed)> {
    fn feed<T: WrappedTypesupport + Send + 'static>(
        node: &mut r2r::Node,
        topic: &str,
        qos: QosProfile,
        wrap: fn(T) -> News,
    ) -> Result<Feed> {
        Ok(node.subscribe(topic, qos).named(topic)?.map(wrap).boxed())
    }
    let topic = |leaf: &str| format!("/{name}/{leaf}");
    let [moving, fixed] = [NEWEST, LATCHED].map(|qos| qos.keep_last(TRANSFORMS));
    let feeds = [
        feed(node, &topic(heartbeat_topic), NEWEST, |it| {
            News::Heartbeat(Box::new(it))
        })?,
        feed(node, &topic("watchman_status"), NEWEST, |it| {
            News::Driver(Box::new(it))
        })?,
        feed(node, &topic("tf"), moving, |it| News::Transforms(it, false))?,
        feed(node, &topic("tf_static"), fixed, |it| {
            News::Transforms(it, true)
        })?,
        feed(node, &topic("battery_state"), NEWEST, |it| {
            News::Battery(reading(&it))
        })?,
        feed(node, &topic(chores::RESULT_TOPIC), LATCHED, News::Ending)?,
    ];
    let [route, grant, chore] = ["watchman_route", "watchman_grant", chores::TOPIC].map(topic);
    let mailbox = Mailbox {
        route: node
            .create_publisher_untyped(&route, "nav_msgs/msg/Path", LATCHED)
            .named(&route)?,
        grant: node.create_publisher(&grant, LATCHED).named(&grant)?,
        chore: node.create_publisher(&chore, LATCHED).named(&chore)?,
    };
    Ok((mailbox, stream::select_all(feeds).boxed()))
}

/// Connects the robots of these `names`, and then any that join. Their order is that of the fleet.
pub fn listen(
    node: &mut r2r::Node,
    mut names: Vec<String>,
    mut changes: watch::Receiver<Settings>,
    inputs: Inputs,
) -> Result<Vec<Mailbox>> {
    let heartbeats = changes.borrow().heartbeat_topic.clone();
    let mut mailboxes = vec![];
    for (robot, name) in names.iter().enumerate() {
        let (mailbox, feed) = connect(node, name, &heartbeats)?;
        inputs.forward(feed, move |news| Input::News(robot, news));
        mailboxes.push(mailbox);
    }
    tokio::task::spawn_local(async move {
        while changes.changed().await.is_ok() {
            let roster = changes.borrow_and_update().robots.clone();
            let new = Vec::from_iter(roster.iter().filter(|it| !names.contains(it)).cloned());
            let (wanted, heartbeats) = (new.clone(), heartbeats.clone());
            let connect_all = move |node: &mut r2r::Node| {
                wanted
                    .iter()
                    .map(|name| connect(node, name, &heartbeats))
                    .collect()
            };
            let links: Vec<_> = match common::with_node(connect_all).await {
                Ok(links) => links,
                Err(error) => {
                    inputs.send(Input::Refusal(format!("parameter robots: {error}")));
                    continue;
                }
            };
            let (mailboxes, feeds): (_, Vec<_>) = links.into_iter().unzip();
            inputs.send(Input::Roster(roster, mailboxes));
            for (robot, feed) in (names.len()..).zip(feeds) {
                inputs.forward(feed, move |news| Input::News(robot, news));
            }
            names.extend(new);
        }
    });
    Ok(mailboxes)
}

fn reading(state: &BatteryState) -> Reading {
    // Many leave out the percentage and give the charge, or leave the one at 0 beside the other.
    let is_given = state.percentage.is_finite()
        && (state.percentage != 0.0 || state.charge == 0.0 || state.charge.is_nan());
    let capacity = if state.capacity > 0.0 {
        state.capacity
    } else {
        state.design_capacity
    };
    let has_status = |status: u8| state.power_supply_status == status;
    Reading {
        level: f64::from(if is_given {
            state.percentage
        } else {
            state.charge / capacity
        }),
        is_charging: has_status(BatteryState::POWER_SUPPLY_STATUS_CHARGING as u8),
        is_full: has_status(BatteryState::POWER_SUPPLY_STATUS_FULL as u8),
    }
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
