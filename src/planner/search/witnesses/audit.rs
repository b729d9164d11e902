//! Checking routes against witnesses exactly, to learn which of them should become active.

use super::all::{RAY_SHARE, WitnessId, Witnesses};
use super::faults::Tally;
use super::placing::Kind;
use crate::coverage::{Alibi, Question, Survey};
use crate::geometry::Route;

/// The witnesses that some routes fail.
#[derive(Debug, Default)]
pub struct Audit {
    pub failing: Vec<WitnessId>,
    pub tally: Tally,
}

/// Audits the witnesses that are `chosen`. Each has an alibi, which is kept for the next audit.
pub fn audit(
    all: &Witnesses,
    alibis: &mut Vec<Alibi>,
    routes: &[Route],
    chosen: impl Fn(WitnessId) -> bool,
) -> Audit {
    let survey = Survey::new(all.site.free_mesh(), routes, Some(all.range * RAY_SHARE));
    alibis.resize_with(all.count(), Alibi::default);
    let is_asked = |&(id, _): &(WitnessId, _)| chosen(id) && all.get(id).kind != Kind::Checkpoint;
    let ask = |(id, alibi)| {
        let question = match all.get(id).kind.must_be_guarded() {
            true => Question::Guarded,
            false => Question::Seen,
        };
        (id, (all.get(id).at, question, alibi))
    };
    let (ids, mut points): (Vec<_>, Vec<_>) =
        all.ids().zip(alibis).filter(is_asked).map(ask).unzip();
    let all_robots = (1 << routes.len()) - 1;
    let mut audit = Audit::default();
    for (id, verdict) in ids.into_iter().zip(survey.new_verdicts(&mut points)) {
        if !verdict.guarded {
            audit.failing.push(id);
            match all.get(id).kind {
                Kind::Floor => audit.tally.update(true, 0, all_robots & !verdict.seen_by),
                _ => audit.tally.broken += 1,
            }
        }
    }
    audit
}
