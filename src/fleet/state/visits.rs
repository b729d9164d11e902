//! When each checkpoint was visited.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::super::{Event, EventKind, duration};
use super::State;
use crate::Checkpoint;

/// The visits to one checkpoint. Times are those that the floor is judged by.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub visits: u32,
    pub misses: u32,
    /// When it was last visited, or else first known; and that, or when it was last missed.
    pub visited: f64,
    counted: f64,
}

impl Tally {
    /// The same on a clock that is started anew `now`.
    pub(super) fn as_of(self, now: f64) -> Self {
        Self {
            visited: self.visited - now,
            counted: self.counted - now,
            ..self
        }
    }
}

/// By the names of the checkpoints.
pub type Tallies = BTreeMap<String, Tally>;

impl State {
    /// The seconds since `checkpoint` was visited.
    pub fn age_of(&self, checkpoint: &Checkpoint) -> f64 {
        let tally = self.tallies.get(&checkpoint.name);
        tally.map_or(0.0, |it| self.clock.elapsed() - it.visited)
    }

    /// `yaw` is the heading that the robot was turned to, if it was.
    pub fn visit(&mut self, robot: usize, checkpoint: &Checkpoint, yaw: Option<f64>) {
        let (now, tally) = (self.clock.elapsed(), self.tally(checkpoint));
        (tally.visits, tally.visited, tally.counted) = (tally.visits.saturating_add(1), now, now);
        let text = format!("is at the checkpoint {}", checkpoint.name);
        let event = self.robots[robot].event(EventKind::Checkpoint, text);
        self.events.push(about(checkpoint, Event { yaw, ..event }));
    }

    /// A robot has come to the checkpoint, and cannot do what is asked there.
    pub fn fail_visit(&mut self, robot: usize, checkpoint: &Checkpoint, cause: &str) {
        let text = format!("has missed the checkpoint {}: {cause}", checkpoint.name);
        self.miss(
            checkpoint,
            self.robots[robot].event(EventKind::Missed, text),
        );
    }

    /// Counts a miss for each `limit` seconds that one of `checkpoints` goes without a visit, and
    /// forgets all others.
    pub fn review_visits(&mut self, checkpoints: &[Checkpoint], limit: f64) {
        self.tallies
            .retain(|name, _| checkpoints.iter().any(|it| it.name == *name));
        for checkpoint in checkpoints {
            if self.clock.elapsed() - self.tally(checkpoint).counted > limit {
                let (name, age) = (&checkpoint.name, duration(self.age_of(checkpoint)));
                let text = format!("the checkpoint {name} has had no visit for {age}");
                self.miss(checkpoint, Event::new(EventKind::Missed, text));
            }
        }
    }

    fn miss(&mut self, checkpoint: &Checkpoint, event: Event) {
        let (now, tally) = (self.clock.elapsed(), self.tally(checkpoint));
        (tally.misses, tally.counted) = (tally.misses.saturating_add(1), now);
        self.events.push(about(checkpoint, event));
    }

    fn tally(&mut self, checkpoint: &Checkpoint) -> &mut Tally {
        let now = self.clock.elapsed();
        self.tallies
            .entry(checkpoint.name.clone())
            .or_insert(Tally {
                visits: 0,
                misses: 0,
                visited: now,
                counted: now,
            })
    }
}

fn about(checkpoint: &Checkpoint, event: Event) -> Event {
    Event {
        subject: Some(checkpoint.name.clone()),
        at: Some(checkpoint.at),
        ..event
    }
}
