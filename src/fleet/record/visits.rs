//! When each checkpoint was visited. Times are those of `Clock::elapsed`.

use std::collections::BTreeMap;

use crate::Checkpoint;
use crate::fleet::event::{Event, EventKind, duration};
use crate::fleet::protocol::ChoreOutcome;
use crate::fleet::state::Robot;
use crate::store::saved::SavedVisits;

#[derive(Debug, Clone, Copy, Default)]
pub struct Visits {
    pub visits: u32,
    pub misses: u32,
    /// When the checkpoint was last visited, or else when it was first known.
    last_visit: f64,
    /// When it was last visited or missed.
    last_count: f64,
}

/// The visits of each checkpoint, by its name.
#[derive(Debug, Default)]
pub struct CheckpointVisits(BTreeMap<String, Visits>);

impl CheckpointVisits {
    pub fn of(&self, checkpoint: &Checkpoint) -> Visits {
        self.0.get(&checkpoint.name).copied().unwrap_or_default()
    }

    /// The seconds since `checkpoint` was visited.
    pub fn age(&self, checkpoint: &Checkpoint, now: f64) -> f64 {
        (self.0.get(&checkpoint.name)).map_or(0.0, |it| now - it.last_visit)
    }

    /// Counts a robot's visit, or a miss if it could not do what is asked at the checkpoint.
    pub fn count(
        &mut self,
        checkpoint: &Checkpoint,
        robot: &Robot,
        outcome: ChoreOutcome,
        now: f64,
    ) -> Event {
        let name = &checkpoint.name;
        if let Err(cause) = outcome {
            let text = format!("has missed the checkpoint {name}: {cause}");
            return self.miss(checkpoint, robot.event(EventKind::Missed, text), now);
        }
        let entry = self.entry(checkpoint, now);
        entry.visits = entry.visits.saturating_add(1);
        (entry.last_visit, entry.last_count) = (now, now);
        let event = robot.event(
            EventKind::Checkpoint,
            format!("is at the checkpoint {name}"),
        );
        about(checkpoint, event)
    }

    /// Counts a miss for each `limit` seconds that one of `checkpoints` goes without a visit, and
    /// forgets all other checkpoints.
    pub fn review(
        &mut self,
        checkpoints: &[Checkpoint],
        limit: f64,
        now: f64,
        events: &mut Vec<Event>,
    ) {
        (self.0).retain(|name, _| checkpoints.iter().any(|it| it.name == *name));
        for checkpoint in checkpoints {
            if now - self.entry(checkpoint, now).last_count > limit {
                let (name, age) = (&checkpoint.name, duration(self.age(checkpoint, now)));
                let text = format!("the checkpoint {name} has had no visit for {age}");
                events.push(self.miss(checkpoint, Event::new(EventKind::Missed, text), now));
            }
        }
    }

    fn miss(&mut self, checkpoint: &Checkpoint, event: Event, now: f64) -> Event {
        let entry = self.entry(checkpoint, now);
        (entry.misses, entry.last_count) = (entry.misses.saturating_add(1), now);
        about(checkpoint, event)
    }

    fn entry(&mut self, checkpoint: &Checkpoint, now: f64) -> &mut Visits {
        self.0.entry(checkpoint.name.clone()).or_insert(Visits {
            last_visit: now,
            last_count: now,
            ..Visits::default()
        })
    }

    pub fn save(&self, now: f64) -> BTreeMap<String, SavedVisits> {
        let save = |it: &Visits| SavedVisits {
            visits: it.visits,
            misses: it.misses,
            visited: it.last_visit - now,
            counted: it.last_count - now,
        };
        self.0
            .iter()
            .map(|(name, it)| (name.clone(), save(it)))
            .collect()
    }

    pub fn restore(saved: &BTreeMap<String, SavedVisits>) -> Self {
        let restore = |it: &SavedVisits| Visits {
            visits: it.visits,
            misses: it.misses,
            last_visit: it.visited,
            last_count: it.counted,
        };
        Self(
            saved
                .iter()
                .map(|(name, it)| (name.clone(), restore(it)))
                .collect(),
        )
    }
}

fn about(checkpoint: &Checkpoint, event: Event) -> Event {
    Event {
        subject: Some(checkpoint.name.clone()),
        at: Some(checkpoint.at),
        ..event
    }
}
