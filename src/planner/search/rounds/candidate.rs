//! One set of tours, as it grows and cools.

use rand::SeedableRng;

use super::anneal::Annealer;
use super::districts::{Effort, improve};
use super::spurs::reach_out;
use crate::geometry::Route;
use crate::limits::MAX_ROBOTS;
use crate::planner::Random;
use crate::planner::annealing::Decay;
use crate::planner::search::moves::WorkingCopy;
use crate::planner::search::tours::{Cost, CountedTours, Prices, Problem, Tours};
use crate::planner::search::witnesses::{ActiveId, ActiveSet};
use crate::planner::{Control, Objective};

/// The heat at the start and at the end of the cooling, in units.
const HEAT: Decay = Decay {
    first: 0.9,
    last: 0.03,
};
/// The softness of min-max then, as a share of the longest route. While it is soft, the routes can
/// get shorter in total before they are evened out.
const SOFTNESS: Decay = Decay {
    first: 0.3,
    last: 0.005,
};
/// The first penalty for an unseen witness of the floor, in units. It is then adjusted between the
/// two limits below.
const FIRST_UNSEEN_FINE: f64 = 0.02;
const LEAST_UNSEEN_FINE: f64 = 0.001;
const MOST_UNSEEN_FINE: f64 = 3.0;
/// How often growing goes over the witnesses that still fail.
const GROWING_PASSES: usize = 3;

/// What all candidates do in one round.
#[derive(Debug, Clone, Copy)]
pub struct Round {
    pub objective: Objective,
    /// How far the cooling has come. From 1 on, no move may cost anything.
    pub progress: f64,
    pub moves_per_link: f64,
    /// How many witnesses of the floor a robot may leave unseen.
    pub allowance: f64,
}

pub struct Candidate {
    pub tours: Tours,
    /// For each robot, how many witnesses of the floor it did not see at the last audit.
    pub unseen: [i32; MAX_ROBOTS],
    /// The cost after the last round, for ranking.
    pub score: f64,
    /// For each robot, what pulling its route tight saved in a rehearsal.
    pub savings: [f64; MAX_ROBOTS],
    random: Random,
    /// It is steered so that the allowance is just used.
    unseen_fine: f64,
    /// The tours are never made hotter than they would be this far into the cooling.
    least_progress: f64,
}

impl Candidate {
    pub fn new(tours: Tours, least_progress: f64, random: Random) -> Self {
        Self {
            tours,
            unseen: [0; MAX_ROBOTS],
            score: 0.0,
            savings: [0.0; MAX_ROBOTS],
            random,
            unseen_fine: FIRST_UNSEEN_FINE,
            least_progress,
        }
    }

    pub fn routes(&self, problem: &Problem) -> Vec<Route> {
        self.tours.iter().map(|tour| problem.route(tour)).collect()
    }

    pub fn links(&self) -> usize {
        self.tours.iter().map(Vec::len).sum()
    }

    /// Mends the target at least total length, with the whole site as one district.
    pub fn grow(&mut self, problem: &Problem, active: &ActiveSet, control: &Control) {
        let prices = Prices {
            robots: self.tours.len(),
            unit: problem.unit,
            softness: None,
            unseen_fine: 0.0,
            allowances: [1.0; MAX_ROBOTS],
            savings: self.savings,
        };
        for _ in 0..GROWING_PASSES {
            let counted = CountedTours::new(problem, active, &self.tours);
            let cost = Cost {
                prices,
                opening: counted.account,
                districts: 1.0,
            };
            let witnesses = 0..active.members.len() as ActiveId;
            let to_mend = witnesses
                .filter(|&witness| counted.faults[witness as usize] != 0)
                .collect();
            let copy = WorkingCopy::new(problem, active, &counted, cost, |_, _| true);
            let mut annealer = Annealer::new(copy, to_mend, Random::from_rng(&mut self.random));
            annealer.mend_all(|| control.should_stop());
            let unmended = annealer.unmended();
            self.tours = annealer.copy.stops();
            if unmended.is_empty() || control.should_stop() {
                return;
            }
            reach_out(problem, active, &mut self.tours, &unmended);
        }
    }

    /// Anneals for one round. Returns, for each witness, whether it mattered.
    pub fn anneal(
        &mut self,
        problem: &Problem,
        active: &ActiveSet,
        round: Round,
        control: &Control,
    ) -> Vec<bool> {
        let progress = round.progress.max(self.least_progress);
        let counted = CountedTours::new(problem, active, &self.tours);
        let prices = self.prices(&counted, problem.unit, Round { progress, ..round });
        let heat = if progress < 1.0 {
            problem.unit * HEAT.at(progress)
        } else {
            0.0
        };
        let effort = Effort {
            moves_per_link: round.moves_per_link,
            heat,
        };
        let outcome = improve(
            problem,
            active,
            &counted,
            prices,
            effort,
            &mut self.random,
            control,
        );
        self.tours = outcome.tours;

        let lengths: Vec<f64> = self.routes(problem).iter().map(Route::length).collect();
        let mean = lengths.iter().sum::<f64>() / lengths.len() as f64;
        // Early on, the mean tells better what the longest route will come to.
        self.score = round.objective.cost(lengths) + mean * (1.0 - round.progress).max(0.05);
        let witnesses = outcome.needed.into_iter().zip(&counted.faults);
        witnesses
            .map(|(needed, &faults)| needed || faults != 0)
            .collect()
    }

    fn prices(&mut self, counted: &CountedTours, unit: f64, round: Round) -> Prices {
        let usage = f64::from(self.unseen.into_iter().max().unwrap_or(0)) / round.allowance;
        // By at most a factor of about 1.7 a round, or the fine would swing.
        let steered = self.unseen_fine * usage.clamp(0.7, 1.4).powf(1.5);
        self.unseen_fine = steered.clamp(LEAST_UNSEEN_FINE, MOST_UNSEEN_FINE);
        // Rays miss some of what is seen, and the allowance is for what truly is not.
        let missed = |robot: usize| {
            f64::from(counted.account.tally.unseen[robot] - self.unseen[robot]).max(0.0)
        };
        let longest = counted.account.lengths.into_iter().fold(unit, f64::max);
        let is_min_max = round.objective == Objective::MinMax && self.tours.len() > 1;
        Prices {
            robots: self.tours.len(),
            unit,
            softness: is_min_max.then(|| longest * SOFTNESS.at(round.progress)),
            unseen_fine: self.unseen_fine * unit,
            allowances: std::array::from_fn(|robot| round.allowance + missed(robot)),
            savings: self.savings,
        }
    }
}
