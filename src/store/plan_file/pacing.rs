//! The timetables of a plan file.

use super::PlanFile;
use super::values::{finite, numbers, positive};
use crate::geometry::Timetable;
use crate::planner::Pacing;
use crate::site::Site;
use crate::site::input::Parsed;
use crate::site::input::document::Value;
use crate::store::Patrol;

/// A stated revisit time may be this share too short, since another tool has other samples.
const REVISIT_TOLERANCE: f64 = 0.05;
/// A stay may be this many seconds too short, for rounding.
const STAY_TOLERANCE: f64 = 2e-3;

/// What the file says of its pacing, if its routes have timetables. Without a stated revisit time,
/// it claims an infinite one.
pub(super) fn parse(file: &Value, warnings: &mut Vec<String>) -> Parsed<Option<Pacing>> {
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
    Ok(Some(Pacing {
        timetables: timetables.ok_or("some routes have a `timetable` and others have none")?,
        speed: file.field("speed", positive)?,
        lap_time: file.field("lap_time", positive)?,
        revisit: file
            .optional("revisit", warnings, finite)?
            .unwrap_or(f64::INFINITY),
    }))
}

impl PlanFile {
    /// The file's timetables with the revisit time that they truly give on `site`; none unless all
    /// can be kept. Each false statement adds a sentence to `faults`.
    pub fn check_pacing(&self, site: &Site, faults: &mut Vec<String>) -> Option<Pacing> {
        let Pacing {
            speed,
            lap_time,
            revisit: stated,
            timetables,
        } = self.pacing.clone()?;
        let routes: Vec<_> = self.patrols.iter().map(Patrol::route).collect();
        let (options, before) = (&self.settings.plan, faults.len());
        for (number, (route, timetable)) in (1..).zip(routes.iter().zip(&timetables)) {
            let fault = timetable.fault(route.length(), lap_time, speed);
            faults.extend(fault.map(|fault| format!("the timetable of route {number} {fault}")));
        }
        if faults.len() > before {
            return None;
        }
        let pacing = Pacing::measured(
            site,
            &routes,
            options.range_on(site),
            [speed, lap_time],
            timetables,
        );
        for visit in Patrol::visits(&self.patrols, Some(&pacing), &options.checkpoints) {
            let checkpoint = &options.checkpoints[visit.checkpoint];
            let stands = pacing.timetables[visit.route].standing_at(visit.metres);
            if stands < checkpoint.stay - STAY_TOLERANCE {
                let (number, label) = (visit.route + 1, checkpoint.label());
                faults.push(format!(
                    "the timetable of route {number} stays {stands:.1} s at {label}, not {} s",
                    checkpoint.stay
                ));
            }
        }
        if pacing.revisit > (1.0 + REVISIT_TOLERANCE) * stated {
            faults.push(format!(
                "the revisit time is {:.1} s, not {stated:.1} s as stated",
                pacing.revisit
            ));
        }
        Some(pacing)
    }
}
