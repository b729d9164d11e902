//! Finding the cheapest new stop that helps a failing witness.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;

use super::working_copy::{State, WorkingCopy};
use crate::geometry::Point;
use crate::limits::MAX_ROBOTS;
use crate::planner::Random;
use crate::planner::graph::roadmap::Node;
use crate::planner::search::tours::{BLOCK, FAR, HelpfulStops, PerRobot, Quanta};
use crate::planner::search::witnesses::{Faults, Mask, UNGUARDED, rays_to_guard};

/// How many steps of each tour are tried as the place for a stop.
const STEPS_TRIED: usize = 3;
/// How many of the cheapest stops are tried.
const STOPS_TRIED: usize = 60;
/// The detour from a step that the present move has made is weighted by this factor.
const NEW_STEP_WEIGHT: f32 = 0.3;
/// The chance that a robot which must see a witness is also asked to guard it.
const GUARD_CHANCE: f64 = 0.3;
/// The chance that a helpful stop is skipped.
const SKIP_CHANCE: f64 = 0.1;

/// A stop to put into one step of a tour.
#[derive(Debug, Clone, Copy)]
pub struct Insertion {
    pub robot: usize,
    pub step: usize,
    pub stop: Node,
    pub cost: f64,
    /// Whether the new path crosses a ray that is needed. If not, the stop is only near one.
    pub helps: bool,
}

impl Insertion {
    pub fn apply(self, copy: &mut WorkingCopy) -> Option<()> {
        copy.reroute(self.robot, self.step..self.step + 1, &[self.stop])
    }
}

/// The detours, in quanta, from one step of a tour through each stop of a block.
struct BlockDetours {
    detours: Quanta,
    robot: u8,
    step: u32,
    block: u32,
}

/// The search for insertions, with its reusable buffers.
#[derive(Default)]
pub struct Inserter {
    block_detours: Vec<BlockDetours>,
    /// The cost of the best stop that is left in each entry of `block_detours`, with that entry's
    /// index.
    queue: Vec<Reverse<(u32, u32)>>,
    path: Vec<Point>,
}

impl Inserter {
    /// A cheap insertion under `budget` that repairs one of `faults` at the affected witness
    /// `index`.
    pub fn find(
        &mut self,
        copy: &WorkingCopy,
        index: usize,
        faults: Faults,
        budget: f64,
        random: &mut Random,
    ) -> Option<Insertion> {
        let witness = copy.affected.witnesses[index].witness as usize;
        let stops = copy.problem.helpful_stops(copy.active.members[witness]);
        let weights = copy.cost.weights(&copy.totals.lengths);
        let not_seen_by = faults & !UNGUARDED;
        // A robot that comes to see the witness may as well guard it, but often another is nearer.
        let to_guard =
            faults & UNGUARDED != 0 && (not_seen_by == 0 || random.random_bool(GUARD_CHANCE));
        let mut needs = [0; MAX_ROBOTS];
        self.block_detours.clear();
        self.queue.clear();
        for robot in
            (0..copy.robots()).filter(|robot| not_seen_by == 0 || not_seen_by >> robot & 1 == 1)
        {
            needs[robot] = if to_guard {
                rays_to_guard(copy.affected.masks(index), robot)
            } else {
                Mask::MAX
            };
            let most = budget / weights[robot] / copy.paths.quantum;
            let most = most.min(f64::from(2 * FAR)) as i16;
            self.collect_detours(copy, stops, robot, needs[robot], most, weights[robot]);
        }
        let mut queue = BinaryHeap::from(std::mem::take(&mut self.queue));
        let mut found: Option<Insertion> = None;
        for _ in 0..STOPS_TRIED {
            let Some(mut insertion) = self.next_cheapest(&mut queue, &weights, copy.paths.quantum)
            else {
                break;
            };
            if insertion.cost > budget {
                break;
            }
            let step = copy.tours[insertion.robot][insertion.step];
            let crossed = [step.from, step.to].into_iter().any(|end| {
                self.path.clear();
                copy.paths.trace_back(end, insertion.stop, &mut self.path)
                    && copy.active.rays[witness].crossed_by_path(&self.path)
                        & needs[insertion.robot]
                        != 0
            });
            insertion.helps = crossed;
            if crossed || found.is_none_or(|found| !found.helps) {
                found = Some(insertion);
            }
            // The best stop is sometimes skipped, so that a repair does not always give the same
            // result.
            if crossed && !random.random_bool(SKIP_CHANCE) {
                break;
            }
        }
        self.queue = queue.into_vec();
        found
    }

    fn collect_detours(
        &mut self,
        copy: &WorkingCopy,
        stops: &HelpfulStops,
        robot: usize,
        need: Mask,
        most: i16,
        weight: f64,
    ) {
        let paths = copy.paths;
        let steps = nearest_steps(copy, robot, stops.near_node).map(|position| {
            let step = copy.tours[robot][position?];
            let (from, to) = (paths.row(step.from), paths.row(step.to));
            Some((position? as u32, from, to, from.quanta(step.to)))
        });
        for near in stops.blocks.iter().filter(|near| near.any & need != 0) {
            let mut useless: Option<Quanta> = None;
            for &(step, from, to, direct) in steps.iter().flatten() {
                let (out, back) = (from.block(near.block), to.block(near.block));
                let mut detours: Quanta = [0; BLOCK];
                for slot in 0..BLOCK {
                    let detour = (out[slot] + back[slot] - direct).max(0);
                    let is_excluded =
                        (out[slot].max(back[slot]) == FAR) | (detour < stops.least_detour);
                    detours[slot] = if is_excluded { i16::MAX } else { detour };
                }
                if least(&detours) >= most {
                    continue;
                }
                let useless = useless.get_or_insert_with(|| {
                    near.masks
                        .map(|mask| if mask & need == 0 { i16::MAX } else { 0 })
                });
                for slot in 0..BLOCK {
                    detours[slot] = detours[slot].max(useless[slot]);
                }
                if least(&detours) < most {
                    self.queue.push(Reverse((
                        key(least(&detours), weight),
                        self.block_detours.len() as u32,
                    )));
                    self.block_detours.push(BlockDetours {
                        detours,
                        robot: robot as u8,
                        step,
                        block: near.block,
                    });
                }
            }
        }
    }

    fn next_cheapest(
        &mut self,
        queue: &mut BinaryHeap<Reverse<(u32, u32)>>,
        weights: &PerRobot,
        quantum: f64,
    ) -> Option<Insertion> {
        let Reverse((_, index)) = queue.pop()?;
        let entry = &mut self.block_detours[index as usize];
        let (robot, detour) = (usize::from(entry.robot), least(&entry.detours));
        let slot = entry.detours.iter().position(|&other| other == detour)?;
        entry.detours[slot] = i16::MAX;
        let next = least(&entry.detours);
        if next < i16::MAX {
            queue.push(Reverse((key(next, weights[robot]), index)));
        }
        Some(Insertion {
            robot,
            step: entry.step as usize,
            stop: entry.block * BLOCK as u32 + slot as u32,
            cost: f64::from(detour) * quantum * weights[robot],
            helps: false,
        })
    }
}

#[inline]
fn least(quanta: &Quanta) -> i16 {
    quanta.iter().fold(i16::MAX, |least, &next| least.min(next))
}

/// An integer that sorts as the cost of a detour does.
fn key(quanta: i16, weight: f64) -> u32 {
    (f32::from(quanta) * weight as f32).to_bits()
}

/// The steps of a tour from which `near_node` is the least detour. Steps of this move are
/// preferred, since they run where the witness was last satisfied.
fn nearest_steps(
    copy: &WorkingCopy,
    robot: usize,
    near_node: Node,
) -> [Option<usize>; STEPS_TRIED] {
    let (row, per_quantum) = (copy.paths.row(near_node), 1.0 / copy.paths.quantum as f32);
    let mut best = [(f32::MAX, None); STEPS_TRIED];
    for (position, step) in copy.tours[robot].iter().enumerate() {
        let weight = match step.state {
            State::Frozen => continue,
            State::Pending(_) => NEW_STEP_WEIGHT,
            State::Counted(_) => 1.0,
        };
        let there_and_back = f32::from(row.quanta(step.from) + row.quanta(step.to));
        let score = weight * (there_and_back - step.length as f32 * per_quantum);
        if score < best[STEPS_TRIED - 1].0 {
            let rank = best.iter().take_while(|better| better.0 <= score).count();
            best.copy_within(rank..STEPS_TRIED - 1, rank + 1);
            best[rank] = (score, Some(position));
        }
    }
    best.map(|(_, position)| position)
}
