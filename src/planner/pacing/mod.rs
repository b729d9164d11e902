//! Timetables for routes, so that no part of the floor waits long to be seen.
//! See docs/planning.md for the method.
//!
//! [`split_route`] has the orders in which one route can be driven, [`timeline`] measures the waits
//! that result, and [`timing`] searches for the shortest. [`fleet_size`] finds how many robots a
//! limit on the longest wait takes.

mod fleet_size;
mod split_route;
#[cfg(test)]
mod tests;
mod timeline;
mod timing;

pub use fleet_size::{FleetPlans, plan_for_revisit};

use super::{Control, DEFAULT_HIDDEN, Plan, PlanOptions};
use crate::coverage::{Coverage, Motion};
use crate::geometry::{Route, Timetable};
use crate::site::{Disc, Site};

/// The lap time of robots that all stand still, in seconds. Any positive value would do.
const STANDING_LAP: f64 = 1.0;

/// When the robots of a plan should be where, and how often the floor is then seen.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pacing {
    /// The speed that no timetable exceeds, in metres a second.
    pub speed: f64,
    /// The seconds that every robot takes for one lap.
    pub lap_time: f64,
    /// The fleet sees some point of every disc on the floor that is [`hidden`](PlanOptions::hidden)
    /// wide at least once in this many seconds. It is an upper bound.
    pub longest_wait: f64,
    /// The disc that waits longest.
    pub(crate) worst_disc: Disc,
    /// 99% of the floor is seen at least once in this many seconds. It is measured on samples.
    pub revisit: f64,
    /// The timetable of each route.
    pub timetables: Vec<Timetable>,
}

impl Pacing {
    /// Measures the waits of `timetables`, which a robot must be able to keep to, on `routes` with
    /// this `coverage`.
    pub(crate) fn measured(
        site: &Site,
        routes: &[Route],
        coverage: &Coverage,
        options: &PlanOptions,
        [speed, lap_time]: [f64; 2],
        timetables: Vec<Timetable>,
    ) -> Self {
        let (motion, range) = (Motion::paced(routes, &timetables), options.range_on(site));
        // A plan file need not state a width.
        let width = Some(options.hidden).filter(|width| width.is_finite());
        let (longest, revisit) = rayon::join(
            || motion.longest_wait(site, range, width.unwrap_or(DEFAULT_HIDDEN)),
            || motion.revisit(site, range),
        );
        // A disc that is proven to be seen in each lap waits no longer, however little of it shows.
        let is_seen = coverage.holds()
            && (coverage.widest_hidden).is_none_or(|hidden| hidden.width <= longest.width);
        Self {
            speed,
            lap_time,
            longest_wait: match is_seen {
                true => longest.seconds.min(lap_time),
                false => longest.seconds,
            },
            worst_disc: Disc {
                centre: longest.at,
                radius: longest.width / 2.0,
            },
            revisit,
            timetables,
        }
    }
}

/// `plan` with its visits, and with timetables if `options` has a speed. Its routes keep their
/// legs, but may drive them in another order.
pub(super) fn pace(site: &Site, mut plan: Plan, options: &PlanOptions, control: &Control) -> Plan {
    plan.list_visits();
    let Some(speed) = options.speed else {
        return plan;
    };
    let lengths: Vec<f64> = plan.routes.iter().map(Route::length).collect();
    // For each route, the metres along it and the seconds of each stay.
    let mut stays = vec![vec![]; lengths.len()];
    for visit in &plan.visits {
        let stay = plan.checkpoints[visit.checkpoint].stay;
        stays[visit.route].extend((stay > 0.0).then_some([visit.metres, stay]));
    }
    let least_time = |(length, stays): (&f64, &Vec<[f64; 2]>)| {
        length / speed + stays.iter().map(|stay| stay[1]).sum::<f64>()
    };
    let least_times = lengths.iter().zip(&stays).map(least_time);
    let lap_time = match least_times.fold(0.0, f64::max) {
        0.0 => STANDING_LAP,
        longest => longest,
    };
    let is_shared = plan.routes.iter().all(|route| *route == plan.routes[0]);
    let timetables = if is_shared || lengths.contains(&0.0) || control.is_cancelled() {
        // On one route, even spacing is the best for every place that is passed once.
        let evenly = |(robot, &length): (usize, &f64)| {
            let lap = Timetable::with_stays(length, lap_time, &stays[robot]);
            Timetable::delayed(lap.entries, -lap_time * robot as f64 / lengths.len() as f64)
        };
        lengths.iter().enumerate().map(evenly).collect()
    } else {
        stays.iter_mut().flatten().for_each(|stay| stay[1] *= speed);
        let timetables;
        (plan.routes, timetables) =
            timing::best_timing(site, &plan, options, [speed, lap_time], &stays, control);
        timetables
    };
    let (routes, coverage) = (&plan.routes, &plan.coverage);
    let pacing = Pacing::measured(
        site,
        routes,
        coverage,
        options,
        [speed, lap_time],
        timetables,
    );
    // The same legs in another order can round to a slightly smaller sum.
    plan.lower_bound = plan.lower_bound.min(plan.cost());
    plan.pacing = Some(pacing);
    plan.list_visits();
    plan
}
