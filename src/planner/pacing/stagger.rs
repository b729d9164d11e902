//! Timing routes against each other, so that no place is seen by all at once and then by none.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::circuit::{Circuit, Order};
use super::film::{Film, Views};
use crate::geometry::{Route, Timetable};
use crate::planner::Random;
use crate::planner::annealing::{Decay, allowed_rise};
use crate::site::Site;

/// A lap is divided into this many time slots for each robot, up to [`MOST_FRAMES`].
const FRAMES_PER_ROBOT: usize = 100;
const MOST_FRAMES: usize = 600;
/// All candidates together make this many moves, plus [`MOVES_PER_TURN`] for each turn of the
/// routes.
const BASE_MOVES: usize = 1_500;
const MOVES_PER_TURN: usize = 8;
const MOST_MOVES: usize = 200_000;
/// How many candidates are in each round. The worst drop out.
const FIELD: [usize; 8] = [8, 6, 4, 3, 2, 2, 2, 2];
/// The starts that are tried in each direction, for each robot of a new candidate.
const STARTS: usize = 12;
/// The share of the floor whose waits a round tries to shorten: in the first round and the last.
const WORST: Decay = Decay {
    first: 0.6,
    last: 0.02,
};
/// The heat likewise, as a share of the cost.
const HEAT: Decay = Decay {
    first: 0.1,
    last: 0.005,
};
/// What a witness costs for being late at all, as a share of its wait.
const LATE_FINE: f64 = 0.1;
/// A candidate is rated by the waits of these shares of the floor. They lie round the 1% that the
/// revisit time leaves out, so that no other samples give a much longer one.
const RATED: [f64; 3] = [0.006, 0.009, 0.013];
/// None counts for more than this many times the last. Much longer waits are those of slivers,
/// which some robot never sees, and would drown out all that a timetable can help.
const STEEPEST: f64 = 1.15;
/// The moves on one robot before the next has its turn.
const BATCH: usize = 12;

/// What to stagger.
pub struct Task<'a> {
    pub site: &'a Site,
    pub routes: &'a [Route],
    pub range: Option<f64>,
    pub speed: f64,
    /// The metres that the speed covers in a lap.
    pub lap: f64,
    /// For each route, how far along it stays, and for how many such metres.
    pub stays: &'a [Vec<[f64; 2]>],
    /// Whether loops may be driven the other way round.
    pub loops: bool,
    /// Whether the routes must come out as they went in.
    pub keeps_order: bool,
    pub seed: u64,
}

/// The same ground as each route, in the best order found, and its timetable. No route may be a
/// lone point.
pub fn stagger(task: &Task, should_stop: impl Fn() -> bool + Sync) -> Vec<(Route, Timetable)> {
    let Task {
        site,
        routes,
        range,
        lap,
        ..
    } = *task;
    let frames = (FRAMES_PER_ROBOT * routes.len()).min(MOST_FRAMES);
    let loops = task.loops && !task.keeps_order;
    let cut_up =
        |(route, stays): (_, &Vec<_>)| Circuit::new(route, stays, lap, lap / frames as f64, loops);
    let circuits: Vec<Circuit> = routes.iter().zip(task.stays).map(cut_up).collect();
    let views = Views::new(site, &circuits, range, frames, lap);
    let turns: usize = routes.iter().map(|route| route.points.len()).sum();
    let moves = (BASE_MOVES + MOVES_PER_TURN * turns).min(MOST_MOVES) / FIELD.iter().sum::<usize>();

    let mut random = Random::seed_from_u64(task.seed);
    let enter = |_| Candidate {
        views: &views,
        orders: circuits.iter().map(Order::new).collect(),
        lap,
        rating: 0,
        random: Random::from_rng(&mut random),
    };
    let mut field: Vec<Candidate> = (0..FIELD[0]).map(enter).collect();
    field
        .par_iter_mut()
        .for_each(|candidate| candidate.choose_starts(frames, !task.keeps_order));
    field.sort_by_key(|candidate| candidate.rating);
    let mut best = field[0].clone();
    for (round, &size) in FIELD.iter().enumerate().take_while(|_| !should_stop()) {
        field.truncate(size);
        let progress = round as f64 / (FIELD.len() - 1) as f64;
        field
            .par_iter_mut()
            .for_each(|candidate| candidate.anneal(moves, progress, &should_stop));
        field.sort_by_key(|candidate| candidate.rating);
        if field[0].rating <= best.rating {
            best = field[0].clone();
        }
    }
    let finish = |order: Order| order.finish(task.speed);
    best.orders.into_iter().map(finish).collect()
}

/// One order for each robot.
#[derive(Clone)]
struct Candidate<'a> {
    views: &'a Views,
    orders: Vec<Order<'a>>,
    lap: f64,
    /// Less is better.
    rating: usize,
    random: Random,
}

impl<'a> Candidate<'a> {
    /// Adds the robots in turn, each at the start and in the direction that suit those before it.
    fn choose_starts(&mut self, frames: usize, may_turn: bool) {
        let robots = self.orders.len();
        let window = frames / robots;
        for robot in 0..robots {
            let others = Film::new(self.views, &self.orders[..robot], None);
            let (mut film, mut order) = (others.clone(), self.orders[robot].clone());
            order.delay(self.random.random_range(0.0..self.lap));
            // Each candidate tries other starts, and one direction.
            if may_turn && self.random.random() {
                order.turn_round();
            }
            let tries = (0..if robot == 0 { 1 } else { STARTS }).map(|_| {
                order.delay(self.lap / STARTS as f64);
                film.join(&others, robot, &order);
                (film.overdue(window).lateness, order.clone())
            });
            if let Some((_, best)) = tries.min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.orders[robot] = best;
            }
        }
        self.rate();
    }

    fn rate(&mut self) {
        let mut film = Film::new(self.views, &self.orders, None);
        let waits = RATED.map(|share| film.wait(share));
        let most = (STEEPEST * waits[RATED.len() - 1] as f64).ceil() as usize;
        self.rating = waits.iter().map(|&wait| wait.min(most)).sum();
    }

    fn anneal(&mut self, moves: usize, progress: f64, should_stop: &impl Fn() -> bool) {
        let mut film = Film::new(self.views, &self.orders, None);
        let window = (film.wait(WORST.at(progress)) - 1).max(1);
        let price = |film: &mut Film| {
            let overdue = film.overdue(window);
            overdue.lateness + LATE_FINE * window as f64 * overdue.share
        };
        let mut cost = price(&mut film);
        for _ in (0..moves.div_ceil(BATCH)).take_while(|_| !should_stop()) {
            let robot = self.random.random_range(..self.orders.len());
            let others = Film::new(self.views, &self.orders, Some(robot));
            for _ in 0..BATCH {
                let order = self.changed(robot);
                film.join(&others, robot, &order);
                let allowed = allowed_rise(HEAT.at(progress) * cost, &mut self.random);
                let new_cost = price(&mut film);
                if new_cost <= cost + allowed {
                    (self.orders[robot], cost) = (order, new_cost);
                }
            }
        }
        self.rate();
    }

    /// The order of `robot` after one move.
    fn changed(&mut self, robot: usize) -> Order<'a> {
        let random = &mut self.random;
        loop {
            let mut order = self.orders[robot].clone();
            let done = match random.random_range(0..10) {
                0..6 => order.turn_a_loop(random),
                6..9 => order.move_a_hold(random),
                _ => {
                    // Mostly by a little.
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
