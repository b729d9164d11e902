//! The nodes on the side of the robots: `watchman_driver` and `watchman_sim`.

mod cmd_vel;
pub mod driver;
mod nav2_errors;
mod optional_fields;
pub mod sim;

use futures::StreamExt;
use futures::stream::LocalBoxStream;
use r2r::nav_msgs::msg::Path;
#[cfg(not(lacks_docking))]
use r2r::nav2_msgs::action::{DockRobot, UndockRobot};
use r2r::{Node, QosProfile, WrappedTypesupport};
// Any type will do for an action that nobody serves, since fields are set and read by name.
#[cfg(lacks_docking)]
use r2r::nav2_msgs::action::{Spin as DockRobot, Spin as UndockRobot};

use super::common::Named;
use super::common::convert::point_of;
use crate::Result;
use crate::geometry::Point;

/// No map reaches further from its origin than this, in metres: UTM coordinates stay below it.
const FURTHEST: f64 = 1e8;

/// The messages of a topic, as they arrive.
type Inbox<T> = LocalBoxStream<'static, T>;

fn subscribe<T: WrappedTypesupport + 'static>(
    node: &mut Node,
    topic: &str,
    qos: QosProfile,
) -> Result<Inbox<T>> {
    Ok(node.subscribe(topic, qos).named(topic)?.boxed_local())
}

/// Whether a robot could be at `point`. NaN fails the test.
fn is_valid_position(point: &Point) -> bool {
    point.iter().all(|x| x.abs() < FURTHEST)
}

/// The positions along `path`, if all of them are valid.
fn points_of(path: &Path) -> Option<Vec<Point>> {
    let points = path.poses.iter().map(|it| point_of(&it.pose.position));
    points
        .map(|point| is_valid_position(&point).then_some(point))
        .collect()
}
