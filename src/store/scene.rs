//! Routes on their site: what a plan file stores and a page shows.

use crate::coverage::{Coverage, Motion, Visit, visits};
use crate::geometry::{Point, Route};
use crate::planner::{Objective, Pacing, Plan, PlanOptions};
use crate::site::{Checkpoint, Site, area};

/// A route visits a checkpoint within this many metres of it, which lets other tools round.
const ROUTE_VISIT_TOLERANCE: f64 = 1e-3;
/// A driven track visits a checkpoint within this many metres, Nav2's usual goal tolerance.
const TRACK_VISIT_TOLERANCE: f64 = 0.25;

/// What one robot drives: a closed route, or a track that it has driven.
#[derive(Debug, Clone, PartialEq)]
pub struct Patrol {
    pub name: String,
    pub points: Vec<Point>,
    /// For a track, when it was at each point, in seconds. A track does not close.
    pub times: Option<Vec<f64>>,
}

impl Patrol {
    /// The routes of robots that go by their numbers.
    pub fn numbered(routes: &[Route]) -> Vec<Self> {
        let patrol = |(index, route): (usize, &Route)| Self {
            name: Self::default_name(index),
            points: route.points.clone(),
            times: None,
        };
        routes.iter().enumerate().map(patrol).collect()
    }

    /// Where `patrols` visit `checkpoints`.
    pub fn visits(
        patrols: &[Self],
        pacing: Option<&Pacing>,
        checkpoints: &[Checkpoint],
    ) -> Vec<Visit> {
        let routes: Vec<_> = patrols.iter().map(Self::route).collect();
        let are_tracks = patrols.iter().any(|patrol| patrol.times.is_some());
        let timetables = pacing.map_or(&[][..], |pacing| &pacing.timetables);
        let tolerance = match are_tracks {
            true => TRACK_VISIT_TOLERANCE,
            false => ROUTE_VISIT_TOLERANCE,
        };
        let turn_rate = pacing.map_or(0.0, |pacing| pacing.turn_rate);
        visits(&routes, timetables, turn_rate, checkpoints, tolerance)
    }

    pub fn default_name(index: usize) -> String {
        format!("robot {}", index + 1)
    }

    /// The points in driving order. A route ends where it began.
    pub fn polyline(&self) -> Vec<Point> {
        let closing = self.points.first().filter(|_| self.times.is_none());
        self.points.iter().chain(closing).copied().collect()
    }

    pub fn length(&self) -> f64 {
        let legs = self.polyline();
        legs.windows(2)
            .fold(0.0, |sum, ends| sum + (ends[1] - ends[0]).norm())
    }

    /// The closed route along these points. A track is driven there and back.
    pub fn route(&self) -> Route {
        let back = self.points.iter().rev().filter(|_| self.times.is_some());
        Route::new(self.points.iter().chain(back).copied().collect())
    }
}

/// The longest wait that a fleet keeps to, beside the one that was asked for. Both are seconds.
#[derive(Debug, Clone)]
pub struct KeptTime {
    pub asked: Option<f64>,
    /// It is infinite if the fleet keeps no time.
    pub kept: f64,
    /// When it holds, or why none does, as a clause.
    pub remark: String,
}

impl KeptTime {
    pub fn is_too_long(&self) -> bool {
        self.asked.is_some_and(|asked| self.kept > asked)
    }
}

/// Routes or tracks on their site, with what was measured on them.
#[derive(Debug, Clone)]
pub struct Scene<'a> {
    pub title: String,
    pub site: &'a Site,
    pub patrols: &'a [Patrol],
    pub sensor_range: Option<f64>,
    pub coverage: &'a Coverage,
    pub objective: Objective,
    /// A lower bound on the cost of any plan, or zero if none is known.
    pub lower_bound: f64,
    /// Timetables that can be kept, with their true waits.
    pub pacing: Option<&'a Pacing>,
    pub checkpoints: &'a [Checkpoint],
    /// What the fleet was sized for and keeps, if it was sized.
    pub time: Option<KeptTime>,
}

impl<'a> Scene<'a> {
    /// The scene of `plan`, whose routes are `patrols`. It has no title.
    pub fn of(
        plan: &'a Plan,
        patrols: &'a [Patrol],
        site: &'a Site,
        options: &PlanOptions,
    ) -> Self {
        Self {
            title: String::new(),
            site,
            patrols,
            sensor_range: options.range_on(site),
            coverage: &plan.coverage,
            objective: plan.objective,
            lower_bound: plan.lower_bound,
            pacing: plan.pacing.as_ref(),
            checkpoints: &plan.checkpoints,
            time: None,
        }
    }

    /// The robots' positions over time, if the scene has timetables or timed tracks.
    pub fn motion(&self) -> Option<Motion> {
        if let Some(pacing) = self.pacing {
            let routes: Vec<_> = self.patrols.iter().map(Patrol::route).collect();
            return Some(Motion::paced(&routes, &pacing.timetables));
        }
        let track = |patrol: &Patrol| {
            let times = patrol.times.as_ref()?.iter().copied();
            Some(times.zip(patrol.points.iter().copied()).collect())
        };
        let tracks: Option<Vec<_>> = self.patrols.iter().map(track).collect();
        tracks.map(Motion::driven)
    }

    /// The revisit time of timetables or of tracks, in seconds.
    pub fn revisit_time(&self) -> Option<f64> {
        let measure = || Some(self.motion()?.revisit(self.site, self.sensor_range));
        self.pacing.map(|pacing| pacing.revisit).or_else(measure)
    }

    pub fn visits(&self) -> Vec<Visit> {
        Patrol::visits(self.patrols, self.pacing, self.checkpoints)
    }

    /// The area of free space that robots cannot reach, in square metres.
    pub fn left_out_area(&self) -> f64 {
        area(self.site.left_out())
    }
}
