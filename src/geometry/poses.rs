//! Poses, and the dense paths of poses that a controller follows.

use nalgebra::{Isometry2, UnitComplex};

use crate::geometry::{Point, Route, Segment};

/// A position and a heading in the map's frame.
pub type Pose = Isometry2<f64>;

/// A forward speed in metres a second, and an anticlockwise rate of turn in radians a second.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Twist {
    pub linear: f64,
    pub angular: f64,
}

/// The greatest distance between poses, in metres. It is just under the promised 0.05, so that
/// rounding cannot exceed that.
const SPACING: f64 = 0.049_99;
/// Points closer than this, in metres, are one pose: a controller finds no heading between them.
const SAME_POSE: f64 = 1e-6;

/// The position of `pose`.
pub fn position(pose: &Pose) -> Point {
    pose.translation.vector.into()
}

/// One lap of `route`, ending at the pose where it began. A robot that stands gets one pose.
pub fn route_poses(route: &Route) -> Vec<Pose> {
    let mut poses = path_poses(&route.closed_path());
    if let [first, .., last] = &mut poses[..] {
        *last = *first;
    }
    poses
}

/// Poses along an open path. They include every turning point and face the direction of travel.
pub fn path_poses(points: &[Point]) -> Vec<Pose> {
    let mut points = points.to_vec();
    points.dedup_by(|next, kept| (*next - *kept).norm() < SAME_POSE);
    let mut poses = vec![];
    let mut heading = UnitComplex::identity();
    for pair in points.windows(2) {
        let leg = Segment::new(pair[0], pair[1]);
        heading = UnitComplex::new(leg.vector().y.atan2(leg.vector().x));
        poses.extend(
            leg.steps(SPACING)
                .map(|at| Pose::from_parts(at.into(), heading)),
        );
    }
    poses.extend(
        points
            .last()
            .map(|&end| Pose::from_parts(end.into(), heading)),
    );
    poses
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::tests::sites::route;

    #[test]
    fn a_lap_is_closed_dense_and_faces_forward() {
        let route = route(&[[0., 0.], [1., 0.], [1., 1e-9], [1., 2.03], [1., 0.5]]);
        let poses = route_poses(&route);
        assert_eq!(poses.first(), poses.last());
        for pair in poses.windows(2) {
            let step = pair[0].inv_mul(&pair[1]).translation;
            assert!(
                step.x > 0.01 && step.x <= 0.05 && step.y.abs() < 1e-9,
                "{step}"
            );
        }
        for point in &route.points {
            let is_there = |pose: &Pose| (pose.translation.vector - point.coords).norm() < 1e-6;
            assert!(poses.iter().any(is_there), "{point}");
        }
    }

    #[test]
    fn a_robot_that_stands_gets_one_pose_and_no_route_none() {
        assert_eq!(
            route_poses(&route(&[[2., 3.]])),
            [Pose::translation(2., 3.)]
        );
        assert!(route_poses(&route(&[])).is_empty());
    }
}
