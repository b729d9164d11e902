//! Several entrants that share one jury.

use rand::SeedableRng;
use rayon::prelude::*;

use super::Dice;
use super::arena::{Arena, WitnessId};
use super::audit::{Audit, audit};
use super::board::Tours;
use super::entrant::{Entrant, Round};
use super::jury::{Jury, Tally};
use super::pool::Kind;
use super::roster::Roster;
use super::skeleton::Skeleton;
use crate::planner::{Control, Objective};

/// The share of the floor that a robot may leave unseen, of the 0.5% that the promise allows.
const UNSEEN_SHARE: f64 = 0.0032;
/// While tours grow, one in this many witnesses is audited, and those that fail are summoned at
/// these spacings, in units.
const GROWING_STRIDE: usize = 8;
const GROWING_SPACINGS: [f64; 2] = [2.0, 1.0];
/// Up to this many allowances of unseen floor are summoned whole, so that their count is true.
const COUNTED_ALLOWANCES: f64 = 3.0;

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
            unseen_share: UNSEEN_SHARE,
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
        let of_stage = 0.1 + 0.8 * progress.min(1.0);
        self.control.report(self.span[0] + self.span[1] * of_stage);
    }

    /// Enters `tours`, which are never made hotter than they would be at `least_progress`.
    pub fn enter(&mut self, tours: Tours, least_progress: f64) {
        let dice = Dice::from_rng(&mut self.dice);
        self.entrants
            .push(Entrant::new(tours, least_progress, dice));
    }

    /// Enters `count` skeletons, and grows all entrants: to the corners first, then to the rest.
    pub fn build(&mut self, arena: &Arena, robots: usize, count: usize) {
        if count > 0 {
            let skeleton = Skeleton::new(arena, &mut self.dice);
            for _ in 0..count {
                let tours = (0..robots)
                    .map(|_| skeleton.tour(arena, &mut self.dice))
                    .collect();
                self.enter(tours, 0.0);
            }
        }
        let all = 0..arena.witnesses.len() as WitnessId;
        let corners = all
            .filter(|&id| arena.witness(id).kind == Kind::Corner)
            .collect();
        self.roster
            .summon(arena, corners, arena.unit, false, &mut self.dice);
        self.grow(arena);
        for spacing in GROWING_SPACINGS {
            if !self.control.should_stop() {
                self.audit(arena, GROWING_STRIDE, spacing * arena.unit);
                self.grow(arena);
            }
        }
    }

    fn grow(&mut self, arena: &Arena) {
        let jury = Jury::new(arena, self.roster.members.clone());
        self.entrants
            .par_iter_mut()
            .for_each(|entrant| entrant.grow(&jury, &self.control));
    }

    /// Audits every entrant on one in `stride` witnesses, and summons those that fail, `spacing`
    /// apart. Returns the tally of the best.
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
            let chosen = (0..is_counted.len()).filter(|&id| id % stride == phase || is_counted[id]);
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
        let (best, few) = (audits[0].tally, COUNTED_ALLOWANCES * self.allowance(arena));
        for Audit { failing, tally } in audits {
            let whole_floor = tally.unseen.iter().all(|&unseen| f64::from(unseen) <= few);
            self.roster
                .summon(arena, failing, spacing, whole_floor, &mut self.dice);
        }
        best
    }

    /// How many witnesses of the floor a robot may leave unseen.
    pub fn allowance(&self, arena: &Arena) -> f64 {
        (self.unseen_share * arena.floor_samples as f64).max(1.0)
    }

    pub fn links(&self) -> usize {
        self.entrants.iter().map(Entrant::links).sum()
    }

    /// Anneals every entrant for a round, then ranks them.
    pub fn anneal(&mut self, arena: &Arena, progress: f64, moves_per_link: f64) {
        let jury = Jury::new(arena, self.roster.members.clone());
        let round = Round {
            objective: self.objective,
            progress,
            moves_per_link,
            allowance: self.allowance(arena),
        };
        let entrants = self.entrants.par_iter_mut().with_max_len(1);
        let needs: Vec<_> = entrants
            .map(|entrant| entrant.anneal(&jury, round, &self.control))
            .collect();
        for needed in needs {
            self.roster.note(needed);
        }
        self.entrants.sort_by(|a, b| a.score.total_cmp(&b.score));
    }

    /// Keeps the best `count` entrants. With `follow_leader`, all go on from the best one's tours.
    pub fn cull(&mut self, count: usize, follow_leader: bool) {
        self.entrants.truncate(count);
        for rank in (1..self.entrants.len()).filter(|_| follow_leader) {
            self.entrants[rank] = self.entrants[0].clone();
            self.entrants[rank].dice = Dice::from_rng(&mut self.dice);
        }
    }
}
