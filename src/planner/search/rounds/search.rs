//! Several candidates that share one active set.

use rand::SeedableRng;
use rayon::prelude::*;

use super::candidate::{Candidate, RoundSettings};
use super::landmarks::Landmarks;
use crate::coverage::ViewpointCache;
use crate::planner::Random;
use crate::planner::search::tours::{Problem, Tours};
use crate::planner::search::witnesses::{
    ActiveSet, Audit, FaultCounts, Kind, Selection, WitnessId, audit,
};
use crate::planner::{Control, Objective};

/// The share of the floor that a robot may leave unseen, of the 0.5% that the promise allows.
const UNSEEN_SHARE: f64 = 0.0034;
/// While tours are first built, one in this many witnesses is audited. Those that fail are
/// activated at each of [`GROWING_SPACINGS`] in turn, in units.
const GROWING_STRIDE: usize = 8;
const GROWING_SPACINGS: [f64; 2] = [2.0, 1.0];
/// If the unseen floor is at most this many times the allowance, all its witnesses are activated,
/// so that their count is exact.
const COUNTED_ALLOWANCES: f64 = 3.0;

/// The state of a search that lasts from round to round, and from goal to goal.
pub struct Search {
    pub control: Control,
    pub selection: Selection,
    /// The candidates. After a round, the best comes first.
    pub candidates: Vec<Candidate>,
    /// The share of the floor that a robot may leave unseen.
    pub unseen_share: f64,
    pub random: Random,
    /// For each witness, the viewpoints by which it last passed an audit.
    pub caches: Vec<ViewpointCache>,
    objective: Objective,
    /// The share of the whole planning that lies before this goal, and the share of the goal
    /// itself.
    span: [f64; 2],
    audits: usize,
}

impl Search {
    pub fn new(seed: u64) -> Self {
        Self {
            control: Control::default(),
            selection: Selection::default(),
            candidates: vec![],
            unseen_share: UNSEEN_SHARE,
            random: Random::seed_from_u64(seed),
            objective: Objective::default(),
            span: [0.0, 1.0],
            audits: 0,
            caches: vec![],
        }
    }

    /// Begins the work on a goal. The active set is kept, since mostly the same witnesses will
    /// matter.
    pub fn begin(&mut self, objective: Objective, control: Control, span: [f64; 2]) {
        (self.objective, self.control, self.span) = (objective, control, span);
        self.candidates.clear();
    }

    /// Reports how far the cooling has come, which is most of the work on a goal.
    pub fn report(&self, progress: f64) {
        let of_goal = 0.1 + 0.8 * progress.min(1.0);
        self.control.report(self.span[0] + self.span[1] * of_goal);
    }

    /// Adds a candidate of `tours`, whose temperature is never higher than it is at
    /// `least_progress`.
    pub fn add_candidate(&mut self, tours: Tours, least_progress: f64) {
        let random = Random::from_rng(&mut self.random);
        self.candidates
            .push(Candidate::new(tours, least_progress, random));
    }

    /// Adds `count` candidates from tours of landmarks. Then extends all candidates, first to the
    /// corners and then to the other witnesses.
    pub fn build(&mut self, problem: &Problem, robots: usize, count: usize) {
        if count > 0 {
            let landmarks = Landmarks::new(problem, &mut self.random);
            for _ in 0..count {
                let tours = (0..robots)
                    .map(|_| landmarks.tour(problem, &mut self.random))
                    .collect();
                self.add_candidate(tours, 0.0);
            }
        }
        let all = &problem.witnesses;
        let corners = all.at_stops().collect();
        self.selection
            .activate(all, corners, problem.unit, false, &mut self.random);
        self.grow(problem);
        // Tours from the previous goal have been audited already.
        let is_new = count > 0 || self.audits == 0;
        for spacing in GROWING_SPACINGS.into_iter().filter(|_| is_new) {
            if !self.control.should_stop() {
                self.audit(problem, GROWING_STRIDE, spacing * problem.unit);
                self.grow(problem);
            }
        }
    }

    pub fn active_set<'a>(&self, problem: &'a Problem) -> ActiveSet<'a> {
        ActiveSet::new(&problem.witnesses, self.selection.members.clone())
    }

    fn grow(&mut self, problem: &Problem) {
        let active = self.active_set(problem);
        self.candidates
            .par_iter_mut()
            .for_each(|candidate| candidate.grow(problem, &active, &self.control));
    }

    /// Audits every candidate on one in `stride` witnesses, and activates those that fail,
    /// `spacing` apart. Returns the fault counts of the best candidate.
    pub fn audit(&mut self, problem: &Problem, stride: usize, spacing: f64) -> FaultCounts {
        let all = &problem.witnesses;
        self.audits += 1;
        // Active witnesses of the floor are always audited, since their count adjusts the penalty.
        let mut is_counted = vec![false; all.count()];
        for &id in &self.selection.members {
            is_counted[id as usize] = all.get(id).kind == Kind::Floor;
        }
        let check = |(rank, candidate): (usize, &mut Candidate)| {
            // Neighbouring witnesses fail together, so each candidate and each audit takes a
            // different subset.
            let phase = (self.audits * 5 + rank * 3) % stride;
            let chosen = |id: WitnessId| id as usize % stride == phase || is_counted[id as usize];
            let routes = candidate.routes(problem);
            let audit = audit(all, &mut self.caches, &routes, chosen);
            candidate.unseen = audit.fault_counts.unseen;
            audit
        };
        let audits: Vec<Audit> = self.candidates.iter_mut().enumerate().map(check).collect();
        let best = audits[0].fault_counts;
        let few = COUNTED_ALLOWANCES * self.allowance(problem);
        for audit in audits {
            let unseen = audit.fault_counts.unseen;
            let whole_floor = unseen.iter().all(|&count| f64::from(count) <= few);
            self.selection
                .activate(all, audit.failing, spacing, whole_floor, &mut self.random);
        }
        best
    }

    /// How many witnesses of the floor a robot may leave unseen.
    pub fn allowance(&self, problem: &Problem) -> f64 {
        (self.unseen_share * problem.witnesses.floor_samples as f64).max(1.0)
    }

    pub fn links(&self) -> usize {
        let tours = self.candidates.iter().flat_map(|it| &it.tours);
        tours.map(Vec::len).sum()
    }

    /// Anneals every candidate for a round, then ranks them.
    pub fn anneal(&mut self, problem: &Problem, progress: f64, moves_per_link: f64) {
        let active = self.active_set(problem);
        let round = RoundSettings {
            objective: self.objective,
            progress,
            moves_per_link,
            allowance: self.allowance(problem),
        };
        let candidates = self.candidates.par_iter_mut().with_max_len(1);
        let needs: Vec<_> = candidates
            .map(|candidate| candidate.anneal(problem, &active, round, &self.control))
            .collect();
        for needed in needs {
            self.selection.note(needed);
        }
        self.candidates.sort_by(|a, b| a.score.total_cmp(&b.score));
    }
}
