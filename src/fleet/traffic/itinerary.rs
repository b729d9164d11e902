//! Where one robot will go, beyond what it has been granted.

use std::collections::VecDeque;

use super::track::{Step, Track, steps_along};
use crate::geometry::{Point, Segment};

/// A robot's claim runs from the end of its grant along its way to a *junction*, and from there
/// through a *bay* to a *haven*, where it would be in nobody's way. It enters the bay only if it
/// must: usually the claim is extended to a later junction first.
#[derive(Debug, Clone)]
pub struct Itinerary {
    pub robot: usize,
    /// The last step that was granted.
    pub end: Step,
    /// Whether it has a claim. It has none only until its first is found.
    pub is_settled: bool,
    /// The claimed steps up to the junction.
    ahead: VecDeque<Step>,
    /// From the junction to the haven, both included.
    bay: Vec<Point>,
    /// The steps from the junction to the track.
    onward: VecDeque<Step>,
    /// How many of those lead back out of a bay.
    retrace: usize,
    /// Whether it is about to leave a bay. It does so in one go, rather than creep into the way.
    is_emerging: bool,
    pub track: Track,
    /// The step of the track that follows those `onward`.
    cursor: usize,
    /// Since when it has been refused every step.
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

impl Itinerary {
    pub fn new(robot: usize, end: Step, way: Vec<Step>, track: Track) -> Self {
        Self {
            robot,
            end,
            is_settled: false,
            ahead: VecDeque::new(),
            bay: vec![end.to],
            onward: way.into(),
            retrace: 0,
            is_emerging: false,
            track,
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
    pub fn claim_after(&self, skipped: usize) -> impl Iterator<Item = Segment> + '_ {
        let ahead = self.ahead.iter().map(|step| step.to);
        moves(self.end.to, ahead.chain(self.bay.iter().copied())).skip(skipped)
    }

    /// Every move that it will make, but for those of its track.
    pub fn moves_off_track(&self) -> impl Iterator<Item = Segment> + '_ {
        let entry = self.track.step(self.cursor).to;
        let onward = self.onward.iter().map(|step| step.to).chain([entry]);
        self.claim_after(0).chain(moves(self.junction(), onward))
    }

    /// The steps beyond the junction: onto the track, and once round it.
    pub fn beyond(&self) -> impl Iterator<Item = Step> + '_ {
        let lap =
            (self.cursor..=self.cursor + self.track.len()).map(|index| self.track.step(index));
        self.onward.iter().copied().chain(lap)
    }

    /// The path from the end of the grant for some `metres`, if no bay is taken.
    pub fn outlook(&self, mut metres: f64) -> Vec<Point> {
        let steps = self.ahead.iter().copied().chain(self.beyond());
        let within = moves(self.end.to, steps.map(|step| step.to)).take_while(|step| {
            metres -= step.length();
            metres > 0.0
        });
        std::iter::once(self.end.to)
            .chain(within.map(|step| step.to))
            .collect()
    }

    /// How many steps a longer claim must take in at the least to get anywhere new.
    pub fn least_gain(&self) -> usize {
        self.retrace + 1
    }

    /// Whether its route is a single point, and it has claimed the way there.
    pub fn has_arrived(&self) -> bool {
        self.is_settled && self.track.len() == 1 && self.cursor > 0 && self.onward.is_empty()
    }

    /// Whether it has yet to be granted the rest of a bay.
    pub fn is_pulling_over(&self) -> bool {
        self.retrace > 0 && !self.ahead.is_empty()
    }

    /// Takes `count` more steps into the claim, with a bay from the last.
    pub fn claim(&mut self, count: usize, bay: Vec<Point>) {
        let steps: Vec<_> = self.beyond().take(count).collect();
        self.ahead.extend(steps);
        let off_track = count.min(self.onward.len());
        self.onward.drain(..off_track);
        self.cursor += count - off_track;
        self.is_emerging |= self.retrace > 0;
        (self.bay, self.retrace, self.is_settled) = (bay, 0, true);
    }

    /// Turns off into the bay. The robot will come back to the junction, and so miss nothing.
    pub fn pull_over(&mut self) {
        let haven = self.haven();
        let mut bay = std::mem::replace(&mut self.bay, vec![haven]);
        self.ahead.extend(steps_along(&bay, self.end.laps));
        bay.reverse();
        for step in steps_along(&bay, self.end.laps).rev() {
            self.onward.push_front(step);
            self.retrace += 1;
        }
    }

    /// How many of the steps up to the junction start within `metres`.
    pub fn steps_within(&self, mut metres: f64) -> usize {
        let steps = self.claim_after(0).take(self.ahead.len());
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
        if self.is_emerging {
            self.steps_within(way_out)
        } else {
            self.ahead.len().min(1)
        }
    }

    /// Moves the end of the grant on by `count` steps, and returns them.
    pub fn take(&mut self, count: usize) -> Vec<Step> {
        let steps: Vec<_> = self.ahead.drain(..count).collect();
        self.end = steps.last().copied().unwrap_or(self.end);
        (self.is_emerging, self.waiting_since) = (false, None);
        steps
    }
}
