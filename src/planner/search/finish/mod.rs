//! Turns the best tours of a search into tight routes that pass the verifier with a safety margin.

mod push;
mod tighten;

use self::push::push_where_harmless;
use self::tighten::tighten;
use crate::coverage::HiddenDiscFinder;
use crate::geometry::simple::SimplePolygon;
use crate::geometry::{Mesh, Route};
use crate::planner::search::rounds::Search;
use crate::planner::search::tours::Problem;
use crate::planner::search::witnesses::{Kind, WitnessId, audit};
use crate::planner::shaping::checkpoints;
use crate::planner::shaping::margin::overshoot;
use crate::planner::{Plan, PlanOptions, check};
use crate::site::{Approach, Site};

/// The guarded and the seen share that the verifier must find. The promise is 99.9% and 99.5%. The
/// difference lets the routes keep it in any other check with 20,000 random samples.
const SAFE_GUARDED: f64 = 0.9996;
const SAFE_SEEN: f64 = 0.9960;
/// Must-see points are placed for discs of this share of the width that may be hidden.
const SAFE_HIDDEN: f64 = 0.99;
/// How often more witnesses are added before the search accepts a smaller safety margin.
const ATTEMPTS: usize = 10;
/// The number of new points that are tried after an attempt has left gaps.
const NEW_SAMPLES: usize = 80_000;
/// The spacing of the witnesses that are activated for tight routes, in units.
const FINE_SPACING: f64 = 0.05;
/// The most rounds of repairing in one attempt.
const REPAIR_ROUNDS: usize = 8;
/// The moves for each link in one round of repair.
const REPAIR_MOVES: f64 = 3.0;
/// The most passes of tightening over the routes.
const SWEEPS: usize = 16;
/// The most passes of the trial tightening.
const TRIAL_SWEEPS: usize = 4;
/// The moves for each link that follow the trial tightening.
const MOVES_AFTER_TRIAL: f64 = 2.0;
/// The share of the witnesses that may fail in the end. They stand for slivers.
const FAILING_SHARE: f64 = 3e-4;

fn is_safely_seen(plan: &Plan) -> bool {
    plan.coverage.seen.iter().all(|&seen| seen >= SAFE_SEEN)
}

fn is_safe(plan: &Plan) -> bool {
    plan.coverage.holds() && plan.coverage.guarded >= SAFE_GUARDED && is_safely_seen(plan)
}

/// Finishes the best candidate within `fine`, the detailed mesh of the roadway. If planning must
/// stop, it skips the steps that only shorten routes.
pub fn finish(
    search: &mut Search,
    problem: &mut Problem,
    fine: &Mesh,
    options: &PlanOptions,
    approaches: &[Approach],
) -> Option<Plan> {
    let site = problem.site;
    let measured = |routes| {
        let routes = checkpoints::join(site, routes, approaches);
        let coverage = check(site, &routes, options);
        let hidden = coverage.widest_hidden.map_or(0.0, |disc| disc.width);
        let (guarded, seen) = (coverage.guarded, &coverage.seen);
        log::debug!("{guarded} guarded, {seen:?} seen, {hidden:.3} m hidden");
        Plan::new(routes, coverage, options)
    };
    let fixed: Vec<_> = approaches.iter().map(Approach::entrance).collect();
    search.candidates.truncate(1);
    let (mut valid, mut partly_pushed): (Option<Plan>, Option<Plan>) = (None, None);
    for attempt in 1..=ATTEMPTS {
        let is_late = search.control.should_stop();
        match attempt == 1 && !is_late {
            true => try_tightening(search, problem, fine, options.hidden),
            false => repair(search, problem),
        }
        let mut routes = search.candidates[0].routes(problem);
        let is_stopped = is_late || search.control.is_cancelled();
        // Routes that are not tight leave fewer gaps, so they are the last resort.
        if !is_stopped && attempt < ATTEMPTS {
            routes = tightened(search, problem, fine, &routes, SWEEPS);
        }
        let mut pushed = Vec::from_iter(routes.iter().map(|it| overshoot(site, it, &fixed)));
        // A hull would cut off the checkpoints.
        if fixed.is_empty() && site.is_simple() && problem.witnesses.range.is_infinite() {
            pushed = hulls(site, &pushed).unwrap_or(pushed);
        }
        let found = measured(pushed);
        let (is_enough, is_seen) = (is_safe(&found), is_safely_seen(&found));
        // In the paper's setting every point must be guarded, even a sliver.
        let is_guarded = found.coverage.guarded >= SAFE_GUARDED && !site.is_simple();
        let widest = found.coverage.widest_hidden;
        let hides = widest.is_some_and(|disc| disc.width > options.hidden);
        let finder = hides.then(|| HiddenDiscFinder::new(site, options.range_on(site)));
        let must_see_points =
            finder.map(|it| it.must_see_points(&found.routes, SAFE_HIDDEN * options.hidden));
        if found.coverage.holds() {
            valid = Some(found);
            if is_enough || search.control.should_stop() {
                break;
            }
        }
        if site.driving_margin() > 0.0 && !partly_pushed.as_ref().is_some_and(is_safe) {
            let found = measured(push_where_harmless(problem, &routes, &fixed));
            // Without a wall gap, the full margin is the only protection of a robot that strays, so
            // the remaining attempts are worth making.
            if is_safe(&found) && (site.wall_gap() > 0.0 || search.control.should_stop()) {
                return Some(found);
            }
            partly_pushed = Some(found)
                .filter(|found| found.coverage.holds())
                .or(partly_pushed);
        }
        // A hidden disc is quick to repair, so that gets one more attempt even after a
        // cancellation.
        if search.control.is_cancelled() && !(hides && attempt == 1) {
            break;
        }
        if !is_seen {
            search.unseen_share *= 0.9;
            problem.add_witnesses(|all| all.add_floor());
        }
        let mut failing = problem
            .add_witnesses(|all| all.add(must_see_points.unwrap_or_default(), Kind::MustSee));
        if !is_guarded {
            failing.extend(problem.add_witnesses(|all| all.add_unguarded(&routes, NEW_SAMPLES)));
        }
        activate(search, problem, failing, options.hidden);
        search.anneal(problem, 1.0, 0.0);
    }
    valid.or(partly_pushed)
}

/// In the paper's setting, a route's relative convex hull is no longer and guards no less, and it
/// lets the verifier prove the coverage.
fn hulls(site: &Site, routes: &[Route]) -> Option<Vec<Route>> {
    let polygon = SimplePolygon::new(&site.free().outline).ok()?;
    let hull = |route| polygon.route_on_map(&polygon.hull_of_route(&polygon.local_route(route)));
    Some(routes.iter().map(hull).collect())
}

/// Repairs the best candidate until almost no witness fails an audit of them all.
fn repair(search: &mut Search, problem: &Problem) {
    for _ in 0..REPAIR_ROUNDS {
        let fault_counts = search.audit(problem, 1, 0.3 * problem.unit);
        let most_unseen = f64::from(fault_counts.unseen.into_iter().max().unwrap_or(0));
        // A point robot can reach every point, so no witness may fail.
        let may_fail = if problem.site.depths().in_the_open().target == 0.0 {
            0.0
        } else {
            FAILING_SHARE * problem.witnesses.count() as f64
        };
        if f64::from(fault_counts.broken) <= may_fail
            && most_unseen <= 1.08 * search.allowance(problem)
        {
            return;
        }
        search.anneal(problem, 1.0, REPAIR_MOVES);
    }
}

/// Tightening breaks witnesses that never constrained a stop, leaves discs `hidden` that no witness
/// stood for, and shortens some routes more than others. So it is tried once, and the tours are
/// adapted to the result.
fn try_tightening(search: &mut Search, problem: &mut Problem, fine: &Mesh, hidden: f64) {
    let rough = search.candidates[0].routes(problem);
    let tight = tightened(search, problem, fine, &rough, TRIAL_SWEEPS);
    let failing = audit(&problem.witnesses, &mut search.caches, &tight, |_| true).failing;
    let finder = HiddenDiscFinder::new(problem.site, Some(problem.witnesses.range));
    let must_see_points = finder.must_see_points(&tight, SAFE_HIDDEN * hidden);
    let must_see_points = problem.add_witnesses(|all| all.add(must_see_points, Kind::MustSee));
    for (robot, (rough, tight)) in rough.iter().zip(&tight).enumerate() {
        search.candidates[0].savings[robot] = rough.length() - tight.length();
    }
    activate(search, problem, must_see_points, hidden);
    search.anneal(problem, 1.0, MOVES_AFTER_TRIAL);
    // The failing witnesses are activated only after the annealing, so that they constrain just the
    // tightening. Most of those that the tours fail too are slivers, and not worth a stop.
    activate(search, problem, failing, hidden);
}

/// Activates `failing` witnesses as densely as tight routes need them.
fn activate(search: &mut Search, problem: &Problem, failing: Vec<WitnessId>, hidden: f64) {
    let spacing = (FINE_SPACING * problem.unit).min(hidden / 4.0);
    let (selection, random) = (&mut search.selection, &mut search.random);
    selection.activate(&problem.witnesses, failing, spacing, true, random);
}

fn tightened(
    search: &Search,
    problem: &Problem,
    fine: &Mesh,
    rough: &[Route],
    sweeps: usize,
) -> Vec<Route> {
    // Tightening is quick and gains a few percent, so the time limit does not cut it short.
    let control = search.control.unlimited();
    tighten(&search.active_set(problem), fine, rough, sweeps, &control)
}
