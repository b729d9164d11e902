//! The plan file: routes, and all but the map that it takes to check them again.

mod mask;
mod misfit;
mod pacing;
mod read;
mod values;
mod write;

pub use write::Figures;

use crate::coverage::{Coverage, unvisited, verify_promise};
use crate::geometry::tolerance::ON_WALL;
use crate::settings::PlanningSettings;
use crate::site::Site;
use crate::store::Patrol;

/// Goes up only when a field changes its meaning. New fields leave it as it is.
const FORMAT_VERSION: usize = 1;
/// A stated length may be off by this share, which leaves other tools room to round.
const LENGTH_TOLERANCE: f64 = 1e-6;
/// The share of its routes that may lie needlessly inside the wall gap. Tracks use the gap up.
const MOST_NEEDLESSLY_CLOSE: f64 = 0.02;

/// What a plan file says. None of it is trusted until it is [checked](Self::check).
#[derive(Debug, Clone)]
pub struct PlanFile {
    pub settings: PlanningSettings,
    pub patrols: Vec<Patrol>,
    pub lower_bound: f64,
    pacing: Option<pacing::StatedPacing>,
    robots: Option<usize>,
    target_area: Option<f64>,
    lengths: Vec<Option<f64>>,
}

impl PlanFile {
    /// The widest disc that may be hidden. A file that does not state it makes no such promise.
    pub fn hidden(&self) -> Option<f64> {
        Some(self.settings.plan.hidden).filter(|width| width.is_finite())
    }

    /// What the routes achieve on `site`. A false statement in the file is a fault as well.
    pub fn check(&self, site: &Site) -> Coverage {
        let routes: Vec<_> = self.patrols.iter().map(Patrol::route).collect();
        let options = &self.settings.plan;
        let mut coverage = verify_promise(site, &routes, options.range_on(site), options.promise);
        if let Some(width) = self.hidden() {
            coverage.limit_hidden(width);
        }
        let faults = &mut coverage.faults;
        if let Some(robots) = self.robots.filter(|&robots| robots != routes.len()) {
            faults.push(format!(
                "the plan is for {robots} robots but has {} routes",
                routes.len()
            ));
        }
        let slop = 2.0 * ON_WALL * site.free().bounds().diagonal();
        let exceeds = |a: f64, b: f64| a > b * (1.0 + LENGTH_TOLERANCE) + slop;
        let lengths: Vec<_> = self.patrols.iter().map(Patrol::length).collect();
        for (number, (&length, stated)) in (1..).zip(lengths.iter().zip(&self.lengths)) {
            if let Some(stated) = stated.filter(|&s| exceeds(s, length) || exceeds(length, s)) {
                faults.push(format!(
                    "route {number} is {length:.6} m long, not {stated} m as stated"
                ));
            }
        }
        let visits = Patrol::visits(&self.patrols, None, &options.checkpoints);
        faults.extend(unvisited(site, &options.checkpoints, &visits));
        // A visit may need to cross the gap, there and back.
        let needed = 2.0 * site.wall_gap() * visits.len() as f64;
        let close = (coverage.needlessly_close - needed) / lengths.iter().sum::<f64>();
        if close > MOST_NEEDLESSLY_CLOSE && self.patrols.iter().all(|patrol| patrol.times.is_none())
        {
            faults.push(format!(
                "{:.1}% of the routes lie inside the wall gap where there is room to keep it",
                100.0 * close
            ));
        }
        let cost = options.objective.cost(lengths);
        if exceeds(self.lower_bound, cost) {
            faults.push(format!(
                "the lower bound of {} m is above the plan's own cost of {cost:.6} m",
                self.lower_bound
            ));
        }
        coverage
    }
}
