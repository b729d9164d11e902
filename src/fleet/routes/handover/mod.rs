//! Where robots enter a new plan: so that they arrive in step, and the floor that has waited longest
//! is seen first.
//!
//! For each phase of the plan, a robot takes the shortest path to where its timetable will be when
//! it gets there. The phase and the assignment of routes that leave the shortest waits are chosen.

mod sightings;

use std::sync::Arc;

use rayon::prelude::*;

use super::active::ActivePlan;
use super::matching;
use crate::fleet::grid::{GridSearch, samples};
use crate::geometry::Point;
use crate::geometry::polyline::segments;
pub use sightings::spots;
use sightings::{FRAMES, Frames, Sightings};

/// So many of the best choices are judged again, with what is seen on the paths to the entries.
const FINALISTS: usize = 24;
/// The metres between two views from such a path.
const VIEW_SPACING: f64 = 0.75;

/// A handover to work out.
#[derive(Debug, Clone)]
pub struct HandoverJob {
    pub(super) active: Arc<ActivePlan>,
    /// Where each of the plan's holders sets off.
    pub(super) starts: Vec<Point>,
    /// The seconds for which each of the [`spots`], and then each checkpoint, has waited.
    pub(super) ages: Vec<f64>,
}

/// A route of the plan, and the place on it in laps.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub route: usize,
    pub laps: f64,
}

/// The frame of the plan at which the fleet sets off, and the route for each robot.
#[derive(Clone, PartialEq)]
struct Choice {
    phase: usize,
    routes: Vec<usize>,
}

struct Handover<'a> {
    job: &'a HandoverJob,
    sightings: Sightings,
    searches: Vec<GridSearch<'a>>,
    /// For each robot, route and phase, the frames that the robot takes to meet the timetable.
    arrivals: Vec<Vec<[usize; FRAMES]>>,
}

impl HandoverJob {
    /// The entry for each holder. There is none if the plan has no timetables.
    pub fn run(&self) -> Option<Vec<Entry>> {
        let (plan, site) = (&self.active.staged.plan, &self.active.prepared);
        let sightings = Sightings::new(plan, &site.floor)?;
        let search_from = |&start: &Point| {
            let mut search = GridSearch::new(&site.grid, start, &[]);
            let routes = 0..plan.routes.len();
            let arrivals = routes.map(|route| arrivals(&mut search, &sightings, route));
            let arrivals = Vec::from_iter(arrivals);
            (search, arrivals)
        };
        let (searches, arrivals) = self.starts.par_iter().map(search_from).unzip();
        let mut handover = Handover {
            job: self,
            sightings,
            searches,
            arrivals,
        };
        let Choice { phase, routes } = handover.best()?;
        let entry = |(robot, route): (usize, usize)| Entry {
            laps: (handover.sightings).laps(route, phase + handover.arrivals[robot][route][phase]),
            route,
        };
        Some(routes.into_iter().enumerate().map(entry).collect())
    }
}

fn arrivals(search: &mut GridSearch, sightings: &Sightings, route: usize) -> [usize; FRAMES] {
    let needed: [f64; FRAMES] = std::array::from_fn(|frame| {
        let metres = search.metres_to(sightings.place(route, frame));
        metres.unwrap_or(f64::INFINITY) / sightings.frame_metres
    });
    std::array::from_fn(|phase| {
        let is_in_time = |&frames: &usize| needed[(phase + frames) % FRAMES] <= frames as f64 + 0.5;
        (0..FRAMES).find(is_in_time).unwrap_or(FRAMES)
    })
}

impl Handover<'_> {
    fn best(&mut self) -> Option<Choice> {
        let unaided = vec![Frames::default(); self.job.ages.len()];
        let rate = |choice: Choice| (self.cost(&choice, &unaided), choice);
        let keep_best = |rated: &mut Vec<(f64, Choice)>| {
            rated.sort_by(|a, b| a.0.total_cmp(&b.0));
            rated.dedup_by(|a, b| a.1 == b.1);
            rated.truncate(FINALISTS);
        };
        let mut rated = Vec::from_iter((0..FRAMES).map(|phase| rate(self.soonest(phase))));
        keep_best(&mut rated);
        let others = Vec::from_iter(rated.iter().flat_map(|(_, it)| exchanges(it)));
        rated.extend(others.into_iter().map(rate));
        keep_best(&mut rated);

        let finalists = rated.into_iter().map(|(_, choice)| {
            let seen = self.seen_on_paths(&choice);
            (self.cost(&choice, &seen), choice)
        });
        let (_, best) = finalists.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(best)
    }

    /// The assignment with which the robots are on their routes soonest.
    fn soonest(&self, phase: usize) -> Choice {
        let row = |routes: &Vec<[usize; FRAMES]>| {
            Vec::from_iter(routes.iter().map(|it| (it[phase] as f64).powi(2)))
        };
        let routes = matching::cheapest(&Vec::from_iter(self.arrivals.iter().map(row)));
        Choice { phase, routes }
    }

    /// `also_seen` has the frames in which each spot is seen from off the routes.
    fn cost(&self, choice: &Choice, also_seen: &[Frames]) -> f64 {
        let mut seen = also_seen.to_vec();
        for (robot, &route) in choice.routes.iter().enumerate() {
            let arrival = self.arrivals[robot][route][choice.phase];
            (self.sightings).add_laps(route, choice.phase, arrival, &mut seen);
        }
        self.sightings.cost(&seen, &self.job.ages)
    }

    fn seen_on_paths(&mut self, choice: &Choice) -> Vec<Frames> {
        let mut seen = vec![Frames::default(); self.job.ages.len()];
        for (robot, &route) in choice.routes.iter().enumerate() {
            let frame = choice.phase + self.arrivals[robot][route][choice.phase];
            let path = self.searches[robot].path_to(self.sightings.place(route, frame));
            let (mut from, mut metres) = (self.job.starts[robot], 0.0);
            for eye in segments(&path.unwrap_or_default()).flat_map(|it| samples(it, VIEW_SPACING))
            {
                metres += (eye - std::mem::replace(&mut from, eye)).norm();
                let frame = (metres / self.sightings.frame_metres) as usize;
                self.sightings.add_view(eye, frame, &mut seen);
            }
        }
        seen
    }
}

/// The choices in which two robots exchange their routes.
fn exchanges(choice: &Choice) -> impl Iterator<Item = Choice> + '_ {
    let pairs = (0..choice.routes.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs.map(|(a, b)| {
        let mut other = choice.clone();
        other.routes.swap(a, b);
        other
    })
}
