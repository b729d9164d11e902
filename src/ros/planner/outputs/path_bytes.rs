//! A `nav_msgs/Path` as the bytes that are sent.
//!
//! The path for a large building has 20,000 poses. Through r2r's and ROS's own types, each with
//! a string for every pose, encoding one takes a quarter of the time that a failover may.

use r2r::std_msgs::msg::Header;

use crate::geometry::{Pose, position};
use crate::ros::common::convert;

/// This announces plain little-endian CDR, which every ROS 2 middleware speaks.
const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];
/// A pose takes at most this many bytes beside its header: seven numbers, and padding.
const POSE_BYTES: usize = 8 * 8;

/// The encoding of [`convert::path`].
pub fn path(poses: &[Pose], header: &Header) -> Vec<u8> {
    let frame = header.frame_id.as_bytes();
    let header = [
        &header.stamp.sec.to_le_bytes()[..],
        &header.stamp.nanosec.to_le_bytes(),
        &(frame.len() as u32 + 1).to_le_bytes(),
        frame,
        &[0],
    ]
    .concat();
    let mut bytes = Vec::with_capacity((poses.len() + 1) * (header.len() + POSE_BYTES));
    bytes.extend(ENCAPSULATION);
    bytes.extend(&header);
    align(&mut bytes, size_of::<u32>());
    bytes.extend((poses.len() as u32).to_le_bytes());
    // The poses of a leg share their quaternion, which costs more than all the rest.
    for leg in poses.chunk_by(|a, b| a.rotation == b.rotation) {
        let turn = convert::pose(&leg[0]).orientation;
        for at in leg.iter().map(|pose| convert::point(position(pose))) {
            bytes.extend(&header);
            align(&mut bytes, size_of::<f64>());
            let numbers = [at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w];
            bytes.extend(numbers.map(f64::to_le_bytes).as_flattened());
        }
    }
    bytes
}

/// A number begins at a multiple of its size, counted from the end of the encapsulation.
fn align(bytes: &mut Vec<u8>, size: usize) {
    let payload = bytes.len() - ENCAPSULATION.len();
    bytes.resize(ENCAPSULATION.len() + payload.next_multiple_of(size), 0);
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use r2r::WrappedTypesupport;
    use r2r::nav_msgs::msg::Path;

    use super::*;
    use crate::geometry::Vector;

    #[test]
    fn ros_reads_back_the_same_path_whatever_the_padding() {
        let poses = [(0.1, 0.3), (0.2, -2.0), (0.3, -2.0), (0.4, 3.1)]
            .map(|(x, yaw)| Pose::new(Vector::new(x, 1e6), yaw));
        for (letters, count) in (0..=16).flat_map(|letters| [0, 1, 4].map(|n| (letters, n))) {
            let header = convert::header(&"m".repeat(letters), Duration::new(7, 9));
            let decoded = Path::from_serialized_bytes(&path(&poses[..count], &header));
            assert_eq!(decoded.unwrap(), convert::path(&poses[..count], &header));
        }
    }
}
