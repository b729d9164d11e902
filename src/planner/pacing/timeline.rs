//! One lap divided into a few hundred time slots, each with the witnesses that are seen in it.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::split_route::{SplitRoute, Traversal};
use crate::coverage::{VisibilityIndex, samples};
use crate::geometry::simple::count_while;
use crate::site::Site;

/// The number of points of the floor that are tried. [`WITNESSES`] of them become witnesses.
const SAMPLES: usize = 3_072;
const WITNESSES: usize = 768;
/// Witnesses come in tiers, and this is how many samples a witness of each tier stands for. They
/// lie densest where the floor is in sight for the shortest time, since small patches of that wait
/// longest.
const STRIDES: [usize; 3] = [1, 3, 8];
const TIER: usize = WITNESSES / STRIDES.len();
/// One in this many samples is tried first, to estimate how much of the routes a point sees.
const PILOT: usize = 32;
const SAMPLE_ANGLE: f64 = 1.23;

/// A bit for each witness.
type WitnessBits = [u64; WITNESSES / 64];
const NONE_SEEN: WitnessBits = [0; WITNESSES / 64];

#[inline(always)]
fn add(slot: &mut WitnessBits, other: &WitnessBits) {
    for (word, other) in slot.iter_mut().zip(other) {
        *word |= other;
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
    pub fn new(
        site: &Site,
        splits: &[SplitRoute],
        range: Option<f64>,
        slots: usize,
        lap: f64,
    ) -> Self {
        let stretches: Vec<(usize, usize)> = (splits.iter().enumerate())
            .flat_map(|(robot, split)| (0..split.stretches()).map(move |own| (robot, own)))
            .collect();
        let legs_of = |(index, &(robot, own)): (usize, &(usize, usize))| {
            let legs = splits[robot].legs_of(own).into_iter();
            legs.map(move |leg| ((robot, leg), index))
        };
        let (legs, groups): (_, Vec<_>) = stretches.iter().enumerate().flat_map(legs_of).unzip();
        let visibility = VisibilityIndex::of_legs(site.free_mesh(), legs, range);
        let points = samples(site, site.floor(), SAMPLES, SAMPLE_ANGLE);
        let look = |stride: usize, most: usize, is_taken: &[bool]| {
            let eyes = (0..points.len()).into_par_iter().step_by(stride);
            let seen = eyes
                .filter(|&eye| !is_taken[eye])
                .filter_map(|eye| Some((eye, visibility.groups_seen(points[eye], &groups, most)?)));
            let mut seen: Vec<_> = seen.collect();
            seen.sort_by_key(|(_, stretches)| stretches.len());
            seen
        };
        let mut views = Self {
            of_stretch: splits
                .iter()
                .map(|split| vec![NONE_SEEN; split.stretches()])
                .collect(),
            unused: [u64::MAX; WITNESSES / 64],
            share: 1.0 / points.len().max(1) as f64,
            slots,
            lap,
            level: Level::new(),
        };
        let (mut is_taken, mut passed) = (vec![false; points.len()], 0);
        // Points that see much take longest to check, so a few samples set the limit at which a
        // check is given up.
        let few = look(PILOT, usize::MAX, &is_taken);
        for (tier, stride) in STRIDES.into_iter().enumerate() {
            passed += stride * TIER;
            let most = few.get(passed / PILOT).map_or(usize::MAX, |it| it.1.len());
            let found = look(stride, most, &is_taken);
            for (witness, (eye, seen_from)) in (tier * TIER..).zip(found).take(TIER) {
                let (word, bit) = (witness / 64, 1 << (witness % 64));
                (views.unused[word], is_taken[eye]) = (views.unused[word] & !bit, true);
                for (robot, stretch) in seen_from.into_iter().map(|index| stretches[index]) {
                    views.of_stretch[robot][stretch][word] |= bit;
                }
            }
        }
        views
    }

    /// The share of the floor that `counts` stands for, which has a number of witnesses for each
    /// word of a [`WitnessBits`].
    fn share_of(&self, counts: WitnessBits) -> f64 {
        let tiers = counts.chunks(TIER / 64).zip(STRIDES);
        let samples = tiers.map(|(counts, stride)| counts.iter().sum::<u64>() * stride as u64);
        samples.sum::<u64>() as f64 * self.share
    }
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
            for slot in first..=first.max((end - trim) as usize) {
                add(
                    &mut self.slots[slot % count],
                    &self.views.of_stretch[robot][stretch],
                );
            }
        });
    }

    /// The witnesses that are not seen for `window` slots in a row.
    pub fn overdue(&mut self, window: usize) -> Overdue {
        dispatch!(self.views.level, _simd => self.count_overdue(window))
    }

    #[inline(always)]
    fn count_overdue(&mut self, window: usize) -> Overdue {
        let count = self.slots.len();
        let (mut late, mut always) = (NONE_SEEN, [u64::MAX; WITNESSES / 64]);
        self.tails.resize(window, NONE_SEEN);
        // Each window is the tail of one block of slots and the head of the next.
        for block in (0..count).step_by(window) {
            let mut tail = NONE_SEEN;
            for offset in (0..window).rev() {
                add(&mut tail, &self.slots[(block + offset) % count]);
                self.tails[offset] = tail;
            }
            let mut head = NONE_SEEN;
            for (offset, tail) in self.tails.iter().enumerate().take(count - block) {
                for word in 0..WITNESSES / 64 {
                    late[word] += u64::from((tail[word] | head[word]).count_zeros());
                    always[word] &= tail[word] | head[word];
                }
                add(&mut head, &self.slots[(block + window + offset) % count]);
            }
        }
        Overdue {
            share: self
                .views
                .share_of(always.map(|word| word.count_zeros().into())),
            lateness: self.views.share_of(late),
        }
    }

    /// The shortest window, in slots, for which at most `share` of the floor is overdue.
    pub fn wait(&mut self, share: f64) -> usize {
        1 + count_while(self.slots.len() - 1, |index| {
            self.overdue(index + 1).share > share
        })
    }
}
