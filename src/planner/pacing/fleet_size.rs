//! How many robots it takes to keep the longest wait within a limit.

use super::pace;
use crate::coverage::Promise;
use crate::limits::MAX_ROBOTS;
use crate::planner::{Control, Plan, PlanOptions, plan_routes, shared_by, validate};
use crate::site::Site;
use crate::{Error, Result};

/// If the largest fleet waits this many times too long, the smaller ones are not tried.
const HOPELESS: f64 = 2.0;

/// The plan for the fewest robots whose [longest wait](super::Pacing::longest_wait) is at most
/// `revisit` seconds.
///
/// `options` must have a speed, and its number of robots is ignored. The plan is the one that
/// [`plan`](crate::plan) gives for that many robots, and every plan for fewer waits too long. A
/// time limit applies to each fleet size that is tried. If 16 robots are too few, the error gives
/// their longest wait.
pub fn plan_for_revisit(
    site: &Site,
    options: &PlanOptions,
    revisit: f64,
    control: &Control,
) -> Result<Plan> {
    let Some(speed) = options.speed else {
        return Err(Error::BadInput("a revisit time needs a speed".into()));
    };
    if !(revisit.is_finite() && revisit > 0.0) {
        return Err(Error::BadInput(format!(
            "the revisit time must be a positive number of seconds, not {revisit}"
        )));
    }
    let for_fleet = |robots| PlanOptions {
        robots,
        ..options.clone()
    };
    validate(site, &for_fleet(1))?;
    let single = plan_routes(site, &for_fleet(1), &control.limited_to(options.time_limit))?;
    let try_fleet = |robots: usize| -> Result<(Plan, f64)> {
        let (options, control) = (for_fleet(robots), control.limited_to(options.time_limit));
        let routes = match robots == 1 || options.promise == Promise::Seen {
            true => shared_by(single.clone(), &options),
            false => plan_routes(site, &options, &control)?,
        };
        let plan = pace(site, routes, &options, &control);
        let wait = (plan.pacing.as_ref()).map_or(f64::INFINITY, |pacing| pacing.longest_wait);
        log::debug!("a fleet of {robots} has a longest wait of {wait:.1} s");
        Ok((plan, wait))
    };
    let too_few = |robots: usize, wait: f64| {
        Error::NoPlan(format!(
            "no fleet was found whose longest wait is at most {revisit} s at {speed} m/s: \
             a fleet of {robots} reaches {wait:.1} s"
        ))
    };
    // One more robot can lengthen the wait of the worst spot, so no size is skipped.
    let mut robots = 1;
    loop {
        let (plan, wait) = try_fleet(robots)?;
        if wait <= revisit {
            return Ok(plan);
        } else if robots == MAX_ROBOTS || control.is_cancelled() {
            return Err(too_few(robots, wait));
        }
        // The wait is roughly inversely proportional to the number of robots.
        if robots == 1 && wait / MAX_ROBOTS as f64 > revisit {
            let (_, least) = try_fleet(MAX_ROBOTS)?;
            if least > HOPELESS * revisit {
                return Err(too_few(MAX_ROBOTS, least));
            }
        }
        robots += 1;
    }
}
