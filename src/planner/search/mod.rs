//! The search: short routes among obstacles, for robots with a body and a sensor's range.
//!
//! No published method covers this case, so this is simulated annealing of tours against sample
//! points. Each folder uses only those before it: [`witnesses`], [`tours`], [`moves`], [`rounds`],
//! [`finish`].
//! See docs/planning.md for the method.

mod finish;
mod moves;
mod rounds;
mod tours;
mod witnesses;

use std::time::Instant;

use self::rounds::{Fresh, Goal, Search, anneal_candidates};
use self::tours::{Problem, Tours};
use super::shaping::margin::usable_range;
use super::{Control, Objective, Plan, PlanOptions, checked};
use crate::coverage::check_guarding;
use crate::geometry::{ByMeasure, Mesh, Route, scan};
use crate::site::{Approach, Site};

/// Earlier routes that still guard this share of the target are only repaired.
const STILL_GOOD: f64 = 0.9;
/// The share of the full work that repairing earlier routes gets.
const REPAIR_WORK: f64 = 0.5;
/// The share of the full work that the min-sum goal gets.
const MIN_SUM_WORK: f64 = 0.5;
/// The share of the full work for each robot after the second is this, divided by the number of
/// robots.
const FURTHER_WORK: f64 = 1.5;

/// A search that can go on where it ended, for a larger fleet on the same site.
pub struct Solver<'a> {
    problem: Problem<'a>,
    fine: Mesh,
    search: Search,
    /// The tours that the next goal starts from.
    warm: Option<Tours>,
    best: Option<Plan>,
    /// The goals that have been worked on, as [`goals`] lists them.
    done: Vec<(usize, Objective, f64)>,
}

impl<'a> Solver<'a> {
    fn new(site: &'a Site, options: &PlanOptions, approaches: &[Approach]) -> Option<Self> {
        let entrances: Vec<_> = approaches.iter().map(Approach::entrance).collect();
        let range = usable_range(site, options);
        let (problem, fine) = rayon::join(
            || Problem::new(site, range, options.hidden, &entrances),
            || Mesh::new(&site.fine_roadway()),
        );
        log::debug!(
            "searching {} stops for {} witnesses, at a unit of {:.2} m",
            problem.paths.roadmap.points().len(),
            problem.witnesses.count(),
            problem.unit
        );
        Some(Self {
            fine: fine.ok()?,
            search: Search::new(options.seed),
            warm: earlier_tours(&problem, options),
            problem,
            best: None,
            done: vec![],
        })
    }

    /// Whether a new search for `options` would first do just what this one has done.
    fn leads_to(&self, options: &PlanOptions) -> bool {
        options.earlier.is_empty()
            && options.time_limit.is_none()
            && goals(options, false, true).starts_with(&self.done)
    }
}

/// The best routes found, or None if planning had to stop before any kept the promise.
///
/// `kept` holds the search afterwards. It saves a later call work and never changes its routes, if
/// that call's options differ only in the number of robots.
pub fn solve<'a>(
    site: &'a Site,
    options: &PlanOptions,
    approaches: &[Approach],
    control: &Control,
    kept: &mut Option<Solver<'a>>,
) -> Option<Plan> {
    let mut began = Instant::now();
    let solver = kept.take().filter(|it| it.leads_to(options));
    let Solver {
        problem,
        fine,
        search,
        warm,
        best,
        done,
    } = kept.insert(solver.or_else(|| Solver::new(site, options, approaches))?);
    let is_warm = done.is_empty() && warm.is_some();
    let fresh = !is_warm || !is_still_good(site, options);
    let goals = goals(options, is_warm, fresh).split_off(done.len());
    let total_work: f64 = goals.iter().map(|goal| goal.2).sum();
    let mut work_done = 0.0;
    for (robots, objective, work) in goals {
        if control.should_stop() {
            break;
        }
        let share_of_rest = (work / (total_work - work_done)).min(1.0);
        let span = [work_done, work].map(|part| part / total_work);
        search.begin(objective, control.limited_to_share(share_of_rest), span);
        let goal = Goal {
            robots,
            warm: warm
                .take()
                .map(|tours| resized(tours, robots, |tour| problem.route(tour).length())),
            fresh: match (fresh, best.is_some() && objective == Objective::MinMax) {
                (false, _) => Fresh::Never,
                (true, true) => Fresh::IfSmall,
                (true, false) => Fresh::Always,
            },
            work,
        };
        anneal_candidates(search, problem, goal, began);
        log::debug!(
            "annealed {objective} tours for {robots} in {:.2?}",
            began.elapsed()
        );
        search.control = control.clone();
        let found = finish::finish(search, problem, fine, options, approaches);
        let cost = |plan: &Plan| {
            let routes = resized(plan.routes.clone(), robots, Route::length);
            objective.cost(routes.iter().map(Route::length))
        };
        let plans = best.take().into_iter().chain(found);
        *best = plans.least_by(cost).map(|it| it.0);
        *warm = search.candidates.pop().map(|candidate| candidate.tours);
        done.push((robots, objective, work));
        (began, work_done) = (Instant::now(), work_done + work);
    }
    let best = best.clone()?;
    if best.routes.len() == options.robots {
        return Some(best);
    }
    let routes = resized(best.routes, options.robots, Route::length);
    checked(site, options, routes).ok()
}

/// The fleets and objectives to plan for in turn, each with its share of the full work.
///
/// A fleet grows from two robots one at a time, and min-sum follows min-max. Each goal starts
/// from the one before and must beat it, so one more robot never makes the longest route longer,
/// and min-sum never has the greater total.
fn goals(options: &PlanOptions, warm: bool, fresh: bool) -> Vec<(usize, Objective, f64)> {
    if warm || options.robots == 1 {
        let work = if fresh { 1.0 } else { REPAIR_WORK };
        return vec![(options.robots, options.objective, work)];
    }
    // Each further robot changes the routes less, and makes a move slower.
    let work = |robots: usize| match robots {
        2 => 1.0,
        _ => FURTHER_WORK / robots as f64,
    };
    let fleets = (2..=options.robots).map(|robots| (robots, Objective::MinMax, work(robots)));
    let min_sum = (options.robots, Objective::MinSum, MIN_SUM_WORK);
    fleets
        .chain((options.objective == Objective::MinSum).then_some(min_sum))
        .collect()
}

/// Makes `count` routes or tours by dropping the longest or repeating the shortest. A second robot
/// on a route takes nothing from what a fleet of two or more guards.
fn resized<T: Clone>(mut routes: Vec<T>, count: usize, length: impl Fn(&T) -> f64) -> Vec<T> {
    if routes.len() != count {
        routes.sort_by_cached_key(|route| length(route).to_bits());
        routes.resize(count, routes[0].clone());
    }
    routes
}

fn earlier_tours(problem: &Problem, options: &PlanOptions) -> Option<Tours> {
    let near_site = problem.site.free_mesh().bounds().grown(problem.unit);
    let tour = |route: &Route| {
        let mut points = route.points.clone();
        points.retain(|&point| near_site.contains(point));
        (!points.is_empty()).then(|| problem.stops_along(&points))
    };
    let tours: Tours = options.earlier.iter().filter_map(tour).collect();
    (!tours.is_empty()).then_some(tours)
}

fn is_still_good(site: &Site, options: &PlanOptions) -> bool {
    if options.earlier.len() != options.robots {
        return false;
    }
    let points = scan::spread(site.target_parts(), 1_000, 1.0);
    let results = check_guarding(site, &options.earlier, options.range_on(site), &points);
    results.iter().filter(|result| result.guarded).count() as f64
        >= STILL_GOOD * points.len() as f64
}
