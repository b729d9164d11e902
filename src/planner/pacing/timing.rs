//! Timing the routes against each other, so that no place is seen by all robots at once and then by
//! none.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::split_route::{SplitRoute, Traversal};
use super::timeline::{StretchViews, VisibilityTimeline};
use crate::geometry::{Route, Timetable};
use crate::planner::annealing::{Decay, allowed_rise};
use crate::planner::{Control, Plan, PlanOptions, Random};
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
/// The number of moves on one robot before another robot is chosen.
const BATCH: usize = 12;

/// The routes of `plan` in the best order found, and their timetables. No route may be a single
/// point. Each has its `stays`: the distance along it, and the duration as metres at `speed`.
pub fn best_timing(
    site: &Site,
    plan: &Plan,
    options: &PlanOptions,
    [speed, lap_time]: [f64; 2],
    stays: &[Vec<[f64; 2]>],
    control: &Control,
) -> (Vec<Route>, Vec<Timetable>) {
    let (routes, lap) = (&plan.routes, lap_time * speed);
    let slots = (SLOTS_PER_ROBOT * routes.len()).min(MOST_SLOTS);
    // Robots may be driving the earlier routes, so those keep their order and direction.
    let may_turn = options.earlier.is_empty();
    // The proof of coverage depends on the order of a route's points.
    let loops = may_turn && !plan.coverage.proven;
    let split = |(route, stays): (_, &Vec<_>)| {
        SplitRoute::new(route, stays, lap, lap / slots as f64, loops)
    };
    let splits: Vec<SplitRoute> = routes.iter().zip(stays).map(split).collect();
    let views = StretchViews::new(site, &splits, options.range_on(site), slots, lap);
    let turns: usize = routes.iter().map(|route| route.points.len()).sum();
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
    best.orders.into_iter().map(|it| it.finish(speed)).unzip()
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
                (timeline.overdue(window).lateness, order.clone())
            });
            if let Some((_, best)) = tries.min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.orders[robot] = best;
            }
        }
        self.rate();
    }

    fn rate(&mut self) {
        let mut timeline = VisibilityTimeline::new(self.views, &self.orders, None);
        let waits = RATED_SHARES.map(|share| timeline.wait(share));
        let most = (MOST_WAIT_RATIO * waits[RATED_SHARES.len() - 1] as f64).ceil() as usize;
        self.rating = waits.iter().map(|&wait| wait.min(most)).sum();
    }

    fn anneal(&mut self, moves: usize, progress: f64, control: &Control) {
        let mut timeline = VisibilityTimeline::new(self.views, &self.orders, None);
        let window = (timeline.wait(WORST_SHARE.at(progress)) - 1).max(1);
        let cost_of = |timeline: &mut VisibilityTimeline| {
            let overdue = timeline.overdue(window);
            overdue.lateness + LATE_PENALTY * window as f64 * overdue.share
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
