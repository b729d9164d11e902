//! The sentences of a patrol's report, for its page and for the terminal.

use super::incidents::Incident;
use super::summary::{AreaSummary, IncidentSummary, Summary};
use crate::fleet::in_area;
use crate::fleet::record::Patch;
use crate::site::{Area, Site, area};
use crate::store::Scene;

/// Less of an area than so many square metres is not worth naming as never patrolled.
const LEAST_NAMED: f64 = 0.5;
/// A patch that is larger than this share of the floor is called all of it.
const WHOLE_FLOOR: f64 = 0.98;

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
pub fn cost(incident: &Incident, site: &Site) -> String {
    let floor = incident.missed.iter().map(|patch| {
        let (extent, wait) = (extent(patch, site), time(patch.age));
        format!("{extent} went unseen for about {wait}.")
    });
    let missed = Vec::from_iter(incident.missed_checkpoints.iter().map(String::as_str));
    let checkpoints =
        (!missed.is_empty()).then(|| format!("Checkpoints missed: {}.", missed.join(", ")));
    match Vec::from_iter(floor.chain(checkpoints)) {
        costs if !costs.is_empty() => costs.join(" "),
        _ if incident.has_met_a_miss => {
            "Another incident is the likelier cause of what was missed meanwhile.".into()
        }
        _ => "It cost no miss.".into(),
    }
}

/// How large `patch` is and where, as the subject of a sentence.
fn extent(patch: &Patch, site: &Site) -> String {
    let (size, names) = (patch.area, site.areas());
    let is_spanned =
        |it: &&Area| (it.parts.iter()).any(|it| patch.bounds.contains(it.bounds().middle()));
    match (
        names.0.iter().filter(is_spanned).count(),
        names.name_at(patch.at),
    ) {
        _ if size > WHOLE_FLOOR * area(site.floor()) => "The whole floor".into(),
        (count @ 2.., _) => format!("{size:.1} m² across {count} areas"),
        (_, Some(name)) => format!("{size:.1} m² in {name}"),
        (_, None) => format!("{size:.1} m² around ({:.1}, {:.1})", patch.at.x, patch.at.y),
    }
}

impl Summary {
    /// The promised time, and the one that was really kept.
    pub fn promise(&self) -> [(&'static str, String); 2] {
        // The last limit stands for the whole period, unless it would give another verdict.
        let would_mislead = (self.longest_wait > self.overdue_after) != (self.misses > 0);
        let range = self.limit_range().filter(|_| would_mislead);
        let promised = range.unwrap_or(time(self.overdue_after));
        [
            ("Promised wait", promised),
            ("Longest wait", time(self.longest_wait)),
        ]
    }

    fn limit_range(&self) -> Option<String> {
        let [least, most] = self.overdue_after_range.map(time);
        (least != most).then(|| format!("between {least} and {most}"))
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
        facts.extend(
            self.limit_range()
                .map(|range| ("Promise", format!("changed {range}"))),
        );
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
        let opposite = match [self.opposite_sides, self.paired_seconds] {
            [0.0, _] => "Opposite sides are not promised.".into(),
            [_, 0.0] => {
                "Opposite sides held nowhere, since that takes two robots on patrol.".into()
            }
            [share, seconds] => format!(
                "Opposite sides hold on {}% of it while two or more patrol, which was for {}.",
                (100.0 * share).floor(),
                time(seconds)
            ),
        };
        format!(
            "{:.0} m² of floor, which each robot sees on its route. {opposite}",
            self.floor_area
        )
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
        match (&self.area, self.at) {
            (None, Some([x, y])) if !self.cause.contains(" at (") => {
                format!("{}, at ({x:.1}, {y:.1})", self.cause)
            }
            (area, _) => in_area(self.cause.clone(), area.as_deref()),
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
