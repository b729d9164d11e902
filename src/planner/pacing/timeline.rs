//! One lap divided into a few hundred time slots, each with the witnesses that are seen in it.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::split_route::{SplitRoute, Traversal};
use super::witnesses::{STRIDES, TIER, Witnesses};
use crate::geometry::simple::count_while;

/// The words that hold a bit for each witness of one tier.
const TIER_WORDS: usize = TIER / 64;
/// The words of the points, and those of the discs.
const POINTS: Range<usize> = 0..STRIDES.len() * TIER_WORDS;
const DISCS: Range<usize> = POINTS.end..POINTS.end + TIER_WORDS;

/// A bit for each witness.
type WitnessBits = [u64; DISCS.end];
const NONE_SEEN: WitnessBits = [0; DISCS.end];

#[inline(always)]
fn add(slot: &mut WitnessBits, other: &WitnessBits, words: Range<usize>) {
    for word in words {
        slot[word] |= other[word];
    }
}

/// The witnesses that are seen from each stretch of each route.
pub struct StretchViews {
    of_stretch: Vec<Vec<WitnessBits>>,
    /// The bits that stand for no witness.
    unused: WitnessBits,
    /// The share of the floor that one sample stands for.
    share: f64,
    slots: usize,
    lap: f64,
    level: Level,
}

impl StretchViews {
    pub fn new(witnesses: &Witnesses, splits: &[SplitRoute], slots: usize, lap: f64) -> Self {
        let mut all = vec![NONE_SEEN; splits.iter().map(SplitRoute::stretches).sum()];
        let mut unused = NONE_SEEN.map(|word| !word);
        let tiers = witnesses.points.iter().chain([&witnesses.discs]);
        for (first, tier) in (0..).step_by(TIER).zip(tiers) {
            for (witness, seen_from) in (first..).zip(tier) {
                let (word, bit) = (witness / 64, 1 << (witness % 64));
                unused[word] &= !bit;
                for &stretch in seen_from {
                    all[stretch][word] |= bit;
                }
            }
        }
        let own = |split: &SplitRoute| all.drain(..split.stretches()).collect();
        Self {
            of_stretch: splits.iter().map(own).collect(),
            unused,
            share: witnesses.sample_share,
            slots,
            lap,
            level: Level::new(),
        }
    }

    /// The share of the floor that `counts` stands for, which has a number of witnesses for each
    /// word of a [`WitnessBits`]. A disc counts as one sample.
    fn share_of(&self, counts: WitnessBits) -> f64 {
        let tiers = counts
            .chunks(TIER_WORDS)
            .zip(STRIDES.into_iter().chain([1]));
        let samples = tiers.map(|(counts, stride)| counts.iter().sum::<u64>() * stride as u64);
        samples.sum::<u64>() as f64 * self.share
    }
}

/// Which witnesses are counted.
#[derive(Debug, Clone, Copy)]
pub enum Kind {
    Points,
    Discs,
}

/// The witnesses that wait for some number of time slots or more.
#[derive(Debug, Clone, Copy)]
pub struct Overdue {
    /// The share of the floor that these witnesses stand for.
    pub share: f64,
    /// The sum of each witness's share times the slots by which it is late.
    pub lateness: f64,
}

/// What some robots see in each time slot of a lap.
#[derive(Clone)]
pub struct VisibilityTimeline<'a> {
    views: &'a StretchViews,
    slots: Vec<WitnessBits>,
    /// A buffer for [`overdue`](Self::overdue).
    tails: Vec<WitnessBits>,
}

impl<'a> VisibilityTimeline<'a> {
    /// The timeline of all `orders`, except that of the robot that is `left_out`.
    pub fn new(views: &'a StretchViews, orders: &[Traversal], left_out: Option<usize>) -> Self {
        let mut timeline = Self {
            views,
            slots: vec![views.unused; views.slots],
            tails: vec![],
        };
        for (robot, order) in orders.iter().enumerate() {
            if Some(robot) != left_out {
                timeline.add_robot(robot, order);
            }
        }
        timeline
    }

    /// Sets this timeline to that of `others` plus one more robot.
    pub fn join(&mut self, others: &Self, robot: usize, order: &Traversal) {
        self.slots.copy_from_slice(&others.slots);
        self.add_robot(robot, order);
    }

    fn add_robot(&mut self, robot: usize, order: &Traversal) {
        let count = self.slots.len();
        let per_time = count as f64 / self.views.lap;
        dispatch!(self.views.level, _simd => for (stretch, times) in order.times() {
            // A stretch no longer than a slot counts in the slot that contains its middle.
            let [begin, end] = times.map(|time| time * per_time);
            let trim = (end - begin).min(1.0) / 2.0;
            let first = (begin + trim) as usize;
            let seen = &self.views.of_stretch[robot][stretch];
            for slot in first..first.max((end - trim) as usize) + 1 {
                add(&mut self.slots[wrapped(slot, count)], seen, 0..DISCS.end);
            }
        });
    }

    /// The witnesses of one kind that are not seen for `window` slots in a row.
    pub fn overdue(&mut self, kind: Kind, window: usize) -> Overdue {
        dispatch!(self.views.level, _simd => match kind {
            Kind::Points => self.count_overdue(POINTS, window),
            Kind::Discs => self.count_overdue(DISCS, window),
        })
    }

    #[inline(always)]
    fn count_overdue(&mut self, words: Range<usize>, window: usize) -> Overdue {
        let count = self.slots.len();
        let (mut late, mut always) = (NONE_SEEN, NONE_SEEN.map(|word| !word));
        self.tails.resize(self.tails.len().max(window), NONE_SEEN);
        // Each window is the tail of one block of slots and the head of the next.
        for block in (0..count).step_by(window) {
            let mut tail = NONE_SEEN;
            for offset in (0..window).rev() {
                add(
                    &mut tail,
                    &self.slots[wrapped(block + offset, count)],
                    words.clone(),
                );
                self.tails[offset][words.clone()].copy_from_slice(&tail[words.clone()]);
            }
            let mut head = NONE_SEEN;
            for (offset, tail) in self.tails[..window.min(count - block)].iter().enumerate() {
                for word in words.clone() {
                    late[word] += u64::from((tail[word] | head[word]).count_zeros());
                    always[word] &= tail[word] | head[word];
                }
                let next = &self.slots[wrapped(block + window + offset, count)];
                add(&mut head, next, words.clone());
            }
        }
        Overdue {
            share: self
                .views
                .share_of(always.map(|word| word.count_zeros().into())),
            lateness: self.views.share_of(late),
        }
    }

    /// The shortest window, in slots, for which at most this many discs are overdue.
    pub fn disc_wait(&mut self, discs: usize) -> usize {
        self.wait(Kind::Discs, discs as f64 * self.views.share)
    }

    /// The shortest window, in slots, for which the overdue witnesses of one kind stand for at most
    /// `share` of the floor.
    pub fn wait(&mut self, kind: Kind, share: f64) -> usize {
        1 + count_while(self.slots.len() - 1, |index| {
            self.overdue(kind, index + 1).share > share
        })
    }
}

/// `slot` modulo `count`, for a slot within the first few laps. A division would take longer.
#[inline(always)]
fn wrapped(mut slot: usize, count: usize) -> usize {
    while slot >= count {
        slot -= count;
    }
    slot
}
