//! Checking routes against witnesses exactly, to learn which of them should become active.

use super::all::{RAY_SHARE, WitnessId, Witnesses};
use super::faults::FaultCounts;
use super::placing::Kind;
use crate::coverage::{Promise, ViewpointCache, VisibilityIndex};
use crate::geometry::Route;

/// The witnesses that some routes fail.
#[derive(Debug, Default)]
pub struct Audit {
    pub failing: Vec<WitnessId>,
    pub fault_counts: FaultCounts,
}

/// Checks the witnesses that are `chosen`. Each has a cache of viewpoints, which is kept for the
/// next audit.
pub fn audit(
    all: &Witnesses,
    caches: &mut Vec<ViewpointCache>,
    routes: &[Route],
    chosen: impl Fn(WitnessId) -> bool,
) -> Audit {
    let visibility =
        VisibilityIndex::new(all.site.free_mesh(), routes, Some(all.range * RAY_SHARE));
    caches.resize_with(all.count(), ViewpointCache::default);
    let is_asked = |&(id, _): &(WitnessId, _)| chosen(id) && all.get(id).kind != Kind::Checkpoint;
    let ask = |(id, cache)| {
        let promise = match all.get(id).kind.must_be_guarded() {
            true => Promise::Opposite,
            false => Promise::Seen,
        };
        (id, (all.get(id).at, promise, cache))
    };
    let (ids, mut points): (Vec<_>, Vec<_>) =
        all.ids().zip(caches).filter(is_asked).map(ask).unzip();
    let all_robots = (1 << routes.len()) - 1;
    let mut audit = Audit::default();
    let results = visibility.check_cached_points(&mut points);
    for (id, result) in ids.into_iter().zip(results) {
        if !result.guarded {
            audit.failing.push(id);
            match all.get(id).kind {
                Kind::Floor => audit
                    .fault_counts
                    .update(true, 0, all_robots & !result.seen_by),
                _ => audit.fault_counts.broken += 1,
            }
        }
    }
    audit
}
