//! The course of one search: build several sets of tours, anneal them, and keep the best.

use rand::SeedableRng;
use rayon::prelude::*;

use super::anneal::Annealer;
use super::arena::{Arena, WitnessId};
use super::audit::{Audit, Roster, audit};
use super::board::{Board, Tours};
use super::cost::{Cost, Prices};
use super::districts::{Effort, improve};
use super::draft::Draft;
use super::jury::{Juror, Jury, Tally};
use super::pool::Kind;
use super::skeleton::Skeleton;
use super::{Dice, tune};
use crate::geometry::Route;
use crate::limits::MAX_ROBOTS;
use crate::planner::{Control, Objective};

/// One set of tours in the race.
#[derive(Clone)]
pub struct Entrant {
    pub tours: Tours,
    /// The fine for an unseen witness of the floor. It is steered so that the allowance is used.
    unseen_fine: f64,
    /// For each robot, how many witnesses of the floor it does not see, when last audited.
    unseen: [i32; MAX_ROBOTS],
    /// The cost when last counted, for ranking.
    pub score: f64,
    least_progress: f64,
    dice: Dice,
}

pub struct Search {
    pub control: Control,
    pub roster: Roster,
    /// The best first, after a round.
    pub entrants: Vec<Entrant>,
    /// The share of the floor that a robot may leave unseen.
    pub unseen_share: f64,
    pub dice: Dice,
    objective: Objective,
    /// The shares of the whole planning that lie before this stage, and in it.
    span: [f64; 2],
    audits: usize,
}

impl Search {
    pub fn new(seed: u64) -> Self {
        Self {
            control: Control::default(),
            roster: Roster::default(),
            entrants: vec![],
            unseen_share: tune!("unseen", 0.0032),
            dice: Dice::seed_from_u64(seed),
            objective: Objective::default(),
            span: [0.0, 1.0],
            audits: 0,
        }
    }

    /// Begins a stage. The jury stays, since much the same witnesses will matter.
    pub fn begin(&mut self, objective: Objective, control: Control, span: [f64; 2]) {
        (self.objective, self.control, self.span) = (objective, control, span);
        self.entrants.clear();
    }

    /// Reports how far the cooling has come, which is most of a stage.
    pub fn report(&self, progress: f64) {
        self.control
            .report(self.span[0] + self.span[1] * (0.1 + 0.8 * progress.min(1.0)));
    }

    /// Enters `tours`, which are never made hotter than `least_progress` has it.
    pub fn enter(&mut self, arena: &Arena, tours: Tours, least_progress: f64) {
        let dice = Dice::from_rng(&mut self.dice);
        let unseen_fine = tune!("fine", 0.02) * arena.unit;
        self.entrants.push(Entrant {
            tours,
            least_progress,
            unseen_fine,
            unseen: [0; MAX_ROBOTS],
            score: 0.0,
            dice,
        });
    }

    /// Enters `count` sets of tours, each grown from a skeleton, and mends all entrants.
    pub fn build(&mut self, arena: &Arena, robots: usize, count: usize) {
        if count > 0 {
            let skeleton = Skeleton::new(arena, &mut self.dice);
            for _ in 0..count {
                let tours = (0..robots).map(|_| skeleton.tour(arena, &mut self.dice)).collect();
                self.enter(arena, tours, 0.0);
            }
        }
        let all = 0..arena.witnesses.len() as WitnessId;
        let corners = all
            .filter(|&id| arena.witness(id).kind == Kind::Corner)
            .collect();
        self.roster
            .summon(arena, corners, arena.unit, false, &mut self.dice);
        for pass in 0..tune!("bpass", 3.0) as usize {
            if pass > 0 {
                self.audit(arena, 8, 2.0 * arena.unit / pass as f64);
            }
            let jury = Jury::new(arena, self.roster.members.clone());
            let (objective, control) = (self.objective, &self.control);
            let objective = if tune!("buildsum", 1.0) > 0.0 {
                Objective::MinSum
            } else {
                objective
            };
            self.entrants
                .par_iter_mut()
                .for_each(|entrant| entrant.grow(&jury, objective, control));
        }
    }

    /// Audits every entrant on one in `stride` witnesses, and summons those that fail. Returns
    /// the tally of the best.
    pub fn audit(&mut self, arena: &Arena, stride: usize, spacing: f64) -> Tally {
        self.audits += 1;
        // These are always audited, since they steer the fine.
        let mut is_counted = vec![false; arena.witnesses.len()];
        for &id in &self.roster.members {
            is_counted[id as usize] = arena.witness(id).kind == Kind::Floor;
        }
        let check = |(rank, entrant): (usize, &mut Entrant)| {
            // Neighbours fail together, so each entrant and each audit takes other ones of them.
            let phase = (self.audits * 5 + rank * 3) % stride;
            let chosen =
                (0..arena.witnesses.len()).filter(|&id| id % stride == phase || is_counted[id]);
            let audit = audit(
                arena,
                &entrant.routes(arena),
                chosen.map(|id| id as WitnessId),
            );
            entrant.unseen = audit.tally.unseen;
            audit
        };
        let audits: Vec<Audit> = self
            .entrants
            .par_iter_mut()
            .enumerate()
            .map(check)
            .collect();
        let (best, few) = (audits[0].tally, 3.0 * self.allowance(arena));
        for audit in audits {
            let whole_floor = audit
                .tally
                .unseen
                .iter()
                .all(|&unseen| f64::from(unseen) <= few);
            self.roster
                .summon(arena, audit.failing, spacing, whole_floor, &mut self.dice);
        }
        best
    }

    /// How many witnesses of the floor a robot may leave unseen.
    pub fn allowance(&self, arena: &Arena) -> f64 {
        (self.unseen_share * arena.floor_samples as f64).max(1.0)
    }

    /// Anneals every entrant for a while, then ranks them.
    pub fn anneal(&mut self, arena: &Arena, progress: f64, moves_per_link: f64) {
        let jury = Jury::new(arena, self.roster.members.clone());
        let (hot, cold) = (tune!("hot", 0.6), tune!("cold", 0.03));
        let (objective, allowance, control) =
            (self.objective, self.allowance(arena), &self.control);
        let work = |entrant: &mut Entrant| {
            let own_progress = progress.max(entrant.least_progress);
            let heat = if progress < 1.0 {
                arena.unit * hot * (cold / hot).powf(own_progress)
            } else {
                0.0
            };
            let board = Board::new(&jury, &entrant.tours);
            let prices = entrant.prices(&board, arena, objective, own_progress, allowance);
            let effort = Effort {
                moves_per_link,
                heat,
            };
            let outcome = improve(
                &jury,
                &entrant.tours,
                &board,
                prices,
                effort,
                &mut entrant.dice,
                control,
            );
            entrant.tours = outcome.tours;
            let lengths = entrant.tours.iter().map(|tour| arena.route(tour).length());
            let lengths: Vec<f64> = lengths.collect();
            let mean = lengths.iter().sum::<f64>() / lengths.len() as f64;
            entrant.score = objective.cost(lengths)
                + if objective == Objective::MinMax {
                    mean * (1.0 - progress).max(0.05) * tune!("rank", 1.0)
                } else {
                    0.0
                };
            if tune!("v", 0.0) > 1.0 {
                eprintln!(
                    "  p {progress:.2} len {:.1?} links {} jury {} broken {} unseen {:?} exact {:?} of {allowance:.0} fine {:.3}",
                    &board.account.lengths[..prices.robots],
                    board.links.iter().map(Vec::len).sum::<usize>(),
                    jury.members.len(),
                    board.account.tally.broken,
                    &board.account.tally.unseen[..prices.robots],
                    &entrant.unseen[..prices.robots],
                    entrant.unseen_fine
                );
            }
            let failing = board.faults.iter().map(|&faults| faults != 0);
            outcome
                .needed
                .into_iter()
                .zip(failing)
                .map(|(needed, fails)| needed || fails)
                .collect()
        };
        let needs: Vec<Vec<bool>> = self
            .entrants
            .par_iter_mut()
            .with_max_len(1)
            .map(work)
            .collect();
        needs
            .into_iter()
            .for_each(|needed| self.roster.note(needed));
        self.entrants.sort_by(|a, b| a.score.total_cmp(&b.score));
    }

    /// Gives the entrant at `rank` the tours of the one at `model`, and its own dice.
    pub fn replace(&mut self, rank: usize, model: usize) {
        let dice = Dice::from_rng(&mut self.dice);
        self.entrants[rank] = Entrant {
            dice,
            ..self.entrants[model].clone()
        };
    }
}

impl Entrant {
    pub fn routes(&self, arena: &Arena) -> Vec<Route> {
        self.tours.iter().map(|tour| arena.route(tour)).collect()
    }

    pub fn links(&self) -> usize {
        self.tours.iter().map(Vec::len).sum()
    }

    fn prices(
        &mut self,
        board: &Board,
        arena: &Arena,
        objective: Objective,
        progress: f64,
        allowance: f64,
    ) -> Prices {
        let robots = self.tours.len();
        let usage = f64::from(self.unseen.into_iter().max().unwrap_or(0)) / allowance;
        self.unseen_fine *= usage.clamp(0.7, 1.4).powf(tune!("steer", 1.5));
        self.unseen_fine = self.unseen_fine.clamp(1e-3 * arena.unit, 3.0 * arena.unit);
        // Rays miss some of what is seen, and the allowance is for what truly is not.
        let missed = |robot: usize| {
            f64::from(board.account.tally.unseen[robot] - self.unseen[robot]).max(0.0)
        };
        let (soft, sharp) = (tune!("soft", 0.1), tune!("sharp", 0.005));
        let longest = board.account.lengths.into_iter().fold(arena.unit, f64::max);
        Prices {
            robots,
            unit: arena.unit,
            softness: (objective == Objective::MinMax && robots > 1)
                .then(|| longest * soft * (sharp / soft).powf(progress.min(1.0))),
            unseen_fine: self.unseen_fine,
            allowances: std::array::from_fn(|robot| allowance + missed(robot)),
        }
    }

    /// Mends the target, with the whole site as one district so that the tours can grow.
    fn grow(&mut self, jury: &Jury, objective: Objective, control: &Control) {
        for _ in (0..3).take_while(|_| !control.should_stop()) {
            let board = Board::new(jury, &self.tours);
            let prices = Prices {
                unseen_fine: 0.0,
                ..self.clone().prices(&board, jury.arena, objective, 0.0, 1.0)
            };
            let cost = Cost {
                prices,
                opening: board.account,
                districts: 1.0,
            };
            let patients =
                (0..jury.members.len() as Juror).filter(|&juror| board.faults[juror as usize] != 0);
            let draft = Draft::new(jury, &board, cost, |_, _| true);
            let mut annealer =
                Annealer::new(draft, patients.collect(), Dice::from_rng(&mut self.dice));
            let failing = annealer.mend_all();
            self.tours = annealer.draft.stops();
            if failing.is_empty() {
                return;
            }
        }
    }
}
