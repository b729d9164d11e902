//! Replays a patrol's log. Time with no record is time in which nothing was seen.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::clock::LONGEST_GAP;
use super::incidents::{Incident, Incidents};
use super::survey::{Log, Period, ReportOptions};
use super::track::{ABSENT_AFTER, Track};
use super::waits::Waits;
use crate::Result;
use crate::fleet::EventKind;
use crate::fleet::raster::Span;
use crate::fleet::record::{Floor, Miss, Record};
use crate::geometry::Point;
use crate::limits::{MAX_CHECKPOINTS, MAX_ROBOTS};
use crate::site::Disc;
use crate::store::{Conditions, Fault, FaultKind, LogEntry, MapSummary, STATUS_PERIOD};

/// Robots drive the same paths repeatedly, so views are cached for points on a lattice of this many
/// metres. The cache is cleared when it has more than [`MOST_SPANS`].
const LATTICE: f64 = 0.05;
const MOST_SPANS: usize = 24 << 20;
/// After this many seconds without an entry, the planner is taken to have been down.
const PLANNER_DOWN_AFTER: f64 = 3.0 * STATUS_PERIOD;
/// The replay begins this many times the limit before the period, to know what has waited already.
const LEAD_IN_LIMITS: f64 = 2.0;
/// Robots may come and go, but a log with more names than this is damaged.
const MOST_NAMES: usize = 16 * MAX_ROBOTS;
const MOST_CHECKPOINTS: usize = 16 * MAX_CHECKPOINTS;

const BEFORE_LOG: &str =
    "nothing is recorded: the log begins later, or its oldest files were deleted";
const OUTAGE: &str = "nothing is recorded: the planner was not running, or could not write";

/// What happened at one checkpoint: when each robot visited it, and when it was missed and why.
#[derive(Default)]
pub struct CheckpointHistory {
    pub visits: Vec<(f64, String)>,
    pub misses: Vec<(f64, String)>,
    /// Whether it was missed after a longer wait than the limit.
    pub was_overdue: bool,
    /// This may be before the period.
    last_visit: Option<f64>,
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

/// The patrol in a period of a log. Times are in seconds from the start of the period.
pub struct RecordedPatrol {
    pub(super) period: Period,
    pub(super) end: f64,
    pub(super) waits: Waits,
    /// The limit at the end, and the least and the greatest in the period.
    pub(super) last_limit: f64,
    pub(super) limits: [f64; 2],
    pub(super) unrecorded_seconds: f64,
    /// The seconds in which two or more robots were on patrol.
    pub(super) paired_seconds: f64,
    pub(super) tracks: BTreeMap<String, Track>,
    /// The faults that the planner knew of. Each entry holds from its time until the next.
    pub(super) conditions: Vec<(f64, Conditions)>,
    pub(super) events: Vec<(f64, String, Option<Point>)>,
    /// The history of each checkpoint, by its name.
    pub(super) checkpoints: BTreeMap<String, CheckpointHistory>,
    pub(super) incidents: Vec<Incident>,
}

impl RecordedPatrol {
    pub fn read(floor: Arc<Floor>, log: Log<'_>, period: Period) -> Result<Self> {
        let (from, mut clock) = (period.from, period.clock.rewound());
        let mut replay = Replay::new(floor, period);
        log.read(|entry| replay.take(entry, clock.read(entry) - from))?;
        if replay.positions_off_map > replay.positions_on_map {
            let cause = "most of these tracks lie off the map; is it the one that was patrolled?";
            return Err(log.error(cause.into()));
        }
        Ok(replay.finish())
    }

    /// The patrol in entries that a fleet has logged.
    pub fn of(floor: Arc<Floor>, entries: &[LogEntry], options: ReportOptions) -> Result<Self> {
        let log = Log::Entries(entries);
        Self::read(floor, log, Period::of(log, options)?)
    }

    /// Whether a position was recorded, and neither floor nor a checkpoint waited too long.
    pub fn is_green(&self) -> bool {
        !self.tracks.is_empty() && !self.incidents.iter().any(Incident::has_cost)
    }

    /// Each time that some of the floor went unseen for too long.
    pub fn misses(&self) -> impl Iterator<Item = &Miss> {
        self.waits.misses()
    }

    /// The longest time for which any disc went unseen. A wait that began earlier counts whole.
    pub fn longest_wait(&self) -> f64 {
        self.waits.record.longest_wait(self.end)
    }
}

/// What is known only while the log is read.
struct Replay {
    patrol: RecordedPatrol,
    incidents: Incidents,
    map: MapSummary,
    limit: f64,
    range: f64,
    opaque: Vec<Disc>,
    /// The time of the last entry, and of the one before the time last moved on.
    last_entry: Option<f64>,
    entry_before: Option<f64>,
    /// Until the replay has begun, the last time at which anything was seen.
    last_seen_before: Option<f64>,
    has_entered_period: bool,
    /// Where and when each robot was last on patrol.
    last_positions: FxHashMap<String, (Point, f64)>,
    last_look: f64,
    /// What is seen from each point of the lattice that a robot has been at.
    views: FxHashMap<[i64; 2], Box<[Span]>>,
    /// The size of `views`, in spans.
    cached_spans: usize,
    /// The number of reported positions from which some floor is seen, and from which none is.
    positions_on_map: usize,
    positions_off_map: usize,
}

impl Replay {
    fn new(floor: Arc<Floor>, period: Period) -> Self {
        Self {
            incidents: Incidents::default(),
            map: MapSummary::of(floor.site()),
            limit: period.first_limit,
            range: floor.range().unwrap_or(f64::INFINITY),
            opaque: vec![],
            last_entry: None,
            entry_before: None,
            last_seen_before: Some((period.patrol_start - period.from).min(0.0)),
            has_entered_period: false,
            last_positions: FxHashMap::default(),
            last_look: 0.0,
            views: FxHashMap::default(),
            cached_spans: 0,
            positions_on_map: 0,
            positions_off_map: 0,
            patrol: RecordedPatrol {
                end: period.to - period.from,
                period,
                waits: Waits::new(floor, 0.0),
                last_limit: 0.0,
                limits: [f64::INFINITY, 0.0],
                unrecorded_seconds: 0.0,
                paired_seconds: 0.0,
                tracks: BTreeMap::new(),
                conditions: vec![],
                events: vec![],
                checkpoints: BTreeMap::new(),
                incidents: vec![],
            },
        }
    }

    fn take(&mut self, entry: &LogEntry, now: f64) {
        let end = self.patrol.end;
        if self.last_entry.is_some_and(|last| last > end) {
            return;
        }
        self.note_gap(
            now,
            if self.last_entry.is_some() {
                OUTAGE
            } else {
                BEFORE_LOG
            },
        );
        if now > end {
            return self.incidents.go_on_until(end);
        }
        self.review(now);
        match entry {
            LogEntry::ClockStep { .. } => {}
            LogEntry::Look { robot, at, .. } => self.add_position(robot, *at, now),
            LogEntry::Status {
                overdue_after,
                conditions,
                ..
            } => self.set_status(*overdue_after, conditions, now),
            LogEntry::Event {
                kind,
                text,
                robot,
                subject,
                at,
                ..
            } => {
                let kind = EventKind::ALL.iter().find(|it| it.word() == kind);
                let at = at.map(Point::from);
                match (kind, subject) {
                    (Some(EventKind::Checkpoint), Some(name)) => {
                        return self.add_visit(name, robot.as_deref(), now);
                    }
                    (Some(EventKind::Missed), Some(name)) => {
                        self.add_missed_visit(name, text, at, now)
                    }
                    (Some(EventKind::Started), _) => {
                        self.note_short_halt("the planner was restarted", now)
                    }
                    (Some(EventKind::Bug), _) => self.note_short_halt(text, now),
                    _ => {}
                }
                if now >= 0.0 {
                    self.patrol.events.push((now, text.clone(), at));
                }
            }
        }
    }

    fn finish(mut self) -> RecordedPatrol {
        let end = self.patrol.end;
        if let Some(last) = self.last_entry.filter(|&last| last <= end) {
            self.incidents.set_faults(&[], self.limit, last);
        }
        self.note_gap(end, OUTAGE);
        self.patrol.waits.make_due();
        self.review(end);
        self.patrol.last_limit = self.limit;
        (self.patrol.checkpoints).retain(|_, it| !it.visits.is_empty() || !it.misses.is_empty());
        self.patrol.incidents = self.incidents.into_list();
        self.patrol
    }

    /// Notes that the log has nothing between its last entry and `now`.
    fn note_gap(&mut self, now: f64, cause: &str) {
        let before = self.last_entry.replace(now);
        if before != Some(now) {
            self.entry_before = before;
        }
        let (from, to) = (before.unwrap_or(0.0), now.min(self.patrol.end));
        if now - from > PLANNER_DOWN_AFTER && from < to {
            let fault = Fault::new(FaultKind::Halt, cause);
            self.incidents.add_past(&fault, [from, to]);
            self.patrol.unrecorded_seconds += to.max(0.0) - from.max(0.0);
            self.add_conditions(vec![fault], &[], from);
        }
    }

    /// Notes a halt since the entry before, unless that was long enough to count as a gap.
    fn note_short_halt(&mut self, cause: &str, now: f64) {
        if let Some(from) = self
            .entry_before
            .filter(|from| now - from <= PLANNER_DOWN_AFTER)
        {
            let halt = Fault::new(FaultKind::Halt, cause);
            self.incidents.add_past(&halt, [from, now]);
        }
    }

    /// Begins the replay and then the period when their times come, and looks for misses.
    fn review(&mut self, now: f64) {
        let (waits, lead_in) = (&mut self.patrol.waits, LEAD_IN_LIMITS * self.limit);
        if let Some(seen) = self.last_seen_before.take_if(|_| now >= -lead_in) {
            waits.record = Record::new(Arc::clone(waits.record.floor()), seen.max(-LONGEST_GAP));
        }
        if now < 0.0 {
            return;
        }
        if !std::mem::replace(&mut self.has_entered_period, true) {
            waits.record.forget_ended_waits();
        }
        let [least, most] = self.patrol.limits;
        self.patrol.limits = [least.min(self.limit), most.max(self.limit)];
        for patch in waits.review(self.limit, now) {
            self.incidents.add_miss(&patch, self.limit, now);
        }
    }

    fn set_status(&mut self, limit: f64, conditions: &Conditions, now: f64) {
        let options = self.patrol.period.options;
        let is_fixed = limit > 0.0 && conditions.faults.is_some();
        if is_fixed && options.overdue_after.is_none() && limit != self.limit {
            self.limit = limit;
            self.patrol.waits.make_due();
        }
        let range = options.sensor_range.or(conditions.sensor_range);
        let range = range.map(|it| if it > 0.0 { it } else { f64::INFINITY });
        if let Some(range) = range.filter(|&it| it != self.range) {
            (self.range, self.views, self.cached_spans) = (range, FxHashMap::default(), 0);
        }
        let disc = |&[x, y, radius]: &[f64; 3]| Disc {
            centre: Point::new(x, y),
            radius,
        };
        self.opaque = conditions.opaque.iter().map(disc).collect();

        let mut faults = conditions.faults(|robot| Some(self.last_positions.get(robot)?.0.into()));
        if let Some(other) = conditions.map.filter(|it| !it.is_like(&self.map)) {
            faults.push(Fault::new(
                FaultKind::Halt,
                format!("the planner had another map, of {other}"),
            ));
        }
        self.incidents.set_faults(&faults, self.limit, now);
        self.add_conditions(faults, &conditions.opaque, now);
    }

    fn add_conditions(&mut self, faults: Vec<Fault>, opaque: &[[f64; 3]], since: f64) {
        let conditions = Conditions {
            faults: Some(faults),
            opaque: opaque.into(),
            ..Conditions::default()
        };
        let (all, since) = (&mut self.patrol.conditions, since.max(0.0));
        if !all
            .last()
            .is_some_and(|(_, last)| last.is_like(&conditions))
        {
            all.pop_if(|(last, _)| *last >= since);
            all.push((since, conditions));
        }
    }

    fn add_position(&mut self, robot: &str, at: Point, now: f64) {
        let positions = &mut self.last_positions;
        if !positions.contains_key(robot) && positions.len() < MOST_NAMES {
            positions.insert(robot.into(), (at, now));
        }
        let Some(last) = positions.get_mut(robot) else {
            return;
        };
        *last = (at, now);
        if let Some(seen) = &mut self.last_seen_before {
            *seen = now;
            return;
        }
        if self.cached_spans > MOST_SPANS {
            (self.views, self.cached_spans) = Default::default();
        }
        let (record, place) = (
            &mut self.patrol.waits.record,
            at.map(|x| (x / LATTICE).round() as i64),
        );
        let view = self.views.entry(place.into()).or_insert_with(|| {
            let view = record
                .floor()
                .view_within(self.range, place.map(|x| x as f64 * LATTICE));
            self.cached_spans += view.len() + 1;
            view.into()
        });
        record.mark_seen(at, view, &self.opaque, now);
        if now < 0.0 {
            return;
        }
        if view.is_empty() {
            self.positions_off_map += 1;
            return;
        }
        self.positions_on_map += 1;
        self.patrol
            .tracks
            .entry(robot.into())
            .or_default()
            .push(at, now);
        let since_look = now - std::mem::replace(&mut self.last_look, now);
        let on_patrol = positions
            .values()
            .filter(|(_, time)| now - time <= ABSENT_AFTER);
        if since_look <= ABSENT_AFTER && on_patrol.count() > 1 {
            self.patrol.paired_seconds += since_look;
        }
    }

    fn add_visit(&mut self, checkpoint: &str, robot: Option<&str>, now: f64) {
        if let Some(history) = history_of(&mut self.patrol.checkpoints, checkpoint) {
            history.last_visit = Some(now);
            let visit = || (now, robot.unwrap_or_default().into());
            history.visits.extend((now >= 0.0).then(visit));
        }
    }

    fn add_missed_visit(&mut self, checkpoint: &str, text: &str, at: Option<Point>, now: f64) {
        let start = self.patrol.period.patrol_start - self.patrol.period.from;
        let history = history_of(&mut self.patrol.checkpoints, checkpoint);
        let Some(history) = history.filter(|_| now >= 0.0) else {
            return;
        };
        history.misses.push((now, text.into()));
        let age = now - history.last_visit.unwrap_or(start);
        if age > self.limit {
            history.was_overdue = true;
            let cause = self
                .incidents
                .cause_of_miss(at.unwrap_or_default(), age, self.limit, now);
            cause.missed_checkpoints.insert(checkpoint.into());
        }
    }
}

fn history_of<'a>(
    all: &'a mut BTreeMap<String, CheckpointHistory>,
    name: &str,
) -> Option<&'a mut CheckpointHistory> {
    let has_room = all.len() < MOST_CHECKPOINTS || all.contains_key(name);
    has_room.then(|| all.entry(name.into()).or_default())
}
