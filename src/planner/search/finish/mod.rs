//! From the best tours of a search to routes that are tight, and verified with room to spare.

mod push;
mod tighten;

use self::push::push_sparingly;
use self::tighten::tighten;
use crate::coverage::{Coverage, HiddenDiscFinder};
use crate::geometry::simple::SimplePolygon;
use crate::geometry::{Mesh, Route};
use crate::planner::search::rounds::Search;
use crate::planner::search::tours::Problem;
use crate::planner::search::witnesses::{ActiveSet, WitnessId, audit};
use crate::planner::shaping::checkpoints;
use crate::planner::shaping::margin::overshoot;
use crate::planner::{PlanOptions, check};
use crate::site::Approach;

/// What is asked of the verifier's figures. The promise is 99.9% and 99.5%; the difference lets
/// the routes keep it in anyone's check with 20,000 random samples.
const SURELY_GUARDED: f64 = 0.9996;
const SURELY_SEEN: f64 = 0.9960;
/// The share of the width that may be hidden which must-see points are placed for.
const SURELY_HIDDEN: f64 = 0.99;
/// How often more witnesses are added before the search settles for less.
const ATTEMPTS: usize = 10;
/// The new points that are tried after an attempt has left gaps.
const PROBES: usize = 80_000;
/// The spacing of the witnesses that are activated for tight routes, in units.
const FINE_SPACING: f64 = 0.05;
/// The most rounds of mending in one attempt.
const MENDING_ROUNDS: usize = 8;
/// The moves for each link in one of them.
const MENDING_MOVES: f64 = 3.0;
/// The most passes of tightening over the routes.
const SWEEPS: usize = 16;
/// The most passes of the trial tightening.
const TRIAL_SWEEPS: usize = 4;
/// The moves for each link that follow the rehearsal.
const REHEARSAL_MOVES: f64 = 2.0;
/// The share of the witnesses that may fail in the end. They stand for slivers.
const STRAYS: f64 = 3e-4;

/// Routes that keep the promise.
#[derive(Debug, Clone)]
pub struct Verified {
    pub routes: Vec<Route>,
    pub coverage: Coverage,
}

impl Verified {
    fn of(
        problem: &Problem,
        routes: Vec<Route>,
        options: &PlanOptions,
        approaches: &[Approach],
    ) -> Self {
        let routes = checkpoints::join(problem.site, routes, approaches);
        let coverage = check(problem.site, &routes, options);
        let hidden = coverage.widest_hidden.map_or(0.0, |disc| disc.width);
        log::debug!(
            "{} guarded, {:?} seen, {hidden:.3} m hidden",
            coverage.guarded,
            coverage.seen
        );
        Self { routes, coverage }
    }

    fn is_surely_seen(&self) -> bool {
        self.coverage.seen.iter().all(|&seen| seen >= SURELY_SEEN)
    }

    fn is_sure(&self) -> bool {
        self.coverage.holds() && self.coverage.guarded >= SURELY_GUARDED && self.is_surely_seen()
    }
}

/// Finishes the best candidate, within `fine`. If planning must stop, it skips what only shortens.
pub fn finish(
    search: &mut Search,
    problem: &mut Problem,
    fine: &Mesh,
    options: &PlanOptions,
    approaches: &[Approach],
) -> Option<Verified> {
    let fixed: Vec<_> = approaches.iter().map(Approach::entrance).collect();
    search.candidates.truncate(1);
    let (mut passable, mut spared): (Option<Verified>, Option<Verified>) = (None, None);
    for attempt in 1..=ATTEMPTS {
        let is_late = search.control.should_stop();
        match attempt == 1 && !is_late {
            true => rehearse(search, problem, fine, options.hidden),
            false => mend(search, problem),
        }
        let mut routes = search.candidates[0].routes(problem);
        let is_stopped = is_late || search.control.is_cancelled();
        // Routes that are not tight leave fewer gaps, so they are the last resort.
        if !is_stopped && attempt < ATTEMPTS {
            routes = tightened(search, problem, fine, &routes, SWEEPS);
        }
        let pushed: Vec<_> = routes
            .iter()
            .map(|route| overshoot(problem.site, route, &fixed))
            .collect();
        // A hull would cut off the checkpoints.
        let pushed = fixed
            .is_empty()
            .then(|| hulls(problem, &pushed))
            .flatten()
            .unwrap_or(pushed);
        let found = Verified::of(problem, pushed, options, approaches);
        let (is_sure, is_seen) = (found.is_sure(), found.is_surely_seen());
        // In the paper's setting no sliver is excused.
        let is_guarded = found.coverage.guarded >= SURELY_GUARDED && !problem.site.is_simple();
        let hides = found
            .coverage
            .widest_hidden
            .is_some_and(|disc| disc.width > options.hidden);
        let sight =
            hides.then(|| HiddenDiscFinder::new(problem.site, options.range_on(problem.site)));
        let must_see_points =
            sight.map(|it| it.must_see_points(&found.routes, SURELY_HIDDEN * options.hidden));
        if found.coverage.holds() {
            passable = Some(found);
            if is_sure || search.control.should_stop() {
                break;
            }
        }
        if problem.site.driving_margin() > 0.0 && !spared.as_ref().is_some_and(Verified::is_sure) {
            let found = Verified::of(
                problem,
                push_sparingly(problem, &routes, &fixed),
                options,
                approaches,
            );
            // Without a wall gap the full margin is all that a straying robot has, so it is worth
            // the other attempts.
            if found.is_sure() && (problem.site.wall_gap() > 0.0 || search.control.should_stop()) {
                return Some(found);
            }
            spared = Some(found)
                .filter(|found| found.coverage.holds())
                .or(spared);
        }
        // A disc is quickly mended, and worth that even then.
        if search.control.is_cancelled() && !(hides && attempt == 1) {
            break;
        }
        if !is_seen {
            search.unseen_share *= 0.9;
            problem.add_witnesses(|all| all.add_floor());
        }
        let mut failing =
            problem.add_witnesses(|all| all.add_must_see(must_see_points.unwrap_or_default()));
        if !is_guarded {
            failing.extend(problem.add_witnesses(|all| all.add_unguarded(&routes, PROBES)));
        }
        activate(search, problem, failing, options.hidden);
        search.anneal(problem, 1.0, 0.0);
    }
    passable.or(spared)
}

/// In the paper's setting, a route's relative convex hull is no longer and guards no less, and it
/// lets the verifier prove the coverage.
fn hulls(problem: &Problem, routes: &[Route]) -> Option<Vec<Route>> {
    (problem.site.is_simple() && problem.witnesses.range.is_infinite()).then_some(())?;
    let polygon = SimplePolygon::new(&problem.site.free().outline).ok()?;
    let hull = |route: &Route| {
        let locations: Vec<_> = route
            .points
            .iter()
            .map(|&point| polygon.location(polygon.to_local(point)))
            .collect();
        polygon.route_on_map(&polygon.relative_hull(&locations))
    };
    Some(routes.iter().map(hull).collect())
}

/// Mends the best candidate until an audit of all witnesses finds next to nothing.
fn mend(search: &mut Search, problem: &Problem) {
    for _ in 0..MENDING_ROUNDS {
        let tally = search.audit(problem, 1, 0.3 * problem.unit);
        let most_unseen = f64::from(tally.unseen.into_iter().max().unwrap_or(0));
        // A point robot can reach every point, so none is excused.
        let strays = if problem.site.depths().in_the_open().target == 0.0 {
            0.0
        } else {
            STRAYS * problem.witnesses.count() as f64
        };
        if f64::from(tally.broken) <= strays && most_unseen <= 1.08 * search.allowance(problem) {
            return;
        }
        search.anneal(problem, 1.0, MENDING_MOVES);
    }
}

/// Tightening breaks witnesses that no stop ever bound, leaves discs `hidden` that no witness stood
/// for, and shortens some routes more than others. So it is rehearsed, and the tours are adapted.
fn rehearse(search: &mut Search, problem: &mut Problem, fine: &Mesh, hidden: f64) {
    let rough = search.candidates[0].routes(problem);
    let tight = tightened(search, problem, fine, &rough, TRIAL_SWEEPS);
    let failing = audit(&problem.witnesses, &mut search.caches, &tight, |_| true).failing;
    let sight = HiddenDiscFinder::new(problem.site, Some(problem.witnesses.range));
    let must_see_points = sight.must_see_points(&tight, SURELY_HIDDEN * hidden);
    let must_see_points = problem.add_witnesses(|all| all.add_must_see(must_see_points));
    for (robot, (rough, tight)) in rough.iter().zip(&tight).enumerate() {
        search.candidates[0].savings[robot] = rough.length() - tight.length();
    }
    activate(search, problem, must_see_points, hidden);
    search.anneal(problem, 1.0, REHEARSAL_MOVES);
    // Only now, so that they hold back the tightening. Most that the tours fail too are slivers,
    // and not worth a stop.
    activate(search, problem, failing, hidden);
}

/// Activates `failing` witnesses as densely as tight routes need them.
fn activate(search: &mut Search, problem: &Problem, failing: Vec<WitnessId>, hidden: f64) {
    let spacing = (FINE_SPACING * problem.unit).min(hidden / 4.0);
    search.selection.activate(
        &problem.witnesses,
        failing,
        spacing,
        true,
        &mut search.random,
    );
}

fn tightened(
    search: &Search,
    problem: &Problem,
    fine: &Mesh,
    rough: &[Route],
    sweeps: usize,
) -> Vec<Route> {
    // It is brief and gains a few percent, so an attempt that began in time is not cut short.
    let control = search.control.unlimited();
    let active = ActiveSet::new(&problem.witnesses, search.selection.members.clone());
    tighten(&active, fine, rough, sweeps, &control)
}
