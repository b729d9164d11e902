//! One lap of a route as it is really driven: in short steps, and round whatever stands on it.

use rustc_hash::FxHashMap;

use super::course::Step;
use crate::fleet::grid::{ClearanceGrid, GridSearch, Obstacle, samples};
use crate::geometry::polyline::{ROUNDING, segments};
use crate::geometry::{Point, Route, Segment};

/// The longest step, in metres. Right of way is granted step by step.
pub const STEP: f64 = 0.2;

/// The steps that drive `path`, which lies off the route.
pub fn steps_along(path: &[Point], laps: f64) -> impl DoubleEndedIterator<Item = Step> + use<> {
    let points: Vec<_> = segments(path)
        .flat_map(|piece| samples(piece, STEP))
        .collect();
    points.into_iter().map(move |to| Step { to, laps })
}

#[derive(Debug, Clone)]
pub struct Lap {
    /// There is always one step. The first ends where the robot joins the route.
    steps: Vec<Step>,
}

impl Lap {
    /// The path from `from` onto `route`, and the lap from there on. The robot joins at `resume`
    /// laps, or else where the route is nearest. What obstacles cut off is left out; if that is all
    /// of the route, there is no lap.
    pub fn join(
        grid: &ClearanceGrid,
        route: &Route,
        from: Point,
        resume: Option<f64>,
        obstacles: &[Obstacle],
    ) -> Option<(Vec<Step>, Self)> {
        let is_free = |step: Step| grid.is_clear(step.to, obstacles);
        // A turn is where a route looks into something, so a turn that is barely obstructed is moved aside.
        let whole = Self::of(route, |turn| {
            grid.clear_beside(turn, obstacles).unwrap_or(turn)
        })?;
        let mut search = GridSearch::new(grid, from, obstacles);
        let first = match resume {
            Some(laps) => whole.index_at(laps),
            None => whole.nearest(grid, &mut search, is_free),
        };
        let (entry, path) = (first..first + whole.len())
            .filter(|&index| is_free(whole.step(index)))
            .find_map(|index| Some((index, search.path_to(whole.step(index).to)?)))?;
        let mut path: Vec<_> = steps_along(&path, whole.step(entry).laps).collect();
        path.pop();
        let lap = (entry..=entry + whole.len()).map(|index| whole.step(index));
        let lap = Self::with_detours(grid, lap, obstacles, is_free)?;
        // A claim on a loop of next to no length would grow without end.
        let is_drivable = lap.length() >= (STEP / 2.0).min(whole.length() - ROUNDING);
        (is_drivable && (lap.len() > 1 || whole.len() == 1)).then_some((path, lap))
    }

    /// The metres of one lap.
    fn length(&self) -> f64 {
        Route::new(self.points().collect()).length()
    }

    /// The whole of `route`, with its turns where `place` puts them.
    fn of(route: &Route, place: impl Fn(Point) -> Point) -> Option<Self> {
        let length = route.length();
        let mut last = Step {
            to: *route.points.first()?,
            laps: 0.0,
        };
        let mut steps = vec![];
        for leg in route.legs() {
            for to in samples(leg, STEP) {
                let is_turn = last.to == leg.from;
                steps.push(Step {
                    to: if is_turn { place(last.to) } else { last.to },
                    ..last
                });
                last = Step {
                    to,
                    laps: last.laps + (to - last.to).norm() / length,
                };
            }
        }
        if steps.is_empty() {
            steps.push(last);
        }
        Some(Self { steps })
    }

    /// Replaces the steps of `lap` that are not free by detours. It must begin and end at one free step.
    fn with_detours(
        grid: &ClearanceGrid,
        mut lap: impl Iterator<Item = Step>,
        obstacles: &[Obstacle],
        is_free: impl Fn(Step) -> bool,
    ) -> Option<Self> {
        let mut steps = vec![lap.next()?];
        // A search that has failed has visited every reachable cell, so it need not be repeated.
        let mut exhausted: Option<GridSearch> = None;
        let mut is_unbroken = true;
        for step in lap {
            let from = steps[steps.len() - 1].to;
            let is_cut_off = exhausted
                .as_ref()
                .is_some_and(|search| !search.has_reached(step.to));
            let is_barred = obstacles
                .iter()
                .any(|it| it.bars(&Segment::new(from, step.to)));
            if !is_free(step) || (is_cut_off && !is_unbroken) {
                is_unbroken = false;
            } else if is_unbroken && !is_barred {
                steps.push(step);
            } else {
                let mut search = GridSearch::new(grid, from, obstacles);
                let detour = search.path_to(step.to);
                is_unbroken = detour.is_some();
                match detour {
                    Some(detour) => steps.extend(steps_along(&detour, step.laps)),
                    None if search.is_exhausted() => exhausted = Some(search),
                    None => {}
                }
            }
        }
        if steps.len() > 1 {
            steps.pop();
        }
        is_unbroken.then_some(Self { steps })
    }

    /// The first step that is not behind `laps`.
    fn index_at(&self, laps: f64) -> usize {
        let within = self
            .steps
            .partition_point(|step| step.laps < laps.fract() - ROUNDING);
        laps as usize * self.len() + within
    }

    /// The free step that `search` reaches first.
    fn nearest(
        &self,
        grid: &ClearanceGrid,
        search: &mut GridSearch,
        is_free: impl Fn(Step) -> bool,
    ) -> usize {
        let free = self
            .steps
            .iter()
            .enumerate()
            .filter(|(_, step)| is_free(**step));
        let by_cell: FxHashMap<_, _> = free
            .filter_map(|(index, step)| Some((grid.cell(step.to)?, index)))
            .collect();
        search
            .find(|cell| by_cell.contains_key(&cell))
            .map_or(0, |cell| by_cell[&cell])
    }

    /// The steps in a lap. A robot that stands has one.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// An `index` beyond the last step lies on a later lap.
    pub fn step(&self, index: usize) -> Step {
        let Step { to, laps } = self.steps[index % self.len()];
        let completed = if self.len() == 1 {
            0
        } else {
            index / self.len()
        };
        Step {
            to,
            laps: laps + completed as f64,
        }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.steps.iter().map(|step| step.to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Polygon;
    use crate::site::{Map, Site, SiteOptions};

    fn points(pairs: &[[f64; 2]]) -> Vec<Point> {
        pairs.iter().copied().map(Point::from).collect()
    }

    /// A hall of 15 x 5 m.
    fn hall() -> ClearanceGrid {
        let options = SiteOptions {
            robot_radius: Some(0.2),
            driving_margin: Some(0.05),
            wall_gap: Some(0.0),
            ..SiteOptions::default()
        };
        let outline = points(&[[0., 0.], [15., 0.], [15., 5.], [0., 5.]]);
        ClearanceGrid::new(&Site::new(&Map::from(Polygon::new(outline, vec![])), &options).unwrap())
    }

    #[test]
    fn a_route_of_which_a_millimetre_is_left_is_no_lap() {
        // A claim on it would never grow to its look-ahead, and the planner would hang.
        let (grid, from) = (hall(), Point::new(1.0, 2.4));
        let route = Route::new(points(&[[2., 2.4], [2.001, 2.4], [4., 2.4]]));
        let join = |x: f64| {
            let robot = Obstacle::new(points(&[[x, 2.4], [4., 2.4]]), 0.6);
            Lap::join(&grid, &route, from, None, &[robot]).is_some()
        };
        assert_eq!([2.75, 3.5].map(join), [false, true]);
    }

    #[test]
    fn a_turn_that_is_barely_too_near_a_stopped_robot_is_moved_aside_and_not_left_out() {
        let (grid, route) = (hall(), Route::new(points(&[[2., 2.4], [13., 2.4]])));
        let miss = |stopped: [f64; 2]| {
            let obstacles = [Obstacle::new(vec![stopped.into()], grid.separation())];
            let (_, lap) = Lap::join(&grid, &route, route.points[1], None, &obstacles).unwrap();
            let driven = Route::new(lap.points().collect());
            assert!(driven.legs().all(|step| !obstacles[0].bars(&step)));
            let distances = driven.legs().map(|step| step.distance(route.points[0]));
            distances.fold(f64::INFINITY, f64::min)
        };
        assert!(miss([2.0, 2.95]) < 0.1);
        assert!(miss([2.0, 2.45]) > 0.5);
    }
}
