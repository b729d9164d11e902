//! A robot's stop at a checkpoint: it comes to rest, turns, is reported, and waits.

use super::assignment::{Assignment, Stop};
use super::course::Step;
use crate::Checkpoint;
use crate::fleet::protocol::{Chore, ChoreOutcome};
use crate::geometry::polyline::ROUNDING;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum StayPhase {
    Arriving,
    /// The robot turns to this yaw.
    Turning(f64),
    /// The robot has been waiting since this time.
    Waiting(f64),
}

/// A stop at the end of a robot's grant.
#[derive(Debug, Clone)]
pub struct Stay {
    /// The checkpoints that the robot has yet to finish. Several may share a place.
    checkpoints: Vec<Checkpoint>,
    /// The place on the route.
    laps: f64,
    /// The phase at the first of the checkpoints.
    phase: StayPhase,
    /// Whether a turn at that checkpoint has failed once.
    has_failed_turn: bool,
    /// The seconds that the robot has waited at the checkpoints which it has finished.
    finished_seconds: f64,
}

impl Stay {
    /// The stay that is due at the end of `step`, unless it is the `last` one again.
    pub fn due_at(step: &Step, assignment: &Assignment, last: Option<&Self>) -> Option<Self> {
        let is_here = |stop: &&Stop| {
            ((step.laps - stop.laps + 0.5).rem_euclid(1.0) - 0.5).abs() < ROUNDING
                && (stop.checkpoint.at - step.to).norm() < ROUNDING
        };
        let stops = assignment.stops.iter().filter(is_here);
        let stay = Self {
            checkpoints: stops.map(|it| it.checkpoint.clone()).collect(),
            laps: step.laps,
            phase: StayPhase::Arriving,
            has_failed_turn: false,
            finished_seconds: 0.0,
        };
        (!stay.is_over() && !last.is_some_and(|it| it.is_at(step.laps))).then_some(stay)
    }

    pub fn is_over(&self) -> bool {
        self.checkpoints.is_empty()
    }

    pub fn is_at(&self, laps: f64) -> bool {
        (self.laps - laps).abs() < ROUNDING
    }

    /// The seconds that the robot has waited here.
    pub fn seconds(&self, now: f64) -> f64 {
        match self.phase {
            StayPhase::Waiting(since) => self.finished_seconds + now - since,
            _ => self.finished_seconds,
        }
    }

    pub fn chore(&self) -> Option<Chore> {
        match self.phase {
            StayPhase::Turning(yaw) => Some(Chore::Face(yaw)),
            _ => None,
        }
    }

    /// Moves on to the next phase if it is time. Returns a checkpoint once it is visited or missed.
    /// `has_stopped` says whether the robot stands at the end of its grant, `is_at` whether it is at
    /// a checkpoint, and `turn` how its turn has ended.
    pub fn advance(
        &mut self,
        has_stopped: bool,
        is_at: impl Fn(&Checkpoint) -> bool,
        turn: Option<ChoreOutcome>,
        now: f64,
    ) -> Option<(Checkpoint, ChoreOutcome)> {
        let checkpoint = self.checkpoints.first()?.clone();
        let outcome = match (self.phase, checkpoint.yaw) {
            (StayPhase::Waiting(since), _) => {
                if now - since >= checkpoint.stay {
                    self.finish_checkpoint();
                }
                return None;
            }
            (StayPhase::Arriving, _) if !has_stopped => return None,
            _ if !is_at(&checkpoint) => Err("it has stopped too far off".into()),
            (StayPhase::Arriving, None) => Ok(()),
            (StayPhase::Arriving, Some(yaw)) => {
                self.phase = StayPhase::Turning(yaw);
                return None;
            }
            (StayPhase::Turning(_), _) => match turn? {
                // A second try costs little, and a miss leaves the checkpoint for a whole lap.
                Err(_) if !self.has_failed_turn => {
                    (self.phase, self.has_failed_turn) = (StayPhase::Arriving, true);
                    return None;
                }
                outcome => outcome,
            },
        };
        match outcome {
            Ok(()) => self.phase = StayPhase::Waiting(now),
            Err(_) => self.finish_checkpoint(),
        }
        Some((checkpoint, outcome))
    }

    fn finish_checkpoint(&mut self) {
        self.finished_seconds += self.checkpoints.remove(0).stay;
        (self.phase, self.has_failed_turn) = (StayPhase::Arriving, false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;

    #[test]
    fn a_turn_that_fails_is_tried_once_more_before_the_checkpoint_is_missed() {
        let mut gauge = Checkpoint::new("gauge", Point::origin());
        gauge.yaw = Some(1.0);
        for second_try in [Ok(()), Err(String::from("it is blocked"))] {
            let mut stay = Stay {
                checkpoints: vec![gauge.clone()],
                laps: 0.0,
                phase: StayPhase::Arriving,
                has_failed_turn: false,
                finished_seconds: 0.0,
            };
            let turns = [
                None,
                Some(Err("it has stalled".into())),
                None,
                Some(second_try.clone()),
            ];
            let results = turns.map(|turn| stay.advance(true, |_| true, turn, 0.0).map(|it| it.1));
            assert_eq!(results, [None, None, None, Some(second_try)]);
        }
    }
}
