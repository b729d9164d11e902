//! Timetables for routes, so that no part of the floor waits long to be seen.
//! See docs/planning.md for the method.
//!
//! [`split_route`] has the orders in which one route can be driven, [`timeline`] measures the waits
//! of the [`witnesses`] that result, and [`timing`] searches for the shortest. [`lap`] makes the
//! timetable of an order. [`fleet_size`] finds how many robots a limit on the longest wait takes.

mod fleet_size;
mod lap;
mod split_route;
#[cfg(test)]
mod tests;
mod timeline;
mod timing;
mod witnesses;

pub use fleet_size::{FleetPlans, plan_for_revisit};

use self::lap::Lap;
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
    /// The radians a second at which the timetables turn at each corner, or 0 if that takes no time.
    pub turn_rate: f64,
    /// The seconds that every robot takes for one lap.
    pub lap_time: f64,
    /// The fleet sees some point of every disc on the floor that is [`hidden`](PlanOptions::hidden)
    /// wide at least once in this many seconds. It is an upper bound.
    pub longest_wait: f64,
    /// The disc that waits longest.
    pub(crate) worst_disc: Disc,
    /// 99% of the floor is seen at least once in this many seconds. It is measured on samples,
    /// and is raised where other samples could give much more.
    pub revisit: f64,
    /// The revisit time of the samples alone.
    pub(crate) sampled_revisit: f64,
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
        let (longest, revisit) = rayon::join(
            || motion.longest_wait(site, range, disc_width(options)),
            || motion.revisit_with_margin(site, range),
        );
        // A disc that is proven to be seen in each lap waits no longer, however little of it shows.
        let is_seen = coverage.holds()
            && (coverage.widest_hidden).is_none_or(|hidden| hidden.width <= longest.width);
        let longest_wait = match is_seen {
            true => longest.seconds.min(lap_time),
            false => longest.seconds,
        };
        Self {
            speed,
            turn_rate: options.turn_rate,
            lap_time,
            longest_wait,
            worst_disc: Disc {
                centre: longest.at,
                radius: longest.width / 2.0,
            },
            // Only slivers wait longer than the worst disc, and they do not raise the figure.
            revisit: revisit.safe.min(longest_wait).max(revisit.sampled),
            sampled_revisit: revisit.sampled,
            timetables,
        }
    }
}

/// The width of the discs whose wait is the longest wait. A plan file need not state one.
fn disc_width(options: &PlanOptions) -> f64 {
    let stated = Some(options.hidden).filter(|width| width.is_finite());
    stated.unwrap_or(DEFAULT_HIDDEN)
}

/// The seconds in which every robot can drive its lap.
fn shared_lap_time(laps: &[Lap], speed: f64, turn_rate: f64) -> f64 {
    let least_times = laps.iter().map(|lap| lap.least_time(speed, turn_rate));
    match least_times.fold(0.0, f64::max) {
        0.0 => STANDING_LAP,
        longest => longest,
    }
}

/// `plan` with its visits, and with timetables if `options` has a speed. Its routes keep their
/// legs, but may drive them in another order.
pub(super) fn pace(site: &Site, mut plan: Plan, options: &PlanOptions, control: &Control) -> Plan {
    plan.list_visits();
    let Some(speed) = options.speed else {
        return plan;
    };
    let turn_rate = options.turn_rate;
    // On one route, even spacing is the best for every place that is passed once.
    let evenly_spaced = |(robot, route): (usize, &Route)| {
        let visits = plan.visits.iter().filter(|visit| visit.route == robot);
        let stays = visits.map(|visit| [visit.metres, plan.checkpoints[visit.checkpoint].stay]);
        Lap {
            route: route.clone(),
            stays: stays.filter(|stay| stay[1] > 0.0).collect(),
            pauses: vec![],
            start: -(robot as f64) / plan.routes.len() as f64,
        }
    };
    let mut laps: Vec<Lap> = plan.routes.iter().enumerate().map(evenly_spaced).collect();
    let is_shared = plan.routes.iter().all(|route| *route == plan.routes[0]);
    let do_all_drive = plan.routes.iter().all(|route| route.length() > 0.0);
    if !is_shared && do_all_drive && !control.is_cancelled() {
        // The proof of coverage depends on the order of a route's points.
        laps = timing::best_timing(site, &laps, !plan.coverage.proven, options, speed, control);
    }
    let lap_time = shared_lap_time(&laps, speed, turn_rate);
    let timetable = |lap: &Lap| lap.timetable(speed, turn_rate, lap_time);
    let timetables = laps.iter().map(timetable).collect();
    plan.routes = laps.into_iter().map(|lap| lap.route).collect();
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
