//! Checking routes against witnesses exactly, to learn which of them should become active.

use super::all::{RAY_SHARE, WitnessId, Witnesses};
use super::faults::Tally;
use super::placing::Kind;
use crate::coverage::{Question, Survey};
use crate::geometry::Route;

/// The witnesses that some routes fail.
#[derive(Debug, Default)]
pub struct Audit {
    pub failing: Vec<WitnessId>,
    pub tally: Tally,
}

pub fn audit(all: &Witnesses, routes: &[Route], ids: impl Iterator<Item = WitnessId>) -> Audit {
    let survey = Survey::new(all.site.free_mesh(), routes, Some(all.range * RAY_SHARE));
    let (target, floor): (Vec<_>, Vec<_>) = ids
        .filter(|&id| all.get(id).kind != Kind::Checkpoint)
        .partition(|&id| all.get(id).kind.must_be_guarded());
    let all_robots = (1 << routes.len()) - 1;
    let mut audit = Audit::default();
    for (ids, question) in [(floor, Question::Seen), (target, Question::Guarded)] {
        let points: Vec<_> = ids.iter().map(|&id| all.get(id).at).collect();
        for (id, verdict) in ids.into_iter().zip(survey.verdicts(&points, question)) {
            if !verdict.guarded {
                audit.failing.push(id);
                match all.get(id).kind {
                    Kind::Floor => audit.tally.update(true, 0, all_robots & !verdict.seen_by),
                    _ => audit.tally.broken += 1,
                }
            }
        }
    }
    audit
}
