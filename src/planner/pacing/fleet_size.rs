//! How many robots it takes to keep a revisit time.

use super::pace;
use crate::coverage::Promise;
use crate::limits::MAX_ROBOTS;
use crate::planner::{Control, Plan, PlanOptions, plan_routes, shared_by, validate};
use crate::site::Site;
use crate::{Error, Result};

/// The plan for the fewest robots whose revisit time is at most `revisit` seconds.
///
/// `options` must have a speed, and its number of robots is ignored. The plan is the one that
/// [`plan`](crate::plan) gives for that many robots, and the plan for one robot fewer does not
/// reach the revisit time. A time limit applies to each fleet size that is tried. If 16 robots are
/// too few, the error gives their revisit time.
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
    let (mut too_few, mut enough, mut robots) = (0, None::<Plan>, 1);
    loop {
        let (options, control) = (for_fleet(robots), control.limited_to(options.time_limit));
        let routes = match robots == 1 || options.promise == Promise::Seen {
            true => shared_by(single.clone(), &options),
            false => plan_routes(site, &options, &control)?,
        };
        let plan = pace(site, routes, &options, &control);
        let found = plan
            .pacing
            .as_ref()
            .map_or(f64::INFINITY, |pacing| pacing.revisit);
        log::debug!("a fleet of {robots} has a revisit time of {found:.1} s");
        match found <= revisit {
            true => enough = Some(plan),
            false => too_few = robots,
        }
        let most = enough
            .as_ref()
            .map_or(MAX_ROBOTS, |plan| plan.routes.len() - 1);
        if too_few == most || control.is_cancelled() {
            return enough.ok_or_else(|| {
                Error::NoPlan(format!(
                    "no fleet was found that reaches a revisit time of {revisit} s at {speed} m/s: \
                     a fleet of {robots} reaches {found:.1} s"
                ))
            });
        }
        // The revisit time is roughly inversely proportional to the number of robots.
        let guess = (robots as f64 * found / revisit).ceil() as usize;
        robots = guess.clamp(too_few + 1, most);
    }
}
