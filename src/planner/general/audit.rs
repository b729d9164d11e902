//! Checking routes against witnesses exactly, to learn which of them the jury should take in.

use super::arena::{Arena, RAY_SHARE, WitnessId};
use super::jury::Tally;
use super::pool::Kind;
use crate::coverage::{Question, Survey};
use crate::geometry::Route;

/// The witnesses that some routes fail.
#[derive(Debug, Default)]
pub struct Audit {
    pub failing: Vec<WitnessId>,
    pub tally: Tally,
}

pub fn audit(arena: &Arena, routes: &[Route], witnesses: impl Iterator<Item = WitnessId>) -> Audit {
    let survey = Survey::new(
        arena.site.free_mesh(),
        routes,
        Some(arena.range * RAY_SHARE),
    );
    let (target, floor): (Vec<_>, Vec<_>) =
        witnesses.partition(|&id| arena.witness(id).kind.must_be_guarded());
    let all_robots = (1 << routes.len()) - 1;
    let mut audit = Audit::default();
    for (ids, question) in [(floor, Question::Seen), (target, Question::Guarded)] {
        let points: Vec<_> = ids.iter().map(|&id| arena.witness(id).at).collect();
        for (id, verdict) in ids.into_iter().zip(survey.verdicts(&points, question)) {
            if !verdict.guarded {
                audit.failing.push(id);
                match arena.witness(id).kind {
                    Kind::Floor => audit.tally.update(true, 0, all_robots & !verdict.seen_by),
                    _ => audit.tally.broken += 1,
                }
            }
        }
    }
    audit
}
