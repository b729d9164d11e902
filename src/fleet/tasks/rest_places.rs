//! Where a robot can rest: at a dock, or in a haven that no route passes.

use std::sync::Arc;

use super::history::History;
use super::sizing::DockAccess;
use crate::fleet::grid::{ClearanceGrid, GridSearch, samples};
use crate::fleet::routes::PreparedSite;
use crate::fleet::state::{RestPlace, Robot};
use crate::fleet::traffic::{Motion, Traffic};
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Pose, Route, Segment, position};
use crate::site::Site;

/// The metres between a dock and its staging point, as in Nav2.
const STAGING: f64 = 0.7;
/// A robot within this many metres of a dock's pose stands on it.
const ON_DOCK: f64 = 0.25;
/// A haven is this many metres further from the routes than two robots must keep apart.
const SPARE: f64 = 0.2;

#[derive(Debug)]
pub struct RestPlaces {
    site: Arc<PreparedSite>,
    /// Each dock's pose, and its rest place unless it is out of reach.
    docks: Vec<(Pose, Option<RestPlace>)>,
    pub access: DockAccess,
}

impl RestPlaces {
    pub fn new(site: &Arc<PreparedSite>, docks: &[Pose]) -> Self {
        let place = |dock| dock_place(&site.site, dock);
        Self {
            site: Arc::clone(site),
            docks: docks.iter().map(|&dock| (dock, place(dock))).collect(),
            access: DockAccess::of(&site.site, docks),
        }
    }

    pub fn is_for(&self, site: &Arc<PreparedSite>, docks: &[Pose]) -> bool {
        Arc::ptr_eq(&self.site, site) && self.docks.iter().map(|(pose, _)| pose).eq(docks)
    }

    pub fn grid(&self) -> &ClearanceGrid {
        &self.site.grid
    }

    pub fn docks(&self) -> impl Iterator<Item = RestPlace> + '_ {
        self.docks.iter().filter_map(|(_, place)| *place)
    }

    pub fn unreachable_docks(&self) -> impl Iterator<Item = Point> + '_ {
        let docks = self.docks.iter().filter(|(_, place)| place.is_none());
        docks.map(|(dock, _)| position(dock))
    }

    pub fn dock_under(&self, at: Point) -> Option<RestPlace> {
        self.docks()
            .find(|it| (it.position() - at).norm() < ON_DOCK)
    }

    /// Whether `robot` holds the dock, or has stopped in the way of it.
    pub fn is_taken_by(&self, dock: &RestPlace, robot: &Robot, motion: &Motion) -> bool {
        let own = robot.task.trip().and_then(|it| it.dock());
        let clearance = self.grid().separation() - self.grid().stray;
        let is_in_way = |at| approach(dock).distance(at) < clearance;
        let stands = !robot.is_available() && robot.destination().is_none();
        own.is_some_and(|own| position(&own) == dock.position())
            || (stands && motion.position().is_some_and(is_in_way))
    }

    /// The nearest dock that the robot at `index` can have.
    pub fn free_dock(
        &self,
        index: usize,
        robots: &[Robot],
        traffic: &Traffic,
        history: &History,
        now: f64,
    ) -> Option<RestPlace> {
        let is_free = |dock: &RestPlace| {
            let mut others = (0..robots.len()).filter(|&other| other != index);
            !(history.avoided_docks(now)).any(|it| it.position == dock.position())
                && !others
                    .any(|other| self.is_taken_by(dock, &robots[other], traffic.motion(other)))
        };
        let from = traffic.motion(index).position();
        let metres = |dock: &RestPlace| from.map_or(0.0, |from| self.metres(from, dock.staging));
        let free = self
            .docks()
            .filter(is_free)
            .map(|dock| (metres(&dock), dock));
        free.min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, dock)| dock)
    }

    pub fn metres(&self, from: Point, to: Point) -> f64 {
        segments(&self.site.site.path(from, to))
            .map(|it| it.length())
            .sum()
    }

    /// The nearest place to `from` that is clear of `routes`, of the docks and of the `taken` places.
    pub fn haven(&self, from: Point, routes: &[&Route], taken: &[Point]) -> Option<RestPlace> {
        let grid = self.grid();
        let legs = routes.iter().flat_map(|it| it.legs());
        let legs = legs.chain(self.docks().map(|it| approach(&it)));
        let points = legs.flat_map(|leg| samples(leg, SPARE).chain([leg.from]));
        let mut is_in_way = vec![false; grid.cell_count()];
        for point in points.chain(taken.iter().copied()) {
            for row in grid.disc(point, grid.separation() + SPARE) {
                is_in_way[row].fill(true);
            }
        }
        let is_haven = |cell: usize| grid.keeps_gap(cell) && !is_in_way[cell];
        let cell = GridSearch::new(grid, from, &[]).find(is_haven)?;
        Some(RestPlace::haven(grid.centre(cell)))
    }
}

/// The rest place of a dock, unless it is out of reach.
pub fn dock_place(site: &Site, dock: Pose) -> Option<RestPlace> {
    // Some robots reverse onto their docks, and a dock may stand in the open.
    let points = [-STAGING, STAGING, 0.0].map(|ahead| dock * Point::new(ahead, 0.0));
    let staging = points.into_iter().find(|&point| {
        let approach = Segment::new(point, position(&dock));
        site.drivable().distance(point) == 0.0
            && site.free_mesh().clearance(approach, STAGING) > 0.0
    })?;
    let dock = Some(dock);
    Some(RestPlace { staging, dock })
}

fn approach(dock: &RestPlace) -> Segment {
    Segment::new(dock.staging, dock.position())
}
