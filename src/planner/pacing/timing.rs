//! Timing the routes against each other, so that no place is seen by all robots at once and then by
//! none.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::split_route::{SplitRoute, Traversal};
use super::timeline::{Kind, StretchViews, VisibilityTimeline};
use super::witnesses::Witnesses;
use super::{Lap, disc_width, shared_lap_time};
use crate::planner::annealing::{Decay, allowed_rise};
use crate::planner::{Control, PlanOptions, Random};
use crate::site::Site;

/// A lap is divided into this many time slots for each robot, up to [`MOST_SLOTS`].
const SLOTS_PER_ROBOT: usize = 100;
const MOST_SLOTS: usize = 600;
/// All candidates together make this many moves, plus [`MOVES_PER_TURN`] for each turn of the
/// routes.
const BASE_MOVES: usize = 1_500;
const MOVES_PER_TURN: usize = 8;
const MOST_MOVES: usize = 200_000;
/// How many candidates each round keeps. The worst are dropped.
const CANDIDATES: [usize; 8] = [8, 6, 4, 3, 2, 2, 2, 2];
/// The number of start times that are tried for each robot of a new candidate.
const STARTS: usize = 12;
/// The share of the floor, with the longest waits, whose waits a round tries to shorten.
const WORST_SHARE: Decay = Decay {
    first: 0.6,
    last: 0.02,
};
/// The annealing temperature, as a share of the cost.
const TEMPERATURE: Decay = Decay {
    first: 0.1,
    last: 0.005,
};
/// The fixed cost of an overdue witness, as a share of the allowed wait.
const LATE_PENALTY: f64 = 0.1;
/// A candidate is rated by the waits that these shares of the floor exceed. They lie round the 1%
/// that the revisit time leaves out, so that other samples do not give a much longer revisit time.
const RATED_SHARES: [f64; 3] = [0.006, 0.009, 0.013];
/// No rated wait counts for more than this many times the last one. Much longer waits belong to
/// slivers that some robot never sees, and would hide every gain that a timetable can make.
const MOST_WAIT_RATIO: f64 = 1.15;
/// The longest wait of a disc counts as this many of the rated waits.
const LONGEST_WAIT_WEIGHT: usize = 2;
/// The number of discs, with the longest waits, whose waits a round tries to shorten.
const WORST_DISCS: Decay = Decay {
    first: 8.0,
    last: 0.5,
};
/// A disc may wait this many times as long as the points, at no cost.
const DISC_ALLOWANCE: f64 = 1.05;
/// A disc that is late costs as much as this many samples of the floor.
const DISC_WEIGHT: f64 = 5.0;
/// The number of moves on one robot before another robot is chosen.
const BATCH: usize = 12;

/// `laps` in the best order found, with their starts and pauses. No route may be a single point.
/// Without `loops`, a route can only be driven as it is or backwards.
pub fn best_timing(
    site: &Site,
    laps: &[Lap],
    loops: bool,
    options: &PlanOptions,
    speed: f64,
    control: &Control,
) -> Vec<Lap> {
    let lap = shared_lap_time(laps, speed, options.turn_rate) * speed;
    let slots = (SLOTS_PER_ROBOT * laps.len()).min(MOST_SLOTS);
    // Robots may be driving the earlier routes, so those keep their order and direction.
    let may_turn = options.earlier.is_empty();
    let (rates, longest) = ([speed, options.turn_rate], lap / slots as f64);
    let split = |own| SplitRoute::new(own, rates, lap, longest, loops && may_turn);
    let splits: Vec<SplitRoute> = laps.iter().map(split).collect();
    let witnesses = Witnesses::new(site, &splits, options.range_on(site), disc_width(options));
    let views = StretchViews::new(&witnesses, &splits, slots, lap);
    let turns: usize = laps.iter().map(|own| own.route.points.len()).sum();
    let moves =
        (BASE_MOVES + MOVES_PER_TURN * turns).min(MOST_MOVES) / CANDIDATES.iter().sum::<usize>();

    let mut random = Random::seed_from_u64(options.seed);
    let new_candidate = |_| Candidate {
        views: &views,
        orders: splits.iter().map(Traversal::new).collect(),
        lap,
        rating: 0,
        random: Random::from_rng(&mut random),
    };
    let mut candidates: Vec<Candidate> = (0..CANDIDATES[0]).map(new_candidate).collect();
    candidates
        .par_iter_mut()
        .for_each(|candidate| candidate.choose_starts(slots, may_turn));
    candidates.sort_by_key(|candidate| candidate.rating);
    let mut best = candidates[0].clone();
    for (round, &size) in CANDIDATES.iter().enumerate() {
        if control.should_stop() {
            break;
        }
        candidates.truncate(size);
        let progress = round as f64 / (CANDIDATES.len() - 1) as f64;
        candidates
            .par_iter_mut()
            .for_each(|candidate| candidate.anneal(moves, progress, control));
        candidates.sort_by_key(|candidate| candidate.rating);
        if candidates[0].rating <= best.rating {
            best = candidates[0].clone();
        }
    }
    best.orders.into_iter().map(Traversal::finish).collect()
}

/// A traversal for each robot, with its rating.
#[derive(Clone)]
struct Candidate<'a> {
    views: &'a StretchViews,
    orders: Vec<Traversal<'a>>,
    lap: f64,
    /// The sum of the rated waits, in slots. Less is better.
    rating: usize,
    random: Random,
}

impl<'a> Candidate<'a> {
    /// Adds the robots in turn, each with the start time that best suits the robots before it.
    fn choose_starts(&mut self, slots: usize, may_turn: bool) {
        let robots = self.orders.len();
        let window = slots / robots;
        for robot in 0..robots {
            let others = VisibilityTimeline::new(self.views, &self.orders[..robot], None);
            let (mut timeline, mut order) = (others.clone(), self.orders[robot].clone());
            order.delay(self.random.random_range(0.0..self.lap));
            // The direction is chosen at random, so that candidates differ.
            if may_turn && self.random.random() {
                order.reverse_all();
            }
            let tries = (0..if robot == 0 { 1 } else { STARTS }).map(|_| {
                order.delay(self.lap / STARTS as f64);
                timeline.join(&others, robot, &order);
                (
                    timeline.overdue(Kind::Points, window).lateness,
                    order.clone(),
                )
            });
            if let Some((_, best)) = tries.min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.orders[robot] = best;
            }
        }
        self.rate();
    }

    fn rate(&mut self) {
        let mut timeline = VisibilityTimeline::new(self.views, &self.orders, None);
        let waits = RATED_SHARES.map(|share| timeline.wait(Kind::Points, share));
        let most = (MOST_WAIT_RATIO * waits[RATED_SHARES.len() - 1] as f64).ceil() as usize;
        let of_points: usize = waits.iter().map(|&wait| wait.min(most)).sum();
        self.rating = of_points + LONGEST_WAIT_WEIGHT * timeline.disc_wait(0);
    }

    fn anneal(&mut self, moves: usize, progress: f64, control: &Control) {
        let mut timeline = VisibilityTimeline::new(self.views, &self.orders, None);
        let window = (timeline.wait(Kind::Points, WORST_SHARE.at(progress)) - 1).max(1);
        let disc_window = timeline.disc_wait(WORST_DISCS.at(progress) as usize) - 1;
        let disc_window = disc_window.max((DISC_ALLOWANCE * window as f64) as usize);
        let cost_of = |timeline: &mut VisibilityTimeline| {
            let points = timeline.overdue(Kind::Points, window);
            let discs = timeline.overdue(Kind::Discs, disc_window);
            points.lateness
                + LATE_PENALTY * window as f64 * points.share
                + DISC_WEIGHT * discs.lateness
        };
        let mut cost = cost_of(&mut timeline);
        for _ in (0..moves.div_ceil(BATCH)).take_while(|_| !control.should_stop()) {
            let robot = self.random.random_range(..self.orders.len());
            let others = VisibilityTimeline::new(self.views, &self.orders, Some(robot));
            for _ in 0..BATCH {
                let order = self.changed(robot);
                timeline.join(&others, robot, &order);
                let allowed = allowed_rise(TEMPERATURE.at(progress) * cost, &mut self.random);
                let new_cost = cost_of(&mut timeline);
                if new_cost <= cost + allowed {
                    (self.orders[robot], cost) = (order, new_cost);
                }
            }
        }
        self.rate();
    }

    /// The order of `robot` after one move.
    fn changed(&mut self, robot: usize) -> Traversal<'a> {
        let random = &mut self.random;
        loop {
            let mut order = self.orders[robot].clone();
            let done = match random.random_range(0..10) {
                0..6 => order.reverse_a_loop(random),
                6..9 => order.move_a_pause(random),
                _ => {
                    // The fifth power makes most delays small.
                    order.delay(self.lap * random.random_range(-1.0..1.0_f64).powi(5) / 2.0);
                    Some(())
                }
            };
            if done.is_some() {
                return order;
            }
        }
    }
}
