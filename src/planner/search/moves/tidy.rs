//! The last step of every move: dropping the stops that are no longer needed, and sliding the
//! others.

use rand::Rng;

use super::working_copy::{State, Step, WorkingCopy};
use crate::geometry::Point;
use crate::limits::MAX_ROBOTS;
use crate::planner::Random;
use crate::planner::graph::roadmap::Node;
use crate::planner::search::witnesses::{Faults, Mask};

/// A witness that needs the stop that is being moved.
struct Dependant {
    index: usize,
    /// The witness's faults with the stop at its old position.
    faults_with: Faults,
}

/// Tidies working copies. It keeps its buffers from move to move.
#[derive(Default)]
pub struct Tidier {
    touched: Vec<(usize, Node)>,
    dependants: Vec<Dependant>,
    faults_with: Vec<Faults>,
    path: Vec<Point>,
}

impl Tidier {
    /// Drops or slides each stop at the end of a step that the move has made.
    pub fn tidy(&mut self, copy: &mut WorkingCopy, random: &mut Random) -> Option<()> {
        self.touched.clear();
        for (robot, tour) in copy.tours.iter().enumerate() {
            for step in tour.iter().filter(|step| step.is_new()) {
                self.touched.extend([(robot, step.from), (robot, step.to)]);
            }
        }
        self.touched.dedup();
        while !self.touched.is_empty() {
            let chosen = random.random_range(..self.touched.len());
            let (robot, stop) = self.touched.swap_remove(chosen);
            let tour = &copy.tours[robot];
            let is_new = |position: usize| tour[position % tour.len()].is_new();
            let arrival =
                (0..tour.len()).find(|&i| tour[i].to == stop && (is_new(i) || is_new(i + 1)));
            if let Some(arrival) = arrival {
                self.move_stop(copy, robot, arrival)?;
            }
        }
        Some(())
    }

    /// Drops the stop at the end of step `arrival`, or slides it to where it costs least.
    pub fn move_stop(
        &mut self,
        copy: &mut WorkingCopy,
        robot: usize,
        mut arrival: usize,
    ) -> Option<()> {
        if copy.tours[robot].len() < 2 {
            return Some(());
        }
        if arrival + 1 == copy.tours[robot].len() {
            copy.tours[robot].rotate_left(1);
            arrival -= 1;
        }
        let steps = [copy.tours[robot][arrival], copy.tours[robot][arrival + 1]];
        if steps.iter().any(|step| step.state == State::Frozen) {
            return Some(());
        }
        let (ends, stop) = ([steps[0].from, steps[1].to], steps[0].to);
        copy.assess();
        let weight = copy.cost.weights(&copy.totals.lengths)[robot];
        let penalty = copy.cost.unseen_penalty(&copy.totals, robot);
        self.remove_steps(copy, robot, steps);

        let paths = copy.paths;
        let through =
            |stop: Node| weight * (paths.distance(ends[0], stop) + paths.distance(ends[1], stop));
        // The allowance for rounded distances lets a stop that is on the direct path be dropped.
        let (mut best, mut cost) = (Some(stop), through(stop) + 2.0 * weight * paths.quantum);
        let direct = weight * paths.distance(ends[0], ends[1]);
        if let Some(total) = self.cost_through(copy, robot, ends, None, [direct, cost, penalty]) {
            (best, cost) = (None, total);
        } else {
            cost = through(stop);
        }
        let mut centre = None;
        while let Some(here) = best.filter(|_| best != centre) {
            centre = best;
            for &neighbour in &paths.row(here).neighbours {
                let costs = [through(neighbour), cost, penalty];
                if let Some(total) = self.cost_through(copy, robot, ends, Some(neighbour), costs) {
                    (best, cost) = (Some(neighbour), total);
                }
            }
        }
        if let (Some(_), Some(blocker)) = (best, self.dependants.first()) {
            copy.mark_needed(blocker.index);
        }
        if best == Some(stop) {
            for step in steps {
                copy.restore(robot, step);
            }
            return Some(());
        }
        copy.tours[robot][arrival] = copy.new_link(robot, ends[0], best.unwrap_or(ends[1]))?;
        match best {
            Some(stop) => {
                copy.tours[robot][arrival + 1] = copy.new_link(robot, ends[1], stop)?.reversed()
            }
            None => drop(copy.tours[robot].remove(arrival + 1)),
        }
        Some(())
    }

    /// Removes `steps`, and finds the witnesses that needed them.
    fn remove_steps(&mut self, copy: &mut WorkingCopy, robot: usize, steps: [Step; 2]) {
        let faults = copy.affected.witnesses.iter().map(|it| it.faults);
        self.faults_with.clear();
        self.faults_with.extend(faults);
        for step in steps {
            copy.release(robot, step);
        }
        copy.assess();
        self.dependants.clear();
        for (index, affected) in copy.affected.witnesses.iter().enumerate() {
            let before_move = copy.faults[affected.witness as usize];
            let faults_with = self.faults_with.get(index).copied().unwrap_or(before_move);
            if affected.faults & !faults_with != 0 {
                self.dependants.push(Dependant { index, faults_with });
            }
        }
    }

    /// The `cost` of the path between `ends` through `stop`, plus a `penalty` for each witness of
    /// the floor that it hides. Returns None unless that is under `most` and the path breaks
    /// nothing else.
    #[inline]
    fn cost_through(
        &mut self,
        copy: &WorkingCopy,
        robot: usize,
        ends: [Node; 2],
        stop: Option<Node>,
        [mut cost, most, penalty]: [f64; 3],
    ) -> Option<f64> {
        if cost >= most {
            return None;
        }
        copy.paths.trace_through(ends, stop, &mut self.path);
        let mut masks: [Mask; MAX_ROBOTS] = [0; MAX_ROBOTS];
        let masks = &mut masks[..copy.robots()];
        for rank in 0..self.dependants.len() {
            let Dependant { index, faults_with } = self.dependants[rank];
            let witness = copy.affected.witnesses[index].witness;
            masks.copy_from_slice(copy.affected.masks(index));
            masks[robot] |= copy.crossed(index, &self.path);
            if copy.active.faults(witness, masks) & !faults_with != 0 {
                cost += if copy.active.is_floor(witness) {
                    penalty
                } else {
                    f64::INFINITY
                };
                if cost >= most {
                    // The witness that blocked this stop is the most likely to block the next, so
                    // it moves to the front.
                    self.dependants[..=rank].rotate_right(1);
                    return None;
                }
            }
        }
        Some(cost)
    }
}
