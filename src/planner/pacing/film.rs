//! One lap as a film: for each of a few hundred frames, the witnesses that are seen in it.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::circuit::{Circuit, Order};
use crate::coverage::{VisibilityIndex, samples};
use crate::geometry::simple::count_while;
use crate::site::Site;

/// The points of the floor that are tried, and how many of them become witnesses.
const SAMPLES: usize = 3_072;
const WITNESSES: usize = 768;
/// Witnesses come in tiers, in each of which one stands for so many samples. They lie densest where
/// the floor is in sight for the shortest time, since small patches of that wait longest.
const STRIDES: [usize; 3] = [1, 3, 8];
const TIER: usize = WITNESSES / STRIDES.len();
/// One sample in so many is tried first.
const PILOT: usize = 32;
const SAMPLE_ANGLE: f64 = 1.23;

/// A bit for each witness.
type Frame = [u64; WITNESSES / 64];
const DARK: Frame = [0; WITNESSES / 64];

#[inline(always)]
fn add(frame: &mut Frame, other: &Frame) {
    for (word, other) in frame.iter_mut().zip(other) {
        *word |= other;
    }
}

/// What is seen from each stretch of each route.
pub struct Views {
    of_stretch: Vec<Vec<Frame>>,
    /// The bits that stand for no witness.
    unused: Frame,
    /// The share of the floor that one sample stands for.
    share: f64,
    frames: usize,
    lap: f64,
    level: Level,
}

impl Views {
    pub fn new(
        site: &Site,
        circuits: &[Circuit],
        range: Option<f64>,
        frames: usize,
        lap: f64,
    ) -> Self {
        let stretches: Vec<(usize, usize)> = (circuits.iter().enumerate())
            .flat_map(|(robot, circuit)| (0..circuit.stretches()).map(move |own| (robot, own)))
            .collect();
        let legs_of = |(index, &(robot, own)): (usize, &(usize, usize))| {
            let legs = circuits[robot].legs_of(own).into_iter();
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
            of_stretch: circuits
                .iter()
                .map(|circuit| vec![DARK; circuit.stretches()])
                .collect(),
            unused: [u64::MAX; WITNESSES / 64],
            share: 1.0 / points.len().max(1) as f64,
            frames,
            lap,
            level: Level::new(),
        };
        let (mut is_taken, mut passed) = (vec![false; points.len()], 0);
        // The points that see most take longest to look from, so a few tell where to give up.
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

    /// The share of the floor for a count of witnesses in each word of a frame.
    fn share_of(&self, counts: Frame) -> f64 {
        let tiers = counts.chunks(TIER / 64).zip(STRIDES);
        let samples = tiers.map(|(counts, stride)| counts.iter().sum::<u64>() * stride as u64);
        samples.sum::<u64>() as f64 * self.share
    }
}

/// The witnesses that wait for some number of frames or more.
#[derive(Debug, Clone, Copy)]
pub struct Overdue {
    /// Their share of the floor.
    pub share: f64,
    /// The sum of their shares times the frames by which they are late.
    pub lateness: f64,
}

/// What some robots see in each frame of a lap.
#[derive(Clone)]
pub struct Film<'a> {
    views: &'a Views,
    frames: Vec<Frame>,
    /// Memory for [`overdue`](Self::overdue).
    tails: Vec<Frame>,
}

impl<'a> Film<'a> {
    /// The film of all `orders`, but for the robot that is `left_out`.
    pub fn new(views: &'a Views, orders: &[Order], left_out: Option<usize>) -> Self {
        let mut film = Self {
            views,
            frames: vec![views.unused; views.frames],
            tails: vec![],
        };
        for (robot, order) in orders.iter().enumerate() {
            if Some(robot) != left_out {
                film.expose(robot, order);
            }
        }
        film
    }

    /// Becomes `others` and one more robot.
    pub fn join(&mut self, others: &Self, robot: usize, order: &Order) {
        self.frames.copy_from_slice(&others.frames);
        self.expose(robot, order);
    }

    fn expose(&mut self, robot: usize, order: &Order) {
        let count = self.frames.len();
        let per_time = count as f64 / self.views.lap;
        dispatch!(self.views.level, _simd => for (stretch, times) in order.times() {
            // A stretch of a frame or less is in the frame that holds its middle.
            let [begin, end] = times.map(|time| time * per_time);
            let trim = (end - begin).min(1.0) / 2.0;
            let first = (begin + trim) as usize;
            for frame in first..=first.max((end - trim) as usize) {
                add(
                    &mut self.frames[frame % count],
                    &self.views.of_stretch[robot][stretch],
                );
            }
        });
    }

    /// Who goes unseen for `window` frames on end.
    pub fn overdue(&mut self, window: usize) -> Overdue {
        dispatch!(self.views.level, _simd => self.count_overdue(window))
    }

    #[inline(always)]
    fn count_overdue(&mut self, window: usize) -> Overdue {
        let count = self.frames.len();
        let (mut late, mut always) = (DARK, [u64::MAX; WITNESSES / 64]);
        self.tails.resize(window, DARK);
        // Each window is the tail of one block of frames and the head of the next.
        for block in (0..count).step_by(window) {
            let mut tail = DARK;
            for offset in (0..window).rev() {
                add(&mut tail, &self.frames[(block + offset) % count]);
                self.tails[offset] = tail;
            }
            let mut head = DARK;
            for (offset, tail) in self.tails.iter().enumerate().take(count - block) {
                for word in 0..WITNESSES / 64 {
                    late[word] += u64::from((tail[word] | head[word]).count_zeros());
                    always[word] &= tail[word] | head[word];
                }
                add(&mut head, &self.frames[(block + window + offset) % count]);
            }
        }
        Overdue {
            share: self
                .views
                .share_of(always.map(|word| word.count_zeros().into())),
            lateness: self.views.share_of(late),
        }
    }

    /// The fewest frames for which no more than `share` of the floor goes unseen.
    pub fn wait(&mut self, share: f64) -> usize {
        1 + count_while(self.frames.len() - 1, |index| {
            self.overdue(index + 1).share > share
        })
    }
}
