//! What is really there, as opposed to what the map says.

use crate::Result;
use crate::fleet::grid::{ClearanceGrid, Obstacle};
use crate::geometry::{Mesh, Point, Segment};
use crate::site::{Disc, Site};

/// The metres that a planned path keeps from an obstacle, so that the controller accepts it.
const OBSTACLE_CLEARANCE: f64 = 0.1;
/// A footprint this many metres from a wall lies on a lethal cell. The distance is one cell of the
/// shipped costmap, plus Nav2's padding.
const LETHAL_DISTANCE: f64 = 0.035;
/// A robot within this many metres of a dock's pose touches its contacts.
const DOCK_CONTACTS: f64 = 0.15;

/// The robots' surroundings. Nothing in them stops a body: contact is for a test to measure.
#[derive(Debug, Default)]
pub struct World {
    /// Where robots can drive, if there is a map.
    pub grid: Option<ClearanceGrid>,
    /// Things that are not on the map, grown by the robots' radius.
    pub obstacles: Vec<Disc>,
    /// Where a robot charges.
    pub docks: Vec<Point>,
    /// Only a robot with a lidar senses the walls and the other robots.
    pub walls: Option<Mesh>,
    pub robots: Vec<Point>,
    pub robot_radius: f64,
}

impl World {
    pub fn of(site: &Site) -> Result<Self> {
        Ok(Self {
            grid: Some(ClearanceGrid::new(site)),
            walls: Some(Mesh::new(site.free())?),
            robot_radius: site.robot_radius(),
            ..Self::default()
        })
    }

    pub fn has_dock_at(&self, place: Point) -> bool {
        self.docks
            .iter()
            .any(|dock| (dock - place).norm() < DOCK_CONTACTS)
    }

    /// A short path round the walls and the obstacles.
    pub(super) fn find_path(&self, from: Point, to: Point) -> Option<Vec<Point>> {
        let grow = |disc: &Disc| Obstacle::new(vec![disc.centre], disc.radius + OBSTACLE_CLEARANCE);
        let obstacles: Vec<_> = self.obstacles.iter().map(grow).collect();
        self.grid.as_ref()?.path(from, to, &obstacles)
    }

    /// Whether a robot that drives `step` closes in on an obstacle.
    pub(super) fn obstructs(&self, step: Segment) -> bool {
        self.obstacles.iter().any(|disc| {
            step.distance(disc.centre) < disc.radius.min((disc.centre - step.from).norm())
        })
    }

    /// Whether a robot's footprint touches a lethal cell of its costmap anywhere on `step`.
    pub(super) fn is_lethal(&self, step: Segment) -> bool {
        let reach = self.robot_radius + LETHAL_DISTANCE;
        let mut walls = self.walls.iter();
        walls.any(|walls| walls.clearance(step, reach) < reach)
            || self
                .bodies_around(step.from)
                .any(|body| step.distance(body.centre) < body.radius + reach)
    }

    /// The obstacles and the robots at their true size, except the robot that stands at `eye`.
    pub(super) fn bodies_around(&self, eye: Point) -> impl Iterator<Item = Disc> + '_ {
        let radius = self.robot_radius;
        let things = self.obstacles.iter().map(move |disc| Disc {
            radius: disc.radius - radius,
            ..*disc
        });
        let others = self
            .robots
            .iter()
            .filter(move |&at| (at - eye).norm() > radius);
        things.chain(others.map(move |&centre| Disc { centre, radius }))
    }
}
