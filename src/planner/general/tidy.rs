//! The end of every move: dropping the stops that it has made idle, and sliding the others.

use rand::Rng;

use super::Dice;
use super::draft::{Draft, State, Step};
use super::faults::Faults;
use super::jury::Juror;
use super::rays::Mask;
use crate::geometry::Point;
use crate::limits::MAX_ROBOTS;
use crate::planner::roadmap::Node;

/// A juror that needs the stop that is being moved.
struct Dependant {
    index: usize,
    /// Its faults while the stop is where it was.
    faults_with: Faults,
}

/// Tidies drafts, and remembers which jurors held a stop in place.
#[derive(Default)]
pub struct Tidier {
    pub blockers: Vec<Juror>,
    touched: Vec<(usize, Node)>,
    dependants: Vec<Dependant>,
    faults_with: Vec<Faults>,
    path: Vec<Point>,
}

impl Tidier {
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
        self.lift(draft, robot, steps);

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
            self.blockers.push(draft.watch.cases[blocker.index].juror);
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

    /// Releases `steps`, and finds the jurors that needed them.
    fn lift(&mut self, draft: &mut Draft, robot: usize, steps: [Step; 2]) {
        self.faults_with.clear();
        self.faults_with
            .extend(draft.watch.cases.iter().map(|case| case.faults));
        for step in steps {
            draft.release(robot, step);
        }
        draft.assess();
        self.dependants.clear();
        for (index, case) in draft.watch.cases.iter().enumerate() {
            let before_move = draft.faults[case.juror as usize];
            let faults_with = self.faults_with.get(index).copied().unwrap_or(before_move);
            if case.faults & !faults_with != 0 {
                self.dependants.push(Dependant { index, faults_with });
            }
        }
    }

    /// The `cost` of the way between `ends` through `stop`, with a `fine` for each witness of the
    /// floor that it hides, if that is under `most` and it breaks nothing else.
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
        draft.table.trace_through(ends, stop, &mut self.path);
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
