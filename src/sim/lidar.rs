//! An all-round lidar at a robot's centre.

use std::f64::consts::{PI, TAU};

use super::World;
use crate::geometry::{Pose, Vector, cross, position};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lidar {
    pub rays: usize,
    /// In metres.
    pub range: f64,
    /// The standard deviation of a return, in metres.
    pub noise: f64,
}

impl Lidar {
    /// The first ray points backwards, and the others follow anticlockwise.
    pub const FIRST_ANGLE: f64 = -PI;

    /// The radians between two rays.
    pub fn increment(&self) -> f64 {
        TAU / self.rays as f64
    }

    /// The direction of a ray in the robot's frame.
    pub fn direction(&self, ray: usize) -> Vector {
        let (sine, cosine) = (Self::FIRST_ANGLE + ray as f64 * self.increment()).sin_cos();
        Vector::new(cosine, sine)
    }

    /// The true metres along each ray, or infinity where nothing is in range.
    pub(super) fn ranges(&self, pose: &Pose, world: &World) -> Vec<f64> {
        let (eye, mut ranges) = (position(pose), vec![f64::INFINITY; self.rays]);
        let mut hit = |ray: usize, metres: f64| {
            if (0.0..self.range.min(ranges[ray])).contains(&metres) {
                ranges[ray] = metres;
            }
        };
        let mut wedges = vec![];
        if let Some(walls) = &world.walls {
            walls.visibility_polygon(eye, self.range, &mut wedges);
        }
        for wedge in wedges {
            let [right, left] = [wedge.cone.right, wedge.cone.left]
                .map(|side| pose.inverse_transform_point(&side).coords);
            let from = right.y.atan2(right.x) - Self::FIRST_ANGLE;
            let to = from + cross(right, left).atan2(right.dot(&left));
            let [first, end] = [from, to].map(|angle| (angle / self.increment()).ceil() as usize);
            for ray in (first..end).map(|ray| ray % self.rays) {
                hit(ray, wedge.reach(eye, pose * self.direction(ray)));
            }
        }
        for body in world.bodies_around(eye) {
            let centre = pose.inverse_transform_point(&body.centre).coords;
            for ray in 0..self.rays {
                let direction = self.direction(ray);
                let depth = body.radius.powi(2) - cross(direction, centre).powi(2);
                // The root is no number if the ray misses.
                hit(ray, direction.dot(&centre) - depth.sqrt());
            }
        }
        ranges
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Mesh, Point, Polygon};

    #[test]
    fn rays_end_on_walls_and_other_robots_within_range() {
        let hall = [[0., 0.], [20., 0.], [20., 4.], [0., 4.]].map(Point::from);
        let world = World {
            walls: Mesh::new(&Polygon::new(hall.into(), vec![])).ok(),
            robots: vec![Point::new(3., 1.), Point::new(1., 1.)],
            robot_radius: 0.25,
            ..World::default()
        };
        let lidar = Lidar {
            rays: 8,
            range: 12.0,
            noise: 0.0,
        };
        let ranges = lidar.ranges(&Pose::new([3., 1.].into(), PI / 2.0), &world);
        let root = 2f64.sqrt();
        let expected = [
            1.,
            root,
            f64::INFINITY,
            3. * root,
            3.,
            3. * root,
            1.75,
            root,
        ];
        for (found, expected) in ranges.iter().zip(expected) {
            assert!(
                *found == expected || (found - expected).abs() < 1e-9,
                "{ranges:?}"
            );
        }
    }
}
