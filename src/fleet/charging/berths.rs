//! Where a robot can rest: the docks and the ways to them, and havens off every route.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::super::ground::{ClearanceGrid, Flood, samples};
use super::super::routes::Layout;
use super::super::state::{Berth, State};
use super::super::{Pose, Robot, position};
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Route, Segment};

/// The metres before a dock from which a robot drives onto it, as in Nav2.
const STAGING: f64 = 0.7;
/// A robot within this many metres of a dock's pose stands on it.
const ON_DOCK: f64 = 0.25;
/// The way to the docks is worked out again once a robot has come this many metres.
const STRIDE: f64 = 2.0;
/// A haven is this many metres further from the routes than two robots must keep.
const SPARE: f64 = 0.2;

#[derive(Debug)]
pub struct Berths {
    layout: Arc<Layout>,
    /// Each dock, and its berth unless it is out of reach.
    docks: Vec<(Pose, Option<Berth>)>,
    /// By robot: a place where it was, and the metres from there to the furthest dock.
    trips: FxHashMap<usize, (Point, f64)>,
}

impl Berths {
    pub fn new(layout: &Arc<Layout>, docks: &[Pose]) -> Self {
        let site = &layout.site;
        let berth = |dock: &Pose| {
            // Some robots reverse onto their docks, and one may stand in the open.
            let posts = [-STAGING, STAGING, 0.0].map(|ahead| dock * Point::new(ahead, 0.0));
            let suits = |post: &Point| {
                let way = Segment::new(*post, position(dock));
                site.drivable().distance(*post) == 0.0
                    && site.free_mesh().clearance(way, STAGING) > 0.0
            };
            Some(Berth::new(posts.into_iter().find(suits)?, Some(*dock)))
        };
        Self {
            layout: Arc::clone(layout),
            docks: docks.iter().map(|dock| (*dock, berth(dock))).collect(),
            trips: FxHashMap::default(),
        }
    }

    pub fn is_for(&self, layout: &Arc<Layout>, docks: &[Pose]) -> bool {
        Arc::ptr_eq(&self.layout, layout) && self.docks.iter().map(|it| &it.0).eq(docks)
    }

    pub fn ground(&self) -> &ClearanceGrid {
        &self.layout.terrain.ground
    }

    pub fn docks(&self) -> impl Iterator<Item = Berth> + '_ {
        self.docks.iter().filter_map(|(_, berth)| *berth)
    }

    pub fn out_of_reach(&self) -> impl Iterator<Item = Point> + '_ {
        let docks = self.docks.iter().filter(|(_, berth)| berth.is_none());
        docks.map(|(dock, _)| position(dock))
    }

    pub fn dock_under(&self, at: Point) -> Option<Berth> {
        self.docks().find(|it| (it.place() - at).norm() < ON_DOCK)
    }

    /// Whether `robot` holds the dock, or has stopped in the way of it.
    pub fn is_taken_by(&self, dock: &Berth, robot: &Robot) -> bool {
        let approach = Segment::new(dock.post(), dock.place());
        let is_in_way =
            |at| approach.distance(at) < self.ground().separation() - self.ground().stray;
        match robot.errand.as_ref().and_then(|it| it.berth) {
            Some(own) if own.dock().is_some() && own.place() == dock.place() => true,
            _ => {
                !robot.is_available()
                    && robot.post().is_none()
                    && robot.position().is_some_and(is_in_way)
            }
        }
    }

    /// The nearest dock that `robot` can have.
    pub fn free_dock(&self, robot: usize, state: &State) -> Option<Berth> {
        let own = &state.robots[robot];
        let others = || state.robots.iter().filter(|it| it.name != own.name);
        let is_free = |dock: &Berth| {
            !own.shuns(dock.place(), state.now()) && !others().any(|it| self.is_taken_by(dock, it))
        };
        let distance = |dock: &Berth| {
            own.position()
                .map_or(0.0, |at| self.metres(at, dock.post()))
        };
        let free = self
            .docks()
            .filter(is_free)
            .map(|dock| (distance(&dock), dock));
        free.min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, dock)| dock)
    }

    pub fn metres(&self, from: Point, to: Point) -> f64 {
        segments(&self.layout.site.path(from, to))
            .map(|it| it.length())
            .sum()
    }

    /// The metres from a robot to the furthest dock, which may be the only one that is free.
    pub fn trip(&mut self, robot: usize, at: Point) -> f64 {
        let known = self.trips.get(&robot).copied();
        let trip = known
            .filter(|(from, _)| (at - from).norm() < STRIDE)
            .unwrap_or_else(|| {
                let ways = self.docks().map(|dock| self.metres(at, dock.post()));
                (at, ways.fold(0.0, f64::max))
            });
        self.trips.insert(robot, trip);
        trip.1 + STRIDE
    }

    /// The nearest place to `from` that is in the way of none of `routes`, of the docks and of `taken`.
    pub fn haven(&self, from: Point, routes: &[&Route], taken: &[Point]) -> Option<Berth> {
        let ground = self.ground();
        let approaches = self.docks().map(|it| Segment::new(it.post(), it.place()));
        let ways = routes.iter().flat_map(|it| it.legs()).chain(approaches);
        let places = ways.flat_map(|way| samples(way, SPARE).chain([way.from]));
        let mut is_in_way = vec![false; ground.cell_count()];
        for place in places.chain(taken.iter().copied()) {
            for row in ground.disc(place, ground.separation() + SPARE) {
                is_in_way[row].fill(true);
            }
        }
        let is_haven = |cell: usize| ground.is_roomy(cell) && !is_in_way[cell];
        let cell = Flood::new(ground, from, &[]).find(is_haven)?;
        Some(Berth::new(ground.centre(cell), None))
    }
}
