//! Replays a patrol's log into the same record of coverage that the planner keeps.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::timeline::Timeline;
use crate::Result;
use crate::fleet::EventKind;
use crate::fleet::raster::Span;
use crate::fleet::record::{Floor, Miss, Misses, Record};
use crate::geometry::Point;
use crate::limits::{MAX_CHECKPOINTS, MAX_ROBOTS};
use crate::site::Disc;
use crate::site::input::in_file;
use crate::store::{Conditions, LogEntry, PatrolLog, STATUS_PERIOD};

/// Robots drive the same paths repeatedly, so views are cached for points on a lattice of this many
/// metres. The cache is cleared when it has more than [`MOST_SPANS`].
const LATTICE: f64 = 0.05;
const MOST_SPANS: usize = 24 << 20;
/// After this many seconds without an entry, the planner is taken to have been down.
const PLANNER_DOWN_AFTER: f64 = 3.0 * STATUS_PERIOD;
/// After this many seconds without a position, a robot is taken to have been off patrol.
const ABSENT_AFTER: f64 = 5.0;
/// A longer gap between entries, in seconds, is a change of clocks and counts only for this much. A
/// step back counts for nothing.
const LONGEST_GAP: f64 = 30.0 * 86_400.0;
/// A step back by less than this many seconds is rounding, and not a change of clocks.
const ROUNDING: f64 = 0.02;
/// Tracks are simplified to within this many metres whenever they have gained [`MOST_RAW_POINTS`].
pub const TRACK_TOLERANCE: f64 = 0.15;
const MOST_RAW_POINTS: usize = 4096;
/// Robots may come and go, but a log with more names than this is damaged.
const MOST_NAMES: usize = 16 * MAX_ROBOTS;
const MOST_CHECKPOINTS: usize = 16 * MAX_CHECKPOINTS;

/// Where one robot was on patrol.
#[derive(Default)]
pub struct Track {
    pub points: Vec<Point>,
    pub times: Vec<f64>,
    /// The intervals between its first and last position in which the robot was not on patrol.
    pub absences: Vec<[f64; 2]>,
    pub metres: f64,
    simplified: usize,
}

impl Track {
    fn push(&mut self, at: Point, time: f64) {
        match self.points.last().copied().zip(self.times.last().copied()) {
            Some((last, since)) if time - since > ABSENT_AFTER => {
                self.absences.push([since, time]);
                self.points.push(last);
                self.times.push(time);
            }
            Some((last, _)) => self.metres += (at - last).norm(),
            None => {}
        }
        self.points.push(at);
        self.times.push(time);
        if self.points.len() > self.simplified + MOST_RAW_POINTS {
            self.simplify(self.simplified, TRACK_TOLERANCE);
        }
    }

    pub fn simplify(&mut self, from: usize, tolerance: f64) {
        let (points, times) = (self.points.split_off(from), self.times.split_off(from));
        let kept = Timeline::of_track(&points, &times, 0.0, tolerance);
        self.points.extend(kept.points);
        self.times.extend(kept.clock);
        self.simplified = self.points.len();
    }
}

/// What happened at one checkpoint: when each robot visited it, and when it was missed and why.
#[derive(Default)]
pub struct CheckpointHistory {
    pub visits: Vec<(f64, String)>,
    pub misses: Vec<(f64, String)>,
}

impl CheckpointHistory {
    /// The most seconds without a visit, up to `end`.
    pub fn longest_wait(&self, end: f64) -> f64 {
        let times = self.visits.iter().map(|(time, _)| *time);
        let waits = times
            .clone()
            .chain([end])
            .zip([0.0].into_iter().chain(times));
        waits
            .map(|(time, before)| time - before)
            .fold(0.0, f64::max)
    }
}

/// Turns the readings of a clock that may have been set or restarted into elapsed time.
#[derive(Default)]
struct Clock {
    reading: Option<f64>,
    now: f64,
}

impl Clock {
    fn read(&mut self, reading: f64) -> f64 {
        // Simulated time reads 0 until its first message arrives.
        let step = reading - self.reading.unwrap_or(reading);
        if reading != 0.0 && !(-ROUNDING..0.0).contains(&step) {
            (self.reading, self.now) = (Some(reading), self.now + step.clamp(0.0, LONGEST_GAP));
        }
        self.now
    }
}

/// The patrol that a log records. Times are in seconds from the first position in the log.
pub struct RecordedPatrol {
    pub record: Record,
    pub end: f64,
    /// Pairs of a time and the seconds by which the planner's clock was ahead from that time on.
    pub offsets: Vec<[f64; 2]>,
    /// The seconds after which unseen floor was overdue, by the last status in the log.
    pub overdue_after: f64,
    pub tracks: BTreeMap<String, Track>,
    /// The faults that the planner knew of. Each entry holds from its time until the next.
    pub conditions: Vec<(f64, Conditions)>,
    pub events: Vec<(f64, String)>,
    /// The history of each checkpoint, by its name.
    pub checkpoints: BTreeMap<String, CheckpointHistory>,
    /// The misses that have ended, followed by those that last to the end.
    pub misses: Vec<Miss>,
    open_misses: Misses,
    opaque: Vec<Disc>,
    /// What is seen from each point of the lattice that a robot has been at.
    views: FxHashMap<[i64; 2], Box<[Span]>>,
    /// The size of `views`, in spans.
    cached_spans: usize,
    /// The number of reported positions from which some floor is seen.
    positions_on_map: usize,
    positions_off_map: usize,
}

impl RecordedPatrol {
    /// Reads the log in `folder`, or only its `last` seconds.
    pub fn read(floor: Arc<Floor>, folder: &Path, last: Option<f64>) -> Result<Self> {
        let mut skipped = f64::NEG_INFINITY;
        if let Some(last) = last {
            let mut clock = Clock::default();
            PatrolLog::read(folder, |entry| skipped = clock.read(entry.time()) - last)?;
        }
        let mut patrol = Self {
            record: Record::new(floor, 0.0),
            end: 0.0,
            offsets: vec![],
            overdue_after: 0.0,
            tracks: BTreeMap::new(),
            conditions: vec![],
            events: vec![],
            checkpoints: BTreeMap::new(),
            misses: vec![],
            open_misses: Misses::default(),
            opaque: vec![],
            views: Default::default(),
            cached_spans: 0,
            positions_on_map: 0,
            positions_off_map: 0,
        };
        let (mut clock, mut start) = (Clock::default(), None);
        PatrolLog::read(folder, |entry| {
            let now = clock.read(entry.time());
            if now >= skipped && matches!(entry, LogEntry::Look { .. }) {
                start.get_or_insert(now);
            }
            match start {
                Some(start) => patrol.apply(entry, now - start, clock.reading.unwrap_or(0.0)),
                None if matches!(entry, LogEntry::Status { .. }) => patrol.apply(entry, 0.0, 0.0),
                None => {}
            }
        })?;
        let cause = match [patrol.positions_on_map, patrol.positions_off_map] {
            [0, 0] => "no robot on patrol has reported its position in this log",
            [on_map, off_map] if off_map > on_map => {
                "most of these tracks lie off the map; is it the one that was patrolled?"
            }
            _ => {
                patrol.update_misses();
                patrol
                    .misses
                    .extend(patrol.open_misses.open().iter().cloned());
                return Ok(patrol);
            }
        };
        Err(in_file(folder, cause))
    }

    fn apply(&mut self, entry: LogEntry, now: f64, reading: f64) {
        let before = std::mem::replace(&mut self.end, now);
        if now - before > PLANNER_DOWN_AFTER {
            let causes = vec!["the planner was not running".into()];
            self.conditions.push((
                before,
                Conditions {
                    causes,
                    opaque: vec![],
                },
            ));
            self.update_misses();
        }
        if self
            .offsets
            .last()
            .is_none_or(|[_, offset]| (reading - now - offset).abs() > 1.0)
        {
            self.offsets.retain(|&[since, _]| since < now);
            self.offsets.push([now, reading - now]);
        }
        match entry {
            LogEntry::ClockStep { .. } => {}
            LogEntry::Look { robot, at, .. } => self.add_position(robot, at),
            LogEntry::Event {
                kind,
                text,
                robot,
                subject,
                ..
            } => {
                let is_visit = kind == EventKind::Checkpoint.word();
                let is_known = |name: &String| {
                    self.checkpoints.len() < MOST_CHECKPOINTS || self.checkpoints.contains_key(name)
                };
                match subject
                    .filter(is_known)
                    .map(|name| self.checkpoints.entry(name).or_default())
                {
                    Some(history) if is_visit => {
                        return history.visits.push((now, robot.unwrap_or_default()));
                    }
                    Some(history) => history.misses.push((now, text.clone())),
                    None => {}
                }
                self.events.push((now, text));
            }
            LogEntry::Status {
                overdue_after,
                conditions,
                ..
            } => {
                let disc = |&[x, y, radius]: &[f64; 3]| Disc {
                    centre: Point::new(x, y),
                    radius,
                };
                self.opaque = conditions.opaque.iter().map(disc).collect();
                if self
                    .conditions
                    .last()
                    .is_none_or(|(_, last)| *last != conditions)
                {
                    self.conditions.retain(|&(since, _)| since < now);
                    self.conditions.push((now, conditions));
                }
                if overdue_after > 0.0 {
                    self.overdue_after = overdue_after;
                }
                self.update_misses();
            }
        }
    }

    fn add_position(&mut self, robot: String, at: Point) {
        let (views, spans) = (&mut self.views, &mut self.cached_spans);
        if *spans > MOST_SPANS {
            (*views, *spans) = Default::default();
        }
        let place = at.map(|x| (x / LATTICE).round() as i64);
        let view = views.entry(place.into()).or_insert_with(|| {
            let view = self.record.floor().view(place.map(|x| x as f64 * LATTICE));
            *spans += view.len() + 1;
            view.into()
        });
        self.record.mark_seen(at, view, &self.opaque, self.end);
        match view.is_empty() {
            true => self.positions_off_map += 1,
            false => self.positions_on_map += 1,
        }
        if !view.is_empty() && (self.tracks.len() < MOST_NAMES || self.tracks.contains_key(&robot))
        {
            self.tracks.entry(robot).or_default().push(at, self.end);
        }
    }

    fn update_misses(&mut self) {
        if self.overdue_after > 0.0 {
            let patches = self.record.overdue(self.overdue_after, self.end);
            let [_, ended] = self.open_misses.follow(&patches, self.end);
            self.misses.extend(ended);
        }
    }

    /// The conditions, each with the times between which they held.
    pub fn condition_intervals(&self) -> impl Iterator<Item = ([f64; 2], &Conditions)> {
        let ends = self
            .conditions
            .iter()
            .skip(1)
            .map(|(since, _)| *since)
            .chain([self.end]);
        self.conditions
            .iter()
            .zip(ends)
            .map(|((since, conditions), end)| ([*since, end], conditions))
    }

    /// The faults that were known for a large part of `miss`, the longest first.
    pub fn causes(&self, miss: &Miss) -> Vec<&str> {
        const LEAST_SHARE: f64 = 0.2;
        const MOST_CAUSES: usize = 4;
        let mut seconds = BTreeMap::<&str, f64>::new();
        for ([from, to], conditions) in self.condition_intervals() {
            let shared = to.min(miss.to) - from.max(miss.from);
            for cause in conditions.causes.iter().filter(|_| shared > 0.0) {
                *seconds.entry(cause).or_default() += shared;
            }
        }
        let mut causes = Vec::from_iter(seconds);
        causes.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = causes.first().map_or(0.0, |(_, most)| LEAST_SHARE * most);
        let main = causes.into_iter().filter(|&(_, seconds)| seconds >= least);
        main.map(|(cause, _)| cause).take(MOST_CAUSES).collect()
    }
}
