//! Keeping robots in step: who is too far ahead by its timetable, and is to wait.
//!
//! There is no clock to keep to. A robot's *phase* is the timetable's time at its place, in laps, and
//! the fleet's phase is that of the robot which is furthest behind.

use super::super::Robot;
use super::assignment::Assignment;
use super::leeway::Leeway;
use crate::geometry::polyline::ROUNDING;

/// A robot is held once it leads by the [`Leeway`] and this many metres of the longest route, or this
/// share of a lap if that is more. It still drives what it was granted.
const LEAD: (f64, f64) = (0.4, 0.005);
/// It goes on when this share of that is left, so that it does not stop at every step.
const RELEASE: f64 = 0.25;
/// The seconds over which a robot's headway is averaged.
const HEADWAY_TIME: f64 = 10.0;
/// Nobody waits for a robot that makes less than this share of the best headway.
const LET_GO: f64 = 0.5;
/// A robot that has been held for this many seconds drives one grant: it is slowed, and never parked.
const LONGEST_HOLD: f64 = 20.0;
/// More metres than this at once were left out, not driven.
const LEAP: f64 = 1.0;

#[derive(Debug, Clone, Copy, Default)]
struct Runner {
    laps: f64,
    /// Metres of its route a second, while it is free to drive.
    headway: f64,
    is_held: bool,
    /// The seconds since it was last free to drive.
    held_for: f64,
}

#[derive(Debug, Default)]
pub struct Pacer {
    runners: Vec<Runner>,
    leeway: Leeway,
    reviewed: f64,
}

impl Pacer {
    pub fn holds(&self, robot: usize) -> bool {
        self.runners
            .get(robot)
            .is_some_and(|it| it.is_held && it.held_for < LONGEST_HOLD)
    }

    /// `paced` has the robots that drive by a timetable.
    pub fn review(&mut self, robots: &[Robot], paced: &[(usize, &Assignment)], now: f64) {
        let passed = now - std::mem::replace(&mut self.reviewed, now);
        let before = std::mem::replace(&mut self.runners, vec![Runner::default(); robots.len()]);
        let (mut phases, mut longest) = (vec![], 0.0_f64);
        let is_shared = paced.windows(2).all(|it| it[0].1.route == it[1].1.route);
        for &(index, assignment) in paced {
            let (length, laps) = (assignment.route.length(), robots[index].laps());
            let timetable = if is_shared { paced[0].1 } else { assignment }.timetable;
            let Some(timetable) = timetable.filter(|_| length > 0.0) else {
                continue;
            };
            let mut runner = before.get(index).copied().unwrap_or_default();
            let gain = (laps - std::mem::replace(&mut runner.laps, laps)) * length;
            if !runner.is_held && !robots[index].has_stay() {
                let kept = (-passed / HEADWAY_TIME).exp();
                runner.headway = kept * runner.headway + gain.clamp(0.0, LEAP) / HEADWAY_TIME;
            }
            let is_still_held = runner.is_held && runner.held_for < LONGEST_HOLD;
            runner.held_for = if is_still_held {
                runner.held_for + passed
            } else {
                0.0
            };
            self.runners[index] = runner;
            // Short of a checkpoint by a hair, since the timetable's time leaps there.
            let arrival = timetable.seconds_at(laps * length - ROUNDING);
            let seconds = arrival + robots[index].stayed(now).unwrap_or(0.0);
            phases.push(((seconds / timetable.lap_time()).fract(), index));
            longest = longest.max(length);
        }
        if is_shared {
            space_evenly(&mut phases);
        }
        if let Some((last, span)) = self.last_of(&phases) {
            let leeway = self
                .leeway
                .follow(last, passed, LEAP / longest, phases.len());
            let most_lead = LEAD.1.max(LEAD.0 / longest);
            for (phase, robot) in phases {
                let (lead, runner) = ((phase - last).rem_euclid(1.0), &mut self.runners[robot]);
                let allowed = leeway + most_lead * if runner.is_held { RELEASE } else { 1.0 };
                runner.is_held = lead > allowed && lead <= span.max(0.5);
            }
        }
        for &(index, assignment) in paced {
            self.runners[index].is_held &= !assignment.is_pressing(&robots[index]);
        }
    }

    /// The phase of the last robot that is waited for, and the most that another such leads it by.
    fn last_of(&self, phases: &[(f64, usize)]) -> Option<(f64, f64)> {
        let best = self.runners.iter().map(|it| it.headway).fold(0.0, f64::max);
        let is_let_go = |robot: usize| self.runners[robot].headway < LET_GO * best;
        let counted = phases.iter().filter(|it| !is_let_go(it.1));
        let counted: Vec<_> = counted.map(|it| it.0).collect();
        // Phases lie on a circle. The last robot is the one that the others lead by the least.
        let span = |last: f64| {
            let leads = counted.iter().map(|phase| (phase - last).rem_euclid(1.0));
            leads.fold(0.0, f64::max)
        };
        let spans = counted.iter().map(|&last| (last, span(last)));
        spans.min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// Robots that share a route take its timetables in the order in which they stand, so that none has
/// to overtake another.
fn space_evenly(phases: &mut [(f64, usize)]) {
    phases.sort_by(|a, b| a.0.total_cmp(&b.0));
    let count = phases.len() as f64;
    for (rank, (phase, _)) in phases.iter_mut().enumerate() {
        *phase = (*phase - rank as f64 / count).rem_euclid(1.0);
    }
}
