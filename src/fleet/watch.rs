//! Keeping the record of a patrol under way, and judging it by the time that a lap really takes.

use std::sync::Arc;

use super::journal::Entry;
use super::record::{Floor, Misses, Patch, Record, Since, Snapshot};
use super::routes::Routes;
use super::state::State;
use super::{Event, EventKind, Robot, duration, is_same_frame};
use crate::geometry::{Point, Route};
use crate::site::Disc;

/// A robot looks again once it has come the metres and waited the seconds of one of these. The
/// second catches the tip of a turn, and the last keeps the view of a robot that stands.
const LOOKS: [(f64, f64); 3] = [(0.1, 0.0), (0.02, 0.3), (0.0, 1.0)];
/// A position that is more seconds old than this shows nothing.
const FRESH: f64 = 0.5;
/// By default a patch is overdue after this many laps, and no fewer seconds than this.
const OVERDUE: (f64, f64) = (2.0, 30.0);
/// The recent revisit time is over this many laps at least, and twice as many at most.
const PAGE_LAPS: f64 = 3.0;
/// The laps for which the fleet may fail to try the doors before that is a doubt. With the lap that
/// it takes to find a shut one, that stays under three.
const UNTRIED_LAPS: f64 = 1.5;
/// The most passes of a checkpoint that count within the time after which it is overdue.
const PASSES: f64 = 8.0;

#[derive(Debug, Default)]
pub struct Watch {
    record: Option<Record>,
    /// The ages from before a restart, until there is a floor for them.
    inherited: Option<Snapshot>,
    /// That of either.
    frame: String,
    /// Where and when each robot last looked.
    looks: Vec<Option<(Point, f64)>>,
    /// Whether any robot ever has.
    has_looked: bool,
    /// When the record was last reviewed, and last turned its page.
    reviewed: Option<f64>,
    page_turned: f64,
    lap_time: f64,
    overdue_after: f64,
    overdue: Vec<Patch>,
    misses: Misses,
    /// The seconds without two robots on the move since they last drove a whole lap, and the seconds
    /// that they have driven since the last of those.
    untried: (f64, f64),
}

impl Watch {
    pub(super) fn after(inherited: Option<Snapshot>, untried: f64, frame: &str) -> Self {
        Self {
            untried: (untried, 0.0),
            has_looked: inherited.is_some(),
            inherited,
            frame: frame.to_owned(),
            ..Self::default()
        }
    }

    pub(super) fn snapshot(&self, now: f64) -> Option<Snapshot> {
        match self.record.as_ref().filter(|_| self.has_looked) {
            Some(record) => Some(Snapshot::of(record, now)),
            None => Some(self.inherited.as_ref()?.older_by(now)),
        }
    }

    /// Whether there is a record that has yet to be reviewed.
    pub(super) fn is_new(&self) -> bool {
        self.record.is_some() && self.reviewed.is_none()
    }

    /// Lights what the robots on patrol see, and returns their looks.
    pub(super) fn look(
        &mut self,
        state: &mut State,
        routes: &Routes,
        opaque: &[Disc],
    ) -> Vec<Entry> {
        let Some(terrain) = routes.terrain() else {
            return vec![];
        };
        let mut entries = vec![];
        let (now, elapsed, time) = (state.now(), state.clock.elapsed(), state.clock.reading());
        self.follow(&terrain.floor, state.frame(), elapsed);
        self.looks.resize(state.robots.len(), None);
        let is_paused = state.is_paused();
        for (index, (robot, last)) in state.robots.iter_mut().zip(&mut self.looks).enumerate() {
            let route = routes.route(index);
            let eye = route.and(robot.position_within(FRESH, now));
            let length = || route.map_or(0.0, Route::length);
            let place = route.and(robot.position()).filter(|_| !is_paused);
            robot.pace.follow(place, length, now);
            let Some((eye, record)) = eye.zip(self.record.as_mut()) else {
                continue;
            };
            let is_due = |(from, since): (Point, f64)| {
                let (metres, seconds) = ((eye - from).norm(), now - since);
                LOOKS
                    .iter()
                    .any(|least| metres >= least.0 && seconds >= least.1)
            };
            if last.is_none_or(is_due) {
                if !std::mem::replace(&mut self.has_looked, true) && self.overdue.is_empty() {
                    // The time until the first robot was localized is no part of the patrol.
                    *record = Record::new(Arc::clone(&terrain.floor), elapsed);
                }
                *last = Some((eye, now));
                record.light(eye, &terrain.floor.view(eye), opaque, elapsed);
                entries.push(Entry::Look {
                    time,
                    robot: robot.name.clone(),
                    at: eye,
                });
            }
        }
        entries
    }

    /// Counts the visits of robots that are not stopped at checkpoints: those that drive without grants,
    /// and one whose whole route is the checkpoint.
    pub(super) fn note_passing(&self, state: &mut State, routes: &Routes) {
        let Some(terrain) = routes.terrain() else {
            return;
        };
        for index in 0..state.robots.len() {
            let is_stopped = state.has_traffic() && state.robots[index].has_driver();
            if routes
                .route(index)
                .is_none_or(|it| is_stopped && it.points.len() > 1)
            {
                continue;
            }
            for checkpoint in routes.checkpoints() {
                let is_another = state.age_of(checkpoint) > self.overdue_after / PASSES;
                if is_another && state.robots[index].is_at(checkpoint.at, terrain.ground.stray) {
                    state.visit(index, checkpoint, None);
                }
            }
        }
    }

    fn follow(&mut self, floor: &Arc<Floor>, frame: &str, now: f64) {
        let is_current = |it: &Record| Arc::ptr_eq(it.floor(), floor);
        if self.record.as_ref().is_some_and(is_current) {
            return;
        }
        let is_same_place = is_same_frame(frame, &self.frame);
        let (floor, inherited) = (Arc::clone(floor), self.inherited.take());
        self.record = Some(match (&self.record, inherited) {
            (Some(record), _) if is_same_place => record.moved_to(floor, now),
            (None, Some(snapshot)) if is_same_place => snapshot.restore(floor, now),
            _ => Record::new(floor, now),
        });
        frame.clone_into(&mut self.frame);
    }

    /// Finds what is overdue, and tells of any change. `passed` is the seconds since the last call.
    pub(super) fn review(&mut self, state: &mut State, routes: &Routes, passed: f64) {
        let lap = |(index, robot): (usize, &Robot)| {
            Some(robot.pace.time_for(routes.route(index)?.length()))
        };
        let mut laps: Vec<_> = state.robots.iter().enumerate().filter_map(lap).collect();
        laps.sort_by(f64::total_cmp);
        // Each robot sees all the floor, so one that crawls must not set the standard.
        if let Some(&median) = laps.get(laps.len().saturating_sub(1) / 2) {
            self.lap_time = median;
        }
        let Some(record) = &mut self.record else {
            return;
        };
        self.overdue_after = match state.rules.overdue_after {
            0.0 => (OVERDUE.0 * self.lap_time).max(OVERDUE.1),
            seconds => seconds,
        };
        if self.has_looked {
            state.review_visits(routes.checkpoints(), self.overdue_after);
        }
        let now = state.clock.elapsed();
        let elapsed = now - self.reviewed.replace(now).unwrap_or(0.0);
        let driven = if laps.len() > 1 && !state.is_paused() {
            passed.min(elapsed)
        } else {
            0.0
        };
        self.untried = match self.untried {
            (_, since) if since > self.lap_time || !self.has_looked => (0.0, 0.0),
            (untried, since) if elapsed - driven < FRESH => (untried, since + driven),
            (untried, _) => (untried + elapsed - driven, 0.0),
        };
        if now - self.page_turned >= (PAGE_LAPS * self.lap_time).max(OVERDUE.1) {
            record.turn_page();
            self.page_turned = now;
        }
        // Robots that tell no positions leave nothing to judge, unless the user has set a limit.
        self.overdue = match self.has_looked || state.rules.overdue_after > 0.0 {
            true => record.overdue(self.overdue_after, now),
            false => vec![],
        };
        let [begun, ended] = self.misses.follow(&self.overdue, now);
        let news = [
            (begun, EventKind::Overdue, "unseen for"),
            (ended, EventKind::Seen, "no longer overdue, after"),
        ];
        for (misses, kind, words) in news {
            state.events.extend(misses.into_iter().map(|miss| {
                let text = format!("{} {words} {}", miss.patch, duration(now - miss.from));
                Event {
                    at: Some(miss.patch.at),
                    ..Event::new(kind, text)
                }
            }));
        }
    }

    /// The record and the time of its last review, once a robot has looked at anything.
    pub fn record(&self) -> Option<(&Record, f64)> {
        self.record
            .as_ref()
            .filter(|_| self.has_looked)
            .zip(self.reviewed)
    }

    pub fn revisit(&self, since: Since) -> f64 {
        self.record()
            .map_or(0.0, |(it, now)| it.revisit(since, now))
    }

    /// The seconds that a lap takes the median robot.
    pub fn lap_time(&self) -> f64 {
        self.lap_time
    }

    pub fn overdue_after(&self) -> f64 {
        self.overdue_after
    }

    pub(super) fn untried(&self) -> f64 {
        self.untried.0
    }

    /// Whether a door may have been shut for long, unknown to the record. Robots that stand, or a lone
    /// one, may only look through it.
    pub(super) fn doubts_doors(&self) -> bool {
        self.untried.0 > UNTRIED_LAPS * self.lap_time.max(OVERDUE.1)
    }

    /// Largest first.
    pub fn overdue(&self) -> &[Patch] {
        &self.overdue
    }
}
