//! One lap as a film: for each of a few hundred frames, the witnesses that are seen in it.

use super::circuit::{Circuit, Order};
use crate::coverage::{Glimpse, glimpses, samples};
use crate::geometry::{Route, ring_edges};
use crate::site::Site;

/// The points of the floor that are tried, and how many of them become witnesses: those that are
/// in sight for the shortest time. The others are not the ones that wait longest.
const SAMPLES: usize = 4_096;
const WITNESSES: usize = 2_048;
const SAMPLE_ANGLE: f64 = 1.23;

/// A bit for each witness.
type Frame = [u64; WITNESSES / 64];
const DARK: Frame = [0; WITNESSES / 64];

#[inline]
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
    /// The share of the floor that one witness stands for.
    share: f64,
    frames: usize,
    lap: f64,
}

impl Views {
    pub fn new(
        site: &Site,
        routes: &[Route],
        circuits: &[Circuit],
        range: Option<f64>,
        (frames, lap): (usize, f64),
    ) -> Self {
        let (mut legs, mut owners) = (vec![], vec![]);
        for (robot, route) in routes.iter().enumerate() {
            legs.extend(ring_edges(&route.points));
            owners.extend((0..route.points.len()).map(|leg| (robot, leg)));
        }
        let stretches: Vec<(usize, usize)> = (circuits.iter().enumerate())
            .flat_map(|(robot, circuit)| (0..circuit.stretches()).map(move |own| (robot, own)))
            .collect();
        let first_of = |robot: usize| stretches.partition_point(|stretch| stretch.0 < robot);
        let firsts: Vec<usize> = (0..routes.len()).map(first_of).collect();
        let points = samples(site, site.floor(), SAMPLES, SAMPLE_ANGLE);
        let mut seen_from = glimpses(site, &legs, range, &points, |glimpses| {
            let mut is_seen = vec![false; stretches.len()];
            for &Glimpse { leg, shares } in glimpses {
                let (robot, leg) = owners[leg];
                is_seen[firsts[robot]..][circuits[robot].stretches_of(leg, shares)].fill(true);
            }
            (0..)
                .zip(is_seen)
                .filter_map(|(index, is_seen)| is_seen.then_some(index))
                .collect::<Vec<u32>>()
        });
        seen_from.sort_by_key(Vec::len);
        let mut views = Self {
            of_stretch: circuits
                .iter()
                .map(|circuit| vec![DARK; circuit.stretches()])
                .collect(),
            unused: [u64::MAX; WITNESSES / 64],
            share: 1.0 / points.len().max(1) as f64,
            frames,
            lap,
        };
        for (witness, seen_from) in seen_from.iter().take(WITNESSES).enumerate() {
            let (word, bit) = (witness / 64, 1 << (witness % 64));
            views.unused[word] &= !bit;
            for &(robot, stretch) in seen_from.iter().map(|&index| &stretches[index as usize]) {
                views.of_stretch[robot][stretch][word] |= bit;
            }
        }
        views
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
        for (stretch, times) in order.times() {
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
        }
    }

    /// Who goes unseen for `window` frames on end.
    pub fn overdue(&mut self, window: usize) -> Overdue {
        let count = self.frames.len();
        let (mut late, mut always) = (0, [u64::MAX; WITNESSES / 64]);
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
                for ((always, tail), head) in always.iter_mut().zip(tail).zip(&head) {
                    late += u64::from((tail | head).count_zeros());
                    *always &= tail | head;
                }
                add(&mut head, &self.frames[(block + window + offset) % count]);
            }
        }
        let witnesses: u32 = always.iter().map(|word| word.count_zeros()).sum();
        Overdue {
            share: f64::from(witnesses) * self.views.share,
            lateness: late as f64 * self.views.share,
        }
    }

    /// The fewest frames for which no more than `share` of the floor goes unseen.
    pub fn wait(&mut self, share: f64) -> usize {
        let (mut low, mut high) = (1, self.frames.len());
        while low < high {
            let middle = (low + high) / 2;
            match self.overdue(middle).share <= share {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        low
    }
}
