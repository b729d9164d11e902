//! The timetables of a plan file.

use super::PlanFile;
use super::values::{finite, numbers, positive};
use crate::coverage::Coverage;
use crate::geometry::{Route, Timetable};
use crate::planner::Pacing;
use crate::site::Site;
use crate::site::input::Parsed;
use crate::site::input::document::Value;
use crate::store::Patrol;

/// A stated revisit time may be this share too short, since another tool has other samples.
const REVISIT_TOLERANCE: f64 = 0.05;
/// A stated longest wait may be this share too short, since the one that is measured is an upper
/// bound.
const LONGEST_WAIT_TOLERANCE: f64 = 0.01;
/// A stay, a turn or a stated wait may be this many seconds too short, for rounding.
const ROUNDING: f64 = 2e-3;

/// What a file says of its pacing. A wait that it does not state is infinite.
#[derive(Debug, Clone)]
pub(super) struct StatedPacing {
    speed: f64,
    lap_time: f64,
    longest_wait: f64,
    revisit: f64,
    timetables: Vec<Timetable>,
}

/// What the file says of its pacing, if its routes have timetables.
pub(super) fn parse(file: &Value, warnings: &mut Vec<String>) -> Parsed<Option<StatedPacing>> {
    let timetables = file.field("routes", |routes| {
        routes.each("route", |route| {
            let entries =
                route.optional("timetable", warnings, |table| table.each("entry", numbers))?;
            if entries.is_some() && route.get("times").is_some() {
                return Err("it has both `times` and a `timetable`".into());
            }
            Ok(entries.map(|entries| Timetable { entries }))
        })
    })?;
    if timetables.iter().all(Option::is_none) {
        return Ok(None);
    }
    let timetables: Option<Vec<_>> = timetables.into_iter().collect();
    let mut wait = |name| -> Parsed<f64> {
        Ok(file
            .optional(name, warnings, finite)?
            .unwrap_or(f64::INFINITY))
    };
    Ok(Some(StatedPacing {
        timetables: timetables.ok_or("some routes have a `timetable` and others have none")?,
        speed: file.field("speed", positive)?,
        lap_time: file.field("lap_time", positive)?,
        longest_wait: wait("longest_wait")?,
        revisit: wait("revisit")?,
    }))
}

/// The first corner at which `timetable` leaves too little time to turn, as the end of a sentence.
fn hurried_turn(route: &Route, timetable: &Timetable, turn_rate: f64) -> Option<String> {
    let mut corners = route.points.iter().zip(timetable.stays(route, turn_rate));
    let (at, [_, stay]) = corners.find(|(_, [_, stay])| *stay < -ROUNDING)?;
    Some(format!(
        "lacks {:.3} s to turn at ({:.2}, {:.2}) at {turn_rate} rad/s",
        -stay, at.x, at.y
    ))
}

impl PlanFile {
    /// The file's timetables with the waits that they truly give on `site`; none unless all can be
    /// kept. Each false statement adds a fault to `coverage`, which is that of the routes.
    pub fn check_pacing(&self, site: &Site, coverage: &mut Coverage) -> Option<Pacing> {
        let StatedPacing {
            speed,
            lap_time,
            longest_wait,
            revisit,
            timetables,
        } = self.pacing.clone()?;
        let routes: Vec<_> = self.patrols.iter().map(Patrol::route).collect();
        let (options, faults) = (&self.settings.plan, &mut coverage.faults);
        let before = faults.len();
        for (number, (route, timetable)) in (1..).zip(routes.iter().zip(&timetables)) {
            let fault = (timetable.fault(route.length(), lap_time, speed))
                .or_else(|| hurried_turn(route, timetable, options.turn_rate));
            faults.extend(fault.map(|fault| format!("the timetable of route {number} {fault}")));
        }
        if faults.len() > before {
            return None;
        }
        let pacing = Pacing::measured(
            site,
            &routes,
            coverage,
            options,
            [speed, lap_time],
            timetables,
        );
        let faults = &mut coverage.faults;
        let stays = |(route, timetable): (_, &Timetable)| timetable.stays(route, pacing.turn_rate);
        let stays = Vec::from_iter(routes.iter().zip(&pacing.timetables).map(stays));
        for visit in Patrol::visits(&self.patrols, Some(&pacing), &options.checkpoints) {
            let checkpoint = &options.checkpoints[visit.checkpoint];
            let there = stays[visit.route]
                .iter()
                .find(|stay| stay[0] == visit.metres);
            let stands = there.map_or(0.0, |stay| stay[1].max(0.0));
            if stands < checkpoint.stay - ROUNDING {
                let (number, label) = (visit.route + 1, checkpoint.label());
                faults.push(format!(
                    "the timetable of route {number} stays {stands:.1} s at {label}, not {} s",
                    checkpoint.stay
                ));
            }
        }
        if pacing.longest_wait > (1.0 + LONGEST_WAIT_TOLERANCE) * longest_wait + ROUNDING {
            let at = pacing.worst_disc.centre;
            faults.push(format!(
                "the longest wait is {:.1} s, at ({:.2}, {:.2}), not {longest_wait:.1} s as stated",
                pacing.longest_wait, at.x, at.y
            ));
        }
        if pacing.sampled_revisit > (1.0 + REVISIT_TOLERANCE) * revisit + ROUNDING {
            faults.push(format!(
                "the revisit time is {:.1} s, not {revisit:.1} s as stated",
                pacing.sampled_revisit
            ));
        }
        Some(pacing)
    }
}
