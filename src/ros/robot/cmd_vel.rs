//! A robot's velocity topic, whose type differs between ROS distributions.

use futures::StreamExt;
use r2r::geometry_msgs::msg::{self as geometry, TwistStamped};
use r2r::std_msgs::msg::Header;
use r2r::{Node, Publisher, QosProfile};

use super::{Inbox, subscribe};
use crate::Result;
use crate::geometry::Twist;
use crate::ros::common::{NEWEST, Named, send};

pub enum CmdVelPublisher {
    Plain(Publisher<geometry::Twist>),
    Stamped(Publisher<TwistStamped>),
}

impl CmdVelPublisher {
    pub fn new(node: &mut Node, topic: &str, is_stamped: bool) -> Result<Self> {
        let qos = QosProfile::default();
        match is_stamped {
            true => node.create_publisher(topic, qos).map(Self::Stamped),
            false => node.create_publisher(topic, qos).map(Self::Plain),
        }
        .named(topic)
    }

    pub fn steer(&self, twist: Twist, header: Header) {
        let twist = message(twist);
        match self {
            Self::Plain(publisher) => send(publisher, &twist),
            Self::Stamped(publisher) => send(publisher, &TwistStamped { header, twist }),
        }
    }
}

/// The velocity commands on `topic`. A velocity that is not finite is a stop.
pub fn commands(node: &mut Node, topic: &str, is_stamped: bool) -> Result<Inbox<Twist>> {
    let messages = if is_stamped {
        let stamped = subscribe::<TwistStamped>(node, topic, NEWEST)?;
        stamped.map(|it| it.twist).boxed_local()
    } else {
        subscribe(node, topic, NEWEST)?
    };
    let twist = |it: geometry::Twist| match (it.linear.x, it.angular.z) {
        (linear, angular) if (linear + angular).is_finite() => Twist { linear, angular },
        _ => Twist::default(),
    };
    Ok(messages.map(twist).boxed_local())
}

pub fn message(twist: Twist) -> geometry::Twist {
    let mut message = geometry::Twist::default();
    (message.linear.x, message.angular.z) = (twist.linear, twist.angular);
    message
}
