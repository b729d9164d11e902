//! A site and its four regions.

use super::{Grid, Map};
use crate::Result;
use crate::geometry::{Point, Polygon};

/// A round obstacle, such as a robot that has stopped.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Disc {
    pub centre: Point,
    pub radius: f64,
}

/// What turns a map into a site.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SiteOptions {
    /// In metres. Without one, 0.22 for an occupancy grid and 0 for a polygon.
    pub robot_radius: Option<f64>,
    /// Chooses the part of the map that is nearest to it, rather than the largest.
    pub start: Option<Point>,
    /// Robots keep off this mask's cells that are not free. Sight passes over them.
    pub keepout: Option<Grid>,
    /// How far a robot may stray from its route or stop short of a turn, in metres.
    pub driving_margin: f64,
    /// They bar driving as the keep-out mask does.
    pub(crate) obstacles: Vec<Disc>,
}

/// A validated map, as a robot of some size meets it.
#[derive(Debug)]
pub struct Site {
    options: SiteOptions,
}

impl Site {
    /// Derives the regions of `map`.
    pub fn new(_map: &Map, _options: &SiteOptions) -> Result<Self> {
        todo!()
    }

    /// Where sight passes.
    pub fn free(&self) -> &Polygon {
        todo!()
    }

    /// Where a robot's centre may be.
    pub fn drivable(&self) -> &Polygon {
        todo!()
    }

    /// What the fleet must guard.
    pub fn target(&self) -> &Polygon {
        todo!()
    }

    /// What each robot alone must see.
    pub fn floor(&self) -> &[Polygon] {
        todo!()
    }

    /// Free space with room for a robot that lies outside the floor, largest first.
    pub fn left_out(&self) -> &[Polygon] {
        todo!()
    }

    /// What the keep-out mask and the obstacles cover.
    pub(crate) fn barred(&self) -> &[Polygon] {
        todo!()
    }

    /// The radius in force, in metres.
    pub fn robot_radius(&self) -> f64 {
        todo!()
    }

    /// What a user should know about how the map was read.
    pub fn warnings(&self) -> &[String] {
        todo!()
    }

    pub(crate) fn options(&self) -> &SiteOptions {
        &self.options
    }

    /// Whether this is the paper's setting, given unlimited range: no holes and a point robot.
    pub(crate) fn is_simple(&self) -> bool {
        todo!()
    }

    /// A short way through drivable space. An end outside it is joined to its nearest point.
    pub(crate) fn path(&self, _from: Point, _to: Point) -> Vec<Point> {
        todo!()
    }
}
