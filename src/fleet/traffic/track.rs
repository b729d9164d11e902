//! A route in short steps, led round whatever stands on it.

use rustc_hash::FxHashMap;

use super::super::ground::{ClearanceGrid, Flood, Obstacle, samples};
pub use super::super::state::Step;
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

/// The loop that a robot really drives.
#[derive(Debug, Clone)]
pub struct Track {
    /// Never empty. The first ends where the robot joins.
    steps: Vec<Step>,
}

impl Track {
    /// The way from `from` onto `route`, and the track from there on. The robot joins at `resume`
    /// laps, or else where the route is nearest. What obstacles cut off is left out; if that is all
    /// of the route, there is no track.
    pub fn join(
        ground: &ClearanceGrid,
        route: &Route,
        from: Point,
        resume: Option<f64>,
        obstacles: &[Obstacle],
    ) -> Option<(Vec<Step>, Self)> {
        let is_free = |step: Step| ground.is_clear(step.to, obstacles);
        // A turn is where a route looks into something, so one that is barely in the way is kept.
        let whole = Self::of(route, |turn| {
            ground.clear_beside(turn, obstacles).unwrap_or(turn)
        })?;
        let mut flood = Flood::new(ground, from, obstacles);
        let first = match resume {
            Some(laps) => whole.index_at(laps),
            None => whole.nearest(ground, &mut flood, is_free),
        };
        let (entry, way) = (first..first + whole.len())
            .filter(|&index| is_free(whole.step(index)))
            .find_map(|index| Some((index, flood.way_to(whole.step(index).to)?)))?;
        let mut way: Vec<_> = steps_along(&way, whole.step(entry).laps).collect();
        way.pop();
        let lap = (entry..=entry + whole.len()).map(|index| whole.step(index));
        let track = Self::round(ground, lap, obstacles, is_free)?;
        // A claim on a loop of next to no length would grow without end.
        let is_drivable = track.length() >= (STEP / 2.0).min(whole.length() - ROUNDING);
        (is_drivable && (track.len() > 1 || whole.len() == 1)).then_some((way, track))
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

    /// `lap`, which ends at the free step where it begins, with detours for the steps that are not.
    fn round(
        ground: &ClearanceGrid,
        mut lap: impl Iterator<Item = Step>,
        obstacles: &[Obstacle],
        is_free: impl Fn(Step) -> bool,
    ) -> Option<Self> {
        let mut steps = vec![lap.next()?];
        // A search that has failed has been everywhere, and saves the next from going there again.
        let mut everywhere: Option<Flood> = None;
        let mut is_unbroken = true;
        for step in lap {
            let from = steps[steps.len() - 1].to;
            let is_cut_off = everywhere
                .as_ref()
                .is_some_and(|flood| !flood.has_reached(step.to));
            let is_barred = obstacles
                .iter()
                .any(|it| it.bars(&Segment::new(from, step.to)));
            if !is_free(step) || (is_cut_off && !is_unbroken) {
                is_unbroken = false;
            } else if is_unbroken && !is_barred {
                steps.push(step);
            } else {
                let mut flood = Flood::new(ground, from, obstacles);
                let detour = flood.way_to(step.to);
                is_unbroken = detour.is_some();
                match detour {
                    Some(detour) => steps.extend(steps_along(&detour, step.laps)),
                    None if flood.is_exhausted() => everywhere = Some(flood),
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

    /// The free step that `flood` reaches first.
    fn nearest(
        &self,
        ground: &ClearanceGrid,
        flood: &mut Flood,
        is_free: impl Fn(Step) -> bool,
    ) -> usize {
        let free = self
            .steps
            .iter()
            .enumerate()
            .filter(|(_, step)| is_free(**step));
        let by_cell: FxHashMap<_, _> = free
            .filter_map(|(index, step)| Some((ground.cell(step.to)?, index)))
            .collect();
        flood
            .find(|cell| by_cell.contains_key(&cell))
            .map_or(0, |cell| by_cell[&cell])
    }

    /// The steps in a lap. A robot that stands has one.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The steps go on, lap after lap.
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
