//! Which plans a cache should have, most urgent first, and the jobs that make them.

use std::sync::Arc;
use std::time::Duration;

use super::cache::{PlanCache, PlanSet};
use super::job::{Effort, Job, PlanJob};
use super::prepared_site::SiteJob;
use super::restored::RestoredPlans;
use crate::fleet::state::{Robot, State};
use crate::fleet::traffic::Traffic;
use crate::store::saved::Stage;

/// For how long the fleet stays on routes that no longer hold, in the hope of similar ones.
const REPAIR_TIME: Duration = Duration::from_secs(2);

/// How soon a plan may be needed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Now,
    /// It is needed at the next failure.
    Next,
    Later,
}

/// A plan that a cache should have.
#[derive(Debug, Clone, Copy)]
pub struct NeededPlan<'a> {
    pub cache: &'a PlanCache,
    pub set: &'a PlanSet,
    pub robots: usize,
    pub urgency: Urgency,
}

/// The number of robots that an input is tried with. It is tried even if none is available.
pub fn fleet_size(cache: &PlanCache, robots: &[Robot]) -> usize {
    cache.clear().participants(robots).len().max(1)
}

/// Every plan that `cache` should have.
pub fn plans<'a>(cache: &'a PlanCache, robots: &[Robot]) -> Vec<NeededPlan<'a>> {
    let (clear, current) = (cache.clear(), cache.current());
    let (size, participants) = (
        fleet_size(cache, robots),
        current.participants(robots).len(),
    );
    let mut others: Vec<_> = (1..=cache.largest_fleet).collect();
    others.sort_by_key(|other| other.abs_diff(size));
    let urgent = [
        (clear, size, Urgency::Now),
        (current, participants, Urgency::Now),
        (clear, size - 1, Urgency::Next),
        (current, participants.saturating_sub(1), Urgency::Later),
    ];
    let others = others
        .into_iter()
        .map(|other| (clear, other, Urgency::Later));
    let wanted = urgent
        .into_iter()
        .chain(others)
        .filter(|&(_, robots, _)| robots > 0);
    wanted
        .map(|(set, robots, urgency)| NeededPlan {
            cache,
            set,
            robots,
            urgency,
        })
        .collect()
}

impl NeededPlan<'_> {
    pub fn is_missing(&self) -> bool {
        self.set.outcome(self.robots).is_none()
    }

    /// Whether it is the plan for the fleet and the obstacles as they are.
    pub fn is_driven(&self) -> bool {
        self.urgency == Urgency::Now && std::ptr::eq(self.set, self.cache.current())
    }

    /// The next job on the way to a valid plan. `in_force` is the cache that the fleet drives by.
    pub fn first_job(
        &self,
        in_force: Option<&PlanCache>,
        restored: &RestoredPlans,
        state: &State,
        traffic: &Traffic,
    ) -> Job {
        let (input, obstacles) = (self.cache.input.clone(), &self.set.obstacles);
        let Some(prepared) = self.set.prepared().cloned() else {
            let clear = self.cache.clear().prepared();
            return Job::Site(SiteJob::new(&input, obstacles, clear, state, traffic));
        };
        let restored_plan = restored.staged(self.robots, !obstacles.is_empty(), &prepared.site);
        let same_obstacles = in_force.and_then(|cache| cache.set(&self.set.obstacles));
        let mut sets = same_obstacles
            .into_iter()
            .chain(self.cache.sets.iter().rev());
        let earlier = sets.find_map(|set| set.slots.get(&self.robots)?.best_start());
        Job::Plan(PlanJob {
            input,
            prepared,
            robots: self.robots,
            effort: if self.is_driven() {
                Effort::Repair(REPAIR_TIME)
            } else {
                Effort::Quick
            },
            earlier: restored_plan.or_else(|| self.set.shared().or(earlier).cloned()),
        })
    }

    /// The search that finishes its plan, if it has one that is unfinished.
    pub fn search_job(&self) -> Option<Job> {
        let current = self.set.staged(self.robots)?;
        (current.stage != Stage::Finished).then_some(())?;
        let (effort, earlier) = match self.set.shared() {
            Some(shared) => (Effort::Quick, Some(shared)),
            None => (
                Effort::Finish(current.clone()),
                self.set.slots[&self.robots].best_start(),
            ),
        };
        Some(Job::Plan(PlanJob {
            input: self.cache.input.clone(),
            prepared: Arc::clone(self.set.prepared()?),
            robots: self.robots,
            effort,
            // A search that starts from nothing gives the same plan as the command line.
            earlier: earlier
                .filter(|earlier| earlier.stage != Stage::First)
                .cloned(),
        }))
    }
}
