//! How much work a search gets, and how it is spent.
//!
//! Work is counted in moves, never in seconds, so that a plan is repeatable. A time limit only
//! cuts rounds short.

use std::time::Instant;

use super::arena::Arena;
use super::board::Tours;
use super::search::{Entrant, Search};
use super::tune;

/// A search that starts from good tours begins this far into the cooling.
const WARM_PROGRESS: f64 = 0.5;

/// One search, for one fleet and objective.
pub struct Stage {
    pub robots: usize,
    /// Tours to start from.
    pub warm: Option<Tours>,
    /// Whether to start from nothing as well.
    pub fresh: bool,
    /// The share of the full work that it gets.
    pub work: f64,
}

/// Anneals several entrants, and drops the worst as they cool. `overhead` is when the preparation
/// began that finishing will take about as long as.
pub fn race(search: &mut Search, arena: &Arena, stage: Stage, overhead: Instant) {
    let size = arena.size();
    // A small site freezes into one of a few layouts, so it pays to try many. On a large one the
    // districts do that, each for its own part.
    let fresh = (tune!("popk", 1600.0) * stage.work.sqrt() / size)
        .clamp(1.0, tune!("popmax", 8.0))
        .round() as usize;
    if let Some(tours) = stage.warm {
        search.enter(arena, tours, WARM_PROGRESS);
    }
    search.build(arena, stage.robots, if stage.fresh { fresh } else { 0 });
    super::say(format!(
        "size {size:.0} pop {} links {}",
        search.entrants.len(),
        search.entrants[0].links()
    ));
    let field = search.entrants.len() as f64;
    let rounds = tune!("rounds", 20.0);
    let moves = stage.work * (tune!("base", 2000.0) + tune!("per", 25.0) * size) / rounds;

    let control = search.control.clone();
    let began = Instant::now();
    let time = control
        .remaining()
        .map(|left| left.saturating_sub(overhead.elapsed()).mul_f64(0.9));
    let mut progress = 0.0;
    while progress < 1.0 && !control.should_stop() {
        if time.is_some_and(|time| began.elapsed() >= time) {
            break;
        }
        search.roster.next_round(arena, progress < 0.7);
        search.audit(
            arena,
            tune!("stride", 4.0) as usize * search.entrants.len().div_ceil(2),
            tune!("thin", 0.7) * arena.unit,
        );
        search.control = control.limited_to(time.map(|time| time.div_f64(rounds / 2.0)));
        let links: usize = search.entrants.iter().map(Entrant::links).sum();
        search.anneal(arena, progress, moves / links as f64);
        search.control = control.clone();
        progress += 1.0 / rounds;
        if let Some(time) = time {
            progress = progress.max(began.elapsed().div_duration_f64(time));
        }
        cull(search, field, progress);
        search.report(progress);
    }
    // Go on in the cold for as long as that gains.
    for _ in (0..10)
        .take_while(|_| time.is_none_or(|time| began.elapsed() < time) && !control.should_stop())
    {
        let before = search.entrants[0].score;
        let links: usize = search.entrants.iter().map(Entrant::links).sum();
        search.anneal(arena, 1.0, moves / links as f64);
        if search.entrants[0].score > before * (1.0 - tune!("gainful", 0.002)) {
            break;
        }
    }
}

/// Narrows a field of entrants down to two, which from then on both go on from the better.
fn cull(search: &mut Search, field: f64, progress: f64) {
    let decided = tune!("cull", 0.6);
    let keep = field.powf(1.0 - (progress / decided).min(1.0)).ceil() as usize;
    search.entrants.truncate(keep.max(2));
    if progress > decided && search.entrants.len() > 1 {
        search.replace(1, 0);
    }
}
