//! The path that one robot will take beyond its grant.

use std::collections::VecDeque;

use super::course::Step;
use super::lap::{Lap, steps_along};
use crate::geometry::{Point, Segment};

/// A robot's claim runs from the end of its grant along its route to a *junction*, and from there
/// through a *bay* to a *haven*, where it would be in nobody's way. The robot enters the bay only
/// if it must: usually the claim is extended to a later junction first.
#[derive(Debug, Clone)]
pub struct Claim {
    pub robot: usize,
    /// The last step that was granted.
    pub end: Step,
    /// False until a first haven is found. From then on the claim always ends in one.
    pub has_haven: bool,
    /// The claimed steps up to the junction.
    ahead: VecDeque<Step>,
    /// The path from the junction to the haven, including both.
    bay: Vec<Point>,
    /// The steps from the junction to the lap.
    onward: VecDeque<Step>,
    /// How many of the `onward` steps lead back out of a bay.
    steps_out_of_bay: usize,
    /// Whether the robot is about to leave a bay. It leaves in one go, so that it blocks nobody halfway.
    is_leaving_bay: bool,
    pub lap: Lap,
    /// The step of the lap that follows the `onward` steps.
    cursor: usize,
    /// The time since which the robot has been refused every step.
    pub waiting_since: Option<f64>,
    /// The time before which no wide search for a haven is made again.
    pub search_after: f64,
}

/// The straight moves from `from` through `points`.
pub fn moves(from: Point, points: impl Iterator<Item = Point>) -> impl Iterator<Item = Segment> {
    points.scan(from, |at, to| {
        Some(Segment::new(std::mem::replace(at, to), to))
    })
}

impl Claim {
    pub fn new(robot: usize, end: Step, path: Vec<Step>, lap: Lap) -> Self {
        Self {
            robot,
            end,
            has_haven: false,
            ahead: VecDeque::new(),
            bay: vec![end.to],
            onward: path.into(),
            steps_out_of_bay: 0,
            is_leaving_bay: false,
            lap,
            cursor: 0,
            waiting_since: None,
            search_after: 0.0,
        }
    }

    pub fn junction(&self) -> Point {
        self.bay[0]
    }

    pub fn haven(&self) -> Point {
        self.bay[self.bay.len() - 1]
    }

    pub fn ahead(&self) -> &VecDeque<Step> {
        &self.ahead
    }

    /// The moves of the claim, less the first `skipped`.
    pub fn moves_after(&self, skipped: usize) -> impl Iterator<Item = Segment> + '_ {
        let ahead = self.ahead.iter().map(|step| step.to);
        moves(self.end.to, ahead.chain(self.bay.iter().copied())).skip(skipped)
    }

    /// Every move that the robot will make, except those of its lap.
    pub fn moves_off_lap(&self) -> impl Iterator<Item = Segment> + '_ {
        let entry = self.lap.step(self.cursor).to;
        let onward = self.onward.iter().map(|step| step.to).chain([entry]);
        self.moves_after(0).chain(moves(self.junction(), onward))
    }

    /// The steps beyond the junction: onto the lap, and once round it.
    pub fn beyond(&self) -> impl Iterator<Item = Step> + '_ {
        let lap = (self.cursor..=self.cursor + self.lap.len()).map(|index| self.lap.step(index));
        self.onward.iter().copied().chain(lap)
    }

    /// The path from the end of the grant for `metres`, if the robot enters no bay.
    pub fn path_ahead(&self, mut metres: f64) -> Vec<Point> {
        let steps = self.ahead.iter().copied().chain(self.beyond());
        let within = moves(self.end.to, steps.map(|step| step.to)).take_while(|step| {
            metres -= step.length();
            metres > 0.0
        });
        std::iter::once(self.end.to)
            .chain(within.map(|step| step.to))
            .collect()
    }

    /// The fewest steps by which the claim must grow to reach a new place.
    pub fn least_gain(&self) -> usize {
        self.steps_out_of_bay + 1
    }

    /// Whether its route is a single point, and the path there is claimed.
    pub fn has_arrived(&self) -> bool {
        self.has_haven && self.lap.len() == 1 && self.cursor > 0 && self.onward.is_empty()
    }

    /// Whether the robot has yet to be granted the rest of a bay.
    pub fn is_pulling_over(&self) -> bool {
        self.steps_out_of_bay > 0 && !self.ahead.is_empty()
    }

    /// Takes `count` more steps into the claim, with a bay from the last.
    pub fn extend(&mut self, count: usize, bay: Vec<Point>) {
        let steps: Vec<_> = self.beyond().take(count).collect();
        self.ahead.extend(steps);
        let off_lap = count.min(self.onward.len());
        self.onward.drain(..off_lap);
        self.cursor += count - off_lap;
        self.is_leaving_bay |= self.steps_out_of_bay > 0;
        (self.bay, self.steps_out_of_bay, self.has_haven) = (bay, 0, true);
    }

    /// Turns off into the bay. The robot will come back to the junction, and so miss nothing.
    pub fn pull_over(&mut self) {
        let haven = self.haven();
        let mut bay = std::mem::replace(&mut self.bay, vec![haven]);
        self.ahead.extend(steps_along(&bay, self.end.laps));
        bay.reverse();
        for step in steps_along(&bay, self.end.laps).rev() {
            self.onward.push_front(step);
            self.steps_out_of_bay += 1;
        }
    }

    /// How many of the steps up to the junction start within `metres`.
    pub fn steps_within(&self, mut metres: f64) -> usize {
        let steps = self.moves_after(0).take(self.ahead.len());
        steps
            .take_while(|step| {
                let is_within = metres > 0.0;
                metres -= step.length();
                is_within
            })
            .count()
    }

    /// How many steps the next grant has: one, or those of `way_out` metres from a bay.
    pub fn next_count(&self, way_out: f64) -> usize {
        if self.is_leaving_bay {
            self.steps_within(way_out)
        } else {
            self.ahead.len().min(1)
        }
    }

    /// Takes the steps of the next `metres`, or up to the first that `is_stop`. No haven is kept.
    pub fn take_metres(&mut self, mut metres: f64, is_stop: impl Fn(&Step) -> bool) -> Vec<Step> {
        let (mut count, mut at) = (0, self.end.to);
        for step in self.beyond() {
            (count, metres, at) = (count + 1, metres - (step.to - at).norm(), step.to);
            if metres <= 0.0 || is_stop(&step) {
                break;
            }
        }
        self.extend(count, vec![at]);
        self.take(count)
    }

    /// Moves the end of the grant on by `count` steps, and returns them.
    pub fn take(&mut self, count: usize) -> Vec<Step> {
        let steps: Vec<_> = self.ahead.drain(..count).collect();
        self.end = steps.last().copied().unwrap_or(self.end);
        (self.is_leaving_bay, self.waiting_since) = (false, None);
        steps
    }
}
