//! The input in force, and newer ones that have yet to prove good.

use std::sync::Arc;

use super::agenda::{self, Need};
use super::library::Library;
use super::{Input, MapInput, PatrolOptions, Robot};

/// Inputs that wait for their turn, to fall back on if the newer ones are bad. Each holds a map.
const MOST_CANDIDATES: usize = 8;

#[derive(Debug)]
pub struct Inputs {
    pub in_force: Option<Library>,
    /// Oldest first.
    candidates: Vec<Library>,
    /// The newest map, good or not: other options may make it good.
    chart: Option<Arc<MapInput>>,
    options: Arc<PatrolOptions>,
    count: u64,
    /// The number of the newest input that was refused, and why, unless a later one was good.
    refusal: Option<(u64, String)>,
}

impl Inputs {
    pub fn new(options: PatrolOptions) -> Self {
        Self {
            in_force: None,
            candidates: vec![],
            chart: None,
            options: Arc::new(options),
            count: 0,
            refusal: None,
        }
    }

    pub fn offer(&mut self, chart: Arc<MapInput>) {
        self.chart = Some(Arc::clone(&chart));
        self.propose(chart);
    }

    pub fn configure(&mut self, options: PatrolOptions) {
        if options == *self.options {
            return;
        }
        self.options = Arc::new(options);
        let charts = self
            .libraries()
            .map(|library| Arc::clone(&library.input.chart));
        for chart in charts.chain(self.chart.clone()).collect::<Vec<_>>() {
            self.propose(chart);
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

    /// The candidate to work on. One that was begun goes first, or a stream of maps that come
    /// faster than they are tried would keep them all out.
    pub fn candidate(&self) -> Option<&Library> {
        let mut candidates = self.candidates.iter();
        let begun = candidates.rfind(|library| library.clear().layout.is_some());
        begun.or(self.candidates.last())
    }

    /// Oldest first.
    fn libraries(&self) -> impl Iterator<Item = &Library> {
        self.in_force.iter().chain(&self.candidates)
    }

    pub fn libraries_mut(&mut self) -> impl Iterator<Item = &mut Library> {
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
            .outcome(agenda::fleet_size(candidate, robots))
        {
            let cause = format!("{}: {error}", candidate.input.chart.source);
            self.candidates.retain(|library| library.number != number);
            return self.note_refusal(number, cause);
        }
        // A fleet that patrols switches only once its next failure is provided for.
        let need = if self.in_force.is_some() {
            Need::Next
        } else {
            Need::Now
        };
        let items = agenda::items(candidate, robots);
        if !items
            .iter()
            .any(|item| item.need <= need && item.is_missing())
        {
            let decided = self
                .candidates
                .partition_point(|library| library.number <= number);
            self.in_force = self.candidates.drain(..decided).next_back();
            self.refusal.take_if(|(refused, _)| *refused < number);
        }
    }

    fn propose(&mut self, chart: Arc<MapInput>) {
        self.count += 1;
        let options = Arc::clone(&self.options);
        let input = Input { chart, options };
        if self
            .in_force
            .as_ref()
            .is_some_and(|library| library.input.is_like(&input))
        {
            self.candidates.clear();
            self.refusal = None;
            return;
        }
        let known = self
            .candidates
            .iter()
            .position(|library| library.input.is_like(&input));
        let mut library = match known {
            Some(index) => self.candidates.remove(index),
            None => Library::new(self.count, input),
        };
        library.number = self.count;
        if self.candidates.len() == MOST_CANDIDATES {
            // The oldest may be under way.
            self.candidates.remove(1);
        }
        self.candidates.push(library);
    }

    fn note_refusal(&mut self, number: u64, cause: String) {
        // SLAM would fill the log with one complaint.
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
