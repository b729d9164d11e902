//! Where the robots start. Routes overlap, so their first points may be too close together.

use crate::fleet::{ClearanceGrid, stray};
use crate::geometry::{Point, Pose, Route, Timetable, polyline, position, route_poses};
use crate::site::Site;
use crate::{Error, Result};

/// The same routes, each starting where its robot is clear of the others, and the robots' poses. A
/// robot whose route has no such place stands beside it. `timetables`, if any, are adapted to the
/// new starts.
pub fn spread(
    site: &Site,
    routes: &[Route],
    timetables: &mut [Timetable],
) -> Result<(Vec<Route>, Vec<Pose>)> {
    // Robots start as far apart as the right-of-way rules keep them.
    let apart = 2.0 * (site.robot_radius() + stray(site.driving_margin(), site.wall_gap()));
    let mut routes = routes.to_vec();
    let mut poses: Vec<Option<Pose>> = vec![None; routes.len()];
    // Short routes have the least choice, so they choose first.
    let mut order: Vec<_> = (0..routes.len()).collect();
    order.sort_by(|&a, &b| routes[a].length().total_cmp(&routes[b].length()));
    for robot in order {
        let is_clear = |at: Point| {
            let mut others = poses.iter().flatten();
            others.all(|other| (position(other) - at).norm() > apart)
        };
        let mut along = route_poses(&routes[robot]).into_iter();
        poses[robot] = Some(match along.find(|pose| is_clear(position(pose))) {
            Some(pose) => {
                let (route, metres) = starting_at(&routes[robot], position(&pose));
                if let Some(timetable) = timetables.get_mut(robot) {
                    timetable.begin_at(metres, route.length());
                }
                routes[robot] = route;
                pose
            }
            None => {
                // Each robot that stands already is too close to at most this many docks.
                const MOST_BLOCKED: usize = 6;
                let docks = ClearanceGrid::new(site)
                    .starts(routes[robot].points[0], MOST_BLOCKED * routes.len());
                let dock = docks.into_iter().find(|&dock| is_clear(dock));
                Pose::new(dock.ok_or_else(|| no_room(routes.len()))?.coords, 0.0)
            }
        });
    }
    Ok((routes, poses.into_iter().flatten().collect()))
}

/// The same route starting at `start`, and the distance of `start` along the old one.
fn starting_at(route: &Route, start: Point) -> (Route, f64) {
    let distances = route.legs().map(|leg| leg.distance(start)).enumerate();
    let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1));
    let (before, after) = route.points.split_at(nearest.map_or(0, |(leg, _)| leg + 1));
    let metres = polyline::length(&[before, &[start]].concat());
    (Route::new([&[start], after, before].concat()), metres)
}

fn no_room(robots: usize) -> Error {
    Error::BadInput(format!(
        "the site has no room for {robots} robots to stand apart"
    ))
}
