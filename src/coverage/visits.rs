//! Which route visits which checkpoint, and where along the route.

use crate::geometry::{Route, Timetable};
use crate::site::{Checkpoint, Site, approaches};

/// A robot's visit to a checkpoint, once in each lap.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Visit {
    /// The index of the checkpoint in its list.
    pub checkpoint: usize,
    /// The index of the route in the plan.
    pub route: usize,
    /// The distance along the route from its first point. A turning point of the route lies there.
    pub metres: f64,
}

/// A visit for each route that has a point `within` some metres of a checkpoint, in driving order.
/// If a route has several such points, the visit is where its timetable stands longest, apart from
/// turning at `turn_rate`, or else at the first.
pub fn visits(
    routes: &[Route],
    timetables: &[Timetable],
    turn_rate: f64,
    checkpoints: &[Checkpoint],
    within: f64,
) -> Vec<Visit> {
    let mut found = vec![];
    for (route, own) in routes.iter().enumerate() {
        let stays = match timetables.get(route) {
            Some(timetable) => timetable.stays(own, turn_rate),
            None => own.turn_times(0.0),
        };
        for (checkpoint, Checkpoint { at, .. }) in checkpoints.iter().enumerate() {
            let points = own.points.iter().zip(&stays);
            let passes = points.filter(|(point, _)| (*point - at).norm() <= within);
            let longest = passes
                .map(|(_, stay)| stay)
                .min_by(|a, b| b[1].total_cmp(&a[1]));
            found.extend(longest.map(|&[metres, _]| Visit {
                checkpoint,
                route,
                metres,
            }));
        }
    }
    found.sort_by(|a, b| a.route.cmp(&b.route).then(a.metres.total_cmp(&b.metres)));
    found
}

/// A sentence for each checkpoint that `visits` miss, unless stopped robots shut it off.
pub fn unvisited(site: &Site, checkpoints: &[Checkpoint], visits: &[Visit]) -> Vec<String> {
    let is_missed = |(index, _): &(usize, _)| visits.iter().all(|it| it.checkpoint != *index);
    let fault = |(_, checkpoint): (_, &Checkpoint)| match approaches(
        site,
        std::slice::from_ref(checkpoint),
    ) {
        Ok(ways) if ways.is_empty() => None,
        Ok(_) => Some(format!("no route visits {}", checkpoint.label())),
        Err(error) => Some(error.to_string()),
    };
    let missed = checkpoints.iter().enumerate().filter(is_missed);
    missed.filter_map(fault).collect()
}
