//! Several candidates that share one active set.

use rand::SeedableRng;
use rayon::prelude::*;

use super::candidate::{Candidate, Round};
use super::skeleton::Skeleton;
use crate::coverage::ViewpointCache;
use crate::planner::Random;
use crate::planner::search::tours::{Problem, Tours};
use crate::planner::search::witnesses::{
    ActiveSet, Audit, Kind, Selection, Tally, WitnessId, audit,
};
use crate::planner::{Control, Objective};

/// The share of the floor that a robot may leave unseen, of the 0.5% that the promise allows.
const UNSEEN_SHARE: f64 = 0.0034;
/// While tours grow, one in this many witnesses is audited, and those that fail are activated at
/// these spacings, in units.
const GROWING_STRIDE: usize = 8;
const GROWING_SPACINGS: [f64; 2] = [2.0, 1.0];
/// Up to this many allowances of unseen floor are activated whole, so that their count is true.
const COUNTED_ALLOWANCES: f64 = 3.0;

pub struct Search {
    pub control: Control,
    pub selection: Selection,
    /// The best first, after a round.
    pub candidates: Vec<Candidate>,
    /// The share of the floor that a robot may leave unseen.
    pub unseen_share: f64,
    pub random: Random,
    /// For each witness, why it last passed an audit.
    pub caches: Vec<ViewpointCache>,
    objective: Objective,
    /// The shares of the whole planning that lie before this goal, and in it.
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

    /// Begins the work on a goal. The active set stays, since much the same witnesses will matter.
    pub fn begin(&mut self, objective: Objective, control: Control, span: [f64; 2]) {
        (self.objective, self.control, self.span) = (objective, control, span);
        self.candidates.clear();
    }

    /// Reports how far the cooling has come, which is most of the work on a goal.
    pub fn report(&self, progress: f64) {
        let of_goal = 0.1 + 0.8 * progress.min(1.0);
        self.control.report(self.span[0] + self.span[1] * of_goal);
    }

    /// Enters `tours`, which are never made hotter than they would be at `least_progress`.
    pub fn enter(&mut self, tours: Tours, least_progress: f64) {
        let random = Random::from_rng(&mut self.random);
        self.candidates
            .push(Candidate::new(tours, least_progress, random));
    }

    /// Enters `count` skeletons, and grows all candidates: to the corners first, then to the rest.
    pub fn build(&mut self, problem: &Problem, robots: usize, count: usize) {
        if count > 0 {
            let skeleton = Skeleton::new(problem, &mut self.random);
            for _ in 0..count {
                let tours = (0..robots)
                    .map(|_| skeleton.tour(problem, &mut self.random))
                    .collect();
                self.enter(tours, 0.0);
            }
        }
        let corners = problem.witnesses.at_stops().collect();
        self.selection.activate(
            &problem.witnesses,
            corners,
            problem.unit,
            false,
            &mut self.random,
        );
        self.grow(problem);
        // Tours from the last goal have been audited.
        let is_new = count > 0 || self.audits == 0;
        for spacing in GROWING_SPACINGS.into_iter().filter(|_| is_new) {
            if !self.control.should_stop() {
                self.audit(problem, GROWING_STRIDE, spacing * problem.unit);
                self.grow(problem);
            }
        }
    }

    fn grow(&mut self, problem: &Problem) {
        let active = ActiveSet::new(&problem.witnesses, self.selection.members.clone());
        self.candidates
            .par_iter_mut()
            .for_each(|candidate| candidate.grow(problem, &active, &self.control));
    }

    /// Audits every candidate on one in `stride` witnesses, and activates those that fail,
    /// `spacing` apart. Returns the tally of the best.
    pub fn audit(&mut self, problem: &Problem, stride: usize, spacing: f64) -> Tally {
        self.audits += 1;
        // These are always audited, since they steer the fine.
        let mut is_counted = vec![false; problem.witnesses.count()];
        for &id in &self.selection.members {
            is_counted[id as usize] = problem.witnesses.get(id).kind == Kind::Floor;
        }
        let check = |(rank, candidate): (usize, &mut Candidate)| {
            // Neighbours fail together, so each candidate and each audit takes other ones of them.
            let phase = (self.audits * 5 + rank * 3) % stride;
            let chosen = |id: WitnessId| id as usize % stride == phase || is_counted[id as usize];
            let routes = candidate.routes(problem);
            let audit = audit(&problem.witnesses, &mut self.caches, &routes, chosen);
            candidate.unseen = audit.tally.unseen;
            audit
        };
        let audits: Vec<Audit> = self.candidates.iter_mut().enumerate().map(check).collect();
        let (best, few) = (
            audits[0].tally,
            COUNTED_ALLOWANCES * self.allowance(problem),
        );
        for Audit { failing, tally } in audits {
            let whole_floor = tally.unseen.iter().all(|&unseen| f64::from(unseen) <= few);
            self.selection.activate(
                &problem.witnesses,
                failing,
                spacing,
                whole_floor,
                &mut self.random,
            );
        }
        best
    }

    /// How many witnesses of the floor a robot may leave unseen.
    pub fn allowance(&self, problem: &Problem) -> f64 {
        (self.unseen_share * problem.witnesses.floor_samples as f64).max(1.0)
    }

    pub fn links(&self) -> usize {
        self.candidates.iter().map(Candidate::links).sum()
    }

    /// Anneals every candidate for a round, then ranks them.
    pub fn anneal(&mut self, problem: &Problem, progress: f64, moves_per_link: f64) {
        let active = ActiveSet::new(&problem.witnesses, self.selection.members.clone());
        let round = Round {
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
