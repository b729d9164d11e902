//! The way to the planner's loop, from any thread.

use futures::{Stream, StreamExt, future};
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::BatteryState;
use r2r::tf2_msgs::msg::TFMessage;
use r2r::watchman_routes_msgs::msg::{Chore, ChoreResult, DriverStatus, Grant};
use r2r::{Publisher, PublisherUntyped};
use tokio::sync::mpsc;

use crate::fleet::{Answer, Input, Request};
use crate::ros::common::spawn_local;

pub enum Message {
    Input(Input),
    Robot(usize, RobotMessage),
    /// The members of the fleet, and the publishers for those that are new to it.
    Roster(Vec<String>, Vec<RobotPublishers>),
    Request(Request, Reply),
}

impl From<Input> for Message {
    fn from(input: Input) -> Self {
        Self::Input(input)
    }
}

/// Sends the response of a service.
pub type Reply = Box<dyn FnOnce(Answer) + Send>;

pub enum RobotMessage {
    Odometry(Box<Odometry>),
    Transforms(TFMessage),
    StaticTransforms(TFMessage),
    Driver(Box<DriverStatus>),
    Battery(Box<BatteryState>),
    ChoreResult(ChoreResult),
}

pub struct RobotPublishers {
    pub route: PublisherUntyped,
    pub grant: Publisher<Grant>,
    pub chore: Publisher<Chore>,
}

#[derive(Clone)]
pub struct Inbox(mpsc::UnboundedSender<Message>);

impl Inbox {
    pub fn new() -> (Self, mpsc::UnboundedReceiver<Message>) {
        let (sender, receiver) = mpsc::unbounded_channel();
        (Self(sender), receiver)
    }

    /// A message that comes after the loop has ended is dropped.
    pub fn send(&self, message: impl Into<Message>) {
        self.0.send(message.into()).ok();
    }

    pub fn forward(&self, messages: impl Stream<Item = Message> + 'static) {
        let inbox = self.clone();
        spawn_local(messages.for_each(move |message| {
            inbox.send(message);
            future::ready(())
        }));
    }
}
