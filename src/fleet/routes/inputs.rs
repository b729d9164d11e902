//! The input in force, and newer ones that have yet to prove good.

use std::sync::Arc;

use super::cache::PlanCache;
use super::input::{MapInput, PlanInput};
use super::needed::{self, Urgency};
use crate::fleet::state::Robot;
use crate::settings::PatrolOptions;

/// The most inputs that are kept to fall back on if newer ones are bad. Each holds a whole map.
const MOST_CANDIDATES: usize = 8;

#[derive(Debug)]
pub struct Inputs {
    pub in_force: Option<PlanCache>,
    /// The inputs that have yet to prove good, oldest first.
    candidates: Vec<PlanCache>,
    /// The newest map. It is kept even if it was refused, since other options may make it good.
    map: Option<Arc<MapInput>>,
    options: Arc<PatrolOptions>,
    /// The number of inputs so far.
    count: u64,
    /// The number of the newest input that was refused, and why, unless a later one was good.
    refusal: Option<(u64, String)>,
}

impl Inputs {
    pub fn new(options: PatrolOptions) -> Self {
        Self {
            in_force: None,
            candidates: vec![],
            map: None,
            options: Arc::new(options),
            count: 0,
            refusal: None,
        }
    }

    pub fn offer(&mut self, map: Arc<MapInput>) {
        self.map = Some(Arc::clone(&map));
        self.propose(map);
    }

    pub fn configure(&mut self, options: PatrolOptions) {
        if options == *self.options {
            return;
        }
        self.options = Arc::new(options);
        let maps = self.caches().map(|cache| Arc::clone(&cache.input.map));
        for map in maps.chain(self.map.clone()).collect::<Vec<_>>() {
            self.propose(map);
        }
    }

    /// Notes an input that could not even be read.
    pub fn refuse(&mut self, cause: String) {
        self.count += 1;
        self.note_refusal(self.count, cause);
    }

    pub fn options(&self) -> &Arc<PatrolOptions> {
        &self.options
    }

    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_ref().map(|(_, cause)| cause.as_str())
    }

    pub fn is_deciding(&self) -> bool {
        !self.candidates.is_empty()
    }

    /// The candidate to work on. One that was begun goes first. Otherwise no map would ever be
    /// taken if maps came faster than they can be tried.
    pub fn candidate(&self) -> Option<&PlanCache> {
        let mut candidates = self.candidates.iter();
        let begun = candidates.rfind(|cache| cache.clear().prepared.is_some());
        begun.or(self.candidates.last())
    }

    fn caches(&self) -> impl Iterator<Item = &PlanCache> {
        self.in_force.iter().chain(&self.candidates)
    }

    pub fn caches_mut(&mut self) -> impl Iterator<Item = &mut PlanCache> {
        self.in_force.iter_mut().chain(&mut self.candidates)
    }

    /// Puts the candidate in force or refuses it, once enough is known of it.
    pub fn decide(&mut self, robots: &[Robot]) {
        let Some(candidate) = self.candidate() else {
            return;
        };
        let number = candidate.number;
        if let Some(Err(error)) = candidate
            .clear()
            .outcome(needed::fleet_size(candidate, robots))
        {
            let cause = format!("{}: {error}", candidate.input.map.source);
            self.candidates.retain(|cache| cache.number != number);
            return self.note_refusal(number, cause);
        }
        // A fleet that patrols switches only once there is also a plan for one robot fewer.
        let urgency = if self.in_force.is_some() {
            Urgency::Next
        } else {
            Urgency::Now
        };
        let plans = needed::plans(candidate, robots);
        if !plans
            .iter()
            .any(|plan| plan.urgency <= urgency && plan.is_missing())
        {
            let decided = self
                .candidates
                .partition_point(|cache| cache.number <= number);
            self.in_force = self.candidates.drain(..decided).next_back();
            self.refusal.take_if(|(refused, _)| *refused < number);
        }
    }

    fn propose(&mut self, map: Arc<MapInput>) {
        self.count += 1;
        let options = Arc::clone(&self.options);
        let input = PlanInput { map, options };
        if self
            .in_force
            .as_ref()
            .is_some_and(|cache| cache.input.is_equivalent(&input))
        {
            self.candidates.clear();
            self.refusal = None;
            return;
        }
        let known = self
            .candidates
            .iter()
            .position(|cache| cache.input.is_equivalent(&input));
        let mut cache = match known {
            Some(index) => self.candidates.remove(index),
            None => PlanCache::new(self.count, input),
        };
        cache.number = self.count;
        if self.candidates.len() == MOST_CANDIDATES {
            // The oldest candidate stays, since its job may be running.
            self.candidates.remove(1);
        }
        self.candidates.push(cache);
    }

    fn note_refusal(&mut self, number: u64, cause: String) {
        // SLAM sends a map every few seconds, which would fill the log with the same error.
        if self.refusal() != Some(&cause) {
            log::error!("{cause}; the routes stay as they are");
        }
        if self
            .refusal
            .as_ref()
            .is_none_or(|(newest, _)| *newest < number)
        {
            self.refusal = Some((number, cause));
        }
    }
}
