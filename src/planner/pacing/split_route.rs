//! A route split into short stretches, which can be driven in another order.
//!
//! Where a route meets itself, the loop between the two visits can be driven the other way round.
//! The robot drives the same legs, so the route keeps its length and all that it sees and guards.
//! Only the times change.

use std::collections::BTreeSet;

use rand::Rng;
use rustc_hash::FxHashMap;

use super::Lap;
use crate::geometry::{Bounds, Point, Route, Segment, Vector, cross, ring_edges};

/// How much more a route may turn in a new order, as a share of its original turning.
const MORE_TURNING: f64 = 0.05;
/// A robot with time to spare spends it in this many pauses.
const PAUSES: usize = 6;

/// A place on the route where one stretch ends and the next begins.
#[derive(Debug, Clone, Copy)]
struct Cut {
    /// The distance from the route's first point, in metres.
    along: f64,
    at: Point,
    is_turn: bool,
    /// If the route meets itself here, the index of the first cut at this point.
    junction: Option<usize>,
    /// The seconds of the stay at a checkpoint that begins here, or zero. A stay is a stretch of
    /// no length.
    stay: f64,
}

/// A route split into stretches. Stretch i runs from cut i to the next.
#[derive(Debug)]
pub struct SplitRoute {
    points: Vec<Point>,
    /// The distance along the route to each point. The last entry is the route's length.
    distances: Vec<f64>,
    cuts: Vec<Cut>,
    /// The radians of turning that a new order may add.
    spare_turning: f64,
    /// The fleet's speed. Times here are given as the metres that it covers in them.
    speed: f64,
    /// The time that it takes to turn by one radian.
    per_radian: f64,
    /// The stretches in their original order.
    steps: Vec<Step>,
    /// The time of a lap, and the least time that the original order takes.
    lap: f64,
    least_time: f64,
}

/// One stretch, as it is driven.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Step {
    stretch: usize,
    is_backwards: bool,
    pauses: usize,
    /// The time to drive it, with its stay, its turns, and half of the turn at each of its ends.
    least_time: f64,
}

/// An order and timing in which a [`SplitRoute`] is driven. Times are given as the metres that the
/// fleet's speed covers in them.
#[derive(Debug, Clone)]
pub struct Traversal<'a> {
    split: &'a SplitRoute,
    steps: Vec<Step>,
    /// When the first step begins.
    start: f64,
    added_turning: f64,
}

impl SplitRoute {
    /// Splits the route of `own` into stretches of at most `longest`, for a lap that takes as long
    /// as driving `lap` metres. Without `loops`, it can only be driven as it is or backwards.
    pub fn new(
        own: &Lap,
        [speed, turn_rate]: [f64; 2],
        lap: f64,
        longest: f64,
        loops: bool,
    ) -> Self {
        let Lap { route, stays, .. } = own;
        let legs: Vec<Segment> = ring_edges(&route.points).collect();
        let mut distances = vec![0.0];
        for leg in &legs {
            distances.push(distances[distances.len() - 1] + leg.length());
        }
        let length = distances[legs.len()];
        let mut fixed = vec![(0.0, route.points[0], true)];
        let point_at = |along: f64| route.points[distances.partition_point(|&start| start < along)];
        fixed.extend(
            stays
                .iter()
                .map(|&[along, _]| (along, point_at(along), true)),
        );
        if loops {
            fixed.extend(junctions(&legs, &distances, longest));
        }
        fixed.sort_by(|a, b| a.0.total_cmp(&b.0));
        fixed.dedup_by_key(|cut| cut.0);
        let mut cuts: Vec<Cut> = vec![];
        let mut places = FxHashMap::default();
        for (index, &(along, at, is_turn)) in fixed.iter().enumerate() {
            let first = *places.entry(at.map(f64::to_bits)).or_insert(cuts.len());
            let junction = (first != cuts.len()).then_some(first);
            cuts.push(Cut {
                along,
                at,
                is_turn,
                junction,
                stay: stays
                    .iter()
                    .filter(|stay| stay[0] == along)
                    .map(|stay| stay[1])
                    .sum(),
            });
            cuts[first].junction = junction;
            let arrival = cuts[cuts.len() - 1];
            cuts.extend((arrival.stay > 0.0).then_some(Cut {
                junction: None,
                stay: 0.0,
                ..arrival
            }));
            let span = fixed.get(index + 1).map_or(length, |next| next.0) - along;
            let count = (span / longest).ceil();
            cuts.extend((1..count as usize).map(|part| {
                let along = along + span * part as f64 / count;
                let leg = distances.partition_point(|&start| start <= along) - 1;
                Cut {
                    along,
                    at: legs[leg].at((along - distances[leg]) / legs[leg].length()),
                    is_turn: along == distances[leg],
                    junction: None,
                    stay: 0.0,
                }
            }));
        }
        let angles = Vec::from_iter(route.turn_times(1.0).iter().map(|turn| turn[1]));
        let mut split = Self {
            points: route.points.clone(),
            distances,
            cuts,
            spare_turning: MORE_TURNING * angles.iter().sum::<f64>(),
            speed,
            per_radian: if turn_rate > 0.0 {
                speed / turn_rate
            } else {
                0.0
            },
            steps: vec![],
            lap,
            least_time: own.least_time(speed, turn_rate) * speed,
        };
        split.steps = split.original_steps(&angles);
        if lap - split.least_time > 2.0 * longest {
            for pause in 0..PAUSES {
                split.steps[pause * split.cuts.len() / PAUSES].pauses += 1;
            }
        }
        split
    }

    /// The stretches in order, without pauses. The route turns by `angles` at its points.
    fn original_steps(&self, angles: &[f64]) -> Vec<Step> {
        let count = self.stretches();
        let untimed = |stretch: usize| Step {
            stretch: stretch % count,
            is_backwards: false,
            pauses: 0,
            least_time: 0.0,
        };
        let timed = |stretch: usize| {
            let [before, step, after] = [count - 1, 0, 1].map(|ahead| untimed(stretch + ahead));
            let at_ends = self.turn(before, step) + self.turn(step, after);
            let turning = at_ends / 2.0 + angles[self.turns(stretch)].iter().sum::<f64>();
            let [from, to] = self.span(stretch);
            Step {
                least_time: to - from + self.stay(step) * self.speed + turning * self.per_radian,
                ..step
            }
        };
        (0..count).map(timed).collect()
    }

    pub fn stretches(&self) -> usize {
        self.cuts.len()
    }

    /// The straight legs of a stretch. A stay has one leg, of no length.
    pub fn legs_of(&self, stretch: usize) -> Vec<Segment> {
        let [from, to] = [stretch, (stretch + 1) % self.cuts.len()].map(|cut| [self.cuts[cut].at]);
        let path = [&from, &self.points[self.turns(stretch)], &to].concat();
        let leg = |ends: &[Point]| Segment::new(ends[0], ends[1]);
        path.windows(2).map(leg).collect()
    }

    fn length(&self) -> f64 {
        self.distances[self.points.len()]
    }

    /// The distances along the route at which a stretch begins and ends.
    fn span(&self, stretch: usize) -> [f64; 2] {
        let end = self.cuts.get(stretch + 1);
        [
            self.cuts[stretch].along,
            end.map_or(self.length(), |cut| cut.along),
        ]
    }

    /// The points of the route that lie strictly within a stretch.
    fn turns(&self, stretch: usize) -> std::ops::Range<usize> {
        let [from, to] = self.span(stretch);
        let first = self.distances.partition_point(|&along| along <= from);
        let end = self
            .distances
            .partition_point(|&along| along < to)
            .max(first);
        first.min(self.points.len())..end.min(self.points.len())
    }

    fn stay(&self, step: Step) -> f64 {
        self.cuts[step.stretch].stay
    }

    /// The cut at which `step` begins.
    fn entry(&self, step: Step) -> &Cut {
        &self.cuts[(step.stretch + usize::from(step.is_backwards)) % self.cuts.len()]
    }

    /// The direction in which `step` begins.
    fn heading(&self, step: Step) -> Vector {
        let turns = self.turns(step.stretch);
        let (leg, sign) = match step.is_backwards {
            false => (turns.start - 1, 1.0),
            true => (turns.end - 1, -1.0),
        };
        (self.points[(leg + 1) % self.points.len()] - self.points[leg]) * sign
    }

    fn turn(&self, from: Step, to: Step) -> f64 {
        (-self.heading(from.reversed())).angle(&self.heading(to))
    }
}

/// The points where the route meets itself. Each pass gives its distance along the route, the
/// point, and whether the route turns there. Of several within `spacing` of each other, one is
/// kept.
fn junctions(legs: &[Segment], distances: &[f64], spacing: f64) -> Vec<(f64, Point, bool)> {
    let boxes: Vec<_> = legs
        .iter()
        .map(|leg| Bounds::of([leg.from, leg.to]))
        .collect();
    let mut by_x: Vec<usize> = (0..legs.len()).collect();
    by_x.sort_by(|&a, &b| boxes[a].low.x.total_cmp(&boxes[b].low.x));
    let (mut found, mut taken) = (vec![], BTreeSet::new());
    for (rank, &a) in by_x.iter().enumerate() {
        let near = by_x[rank + 1..].iter();
        for &b in near.take_while(|&&b| boxes[b].low.x <= boxes[a].high.x) {
            let [u, v] = [a, b].map(|leg| legs[leg].vector());
            let (at, is_turn) = if legs[a].from == legs[b].from {
                (legs[a].from, true)
            } else if boxes[a].overlaps(&boxes[b]) && legs[a].crosses(&legs[b]) {
                let share = cross(legs[b].from - legs[a].from, v) / cross(u, v);
                (legs[a].at(share), false)
            } else {
                continue;
            };
            let offsets = [a, b].map(|leg| (at - legs[leg].from).norm());
            let visits = [distances[a] + offsets[0], distances[b] + offsets[1]];
            // Legs that almost coincide have no well-defined crossing, and a crossing right beside
            // a turn would leave a leg too short to have a direction.
            let is_well_defined = |(leg, offset): (usize, f64)| {
                let rim = 1e-3 * spacing;
                (rim..legs[leg].length() - rim).contains(&offset)
                    && legs[leg].distance(at) < 1e-6 * rim
            };
            let mut place = visits.map(|along| (along / spacing) as usize);
            place.sort_unstable();
            if (is_turn || [a, b].into_iter().zip(offsets).all(is_well_defined))
                && place[1] > place[0] + 1
                && taken.insert(place)
            {
                found.extend(visits.map(|along| (along, at, is_turn)));
            }
        }
    }
    found
}

impl Step {
    fn reversed(self) -> Self {
        Self {
            is_backwards: !self.is_backwards,
            ..self
        }
    }
}

impl<'a> Traversal<'a> {
    /// The route in its original order, with its pauses spread evenly.
    pub fn new(split: &'a SplitRoute) -> Self {
        Self {
            split,
            steps: split.steps.clone(),
            start: 0.0,
            added_turning: 0.0,
        }
    }

    /// Each stretch in turn, with when it begins and ends. Times run on past the end of the lap.
    pub fn times(&self) -> impl Iterator<Item = (usize, [f64; 2])> + '_ {
        let duration = self.durations();
        self.steps.iter().scan(self.start, move |now, step| {
            let begin = *now;
            *now += duration(step);
            Some((step.stretch, [begin, *now]))
        })
    }

    /// Gives the duration of each step, so that they fill the lap. An order that turns more than
    /// the lap has time for is hurried here, and makes the finished lap longer.
    fn durations(&self) -> impl Fn(&Step) -> f64 + use<> {
        let least_time = self.split.least_time + self.added_turning * self.split.per_radian;
        let spare = self.split.lap - least_time;
        let (stretching, pause) = match spare > 0.0 && self.split.steps[0].pauses > 0 {
            true => (1.0, spare / PAUSES as f64),
            false => (self.split.lap / least_time, 0.0),
        };
        move |step| step.least_time * stretching + pause * step.pauses as f64
    }

    /// Shifts the whole lap later by `time`, which may be negative.
    pub fn delay(&mut self, time: f64) {
        self.start = (self.start + time).rem_euclid(self.split.lap);
    }

    /// Drives the whole route the other way round.
    pub fn reverse_all(&mut self) {
        reverse(&mut self.steps);
    }

    /// Makes `first` the first step, and leaves all times as they are.
    fn begin_at(&mut self, first: usize) {
        self.delay(self.steps[..first].iter().map(self.durations()).sum());
        self.steps.rotate_left(first);
    }

    /// Reverses one loop. Returns None if there is no loop, or the robot would turn too much.
    pub fn reverse_a_loop(&mut self, random: &mut impl Rng) -> Option<()> {
        let split = self.split;
        let junction = |step: Step| split.entry(step).junction;
        self.begin_at(self.any_step(0, |step| junction(step).is_some(), random)?);
        let first = self.steps[0];
        let end = self.any_step(1, |step| junction(step) == junction(first), random)?;
        let ends = [end - 1, end, self.steps.len() - 1];
        let [last, after, before] = ends.map(|index| self.steps[index]);
        let old = [split.turn(before, first), split.turn(last, after)];
        let new = [
            split.turn(before, last.reversed()),
            split.turn(first.reversed(), after),
        ];
        // Each of the four steps at the junction has half of a turn there.
        for (index, new, old) in [(ends[2], 0, 0), (ends[0], 0, 1), (0, 1, 0), (end, 1, 1)]
            .map(|(index, after, before)| (index, new[after], old[before]))
        {
            self.added_turning += (new - old) / 2.0;
            self.steps[index].least_time += (new - old) / 2.0 * split.per_radian;
        }
        reverse(&mut self.steps[..end]);
        (self.added_turning <= split.spare_turning).then_some(())
    }

    /// Moves a pause to another step. The steps between the two are then driven earlier or later.
    pub fn move_a_pause(&mut self, random: &mut impl Rng) -> Option<()> {
        (self.split.steps[0].pauses > 0).then_some(())?;
        self.begin_at(random.random_range(..self.steps.len()));
        let from = self.any_step(0, |step| step.pauses > 0, random)?;
        let to = random.random_range(..self.steps.len());
        self.steps[from].pauses -= 1;
        self.steps[to].pauses += 1;
        Some(())
    }

    fn any_step(
        &self,
        first: usize,
        is_eligible: impl Fn(Step) -> bool,
        random: &mut impl Rng,
    ) -> Option<usize> {
        let mut eligible =
            (first..self.steps.len()).filter(|&index| is_eligible(self.steps[index]));
        let count = eligible.clone().count();
        eligible.nth(random.random_range(..count.max(1)))
    }

    /// The route in this order, with its stops.
    pub fn finish(mut self) -> Lap {
        let split = self.split;
        // Begin at the route's first point, so that an unchanged order gives the same route.
        let is_first = |&step: &Step| split.entry(step).at == split.points[0];
        let firsts = (0..self.steps.len()).filter(|&it| is_first(&self.steps[it]));
        self.begin_at(firsts.min_by_key(|&it| self.steps[it].stretch).unwrap_or(0));
        let (mut points, mut stays, mut pauses) = (vec![], vec![], vec![]);
        let (mut before, mut passed) = (self.steps[self.steps.len() - 1], 0.0);
        for (index, &step) in self.steps.iter().enumerate() {
            let (cut, left) = (split.entry(step), split.entry(before.reversed()));
            if index == 0 || cut.is_turn || cut.along != left.along {
                points.push(cut.at);
            }
            let turns = &split.points[split.turns(step.stretch)];
            match step.is_backwards {
                false => points.extend(turns),
                true => points.extend(turns.iter().rev()),
            }
            let [from, to] = split.span(step.stretch);
            stays.extend((split.stay(step) > 0.0).then_some([passed, split.stay(step)]));
            pauses.extend(std::iter::repeat_n(passed + (to - from) / 2.0, step.pauses));
            (before, passed) = (step, passed + to - from);
        }
        Lap {
            route: Route::new(points),
            stays,
            pauses,
            start: self.start / split.lap,
        }
    }
}

fn reverse(steps: &mut [Step]) {
    steps.reverse();
    steps.iter_mut().for_each(|step| *step = step.reversed());
}
