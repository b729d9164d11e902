//! The first reading of a log: the period to report on, and the limit to judge it by.

use std::path::Path;

use super::clock::{FIRST_DATE, LONGEST_GAP, LogClock};
use crate::site::Site;
use crate::site::input::in_file;
use crate::store::{Conditions, FaultKind, LogEntry, MapSummary, PatrolLog};
use crate::{Error, Result};

/// The most seconds in a period.
const LONGEST_PERIOD: f64 = 4.0 * LONGEST_GAP;
/// An old log's limit is at most twice the lap at this speed, in metres a second.
const USUAL_SPEED: f64 = 0.4;
/// The least limit that is not the owner's own, in seconds.
const LEAST_LIMIT: f64 = 30.0;

#[derive(Clone, Copy)]
pub enum Log<'a> {
    Folder(&'a Path),
    Entries(&'a [LogEntry]),
}

impl Log<'_> {
    /// Gives `take` each entry. Returns the notes on damaged lines.
    pub(super) fn read(self, mut take: impl FnMut(&LogEntry)) -> Result<Vec<String>> {
        match self {
            Self::Folder(folder) => PatrolLog::read(folder, |entry| take(&entry)),
            Self::Entries(entries) => {
                entries.iter().for_each(take);
                Ok(vec![])
            }
        }
    }

    pub(super) fn error(self, cause: String) -> Error {
        match self {
            Self::Folder(folder) => in_file(folder, cause),
            Self::Entries(_) => Error::BadInput(cause),
        }
    }
}

/// What is asked of a report. Moments are readings of the clock that the log ends on.
#[derive(Debug, Clone, Copy, Default)]
pub struct ReportOptions {
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// The period's length, if one of its ends is left open.
    pub seconds: Option<f64>,
    /// The wall clock. A period that has a start or a length runs up to it, if the log has dates.
    pub now: Option<f64>,
    /// These two replace what the log says.
    pub overdue_after: Option<f64>,
    pub sensor_range: Option<f64>,
    /// The metres of the longest route in the log's plan.
    pub longest_route: Option<f64>,
}

/// What a whole log spans. Times are seconds from its first entry.
#[derive(Default)]
struct Survey {
    end: f64,
    first_position: Option<f64>,
    /// The first limit that does not follow the real lap, and the range of those that may.
    fixed_limit: Option<f64>,
    old_limits: Option<[f64; 2]>,
    /// Each map, with the time from which it was patrolled.
    maps: Vec<(f64, MapSummary)>,
}

impl Survey {
    fn take(&mut self, entry: &LogEntry, now: f64) {
        self.end = now;
        match entry {
            LogEntry::Look { .. } => _ = self.first_position.get_or_insert(now),
            LogEntry::Status {
                overdue_after,
                conditions,
                ..
            } => {
                let is_new = |map: &_| self.maps.last().is_none_or(|(_, last)| last != map);
                self.maps
                    .extend(conditions.map.filter(is_new).map(|map| (now, map)));
                self.take_limit(*overdue_after, conditions);
            }
            _ => {}
        }
    }

    fn take_limit(&mut self, limit: f64, conditions: &Conditions) {
        // Without a route there was no lap, and an old limit fell to its least.
        let had_no_lap = || {
            let faults = conditions.faults(|_| None);
            limit == LEAST_LIMIT && faults.iter().any(|it| it.kind == FaultKind::NobodyPatrols)
        };
        if limit > 0.0 && conditions.faults.is_some() {
            self.fixed_limit.get_or_insert(limit);
        } else if limit > 0.0 && !had_no_lap() {
            let [least, most] = self.old_limits.unwrap_or([limit; 2]);
            self.old_limits = Some([least.min(limit), most.max(limit)]);
        }
    }

    /// The limit until the log states a fixed one. An old limit that varies has followed the real
    /// lap, and may have grown at any time, so neither its least value nor the plan's is exceeded.
    fn first_limit(&self, longest_route: Option<f64>) -> f64 {
        let planned = longest_route.map(|metres| (2.0 * metres / USUAL_SPEED).max(LEAST_LIMIT));
        match self.old_limits {
            Some([least, most]) if least == most => least,
            Some([least, _]) => least.min(planned.unwrap_or(least)),
            None => self.fixed_limit.or(planned).unwrap_or(LEAST_LIMIT),
        }
    }
}

/// The time that a report is on. Times are seconds from the log's first entry.
pub struct Period {
    pub(super) options: ReportOptions,
    pub(super) from: f64,
    pub(super) to: f64,
    /// When the patrol began. All of the floor counts as seen then.
    pub(super) patrol_start: f64,
    pub(super) first_limit: f64,
    /// The log's clock, read to the end.
    pub(super) clock: LogClock,
    pub(super) has_dates: bool,
    maps: Vec<(f64, MapSummary)>,
}

impl Period {
    /// Damaged lines are logged as warnings.
    pub fn of(log: Log<'_>, options: ReportOptions) -> Result<Self> {
        let (mut survey, mut clock) = (Survey::default(), LogClock::default());
        let damage = log.read(|entry| survey.take(entry, clock.read(entry)))?;
        let offset = clock.offset();
        damage.iter().for_each(|note| log::warn!("{note}"));
        let first_limit =
            (options.overdue_after).unwrap_or(survey.first_limit(options.longest_route));
        // Robots need some time to find their places, but no more than the floor may wait.
        let patrol_start = survey
            .first_position
            .filter(|&it| it <= first_limit)
            .unwrap_or(0.0);

        let has_dates = survey.end + offset >= FIRST_DATE;
        let now = options.now.filter(|_| has_dates).map(|it| it - offset);
        let present = now.map_or(survey.end, |now| now.max(survey.end));
        let [from, to] = [options.from, options.to].map(|it| Some(it? - offset));
        let to = match (from, to, options.seconds) {
            (_, Some(to), _) => to,
            (Some(from), None, Some(seconds)) => from + seconds,
            (None, None, None) => survey.end,
            _ => present,
        };
        // What has yet to happen is not unguarded.
        let to = if now.is_some() { to.min(present) } else { to };
        let from = from
            .or(options.seconds.map(|it| to - it))
            .unwrap_or(patrol_start);
        if !(0.0..=LONGEST_PERIOD).contains(&(to - from)) {
            let clock = match has_dates {
                true => "the wall clock".into(),
                false => format!("simulated time, up to {:.0} s", survey.end + offset),
            };
            return Err(log.error(format!(
                "the period must begin before it ends, not in the future, and last at most {} \
                 years; this log is on {clock}",
                LONGEST_PERIOD / LONGEST_GAP
            )));
        }
        let maps = survey.maps;
        Ok(Self {
            options,
            from,
            to,
            patrol_start,
            first_limit,
            clock,
            has_dates,
            maps,
        })
    }

    /// Whether the period reaches the log's last map, which is that of the log's plan.
    pub fn has_last_map(&self) -> bool {
        self.maps.iter().skip(1).all(|(since, _)| *since <= self.to)
    }

    /// How the map that was patrolled differs from `site`, unless it is like it at some time of
    /// the period.
    pub fn other_map(&self, site: &Site) -> Option<String> {
        let index_at = |time: f64| {
            self.maps
                .partition_point(|it| it.0 <= time)
                .saturating_sub(1)
        };
        let patrolled = self.maps.get(index_at(self.from)..=index_at(self.to))?;
        let (given, (_, last)) = (MapSummary::of(site), patrolled.last()?);
        let is_other = !patrolled.iter().any(|(_, it)| it.is_like(&given));
        is_other.then(|| format!("it has {given}, and the log's has {last}"))
    }
}
