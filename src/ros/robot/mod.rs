//! The nodes on the side of the robots: `watchman_driver` and `watchman_sim`.

mod codes;
pub mod driver;
mod fields;
pub mod sim;
mod wheels;

use r2r::nav_msgs::msg::Path;
#[cfg(not(lacks_docking))]
use r2r::nav2_msgs::action::{DockRobot, UndockRobot};
// Any type will do for an action that nobody serves, since fields are set and read by name.
#[cfg(lacks_docking)]
use r2r::nav2_msgs::action::{Spin as DockRobot, Spin as UndockRobot};

use super::common::convert::point_of;
use crate::geometry::Point;

/// No map reaches further from its origin than this, in metres: UTM coordinates stay below it.
const FURTHEST: f64 = 1e8;

/// Whether a robot could be at `point`. It cannot if that is not a number.
fn is_a_place(point: &Point) -> bool {
    point.iter().all(|x| x.abs() < FURTHEST)
}

/// The positions along `path`, unless one of them is no place.
fn points_of(path: &Path) -> Option<Vec<Point>> {
    let points = path.poses.iter().map(|it| point_of(&it.pose.position));
    points
        .map(|point| is_a_place(&point).then_some(point))
        .collect()
}
