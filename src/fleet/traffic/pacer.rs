//! Keeping robots in step: who is too far ahead by its timetable, and is to wait.
//!
//! There is no clock to keep to. A robot's *phase* is the timetable's time at its place, in laps, and
//! the fleet's phase is that of the robot which is furthest behind.

use super::allowed_lead::AllowedLead;
use super::assignment::Assignment;
use super::motion::Motion;
use crate::geometry::polyline::ROUNDING;

/// A robot is held once it leads by the [`AllowedLead`] plus this many metres of the longest route.
/// It still drives what it was granted.
const LEAD_METRES: f64 = 0.4;
/// This share of a lap takes the place of `LEAD_METRES` if it is more.
const LEAD_LAPS: f64 = 0.005;
/// A held robot goes on when this share of that lead is left, so that it does not stop at every step.
const RELEASE: f64 = 0.25;
/// The seconds over which a robot's speed is averaged.
const SPEED_TIME: f64 = 10.0;
/// Nobody waits for a robot that has less than this share of the best speed.
const TOO_SLOW: f64 = 0.5;
/// A robot that has been held for this many seconds drives one grant, so that it never stands for long.
const LONGEST_HOLD: f64 = 20.0;
/// A gain of more metres than this at once was skipped, not driven.
const JUMP: f64 = 1.0;

#[derive(Debug, Clone, Copy, Default)]
struct PacedRobot {
    metres: f64,
    /// The metres of its route that it gains in a second, while it is free to drive.
    speed: f64,
    is_held: bool,
    /// The seconds since it was last free to drive.
    held_for: f64,
}

#[derive(Debug, Default)]
pub struct Pacer {
    robots: Vec<PacedRobot>,
    allowed_lead: AllowedLead,
    reviewed: f64,
}

impl Pacer {
    pub fn holds(&self, robot: usize) -> bool {
        self.robots
            .get(robot)
            .is_some_and(|it| it.is_held && it.held_for < LONGEST_HOLD)
    }

    /// `driving` has the robots that drive. Those without a timetable are never held.
    pub fn review(&mut self, motions: &[Motion], driving: &[(usize, &Assignment)], now: f64) {
        let paced = Vec::from_iter(driving.iter().filter(|(_, it)| it.timetable.is_some()));
        let passed = now - std::mem::replace(&mut self.reviewed, now);
        let before =
            std::mem::replace(&mut self.robots, vec![PacedRobot::default(); motions.len()]);
        let lengths = paced.iter().map(|(_, it)| it.route.length());
        let (mut phases, longest) = (vec![], lengths.fold(0.0, f64::max));
        let is_shared = paced.windows(2).all(|it| it[0].1.route == it[1].1.route);
        for &(index, assignment) in paced.iter().copied() {
            let (length, laps) = (assignment.route.length(), motions[index].laps());
            let timetable = if is_shared { paced[0].1 } else { assignment }.timetable;
            let Some(timetable) = timetable.filter(|_| length > 0.0) else {
                continue;
            };
            let mut robot = before.get(index).copied().unwrap_or_default();
            let metres = laps * length - motions[index].approach;
            let gain = metres - std::mem::replace(&mut robot.metres, metres);
            if !robot.is_held && !motions[index].has_stay() {
                let kept = (-passed / SPEED_TIME).exp();
                robot.speed = kept * robot.speed + gain.clamp(0.0, JUMP) / SPEED_TIME;
            }
            let is_still_held = robot.is_held && robot.held_for < LONGEST_HOLD;
            robot.held_for = if is_still_held {
                robot.held_for + passed
            } else {
                0.0
            };
            self.robots[index] = robot;
            // The time is read just before the robot's place, since it jumps at a checkpoint.
            let arrival = timetable.seconds_at(laps * length - ROUNDING);
            let stay = motions[index].stay.as_ref().filter(|it| it.is_at(laps));
            let seconds = arrival + stay.map_or(0.0, |it| it.seconds(now));
            // A robot on its way to its route is in step if it will arrive in step.
            let phase = seconds / timetable.lap_time() - motions[index].approach / longest;
            phases.push((phase.rem_euclid(1.0), index));
        }
        if is_shared {
            space_evenly(&mut phases);
        }
        if let Some((last, span)) = self.last_of(&phases) {
            let allowed_lead = self
                .allowed_lead
                .follow(last, passed, JUMP / longest, phases.len());
            let most_lead = LEAD_LAPS.max(LEAD_METRES / longest);
            for (phase, index) in phases {
                let (lead, robot) = ((phase - last).rem_euclid(1.0), &mut self.robots[index]);
                let allowed = allowed_lead + most_lead * if robot.is_held { RELEASE } else { 1.0 };
                robot.is_held = lead > allowed && lead <= span.max(0.5);
            }
        }
        for &(index, assignment) in paced.iter().copied() {
            self.robots[index].is_held &= !assignment.is_urgent(motions[index].laps());
        }
    }

    /// The phase of the last robot that is waited for, and the largest lead that another of them has.
    fn last_of(&self, phases: &[(f64, usize)]) -> Option<(f64, f64)> {
        let best = self.robots.iter().map(|it| it.speed).fold(0.0, f64::max);
        let is_too_slow = |robot: usize| self.robots[robot].speed < TOO_SLOW * best;
        let counted = phases.iter().filter(|it| !is_too_slow(it.1));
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
