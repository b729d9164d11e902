//! Finding the cheapest stop that helps a failing witness.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;

use super::Dice;
use super::arena::Spots;
use super::cost::PerRobot;
use super::draft::{Draft, State};
use super::faults::{Faults, UNGUARDED, rays_to_guard};
use super::rays::Mask;
use super::table::{BLOCK, FAR, Quanta};
use crate::geometry::Point;
use crate::limits::MAX_ROBOTS;
use crate::planner::roadmap::Node;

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
    /// A cheap insertion under `budget` that mends one of `faults` at the watched juror `index`.
    pub fn find(
        &mut self,
        draft: &Draft,
        index: usize,
        faults: Faults,
        budget: f64,
        dice: &mut Dice,
    ) -> Option<Insertion> {
        let juror = draft.watch.cases[index].juror as usize;
        let spots = draft.jury.arena.spots(draft.jury.members[juror]);
        let weights = draft.cost.weights(&draft.account.lengths);
        let blind = faults & !UNGUARDED;
        // A robot that comes to see the witness may as well guard it, but often another is nearer.
        let to_guard = faults & UNGUARDED != 0 && (blind == 0 || dice.random_bool(GUARD_AT_ONCE));
        let mut needs = [0; MAX_ROBOTS];
        self.offers.clear();
        self.queue.clear();
        for robot in (0..draft.robots()).filter(|robot| blind == 0 || blind >> robot & 1 == 1) {
            needs[robot] = if to_guard {
                rays_to_guard(draft.watch.masks(index), robot)
            } else {
                Mask::MAX
            };
            let most = budget / weights[robot] / draft.table.quantum;
            self.collect_offers(
                draft,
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
            let Some(mut insertion) = self.next_cheapest(&mut queue, &weights, draft.table.quantum)
            else {
                break;
            };
            if insertion.cost > budget {
                break;
            }
            let step = draft.tours[insertion.robot][insertion.step];
            let crossed = [step.from, step.to].into_iter().any(|end| {
                self.path.clear();
                draft.table.trace_back(end, insertion.stop, &mut self.path)
                    && draft.jury.rays[juror].crossed_by_path(&self.path) & needs[insertion.robot]
                        != 0
            });
            insertion.helps = crossed;
            if crossed || found.is_none_or(|found| !found.helps) {
                found = Some(insertion);
            }
            // Now and then pass over the best, so that a repair does not always come out the same.
            if crossed && !dice.random_bool(BLINK) {
                break;
            }
        }
        self.queue = queue.into_vec();
        found
    }

    fn collect_offers(
        &mut self,
        draft: &Draft,
        spots: &Spots,
        robot: usize,
        need: Mask,
        most: i16,
        weight: f64,
    ) {
        let table = draft.table;
        let steps = nearest_steps(draft, robot, spots.home).map(|position| {
            let step = draft.tours[robot][position?];
            let (from, to) = (table.row(step.from), table.row(step.to));
            Some((position? as u32, from, to, from.quanta(step.to)))
        });
        for spot in spots.blocks.iter().filter(|spot| spot.any & need != 0) {
            let mut useless: Option<Quanta> = None;
            for &(step, from, to, direct) in steps.iter().flatten() {
                let (out, back) = (from.block(spot.block), to.block(spot.block));
                let mut detours: Quanta = [0; BLOCK];
                for lane in 0..BLOCK {
                    let detour = out[lane] + back[lane] - direct;
                    // A stop that is on the way already changes nothing.
                    let barred = (out[lane].max(back[lane]) == FAR) | (detour < 2);
                    detours[lane] = if barred { i16::MAX } else { detour };
                }
                if least(&detours) >= most {
                    continue;
                }
                let useless = useless.get_or_insert_with(|| {
                    spot.masks
                        .map(|mask| if mask & need == 0 { i16::MAX } else { 0 })
                });
                for lane in 0..BLOCK {
                    detours[lane] = detours[lane].max(useless[lane]);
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
        let lane = offer.detours.iter().position(|&other| other == detour)?;
        offer.detours[lane] = i16::MAX;
        let next = least(&offer.detours);
        if next < i16::MAX {
            queue.push(Reverse((key(next, weights[robot]), index)));
        }
        Some(Insertion {
            robot,
            step: offer.step as usize,
            stop: offer.block * BLOCK as u32 + lane as u32,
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
fn nearest_steps(draft: &Draft, robot: usize, home: Node) -> [Option<usize>; STEPS_TRIED] {
    let (row, per_quantum) = (draft.table.row(home), 1.0 / draft.table.quantum as f32);
    let mut best = [(f32::MAX, None); STEPS_TRIED];
    for (position, step) in draft.tours[robot].iter().enumerate() {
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
