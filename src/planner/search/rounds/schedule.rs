//! The annealing schedule: how much work a search gets, and how it is spent.
//!
//! Work is counted in moves, never in seconds, so that a plan is repeatable. A time limit only
//! cuts rounds short.

use std::time::Instant;

use super::search::Search;
use crate::planner::search::tours::{Problem, Tours};

/// The moves of a full search on a site of no size.
const BASE_MOVES: f64 = 1_800.0;
/// The further moves for each unit of the site's size.
const MOVES_PER_UNIT: f64 = 10.0;
/// The rounds of a full search. A search with less work has fewer, but enough to audit every
/// witness.
const ROUNDS: f64 = 10.0;
/// The site's size times the number of candidates, in units. A small site settles into one of a few
/// layouts, so it pays to try several candidates. On a large site the districts do that, each for
/// its own part.
const CANDIDATES_TIMES_SIZE: f64 = 800.0;
const MOST_CANDIDATES: f64 = 5.0;
/// By this progress only one candidate is left.
const ONE_CANDIDATE_PROGRESS: f64 = 0.45;
/// From this progress on no witness is deactivated, since there is little time to activate it
/// again.
const KEEP_WITNESSES_PROGRESS: f64 = 0.7;
/// A search that starts from good tours begins this far into the cooling.
const WARM_PROGRESS: f64 = 0.5;
/// A round audits one in this many witnesses for each pair of candidates. Those that fail are
/// activated [`AUDIT_SPACING`] units apart.
const AUDIT_STRIDE: usize = 4;
const AUDIT_SPACING: f64 = 0.7;
/// After the cooling, rounds go on while each gains this share of the cost, up to
/// [`MOST_COLD_ROUNDS`].
const LEAST_GAIN: f64 = 0.002;
const MOST_COLD_ROUNDS: usize = 10;
/// The time that is kept back for finishing, as a multiple of the time that preparing took.
const FINISHING_TIME: f64 = 1.2;

/// When a search also builds new tours from scratch.
#[derive(Debug, Clone, Copy)]
pub enum Fresh {
    Always,
    /// Only on a small site. On a large one, new tours never catch up with the given ones.
    IfSmall,
    Never,
}

/// One search, for one fleet and objective.
pub struct Goal {
    pub robots: usize,
    /// Tours to start from.
    pub warm: Option<Tours>,
    pub fresh: Fresh,
    /// The share of the full work that this search gets.
    pub work: f64,
}

/// Anneals several candidates, and drops the worst as they cool. The preparation began at
/// `prepared`, and its duration tells how much of a time limit to reserve for finishing.
pub fn anneal_candidates(search: &mut Search, problem: &Problem, goal: Goal, prepared: Instant) {
    let affordable =
        (CANDIDATES_TIMES_SIZE * goal.work.sqrt() / problem.size()).min(MOST_CANDIDATES);
    let fresh = match goal.fresh {
        Fresh::Always => affordable.round().max(1.0),
        Fresh::IfSmall => affordable.floor(),
        Fresh::Never => 0.0,
    };
    if let Some(tours) = goal.warm {
        search.add_candidate(tours, WARM_PROGRESS);
    }
    search.build(problem, goal.robots, fresh as usize);
    let first_count = search.candidates.len() as f64;
    let rounds = (ROUNDS * goal.work).round().max(AUDIT_STRIDE as f64);
    let moves = goal.work * (BASE_MOVES + MOVES_PER_UNIT * problem.size()) / rounds;

    let began = Instant::now();
    let kept_back = prepared.elapsed().mul_f64(FINISHING_TIME);
    let time = search
        .control
        .remaining()
        .map(|left| left.saturating_sub(kept_back).mul_f64(0.9));
    let cooling = search.control.limited_to(time);
    let (mut progress, mut done) = (0.0, 0);
    while progress < 1.0 && !cooling.should_stop() {
        search
            .selection
            .next_round(&problem.witnesses, progress < KEEP_WITNESSES_PROGRESS);
        let stride = AUDIT_STRIDE * search.candidates.len().div_ceil(2);
        search.audit(problem, stride, AUDIT_SPACING * problem.unit);
        // Under a time limit there are still at least half of the rounds.
        search.control = cooling.limited_to(time.map(|time| time.div_f64(rounds / 2.0)));
        search.anneal(problem, progress, moves / search.links() as f64);
        done += 1;
        let by_the_clock = time.map_or(0.0, |time| began.elapsed().div_duration_f64(time));
        progress = by_the_clock.max(f64::from(done) / rounds);
        let keep = first_count
            .powf(1.0 - (progress / ONE_CANDIDATE_PROGRESS).min(1.0))
            .ceil() as usize;
        search.candidates.truncate(keep);
        search.report(progress);
    }
    search.control = cooling.clone();
    for _ in (0..MOST_COLD_ROUNDS).take_while(|_| !cooling.should_stop()) {
        let before = search.candidates[0].score;
        search.anneal(problem, 1.0, moves / search.links() as f64);
        if search.candidates[0].score > before * (1.0 - LEAST_GAIN) {
            break;
        }
    }
}
