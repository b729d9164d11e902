//! Chores as messages, for the planner that gives them and the driver that does them.

use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::msg;

use super::convert;
use crate::fleet::Chore;
use crate::geometry::Pose;

/// In each robot's namespace.
pub const TOPIC: &str = "watchman_chore";
pub const RESULT_TOPIC: &str = "watchman_chore_result";

const FACE: &str = "face";
const DOCK: &str = "dock";
const UNDOCK: &str = "undock";

pub fn message(chore: Option<(u64, Chore)>, header: Header) -> msg::Chore {
    let (kind, pose) = match chore {
        None => ("", Pose::identity()),
        Some((_, Chore::Face(yaw))) => (FACE, Pose::rotation(yaw)),
        Some((_, Chore::Dock(dock))) => (DOCK, dock),
        Some((_, Chore::Undock)) => (UNDOCK, Pose::identity()),
    };
    msg::Chore {
        header,
        number: chore.map_or(0, |(number, _)| number),
        kind: kind.into(),
        pose: convert::pose(&pose),
    }
}

/// The chore in `message`, or why it is none that can be done.
pub fn chore_of(message: &msg::Chore) -> Result<Option<(u64, Chore)>, String> {
    let pose = convert::pose_of(&message.pose);
    let is_sound = (pose.translation.vector.sum() + pose.rotation.angle()).is_finite();
    let chore = match message.kind.as_str() {
        _ if message.number == 0 => return Ok(None),
        _ if !is_sound => return Err("the chore's pose is no place".into()),
        FACE => Chore::Face(pose.rotation.angle()),
        DOCK => Chore::Dock(pose),
        UNDOCK => Chore::Undock,
        other => return Err(format!("its driver knows no chore {other:?}")),
    };
    Ok(Some((message.number, chore)))
}
