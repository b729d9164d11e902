//! How many robots it takes to keep a revisit time.

use super::pace;
use crate::coverage::Promise;
use crate::limits::MAX_ROBOTS;
use crate::planner::{Control, Plan, PlanOptions, shared_by, unpaced, validate};
use crate::site::Site;
use crate::{Error, Result};

/// The plan for the fewest robots whose revisit time is at most `revisit` seconds.
///
/// `options` must have a speed, and its number of robots is ignored. The plan is the one that
/// [`plan`](crate::plan) gives for that many, and the one for a robot fewer does not keep the time.
/// A time limit holds for each fleet that is tried. If 16 robots are too few, the error says what
/// they can do.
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
    let lone = unpaced(site, &for_fleet(1), &control.limited_to(options.time_limit))?;
    let (mut too_few, mut enough, mut robots) = (0, None::<Plan>, 1);
    loop {
        let (options, control) = (for_fleet(robots), control.limited_to(options.time_limit));
        let routes = match robots == 1 || options.promise == Promise::Seen {
            true => shared_by(lone.clone(), &options),
            false => unpaced(site, &options, &control)?,
        };
        let plan = pace(site, routes, &options, &control);
        let found = plan
            .pacing
            .as_ref()
            .map_or(f64::INFINITY, |pacing| pacing.revisit);
        log::debug!("a fleet of {robots} keeps {found:.1} s");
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
                    "no fleet was found that keeps a revisit time of {revisit} s at {speed} m/s: \
                     one of {robots} keeps {found:.1} s"
                ))
            });
        }
        // The wait falls about as the fleet grows.
        let guess = (robots as f64 * found / revisit).ceil() as usize;
        robots = guess.clamp(too_few + 1, most);
    }
}
