//! One set of tours, with the steps that build and anneal it.

use rand::SeedableRng;

use super::anneal::Annealer;
use super::districts::improve;
use super::spurs::add_spurs;
use crate::geometry::Route;
use crate::limits::MAX_ROBOTS;
use crate::planner::Random;
use crate::planner::annealing::Decay;
use crate::planner::search::moves::WorkingCopy;
use crate::planner::search::tours::{Cost, CountedTours, Problem, Tours};
use crate::planner::search::witnesses::{ActiveId, ActiveSet};
use crate::planner::{Control, Objective};

/// The annealing temperature, in units.
const TEMPERATURE: Decay = Decay {
    first: 0.9,
    last: 0.03,
};
/// The softness of the min-max cost, as a share of the longest route. While it is soft, the routes
/// can get shorter in total before they are evened out.
const SOFTNESS: Decay = Decay {
    first: 0.3,
    last: 0.005,
};
/// The first penalty for an unseen witness of the floor, in units. It is then adjusted between the
/// two limits below.
const FIRST_UNSEEN_PENALTY: f64 = 0.02;
const LEAST_UNSEEN_PENALTY: f64 = 0.001;
const MOST_UNSEEN_PENALTY: f64 = 3.0;
/// The most passes over the failing witnesses while tours are first built.
const GROWING_PASSES: usize = 3;

/// The settings that all candidates share in one round.
#[derive(Debug, Clone, Copy)]
pub struct RoundSettings {
    pub objective: Objective,
    /// The progress of the cooling, from 0. From 1 on, no move may raise the cost.
    pub progress: f64,
    pub moves_per_link: f64,
    /// How many witnesses of the floor a robot may leave unseen.
    pub allowance: f64,
}

/// One set of tours that is annealed independently of the others.
pub struct Candidate {
    pub tours: Tours,
    /// For each robot, how many witnesses of the floor it did not see at the last audit.
    pub unseen: [i32; MAX_ROBOTS],
    /// The cost after the last round, for ranking.
    pub score: f64,
    /// For each robot, the length that the trial tightening saved.
    pub savings: [f64; MAX_ROBOTS],
    random: Random,
    /// The penalty for an unseen witness of the floor. It is adjusted so that the allowance is just
    /// used up.
    unseen_penalty: f64,
    /// The temperature is never higher than it is at this progress of the cooling.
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
            unseen_penalty: FIRST_UNSEEN_PENALTY,
            least_progress,
        }
    }

    pub fn routes(&self, problem: &Problem) -> Vec<Route> {
        self.tours.iter().map(|tour| problem.route(tour)).collect()
    }

    /// Repairs the witnesses of the target at least total length, with the whole site as one
    /// district.
    pub fn grow(&mut self, problem: &Problem, active: &ActiveSet, control: &Control) {
        for _ in 0..GROWING_PASSES {
            let counted = CountedTours::new(problem, active, &self.tours);
            let cost = self.total_length(&counted);
            let witnesses = 0..active.members.len() as ActiveId;
            let to_repair = witnesses
                .filter(|&witness| counted.faults[witness as usize] != 0)
                .collect();
            let copy = WorkingCopy::new(&counted, cost, |_, _| true);
            let mut annealer = Annealer::new(copy, to_repair, Random::from_rng(&mut self.random));
            annealer.repair_all(|| control.should_stop());
            let unrepaired = annealer.unrepaired();
            self.tours = annealer.copy.stops();
            if unrepaired.is_empty() || control.should_stop() {
                return;
            }
            add_spurs(problem, active, &mut self.tours, &unrepaired);
        }
    }

    /// Anneals for one round. Returns, for each witness, whether it mattered.
    pub fn anneal(
        &mut self,
        problem: &Problem,
        active: &ActiveSet,
        round: RoundSettings,
        control: &Control,
    ) -> Vec<bool> {
        let progress = round.progress.max(self.least_progress);
        let counted = CountedTours::new(problem, active, &self.tours);
        let cost = self.cost(&counted, RoundSettings { progress, ..round });
        let temperature = if progress < 1.0 {
            problem.unit * TEMPERATURE.at(progress)
        } else {
            0.0
        };
        let (moves, random) = (round.moves_per_link, &mut self.random);
        let (tours, needed) = improve(&counted, cost, moves, temperature, random, control);
        self.tours = tours;

        let lengths: Vec<f64> = self.routes(problem).iter().map(Route::length).collect();
        let mean = lengths.iter().sum::<f64>() / lengths.len() as f64;
        // Early in the cooling, the mean length predicts the final longest route better than the
        // present longest does.
        self.score = round.objective.cost(lengths) + mean * (1.0 - round.progress).max(0.05);
        needed
    }

    /// The cost that is the total length, with no penalty for the floor.
    fn total_length(&self, counted: &CountedTours) -> Cost {
        Cost {
            robots: self.tours.len(),
            unit: counted.problem.unit,
            softness: None,
            unseen_penalty: 0.0,
            allowances: [1.0; MAX_ROBOTS],
            savings: self.savings,
            initial: counted.totals,
            districts: 1.0,
        }
    }

    /// The cost for one round.
    fn cost(&mut self, counted: &CountedTours, round: RoundSettings) -> Cost {
        let unit = counted.problem.unit;
        let usage = f64::from(self.unseen.into_iter().max().unwrap_or(0)) / round.allowance;
        // The penalty changes by at most a factor of about 1.7 a round, or it would oscillate.
        let steered = self.unseen_penalty * usage.clamp(0.7, 1.4).powf(1.5);
        self.unseen_penalty = steered.clamp(LEAST_UNSEEN_PENALTY, MOST_UNSEEN_PENALTY);
        // Rays miss some of what is seen, and the allowance is for what truly is not.
        let missed = |robot: usize| {
            f64::from(counted.totals.fault_counts.unseen[robot] - self.unseen[robot]).max(0.0)
        };
        let longest = counted.totals.lengths.into_iter().fold(unit, f64::max);
        let is_min_max = round.objective == Objective::MinMax && self.tours.len() > 1;
        Cost {
            softness: is_min_max.then(|| longest * SOFTNESS.at(round.progress)),
            unseen_penalty: self.unseen_penalty * unit,
            allowances: std::array::from_fn(|robot| round.allowance + missed(robot)),
            ..self.total_length(counted)
        }
    }
}
