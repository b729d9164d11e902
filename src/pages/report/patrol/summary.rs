//! The verdict and the figures of a recorded patrol, as `report --json` prints them.

use serde::Serialize;

use super::incidents::Incident;
use super::replay::{CheckpointHistory, RecordedPatrol};
use super::waits::{AREA_TOLERANCE, AreaWaits};
use super::wording;
use crate::coverage::Promise;
use crate::fleet::record::Since;
use crate::geometry::{Point, overlay};
use crate::site::{Area, area};

/// A named area with fewer square metres of floor than this is never patrolled.
const LEAST_FLOOR: f64 = 0.25;

/// Moments are readings of the log's last clock, times are seconds, and areas are square metres.
#[derive(Debug, Serialize)]
pub struct Summary {
    pub green: bool,
    pub verdict: &'static str,
    pub from: f64,
    pub to: f64,
    pub wall_clock: bool,
    /// The promised time at the end, and the least and the greatest that it was in the period.
    pub overdue_after: f64,
    pub overdue_after_range: [f64; 2],
    pub longest_wait: f64,
    pub revisit: f64,
    pub misses: usize,
    pub overdue_seconds: f64,
    pub unrecorded_seconds: f64,
    pub floor_area: f64,
    pub never_patrolled_area: f64,
    /// The share of the floor on which two robots are promised to keep opposite sides.
    pub opposite_sides: f64,
    /// The seconds in which two or more robots were on patrol.
    pub paired_seconds: f64,
    pub incidents: Vec<IncidentSummary>,
    pub areas: Vec<AreaSummary>,
    pub checkpoints: Vec<CheckpointSummary>,
}

#[derive(Debug, Serialize)]
pub struct IncidentSummary {
    pub cause: String,
    /// The other faults of the same cause, and its effects.
    pub details: Vec<String>,
    pub from: f64,
    pub to: f64,
    /// For how long it went on, and how often it began.
    pub seconds: f64,
    pub times: usize,
    pub at: Option<[f64; 2]>,
    pub area: Option<String>,
    pub cost_a_miss: bool,
    pub cost: String,
}

#[derive(Debug, Serialize)]
pub struct AreaSummary {
    pub name: String,
    pub floor_area: f64,
    pub never_patrolled_area: f64,
    /// There is none if all of the area is never patrolled.
    pub longest_wait: Option<f64>,
    pub missed_area: f64,
}

#[derive(Debug, Serialize)]
pub struct CheckpointSummary {
    pub name: String,
    pub visits: usize,
    pub misses: usize,
    pub longest_wait: f64,
    pub overdue: bool,
}

fn rounded(value: f64) -> f64 {
    // Adding zero takes the sign from the sum of no numbers.
    (value * 100.0).round() / 100.0 + 0.0
}

impl RecordedPatrol {
    /// `promise` is that of the plans.
    pub fn summary(&self, promise: Promise) -> Summary {
        let (record, longest_wait) = (&self.waits.record, self.longest_wait());
        let site = record.floor().site();
        let floor_area = area(site.floor());
        let checkpoint = |(name, it): (&String, &CheckpointHistory)| CheckpointSummary {
            name: name.clone(),
            visits: it.visits.len(),
            misses: it.misses.len(),
            longest_wait: rounded(it.longest_wait(self.end)),
            overdue: it.was_overdue,
        };
        let areas = site.areas().0.iter().zip(&self.waits.areas);
        Summary {
            green: self.is_green(),
            verdict: self.verdict(),
            from: self.reading(0.0),
            to: self.reading(self.end),
            wall_clock: self.period.has_dates,
            overdue_after: rounded(self.last_limit),
            overdue_after_range: self.limits.map(rounded),
            longest_wait: rounded(longest_wait),
            revisit: rounded(record.revisit(Since::Start, self.end)),
            misses: self.misses().count(),
            overdue_seconds: rounded(self.waits.overdue_seconds),
            unrecorded_seconds: rounded(self.unrecorded_seconds),
            floor_area: rounded(floor_area),
            never_patrolled_area: rounded(area(site.left_out_indoors())),
            opposite_sides: match promise {
                Promise::Opposite => site.target_share(),
                Promise::Seen => 0.0,
            },
            paired_seconds: rounded(self.paired_seconds),
            incidents: self.incidents.iter().map(|it| self.incident(it)).collect(),
            areas: areas.map(|(area, waits)| self.area(area, waits)).collect(),
            checkpoints: self.checkpoints.iter().map(checkpoint).collect(),
        }
    }

    fn reading(&self, time: f64) -> f64 {
        rounded(time + self.period.from + self.period.clock.offset())
    }

    fn verdict(&self) -> &'static str {
        if self.is_green() {
            "Every patrolled spot was seen in time."
        } else if self.unrecorded_seconds >= self.end {
            "Not guarded: nothing is recorded for this period."
        } else if self.tracks.is_empty() {
            "Not guarded: no robot on patrol told its position."
        } else if self.misses().next().is_some() {
            "Some of the floor went unseen for too long."
        } else {
            "The floor was seen in time, but a checkpoint waited too long."
        }
    }

    fn incident(&self, incident: &Incident) -> IncidentSummary {
        let site = self.waits.record.floor().site();
        let mut texts = incident.faults.iter().map(|it| it.text.clone());
        let at = incident.faults[0].at;
        IncidentSummary {
            cause: texts.next().unwrap_or_default(),
            details: texts.collect(),
            from: self.reading(incident.from),
            to: self.reading(incident.to),
            seconds: rounded(incident.seconds()),
            times: incident.times().max(1),
            at: at.map(|at| at.map(rounded)),
            area: at.and_then(|at| Some(site.areas().name_at(Point::from(at))?.into())),
            cost_a_miss: incident.has_cost(),
            cost: wording::cost(incident, site),
        }
    }

    fn area(&self, named: &Area, waits: &AreaWaits) -> AreaSummary {
        let floor = self.waits.record.floor();
        let area_of = |cells: usize| rounded(cells as f64 * floor.raster().side.powi(2));
        let left_out = overlay::intersection(&named.parts, floor.site().left_out());
        let floor_area = area_of(waits.cells.len());
        // An overdue patch may reach a little way into an area whose own discs were seen in time.
        let is_missed = waits.longest + AREA_TOLERANCE > self.limits[0];
        let missed = (waits.cells.iter()).filter(|&&it| is_missed && self.waits.was_overdue[it]);
        AreaSummary {
            name: named.name.clone(),
            floor_area,
            never_patrolled_area: rounded(area(&left_out)),
            longest_wait: (floor_area >= LEAST_FLOOR).then_some(rounded(waits.longest)),
            missed_area: area_of(missed.count()),
        }
    }
}
