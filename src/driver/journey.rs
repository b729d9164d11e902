//! The way that a driver is on.

use super::legs::{LONGEST_LEG, leg_end};
use crate::fleet::Grant;
use crate::geometry::Point;
use crate::geometry::polyline::Polyline;

/// Where a journey's way comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    /// The grants of the course with this number.
    Course(u64),
    /// The route itself, which the robot meets `joined` metres along the way and `entry` metres
    /// along the route.
    Route { joined: f64, entry: f64 },
}

#[derive(Debug, Clone)]
pub struct Journey {
    pub source: Source,
    pub way: Polyline,
    /// The metres of the way that lie behind the robot.
    pub driven: f64,
}

impl Journey {
    /// The course of `grant`, if the grant holds its start.
    pub fn of_course(grant: &Grant) -> Option<Self> {
        let way = granted_way(grant).filter(|_| grant.course != 0 && grant.start == 0.0)?;
        Some(Self {
            source: Source::Course(grant.course),
            way,
            driven: 0.0,
        })
    }

    /// From `position` through `approach` onto the route, `entry` metres along it.
    pub fn onto_route(position: Point, approach: Vec<Point>, entry: f64) -> Self {
        let way = Polyline::new(0.0, position, approach);
        Self {
            source: Source::Route {
                joined: way.end(),
                entry,
            },
            way,
            driven: 0.0,
        }
    }

    /// Takes in a later grant of the same course.
    pub fn extend_by_grant(&mut self, grant: &Grant) {
        if let Some(way) = granted_way(grant).filter(|way| way.end() > self.way.end()) {
            self.way = way;
        }
    }

    /// Keeps a whole leg of the route ahead of the robot.
    pub fn extend_by_laps(&mut self, lap: &Polyline) {
        let end = self.way.end();
        if let Some(from) = self
            .on_route(end)
            .filter(|_| end - self.driven < LONGEST_LEG)
        {
            let mut points = self.way.slice(self.driven, end);
            points.extend(lap.slice_of_laps(from, from + 2.0 * LONGEST_LEG));
            self.way = Polyline::new(self.driven, points[0], points);
        }
    }

    /// The metres along the route, laps included, at `along` or at the entry that is still ahead.
    pub fn on_route(&self, along: f64) -> Option<f64> {
        match self.source {
            Source::Route { joined, entry } => Some(entry + (along - joined).max(0.0)),
            Source::Course(_) => None,
        }
    }

    pub fn is_joining(&self) -> bool {
        matches!(self.source, Source::Route { joined, .. } if self.driven < joined)
    }

    pub fn leg_end(&self) -> f64 {
        leg_end(&self.way, self.driven)
    }

    /// Moves the odometer up to the robot, but not past `until`. Returns how far off the way it is.
    pub fn catch_up(&mut self, position: Point, until: f64) -> f64 {
        self.driven = self.way.nearest(position, self.driven, until);
        (self.way.at(self.driven) - position).norm()
    }
}

fn granted_way(grant: &Grant) -> Option<Polyline> {
    let (&first, rest) = grant.points.split_first()?;
    Some(Polyline::new(grant.start, first, rest.iter().copied()))
}
