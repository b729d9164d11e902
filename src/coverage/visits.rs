//! Which route visits which checkpoint, and where along the route.

use crate::geometry::{Route, Segment, Timetable};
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
/// If a route has several such points, the visit is where its timetable stands longest, or else at
/// the first.
pub fn visits(
    routes: &[Route],
    timetables: &[Timetable],
    checkpoints: &[Checkpoint],
    within: f64,
) -> Vec<Visit> {
    let mut found = vec![];
    for (route, own) in routes.iter().enumerate() {
        let timetable = timetables.get(route);
        let standing = |metres| timetable.map_or(0.0, |it| it.standing_at(metres));
        let mut passed = 0.0;
        let place = |leg: Segment| {
            let metres = passed;
            passed += leg.length();
            (leg.from, metres)
        };
        let places: Vec<_> = own.legs().map(place).collect();
        for (checkpoint, Checkpoint { at, .. }) in checkpoints.iter().enumerate() {
            let passes = places
                .iter()
                .filter(|(point, _)| (point - at).norm() <= within);
            let passes = passes.map(|&(_, metres)| metres);
            let metres = passes.min_by(|&a, &b| standing(b).total_cmp(&standing(a)));
            found.extend(metres.map(|metres| Visit {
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
