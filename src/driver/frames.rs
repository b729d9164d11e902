//! The latest transforms between a robot's frames: as much of tf as a driver needs.

use std::collections::HashMap;

use nalgebra::Isometry3;

use crate::geometry::Pose;

/// No robot's tree of frames is this deep; a longer chain is a loop.
const DEEPEST: usize = 64;

#[derive(Debug)]
struct Link<Name = String> {
    parent: Name,
    transform: Isometry3<f64>,
    /// When it was heard, unless it is static.
    heard: Option<f64>,
}

/// The frames that have been heard of. They need not all be connected.
#[derive(Debug, Default)]
pub struct Frames {
    /// The key is the name of the child frame.
    links: HashMap<String, Link>,
}

/// ROS 1 put a slash before a frame's name, and bridges keep it.
fn without_slash(frame: &str) -> &str {
    frame.trim_start_matches('/')
}

impl Frames {
    /// Places `child` in `parent`. `heard` is the time now, or none for a static transform.
    pub fn set(
        &mut self,
        parent: &str,
        child: &str,
        transform: Isometry3<f64>,
        heard: Option<f64>,
    ) {
        if transform.to_homogeneous().iter().all(|x| x.is_finite()) {
            let parent = without_slash(parent).to_owned();
            self.links.insert(
                without_slash(child).to_owned(),
                Link {
                    parent,
                    transform,
                    heard,
                },
            );
        }
    }

    /// The pose of `frame` in `reference`, and when the oldest transform that moves it was heard.
    pub fn pose(&self, reference: &str, frame: &str) -> Option<(Pose, f64)> {
        let pose = self.transform(reference, frame)?;
        let pose = Pose::new(pose.translation.vector.xy(), pose.rotation.euler_angles().2);
        Some((pose, self.in_root(frame)?.heard?))
    }

    /// The pose of `frame` in `reference` in three dimensions, however old it is.
    pub fn transform(&self, reference: &str, frame: &str) -> Option<Isometry3<f64>> {
        let (reference, frame) = (self.in_root(reference)?, self.in_root(frame)?);
        (reference.parent == frame.parent).then(|| reference.transform.inv_mul(&frame.transform))
    }

    /// The link from the root above `frame` straight to it. It is as old as the oldest link between.
    fn in_root<'a>(&'a self, frame: &'a str) -> Option<Link<&'a str>> {
        let (mut frame, mut pose, mut heard) = (without_slash(frame), Isometry3::identity(), None);
        for _ in 0..DEEPEST {
            let Some(link) = self.links.get(frame) else {
                return Some(Link {
                    parent: frame,
                    transform: pose,
                    heard,
                });
            };
            (frame, pose) = (&link.parent, link.transform * pose);
            heard = heard.into_iter().chain(link.heard).reduce(f64::min);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use nalgebra::Vector3;

    use super::*;

    fn placed(x: f64, y: f64, yaw: f64) -> Isometry3<f64> {
        Isometry3::new(Vector3::new(x, y, 0.1), Vector3::z() * yaw)
    }

    #[test]
    fn a_pose_is_composed_along_the_chain_and_across_branches() {
        let mut frames = Frames::default();
        frames.set("odom", "base_footprint", placed(2., 0., 0.), Some(7.0));
        frames.set("base_footprint", "base_link", placed(0., 0., 0.), None);
        assert_eq!(frames.pose("map", "base_link"), None);
        frames.set("/map", "odom", placed(1., 1., FRAC_PI_2), Some(5.0));
        frames.set("map", "plan", placed(0., 1., 0.), None);
        let (pose, heard) = frames.pose("plan", "base_link").unwrap();
        let expected = Pose::new([1., 2.].into(), FRAC_PI_2);
        assert!((pose.to_homogeneous() - expected.to_homogeneous()).norm() < 1e-9);
        assert_eq!(heard, 5.0, "odometry must not pass for localization");
    }

    #[test]
    fn a_loop_or_a_broken_transform_gives_no_pose() {
        let mut frames = Frames::default();
        frames.set("map", "a", placed(f64::NAN, 0., 0.), Some(0.0));
        assert_eq!(frames.pose("map", "a"), None);
        frames.set("a", "b", placed(1., 0., 0.), Some(0.0));
        frames.set("b", "a", placed(1., 0., 0.), Some(0.0));
        assert_eq!(frames.pose("a", "b"), None);
    }
}
