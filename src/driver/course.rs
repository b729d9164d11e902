//! The path that a driver has been granted, and how far along it the robot has come.

use crate::fleet::Grant;
use crate::geometry::Point;
use crate::geometry::polyline::Polyline;

#[derive(Debug, Clone)]
pub struct Course {
    pub number: u64,
    /// The part of the course that the longest grant holds.
    pub path: Polyline,
    /// The metres of the course that lie behind the robot.
    pub driven: f64,
}

impl Course {
    /// The course of `grant`, if the grant holds its start.
    pub fn starting_with(grant: &Grant) -> Option<Self> {
        Some(Self {
            number: grant.course,
            path: path_of(grant).filter(|_| grant.course != 0 && grant.start == 0.0)?,
            driven: 0.0,
        })
    }

    /// Takes in another grant of this course. One that arrives late changes nothing.
    pub fn extend(&mut self, grant: &Grant) {
        if let Some(path) = path_of(grant).filter(|it| it.end() > self.path.end()) {
            self.path = path;
        }
    }

    /// Moves `driven` up to the robot, and returns how far the robot is from the path.
    ///
    /// `until` is the end of the current leg. A course may cross itself but a leg never does, so the
    /// robot is not taken to be on a later pass.
    pub fn advance_to(&mut self, position: Point, until: f64) -> f64 {
        self.driven = self.path.nearest(position, self.driven, until);
        (self.path.at(self.driven) - position).norm()
    }
}

fn path_of(grant: &Grant) -> Option<Polyline> {
    let (&first, rest) = grant.points.split_first()?;
    Some(Polyline::new(grant.start, first, rest.iter().copied()))
}
