//! Keeps the record of a running patrol, and finds what is overdue.

use std::sync::Arc;

use super::{Floor, Misses, Patch, Record, Since};
use crate::fleet::event::{Event, EventKind, duration};
use crate::fleet::state::{State, is_same_frame};
use crate::geometry::Point;
use crate::site::Disc;
use crate::store::saved::SavedAges;

/// A robot's view is recorded again once it has moved this many metres.
const LOOK_METRES: f64 = 0.1;
/// A slow robot's view is recorded after both of these, which catches the tip of a turn.
const SLOW_LOOK_METRES: f64 = 0.02;
const SLOW_LOOK_SECONDS: f64 = 0.3;
/// A standing robot's view is recorded after this many seconds.
const STANDING_LOOK_SECONDS: f64 = 1.0;
/// A lap counts as at least this many seconds.
const LEAST_LAP: f64 = 30.0;
/// A period of the record lasts this many laps.
const PERIOD_LAPS: f64 = 3.0;
/// After an interruption of this many laps, a door may have been shut unnoticed. With the lap that it
/// takes to find a shut door, that stays under three laps.
const LONG_INTERRUPTION: f64 = 1.5;

#[derive(Debug, Default)]
pub struct CoverageMonitor {
    record: Option<Record>,
    /// The ages from before a restart, until there is a floor for them.
    restored: Option<SavedAges>,
    /// The frame of the record, or of the restored ages.
    frame: String,
    /// Where and when each robot's view was last recorded.
    looks: Vec<Option<(Point, f64)>>,
    has_looked: bool,
    /// When the record began, by the steady time.
    began: f64,
    /// Why the ages from before this start cannot be trusted, until that has been allowed for.
    doubt: Option<&'static str>,
    reviewed: Option<f64>,
    period_began: f64,
    lap_time: f64,
    overdue_after: f64,
    overdue: Vec<Patch>,
    misses: Misses,
    /// The seconds in which fewer than two robots drove, since two last finished a lap.
    interrupted_seconds: f64,
    /// The seconds for which two robots have driven since the last interruption.
    driven_seconds: f64,
}

impl CoverageMonitor {
    pub fn restore(ages: Option<SavedAges>, interrupted_seconds: f64, frame: &str) -> Self {
        Self {
            interrupted_seconds,
            has_looked: ages.is_some(),
            restored: ages,
            frame: frame.to_owned(),
            ..Self::default()
        }
    }

    pub fn save(&self, now: f64) -> Option<SavedAges> {
        match self.record.as_ref().filter(|_| self.has_looked) {
            Some(record) => Some(record.save(now)),
            None => Some(self.restored.as_ref()?.older_by(now)),
        }
    }

    /// Whether there is a record that has yet to be reviewed with this limit.
    pub fn needs_review(&self, overdue_after: f64) -> bool {
        let is_new = self.reviewed.is_none() || self.overdue_after != overdue_after;
        self.record.is_some() && (is_new || (self.doubt.is_some() && self.has_looked))
    }

    /// Nobody knows how long the floor had waited at this start, so it counts as overdue until seen.
    pub fn doubt(&mut self, cause: &'static str) {
        self.doubt = Some(cause);
    }

    /// Moves the record onto `floor`, unless it is there.
    pub fn set_floor(&mut self, floor: &Arc<Floor>, state: &State) {
        let is_current = |it: &Record| Arc::ptr_eq(it.floor(), floor);
        if self.record.as_ref().is_some_and(is_current) {
            return;
        }
        let is_same_place = is_same_frame(&state.frame, &self.frame);
        let (floor, now) = (Arc::clone(floor), state.clock.elapsed());
        self.record = Some(match (&self.record, self.restored.take()) {
            (Some(record), _) if is_same_place => record.moved_to(floor, now),
            (None, Some(ages)) if is_same_place => Record::restore(&ages, floor, now),
            _ => Record::new(floor, now),
        });
        self.frame.clone_from(&state.frame);
    }

    /// Records what the robot sees from `eye` past the `opaque` things, if that is due. Returns
    /// whether it was.
    pub fn look(&mut self, robot: usize, eye: Point, opaque: &[Disc], state: &State) -> bool {
        let (now, elapsed) = (state.now(), state.clock.elapsed());
        self.looks.resize(state.robots.len(), None);
        let is_due = self.looks[robot].is_none_or(|(from, since)| {
            let (metres, seconds) = ((eye - from).norm(), now - since);
            metres >= LOOK_METRES
                || (metres >= SLOW_LOOK_METRES && seconds >= SLOW_LOOK_SECONDS)
                || seconds >= STANDING_LOOK_SECONDS
        });
        let Some(record) = self.record.as_mut().filter(|_| is_due) else {
            return false;
        };
        if !std::mem::replace(&mut self.has_looked, true) && self.overdue.is_empty() {
            // The time until the first robot was localized is no part of the patrol.
            (*record, self.began) = (Record::new(Arc::clone(record.floor()), elapsed), now);
        }
        self.looks[robot] = Some((eye, now));
        record.mark_seen(eye, &record.floor().view(eye), opaque, elapsed);
        true
    }

    /// Finds what is overdue, and adds any change to `events`. `lap_times` has the seconds that a lap
    /// takes each robot on patrol, and `passed` is the steady time since the last review.
    pub fn review(
        &mut self,
        overdue_after: f64,
        mut lap_times: Vec<f64>,
        passed: f64,
        state: &State,
        events: &mut Vec<Event>,
    ) {
        lap_times.sort_by(f64::total_cmp);
        // Each robot sees all of the floor, so one slow robot must not set the standard.
        if let Some(&median) = lap_times.get(lap_times.len().saturating_sub(1) / 2) {
            self.lap_time = median;
        }
        let Some(record) = &mut self.record else {
            return;
        };
        let now = state.clock.elapsed();
        self.overdue_after = overdue_after;
        if now - self.period_began >= (PERIOD_LAPS * self.lap_time).max(LEAST_LAP) {
            record.begin_period();
            self.period_began = now;
        }
        let cause = (self.doubt).take_if(|_| self.has_looked && overdue_after > 0.0);
        // Later on, whatever has not been seen since the start is overdue in any case.
        if let Some(cause) = cause.filter(|_| state.now() - self.began <= overdue_after) {
            record.backdate(now - overdue_after - 1.0);
            let text = format!("{cause}, so all floor counts as overdue until it is seen");
            events.push(Event::new(EventKind::Overdue, text));
        }
        // Robots that tell no positions leave nothing to judge, unless the user has set a limit.
        let is_judged = self.has_looked || state.settings.overdue_after > 0.0;
        self.overdue = match is_judged && overdue_after > 0.0 {
            true => record.overdue(self.overdue_after, now),
            false => vec![],
        };
        let [begun, ended] = self.misses.follow(&self.overdue, now);
        let changes = [
            (begun, EventKind::Overdue, "unseen for"),
            (ended, EventKind::Seen, "no longer overdue, after"),
        ];
        for (misses, kind, words) in changes {
            events.extend(misses.into_iter().map(|miss| {
                let text = format!("{} {words} {}", miss.patch, duration(now - miss.from));
                Event {
                    at: Some(miss.patch.at),
                    ..Event::new(kind, text)
                }
            }));
        }

        let elapsed = now - self.reviewed.replace(now).unwrap_or(0.0);
        let do_two_drive = lap_times.len() > 1 && !state.is_paused;
        let driven = if do_two_drive {
            passed.min(elapsed)
        } else {
            0.0
        };
        if self.driven_seconds > self.lap_time || !self.has_looked {
            (self.interrupted_seconds, self.driven_seconds) = (0.0, 0.0);
        } else if elapsed - driven < state.timeouts().delivery {
            self.driven_seconds += driven;
        } else {
            self.interrupted_seconds += elapsed - driven;
            self.driven_seconds = 0.0;
        }
    }

    /// The record and the time of its last review, once a robot has seen anything.
    pub fn record(&self) -> Option<(&Record, f64)> {
        (self.record.as_ref().filter(|_| self.has_looked)).zip(self.reviewed)
    }

    pub fn revisit(&self, since: Since) -> f64 {
        self.record()
            .map_or(0.0, |(it, now)| it.revisit(since, now))
    }

    /// The seconds that a lap takes the median robot.
    pub fn lap_time(&self) -> f64 {
        self.lap_time
    }

    /// The limit of the last review, which is 0 until there is a plan to take it from.
    pub fn overdue_after(&self) -> f64 {
        self.overdue_after
    }

    /// The overdue patches, largest first.
    pub fn overdue(&self) -> &[Patch] {
        &self.overdue
    }

    pub fn interrupted_seconds(&self) -> f64 {
        self.interrupted_seconds
    }

    /// Whether a door may have been shut for long without the record's knowledge. Robots that stand,
    /// or a lone robot, may look through a doorway and never drive through it.
    pub fn may_have_missed_doors(&self) -> bool {
        self.interrupted_seconds > LONG_INTERRUPTION * self.lap_time.max(LEAST_LAP)
    }
}
