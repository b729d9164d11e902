//! The second half of every move: mend what the first half broke, then tidy up.

use rand::Rng;

use super::draft::{Draft, State};
use super::faults::{Faults, ones};
use super::insertion::{Inserter, Insertion};
use super::jury::Juror;
use super::rays::Mask;
use super::{Dice, tune};
use crate::geometry::Point;
use crate::limits::MAX_ROBOTS;
use crate::planner::roadmap::Node;

/// A repair that takes more stops than this is given up.
const MOST_INSERTIONS: usize = 28;

/// A juror that needs the stop that is being moved.
struct Dependant {
    index: usize,
    /// What it costs if the stop is simply gone, against having it.
    faults_with: Faults,
}

/// Repairs drafts, and remembers which jurors made it work.
pub struct Repairer {
    /// For each juror, whether it has caused a stop or held one in place.
    pub needed: Vec<bool>,
    inserter: Inserter,
    failing: Vec<usize>,
    touched: Vec<(usize, Node)>,
    dependants: Vec<Dependant>,
    faults_with: Vec<Faults>,
    path: Vec<Point>,
}

impl Repairer {
    pub fn new(jurors: usize) -> Self {
        Self {
            needed: vec![false; jurors],
            inserter: Inserter::default(),
            failing: vec![],
            touched: vec![],
            dependants: vec![],
            faults_with: vec![],
            path: vec![],
        }
    }

    /// Inserts stops until the move has broken no juror of the target, and `patient` is mended too.
    /// None if the lengths would cost more than `limit`.
    pub fn mend_target(
        &mut self,
        draft: &mut Draft,
        patient: Option<Juror>,
        limit: f64,
        dice: &mut Dice,
    ) -> Option<()> {
        let mut guesses = if patient.is_some() {
            3
        } else {
            tune!("guesses", 0.0) as usize
        };
        for _ in 0..MOST_INSERTIONS {
            let budget = limit - draft.cost.of_lengths(&draft.account.lengths);
            if budget < 0.0 {
                return None;
            }
            draft.assess();
            self.list_failing(draft, patient, false);
            // Corners first: the stops that they need mend most of the others.
            let kind = |&index: &usize| draft.jury.kinds[draft.watch.cases[index].juror as usize];
            let Some(first_kind) = self.failing.iter().map(kind).min() else {
                return Some(());
            };
            self.failing.retain(|index| kind(index) == first_kind);
            // The dearer of two, since a far stop often mends what a near one would.
            let mut dearest: Option<Insertion> = None;
            for _ in 0..self.failing.len().min(tune!("dearest", 2.0) as usize) {
                let index = self
                    .failing
                    .swap_remove(dice.random_range(..self.failing.len()));
                self.needed[draft.watch.cases[index].juror as usize] = true;
                let insertion = self.inserter.find(
                    draft,
                    index,
                    draft.watch.cases[index].faults,
                    budget,
                    dice,
                )?;
                if !insertion.helps {
                    // Some witnesses take two stops, of which the first does nothing.
                    guesses = guesses.checked_sub(1)?;
                }
                dearest = dearest
                    .filter(|other| other.cost > insertion.cost)
                    .or(Some(insertion));
            }
            let Insertion {
                robot, step, stop, ..
            } = dearest?;
            draft.reroute(robot, step..step + 1, &[stop])?;
        }
        None
    }

    /// Inserts stops for the floor that the move has hidden, or for `patient`, where that pays.
    /// Returns whether it inserted any.
    pub fn mend_floor(
        &mut self,
        draft: &mut Draft,
        patient: Option<Juror>,
        dice: &mut Dice,
    ) -> Option<bool> {
        let (mut misses, mut inserted) = (0, false);
        for _ in 0..MOST_INSERTIONS {
            draft.assess();
            self.list_failing(draft, patient, true);
            if misses >= self.failing.len().min(tune!("misses", 3.0) as usize) {
                break;
            }
            let index = self.failing[dice.random_range(..self.failing.len())];
            let robot = ones(news(draft, index, patient).into()).next()? as usize;
            let fine = draft.cost.unseen_fine(&draft.account, robot);
            self.failing.clear();
            self.failing.extend(
                (0..draft.watch.cases.len())
                    .filter(|&i| draft.watch.cases[i].faults >> robot & 1 == 1),
            );
            let found = self.inserter.find(
                draft,
                index,
                1 << robot,
                fine * self.failing.len() as f64,
                dice,
            );
            let pays = |insertion: &Insertion| {
                let step = draft.tours[robot][insertion.step];
                trace_through(
                    draft,
                    [step.from, step.to],
                    Some(insertion.stop),
                    &mut self.path,
                );
                let is_seen = |&&i: &&usize| {
                    draft.jury.rays[draft.watch.cases[i].juror as usize].crossed_by_path(&self.path)
                        != 0
                };
                insertion.helps
                    && insertion.cost < fine * self.failing.iter().filter(is_seen).count() as f64
            };
            match found.filter(pays) {
                Some(Insertion { step, stop, .. }) => {
                    self.needed[draft.watch.cases[index].juror as usize] = true;
                    draft.reroute(robot, step..step + 1, &[stop])?;
                    inserted = true;
                }
                None => misses += 1,
            }
        }
        Some(inserted)
    }

    fn list_failing(&mut self, draft: &Draft, patient: Option<Juror>, floor: bool) {
        let fails = |&index: &usize| {
            news(draft, index, patient) != 0
                && draft.jury.is_floor(draft.watch.cases[index].juror) == floor
        };
        self.failing.clear();
        self.failing
            .extend((0..draft.watch.cases.len()).filter(fails));
    }

    /// Drops or slides each stop at the end of a step that the move has made.
    pub fn tidy(&mut self, draft: &mut Draft, dice: &mut Dice) -> Option<()> {
        self.touched.clear();
        for (robot, tour) in draft.tours.iter().enumerate() {
            for step in tour
                .iter()
                .filter(|step| matches!(step.state, State::Sketched(_)))
            {
                self.touched.extend([(robot, step.from), (robot, step.to)]);
            }
        }
        self.touched.dedup();
        while !self.touched.is_empty() {
            let (robot, stop) = self
                .touched
                .swap_remove(dice.random_range(..self.touched.len()));
            let tour = &draft.tours[robot];
            let is_new =
                |position: usize| matches!(tour[position % tour.len()].state, State::Sketched(_));
            let arrival =
                (0..tour.len()).find(|&i| tour[i].to == stop && (is_new(i) || is_new(i + 1)));
            if let Some(arrival) = arrival {
                self.move_stop(draft, robot, arrival)?;
            }
        }
        Some(())
    }

    /// Drops the stop at the end of step `arrival`, or slides it to where it costs least.
    pub fn move_stop(&mut self, draft: &mut Draft, robot: usize, mut arrival: usize) -> Option<()> {
        if draft.tours[robot].len() < 2 {
            return Some(());
        }
        if arrival + 1 == draft.tours[robot].len() {
            draft.tours[robot].rotate_left(1);
            arrival -= 1;
        }
        let steps = [draft.tours[robot][arrival], draft.tours[robot][arrival + 1]];
        if steps.iter().any(|step| step.state == State::Frozen) {
            return Some(());
        }
        let (ends, stop) = ([steps[0].from, steps[1].to], steps[0].to);
        draft.assess();
        let weight = draft.cost.weights(&draft.account.lengths)[robot];
        let fine = draft.cost.unseen_fine(&draft.account, robot);
        self.faults_with.clear();
        self.faults_with
            .extend(draft.watch.cases.iter().map(|case| case.faults));
        for step in steps {
            draft.release(robot, step);
        }
        draft.assess();
        self.dependants.clear();
        for (index, case) in draft.watch.cases.iter().enumerate() {
            let faults_with = self
                .faults_with
                .get(index)
                .copied()
                .unwrap_or(draft.faults[case.juror as usize]);
            if case.faults & !faults_with != 0 {
                self.dependants.push(Dependant { index, faults_with });
            }
        }

        let table = draft.table;
        let through =
            |stop: Node| weight * (table.distance(ends[0], stop) + table.distance(ends[1], stop));
        // Rounded distances must not keep a stop that is on the way anyhow.
        let (mut best, mut cost) = (Some(stop), through(stop) + 2.0 * weight * table.quantum);
        let direct = weight * table.distance(ends[0], ends[1]);
        if let Some(total) = self.price(draft, robot, ends, None, [direct, cost, fine]) {
            (best, cost) = (None, total);
        } else {
            cost = through(stop);
        }
        let mut centre = None;
        while let Some(here) = best.filter(|_| best != centre) {
            centre = best;
            for &neighbour in &table.row(here).neighbours {
                if let Some(total) = self.price(
                    draft,
                    robot,
                    ends,
                    Some(neighbour),
                    [through(neighbour), cost, fine],
                ) {
                    (best, cost) = (Some(neighbour), total);
                }
            }
        }
        if let (Some(_), Some(blocker)) = (best, self.dependants.first()) {
            self.needed[draft.watch.cases[blocker.index].juror as usize] = true;
        }
        if best == Some(stop) {
            for step in steps {
                draft.restore(robot, step);
            }
            return Some(());
        }
        draft.tours[robot][arrival] = draft.sketch(robot, ends[0], best.unwrap_or(ends[1]))?;
        match best {
            Some(stop) => {
                draft.tours[robot][arrival + 1] = draft.sketch(robot, ends[1], stop)?.reversed()
            }
            None => drop(draft.tours[robot].remove(arrival + 1)),
        }
        Some(())
    }

    /// The cost of the way between `ends` through `stop`, with fines, if that is under `most`.
    #[inline]
    fn price(
        &mut self,
        draft: &Draft,
        robot: usize,
        ends: [Node; 2],
        stop: Option<Node>,
        [mut cost, most, fine]: [f64; 3],
    ) -> Option<f64> {
        if cost >= most {
            return None;
        }
        trace_through(draft, ends, stop, &mut self.path);
        let mut masks: [Mask; MAX_ROBOTS] = [0; MAX_ROBOTS];
        let masks = &mut masks[..draft.robots()];
        for rank in 0..self.dependants.len() {
            let Dependant { index, faults_with } = self.dependants[rank];
            let juror = draft.watch.cases[index].juror;
            masks.copy_from_slice(draft.watch.masks(index));
            masks[robot] |= draft.jury.rays[juror as usize].crossed_by_path(&self.path);
            if draft.jury.faults(juror, masks) & !faults_with != 0 {
                cost += if draft.jury.is_floor(juror) {
                    fine
                } else {
                    f64::INFINITY
                };
                if cost >= most {
                    // The one that objects is the likeliest to object to the next stop too.
                    self.dependants[..=rank].rotate_right(1);
                    return None;
                }
            }
        }
        Some(cost)
    }
}

/// The faults of a watched juror that the move has to mend.
#[inline]
fn news(draft: &Draft, index: usize, patient: Option<Juror>) -> Faults {
    let juror = draft.watch.cases[index].juror;
    let excused = if Some(juror) == patient {
        0
    } else {
        draft.faults[juror as usize]
    };
    draft.watch.cases[index].faults & !excused
}

/// Sets `path` to the way from one of `ends` to the other, through `stop`. All must be in reach.
fn trace_through(draft: &Draft, ends: [Node; 2], stop: Option<Node>, path: &mut Vec<Point>) {
    path.clear();
    draft
        .table
        .trace_back(ends[0], stop.unwrap_or(ends[1]), path);
    if let Some(stop) = stop {
        path.reverse();
        path.pop();
        draft.table.trace_back(ends[1], stop, path);
    }
}
