//! The sentences of a patrol's report, for its page and for the terminal.

use super::incidents::Incident;
use super::summary::{AreaSummary, IncidentSummary, Summary};
use crate::site::Areas;
use crate::store::Scene;

/// Less of an area than so many square metres is not worth naming as never patrolled.
const LEAST_NAMED: f64 = 0.5;

/// A time, rounded up. It keeps its seconds, so that a wait can be compared with its limit.
pub fn time(seconds: f64) -> String {
    let whole = (seconds - 0.01).ceil() as u64;
    let (large, small) = match whole {
        ..60 => return format!("{whole} s"),
        60..3600 => ((whole / 60, "min"), (whole % 60, "s")),
        _ => ((whole / 3600, "h"), (whole / 60 % 60, "min")),
    };
    let parts = [large, small].into_iter().filter(|(count, _)| *count > 0);
    Vec::from_iter(parts.map(|(count, unit)| format!("{count} {unit}"))).join(" ")
}

/// What an incident has cost.
pub fn cost(incident: &Incident, names: &Areas) -> String {
    let floor = incident.missed.iter().map(|patch| {
        let (area, wait) = (patch.area, time(patch.age));
        let spanned = names.0.iter().filter(|it| {
            (it.parts.iter()).any(|part| patch.bounds.contains(part.bounds().middle()))
        });
        let place = match (spanned.count(), names.name_at(patch.at)) {
            (count @ 2.., _) => format!("across {count} areas"),
            (_, Some(name)) => format!("in {name}"),
            (_, None) => format!("around ({:.1}, {:.1})", patch.at.x, patch.at.y),
        };
        format!("{area:.1} m² {place} went unseen for up to {wait}.")
    });
    let missed = Vec::from_iter(incident.missed_checkpoints.iter().map(String::as_str));
    let checkpoints =
        (!missed.is_empty()).then(|| format!("Checkpoints missed: {}.", missed.join(", ")));
    match Vec::from_iter(floor.chain(checkpoints)) {
        costs if !costs.is_empty() => costs.join(" "),
        _ if incident.has_met_a_miss => {
            "The misses of that time are put down to another incident.".into()
        }
        _ => "It cost no miss.".into(),
    }
}

impl Summary {
    /// The promised time, and the one that was really kept.
    pub fn promise(&self) -> [(&'static str, String); 2] {
        let promised = match [self.least_overdue_after, self.overdue_after].map(time) {
            [least, most] if least == most => most,
            [least, most] => format!("{least} to {most}"),
        };
        [
            ("Promised wait", promised),
            ("Longest wait", time(self.longest_wait)),
        ]
    }

    /// The other main figures, each with its name.
    pub fn facts(&self, scene: &Scene<'_>) -> Vec<(&'static str, String)> {
        let length = self.to - self.from;
        let misses = match self.misses {
            0 => "0".into(),
            count => format!(
                "{count}; some floor was overdue for {}",
                time(self.overdue_seconds)
            ),
        };
        let recorded = match self.unrecorded_seconds {
            0.0 => format!("all of {}", time(length)),
            lacking => format!("{} of {}", time(length - lacking), time(length)),
        };
        let mut facts = vec![("Misses", misses), ("Recorded", recorded)];
        if !self.checkpoints.is_empty() {
            let visits: usize = self.checkpoints.iter().map(|it| it.visits).sum();
            let misses: usize = self.checkpoints.iter().map(|it| it.misses).sum();
            facts.push(("Checkpoints", format!("{visits} visits, {misses} misses")));
        }
        facts.push(("Patrolled", self.patrolled()));
        facts.push(("Never patrolled", self.never_patrolled(scene)));
        facts.extend(scene.barred().map(|area| ("Keep-out", area)));
        facts
    }

    fn patrolled(&self) -> String {
        let floor = format!("{:.0} m² of floor", self.floor_area);
        let percent = |share: f64| (100.0 * share).floor();
        match self.opposite_sides {
            0.0 => {
                format!("{floor}, which every robot's route sees; opposite sides are not promised")
            }
            share => format!(
                "{floor}. Opposite sides hold on {}% of it, and every robot's route sees the rest. \
                 That takes two robots, and two or more were on patrol for {}.",
                percent(share),
                time(self.paired_seconds)
            ),
        }
    }

    fn never_patrolled(&self, scene: &Scene<'_>) -> String {
        let name = |it: &AreaSummary| match it.longest_wait {
            None => Some(format!("all of {}", it.name)),
            Some(_) if it.never_patrolled_area < LEAST_NAMED => None,
            Some(_) => Some(format!("{:.1} m² of {}", it.never_patrolled_area, it.name)),
        };
        let named = Vec::from_iter(self.areas.iter().filter_map(name));
        let named = (!named.is_empty()).then(|| named.join(", "));
        match Vec::from_iter(named.into_iter().chain(scene.left_out())) {
            parts if parts.is_empty() => "nothing that is free on the map".into(),
            parts => parts.join(". In all, "),
        }
    }
}

impl IncidentSummary {
    /// How long it went on.
    pub fn length(&self) -> String {
        match self.times {
            1 => time(self.seconds),
            times => format!("{times} times, {} in all", time(self.seconds)),
        }
    }

    /// Its cause and its place, unless the cause names that.
    pub fn title(&self) -> String {
        let area = (self.area.as_ref()).filter(|name| !self.cause.contains(&format!("in {name}")));
        let at = self
            .at
            .filter(|_| self.area.is_none() && !self.cause.contains(" at ("));
        match (area, at) {
            (Some(name), _) => format!("{}, in {name}", self.cause),
            (_, Some([x, y])) => format!("{}, at ({x:.1}, {y:.1})", self.cause),
            _ => self.cause.clone(),
        }
    }
}

impl AreaSummary {
    pub fn verdict(&self) -> String {
        match self.longest_wait {
            None => "never patrolled".into(),
            Some(_) if self.missed_area > 0.0 => format!("{:.1} m² missed", self.missed_area),
            Some(_) if self.never_patrolled_area >= LEAST_NAMED => {
                format!(
                    "in time; {:.1} m² never patrolled",
                    self.never_patrolled_area
                )
            }
            Some(_) => "in time".into(),
        }
    }
}
