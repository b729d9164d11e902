//! Finding the cheapest stop that helps a failing witness.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;

use super::working_copy::{State, WorkingCopy};
use crate::geometry::Point;
use crate::limits::MAX_ROBOTS;
use crate::planner::Random;
use crate::planner::graph::roadmap::Node;
use crate::planner::search::tours::{BLOCK, FAR, PerRobot, Quanta, Spots};
use crate::planner::search::witnesses::{Faults, Mask, UNGUARDED, rays_to_guard};

/// How many steps of each tour are tried as the place for a stop.
const STEPS_TRIED: usize = 3;
/// How many of the cheapest stops are tried.
const STOPS_TRIED: usize = 60;
/// The share of its detour that counts against a step of the present move.
const FAVOUR: f32 = 0.3;
/// How often a robot that must come to see a witness is asked to guard it as well.
const GUARD_AT_ONCE: f64 = 0.3;
/// How often a stop that helps is passed over.
const BLINK: f64 = 0.1;

/// A stop to put into one step of a tour.
#[derive(Debug, Clone, Copy)]
pub struct Insertion {
    pub robot: usize,
    pub step: usize,
    pub stop: Node,
    pub cost: f64,
    /// Whether the new way crosses a ray that is needed. If not, the stop is only near one.
    pub helps: bool,
}

/// The detours, in quanta, from one step of a tour through each stop of a block.
struct Offer {
    detours: Quanta,
    robot: u8,
    step: u32,
    block: u32,
}

/// The search for insertions, with its memory.
#[derive(Default)]
pub struct Inserter {
    offers: Vec<Offer>,
    /// The cost of the best stop that is left in each offer.
    queue: Vec<Reverse<(u32, u32)>>,
    path: Vec<Point>,
}

impl Inserter {
    /// A cheap insertion under `budget` that mends one of `faults` at the affected witness `index`.
    pub fn find(
        &mut self,
        copy: &WorkingCopy,
        index: usize,
        faults: Faults,
        budget: f64,
        random: &mut Random,
    ) -> Option<Insertion> {
        let witness = copy.affected.cases[index].witness as usize;
        let spots = copy.problem.spots(copy.active.members[witness]);
        let weights = copy.cost.weights(&copy.account.lengths);
        let blind = faults & !UNGUARDED;
        // A robot that comes to see the witness may as well guard it, but often another is nearer.
        let to_guard = faults & UNGUARDED != 0 && (blind == 0 || random.random_bool(GUARD_AT_ONCE));
        let mut needs = [0; MAX_ROBOTS];
        self.offers.clear();
        self.queue.clear();
        for robot in (0..copy.robots()).filter(|robot| blind == 0 || blind >> robot & 1 == 1) {
            needs[robot] = if to_guard {
                rays_to_guard(copy.affected.masks(index), robot)
            } else {
                Mask::MAX
            };
            let most = budget / weights[robot] / copy.paths.quantum;
            self.collect_offers(
                copy,
                spots,
                robot,
                needs[robot],
                most.min(f64::from(2 * FAR)) as i16,
                weights[robot],
            );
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
            // Now and then pass over the best, so that a repair does not always come out the same.
            if crossed && !random.random_bool(BLINK) {
                break;
            }
        }
        self.queue = queue.into_vec();
        found
    }

    fn collect_offers(
        &mut self,
        copy: &WorkingCopy,
        spots: &Spots,
        robot: usize,
        need: Mask,
        most: i16,
        weight: f64,
    ) {
        let paths = copy.paths;
        let steps = nearest_steps(copy, robot, spots.home).map(|position| {
            let step = copy.tours[robot][position?];
            let (from, to) = (paths.row(step.from), paths.row(step.to));
            Some((position? as u32, from, to, from.quanta(step.to)))
        });
        for spot in spots.blocks.iter().filter(|spot| spot.any & need != 0) {
            let mut useless: Option<Quanta> = None;
            for &(step, from, to, direct) in steps.iter().flatten() {
                let (out, back) = (from.block(spot.block), to.block(spot.block));
                let mut detours: Quanta = [0; BLOCK];
                for slot in 0..BLOCK {
                    let detour = (out[slot] + back[slot] - direct).max(0);
                    let barred = (out[slot].max(back[slot]) == FAR) | (detour < spots.least_detour);
                    detours[slot] = if barred { i16::MAX } else { detour };
                }
                if least(&detours) >= most {
                    continue;
                }
                let useless = useless.get_or_insert_with(|| {
                    spot.masks
                        .map(|mask| if mask & need == 0 { i16::MAX } else { 0 })
                });
                for slot in 0..BLOCK {
                    detours[slot] = detours[slot].max(useless[slot]);
                }
                if least(&detours) < most {
                    self.queue.push(Reverse((
                        key(least(&detours), weight),
                        self.offers.len() as u32,
                    )));
                    self.offers.push(Offer {
                        detours,
                        robot: robot as u8,
                        step,
                        block: spot.block,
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
        let offer = &mut self.offers[index as usize];
        let (robot, detour) = (usize::from(offer.robot), least(&offer.detours));
        let slot = offer.detours.iter().position(|&other| other == detour)?;
        offer.detours[slot] = i16::MAX;
        let next = least(&offer.detours);
        if next < i16::MAX {
            queue.push(Reverse((key(next, weights[robot]), index)));
        }
        Some(Insertion {
            robot,
            step: offer.step as usize,
            stop: offer.block * BLOCK as u32 + slot as u32,
            cost: f64::from(detour) * quantum * weights[robot],
            helps: false,
        })
    }
}

#[inline]
fn least(quanta: &Quanta) -> i16 {
    quanta.iter().fold(i16::MAX, |least, &next| least.min(next))
}

/// Sorts as the cost of a detour does.
fn key(quanta: i16, weight: f64) -> u32 {
    (f32::from(quanta) * weight as f32).to_bits()
}

/// The steps of a tour from which `home` is the least detour. Those of this move are favoured,
/// since they run where the witness was last held.
fn nearest_steps(copy: &WorkingCopy, robot: usize, home: Node) -> [Option<usize>; STEPS_TRIED] {
    let (row, per_quantum) = (copy.paths.row(home), 1.0 / copy.paths.quantum as f32);
    let mut best = [(f32::MAX, None); STEPS_TRIED];
    for (position, step) in copy.tours[robot].iter().enumerate() {
        let favour = match step.state {
            State::Frozen => continue,
            State::Sketched(_) => FAVOUR,
            State::Counted(_) => 1.0,
        };
        let there_and_back = f32::from(row.quanta(step.from) + row.quanta(step.to));
        let score = favour * (there_and_back - step.length as f32 * per_quantum);
        if score < best[STEPS_TRIED - 1].0 {
            let rank = best.iter().take_while(|better| better.0 <= score).count();
            best.copy_within(rank..STEPS_TRIED - 1, rank + 1);
            best[rank] = (score, Some(position));
        }
    }
    best.map(|(_, position)| position)
}
