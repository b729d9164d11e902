//! Plans the routes for a [`Site`], and returns them as a [`Plan`].

mod annealing;
mod bound;
mod control;
mod earlier;
mod graph;
mod options;
mod pacing;
mod search;
mod shaping;
mod simple;
#[cfg(test)]
mod tests;

pub use control::Control;
pub(crate) use earlier::{adopt, bend, check};
pub use options::{DEFAULT_HIDDEN, Method, Objective, PlanOptions};
pub use pacing::{FleetPlans, Pacing, plan_for_revisit};

use self::shaping::{checkpoints, margin, wall_walk};
use crate::coverage::{Coverage, Promise, Visit, visits};
use crate::geometry::Route;
use crate::site::{Approach, Checkpoint, Site, approaches};
use crate::{Error, Result};

/// The source of random numbers. It gives the same ones on every machine.
type Random = rand_pcg::Pcg64Mcg;

/// The largest target, as a multiple of the square of the sensor range: 20 hectares at 2 m.
const MOST_SQUARE_RANGES: f64 = 50_000.0;

/// Routes that keep the promise, with what was measured on them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The route of each robot.
    pub routes: Vec<Route>,
    /// What was minimised.
    pub objective: Objective,
    /// No plan that guards the whole target costs less.
    pub lower_bound: f64,
    /// What the routes guard and see.
    pub coverage: Coverage,
    /// The timetables, if it was planned for a speed.
    pub pacing: Option<Pacing>,
    /// The checkpoints that the routes were planned for.
    pub checkpoints: Vec<Checkpoint>,
    /// Which route visits which checkpoint where, route by route and in driving order. Each
    /// checkpoint has at least one visit, unless stopped robots shut it off.
    pub visits: Vec<Visit>,
}

impl Plan {
    /// The plan of `routes`, with no bound and no timetables.
    pub(crate) fn new(routes: Vec<Route>, coverage: Coverage, options: &PlanOptions) -> Self {
        Self {
            visits: visits(&routes, &[], 0.0, &options.checkpoints, 0.0),
            routes,
            objective: options.objective,
            lower_bound: 0.0,
            coverage,
            pacing: None,
            checkpoints: options.checkpoints.clone(),
        }
    }

    /// Brings the visits up to date with the routes and the timetables.
    fn list_visits(&mut self) {
        let timetables = self.pacing.as_ref().map_or(&[][..], |it| &it.timetables);
        let turn_rate = self.pacing.as_ref().map_or(0.0, |it| it.turn_rate);
        self.visits = visits(&self.routes, timetables, turn_rate, &self.checkpoints, 0.0);
    }

    /// The longest route or the total length, by the objective, in metres.
    pub fn cost(&self) -> f64 {
        self.objective.cost(self.routes.iter().map(Route::length))
    }
}

/// Work that serves fleets of several sizes and both promises, where all else is the same.
#[derive(Default)]
struct SharedWork<'a> {
    /// The route of a lone robot, which is also that of every fleet with [`Promise::Seen`].
    single: Option<Plan>,
    solver: Option<search::Solver<'a>>,
}

/// Plans routes for `site`. Once cancelled or out of time, it returns the best valid plan so far.
pub fn plan(site: &Site, options: &PlanOptions, control: &Control) -> Result<Plan> {
    let plan = plan_with(site, options, control, &mut SharedWork::default());
    control.report(1.0);
    plan
}

fn plan_with<'a>(
    site: &'a Site,
    options: &PlanOptions,
    control: &Control,
    work: &mut SharedWork<'a>,
) -> Result<Plan> {
    let control = control.limited_to(options.time_limit);
    validate(site, options)?;
    // With a time limit, pacing gets the time that route planning leaves.
    let share = if options.speed.is_some() { 0.85 } else { 1.0 };
    let routing = control.limited_to_share(share);
    let mut plan = if options.promise == Promise::Seen || options.robots == 1 {
        // For one robot, guarded means seen.
        let mut single = options.clone();
        (single.robots, single.promise) = (1, Promise::Opposite);
        if options.promise == Promise::Seen {
            single.earlier.truncate(1);
        }
        let single = match work.single.take() {
            Some(known) => known,
            None => plan_routes(site, &single, &routing, &mut None)?,
        };
        shared_by(work.single.insert(single).clone(), options)
    } else {
        plan_routes(site, options, &routing, &mut work.solver)?
    };
    earlier::align(&mut plan.routes, &options.earlier);
    Ok(pacing::pace(site, plan, options, &control))
}

/// Plans routes with opposite sides and without timetables, by the method that suits the site.
fn plan_routes<'a>(
    site: &'a Site,
    options: &PlanOptions,
    control: &Control,
    solver: &mut Option<search::Solver<'a>>,
) -> Result<Plan> {
    let approaches = approaches(site, &options.checkpoints)?;
    if !is_paper_setting(site, options) || options.method == Method::Search {
        return searched(site, options, &approaches, control, solver);
    }
    let solution = simple::solve(site.free(), options, control)?;
    let routes = checkpoints::join(site, solution.routes, &approaches);
    let mut exact = checked(site, options, routes)?;
    exact.lower_bound = solution.lower_bound;
    if options.method == Method::Paper || approaches.is_empty() {
        return Ok(exact);
    }
    // The paper's methods ignore checkpoints, which are added as spurs, so the search may do
    // better.
    match searched(site, options, &approaches, control, solver) {
        Ok(mut found) if found.cost() < exact.cost() => {
            found.lower_bound = found.lower_bound.max(exact.lower_bound).min(found.cost());
            Ok(found)
        }
        _ => Ok(exact),
    }
}

/// The `plan` of one robot, with the whole fleet on its route. Each robot sees what that one does.
fn shared_by(mut plan: Plan, options: &PlanOptions) -> Plan {
    let robots = options.robots;
    plan.routes = vec![plan.routes[0].clone(); robots];
    plan.lower_bound = plan.objective.cost(vec![plan.lower_bound; robots]);
    plan.coverage.promise = options.promise;
    plan.coverage.seen = plan.coverage.seen.repeat(robots);
    plan.coverage.needlessly_close *= robots as f64;
    plan
}

/// A valid plan that is found at once, but whose routes are long.
pub fn first_plan(site: &Site, options: &PlanOptions) -> Result<Plan> {
    validate(site, options)?;
    let walks = wall_walks(site, options, &approaches(site, &options.checkpoints)?);
    let plan = checked(site, options, walks)?;
    Ok(pacing::pace(site, plan, options, &Control::default()))
}

fn wall_walks(site: &Site, options: &PlanOptions, approaches: &[Approach]) -> Vec<Route> {
    let route = wall_walk::wall_walk(site, margin::usable_range(site, options));
    let route = margin::overshoot(site, &route, &[]);
    vec![checkpoints::join(site, vec![route], approaches).remove(0); options.robots]
}

/// The better of the search's routes and the wall walk, with a lower bound.
fn searched<'a>(
    site: &'a Site,
    options: &PlanOptions,
    approaches: &[Approach],
    control: &Control,
    solver: &mut Option<search::Solver<'a>>,
) -> Result<Plan> {
    // With a time limit and one thread, the lower bound gets the time that the search leaves.
    let searching = control.limited_to_share(0.95);
    let fallback = || {
        let bound = bound::lower_bound(site, options, control);
        (bound, wall_walks(site, options, approaches))
    };
    let search = || search::solve(site, options, approaches, &searching, solver);
    let (found, (bound, walks)) = rayon::join(search, fallback);
    if found.is_none() && !searching.should_stop() {
        log::warn!("the search found no routes that keep the promise, so these follow the walls");
    }
    let objective = options.objective;
    let mut plan = match found {
        Some(plan) if plan.cost() <= objective.cost(walks.iter().map(Route::length)) => plan,
        _ => checked(site, options, walks).or_else(|error| found.ok_or(error))?,
    };
    // The bound is for plans that guard every point, and this plan may leave slivers unguarded.
    plan.lower_bound = bound.min(plan.cost());
    Ok(plan)
}

fn is_paper_setting(site: &Site, options: &PlanOptions) -> bool {
    site.is_simple() && options.range_on(site).is_none()
}

fn validate(site: &Site, options: &PlanOptions) -> Result<()> {
    options.validate()?;
    if options.method == Method::Paper && !is_paper_setting(site, options) {
        return Err(Error::BadInput(
            "the paper's method needs a polygon without holes, a robot radius of 0, no wall gap \
             and unlimited range; use --method best"
                .into(),
        ));
    }
    let (Some(range), Some(usable)) = (options.range_on(site), margin::usable_range(site, options))
    else {
        return Ok(());
    };
    if usable <= site.depths().roadway {
        return Err(Error::NoPlan(format!(
            "a sensor range of {range} m does not reach the walls, given the robot's radius and \
             driving margin"
        )));
    }
    let least = (site.target().area() / MOST_SQUARE_RANGES).sqrt();
    if usable < least {
        return Err(Error::BadInput(format!(
            "a sensor range of {range} m is past the limit for a site of this size, which is \
             {least:.3} m; is it in metres?"
        )));
    }
    Ok(())
}

/// The plan of `routes`, if the verifier finds that they keep the promise.
fn checked(site: &Site, options: &PlanOptions, routes: Vec<Route>) -> Result<Plan> {
    let coverage = check(site, &routes, options);
    if !coverage.holds() {
        let faults = coverage.faults.join("; ");
        return Err(Error::NoPlan(format!(
            "no plan was found that keeps the promise: {faults}"
        )));
    }
    Ok(Plan::new(routes, coverage, options))
}
