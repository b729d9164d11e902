//! Things that are not on the map, and have stopped a robot.
//!
//! Robots are led round a blockage for a while, and then try their routes again. It stays known
//! until a robot has driven through it.

use super::motion::Motion;
use crate::fleet::event::{Event, EventKind};
use crate::fleet::grid::{ClearanceGrid, GridSearch, Obstacle};
use crate::fleet::state::State;
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Segment};
use crate::site::Disc;

/// A blockage is taken for a disc of this radius, in metres. If that is too small, the robot is
/// blocked again and adds another.
const RADIUS: f64 = 0.45;
/// The centre of the disc lies this many metres ahead of the robot's body.
const AHEAD: f64 = 0.5;
/// A blockage within this many metres of a known one is the same.
const SAME: f64 = 0.2;
/// The fewest and the most seconds for which a blockage is avoided. In between, it is avoided until
/// the robot that met it is half a lap on, so that a long detour is not called off halfway.
const LEAST_AVOIDED: f64 = 60.0;
const MOST_AVOIDED: f64 = 600.0;
/// A blockage that nobody has met again in this many laps of trying is on no route.
const STALE_LAPS: f64 = 2.0;
/// A robot that has come within this many metres of both ends of a stretch has driven it.
const ON_STRETCH: f64 = 0.15;
/// A robot is at a blockage when it is within this many metres of touching the disc.
const VICINITY: f64 = 0.25;
/// A detour that leads further than this many metres from a blockage uses another door.
const LONGEST_DETOUR: f64 = 2.0;
/// The metres between two recorded points of a robot's visit to a blockage.
const VISIT_SPACING: f64 = 0.05;
const MOST_VISIT_POINTS: usize = 1000;

#[derive(Debug, Clone)]
struct Blockage {
    /// It runs from where the robot stood to the centre of the disc.
    stretch: Segment,
    /// This is set for as long as robots avoid the blockage.
    encounter: Option<Encounter>,
    /// The laps since it was last avoided.
    age: f64,
}

#[derive(Debug, Clone, Copy)]
struct Encounter {
    robot: usize,
    /// The robot's place on its route.
    laps: f64,
    time: f64,
}

#[derive(Debug, Default)]
pub struct Blockages {
    known: Vec<Blockage>,
    /// For each robot, its path since it came up to a blockage.
    visits: Vec<Vec<Point>>,
}

impl Blockage {
    fn at(stretch: Segment) -> Self {
        Self {
            stretch,
            encounter: None,
            age: 0.0,
        }
    }

    fn obstacle(&self, grid: &ClearanceGrid) -> Obstacle {
        Obstacle::new(vec![self.stretch.to], grid.robot_radius + RADIUS)
    }

    fn is_near(&self, point: Point, grid: &ClearanceGrid) -> bool {
        (point - self.stretch.to).norm() < grid.robot_radius + RADIUS + VICINITY
    }

    fn event(&self, kind: EventKind, text: &str) -> Event {
        let at = self.stretch.to;
        Event {
            at: Some(at),
            ..Event::new(kind, format!("{text} at ({:.1}, {:.1})", at.x, at.y))
        }
    }
}

impl Blockages {
    /// How far along its course from a blocked robot the centre of the blockage lies.
    pub fn distance_ahead(grid: &ClearanceGrid) -> f64 {
        grid.robot_radius + AHEAD
    }

    pub fn discs(&self) -> impl Iterator<Item = Disc> + '_ {
        self.known.iter().map(|it| Disc {
            centre: it.stretch.to,
            radius: RADIUS,
        })
    }

    /// The blockages that robots are led round for now.
    pub fn avoided<'a>(&'a self, grid: &'a ClearanceGrid) -> impl Iterator<Item = Obstacle> + 'a {
        let avoided = self.known.iter().filter(|it| it.encounter.is_some());
        avoided.map(|it| it.obstacle(grid))
    }

    pub fn save(&self) -> Vec<[[f64; 2]; 2]> {
        let ends = |it: &Blockage| [it.stretch.from, it.stretch.to].map(Into::into);
        self.known.iter().map(ends).collect()
    }

    pub fn restore(&mut self, saved: &[[[f64; 2]; 2]]) {
        let stretches = saved
            .iter()
            .map(|&[from, to]| Segment::new(from.into(), to.into()));
        self.known = stretches.map(Blockage::at).collect();
    }

    /// Notes that `robot`, at `laps` on its route, could not drive `stretch`.
    pub fn add(&mut self, stretch: Segment, robot: usize, laps: f64, state: &State) -> Event {
        let (name, time) = (&state.robots[robot].name, state.now());
        let is_same = |it: &Blockage| (it.stretch.to - stretch.to).norm() < SAME;
        // A known blockage keeps its place, so that what it cuts off need not be worked out again.
        let index = self.known.iter().position(is_same).unwrap_or_else(|| {
            self.known.push(Blockage::at(stretch));
            self.known.len() - 1
        });
        let blockage = &mut self.known[index];
        (blockage.encounter, blockage.age) = (Some(Encounter { robot, laps, time }), 0.0);
        Event {
            robot: Some(name.clone()),
            ..blockage.event(EventKind::Blocked, &format!("{name} is blocked"))
        }
    }

    /// Opens blockages for another try when their time is up. Returns whether there were any.
    pub fn retry(
        &mut self,
        motions: &[Motion],
        is_driving: impl Fn(usize) -> bool,
        now: f64,
    ) -> bool {
        let is_over = |&mut Encounter { robot, laps, time }: &mut Encounter| {
            let is_passing = is_driving(robot) && (motions[robot].laps() - laps).abs() < 0.5;
            now - time
                >= if is_passing {
                    MOST_AVOIDED
                } else {
                    LEAST_AVOIDED
                }
        };
        let known = self.known.iter_mut();
        known.filter_map(|it| it.encounter.take_if(is_over)).count() > 0
    }

    /// Forgets the blockages that a robot has driven through. Returns whether there were any.
    pub fn forget_passed(
        &mut self,
        motions: &[Motion],
        state: &State,
        grid: &ClearanceGrid,
        events: &mut Vec<Event>,
    ) -> bool {
        let Self { known, visits } = self;
        let before = known.len();
        visits.resize(motions.len(), vec![]);
        for ((robot, motion), visit) in state.robots.iter().zip(motions).zip(visits) {
            let Some(at) = motion.position().filter(|_| robot.is_available()) else {
                visit.clear();
                continue;
            };
            let is_there = known.iter().any(|it| it.is_near(at, grid));
            let step = visit.last().map(|last| (at - last).norm());
            // After a long step the robot was moved by hand, or reports were lost.
            if step.is_some_and(|step| step > RADIUS) || visit.len() > MOST_VISIT_POINTS {
                visit.clear();
            }
            if step.map_or(is_there, |step| step > VISIT_SPACING || !is_there) {
                visit.push(at);
            }
            if !is_there && !visit.is_empty() {
                let passed = passed(known, &std::mem::take(visit), grid);
                let text = format!("{} has passed the blockage", robot.name);
                events.extend(passed.map(|it| Event {
                    robot: Some(robot.name.clone()),
                    ..it.event(EventKind::Cleared, &text)
                }));
            }
        }
        known.len() < before
    }

    /// Lets `laps` pass. A blockage that no route leads to any more cannot be found gone, so it is
    /// forgotten, unless it `may_cut_off` something.
    pub fn age(&mut self, laps: f64, may_cut_off: bool, events: &mut Vec<Event>) {
        let known = &mut self.known;
        known
            .iter_mut()
            .filter(|it| it.encounter.is_none())
            .for_each(|it| it.age += laps);
        let stale = known.extract_if(.., |it| it.age > STALE_LAPS && !may_cut_off);
        let text = "no route leads to the blockage";
        events.extend(stale.map(|it| it.event(EventKind::Cleared, text)));
    }
}

/// Takes out of `known` the blockages that one visit shows to be gone, and returns one of them.
fn passed(known: &mut Vec<Blockage>, visit: &[Point], grid: &ClearanceGrid) -> Option<Blockage> {
    let passes = |point: Point| segments(visit).any(|it| it.distance(point) < ON_STRETCH);
    let is_touched = |it: &Blockage| visit.iter().any(|&at| it.is_near(at, grid));
    // A blockage that is avoided has just stopped a robot, perhaps on this very visit.
    if known
        .iter()
        .any(|it| it.encounter.is_some() && is_touched(it))
    {
        return None;
    }
    let has_driven = |it: &Blockage| match it.age > STALE_LAPS {
        // The routes have changed, and pass the blockage on another line.
        true => visit.iter().any(|&at| (at - it.stretch.to).norm() < RADIUS),
        false => passes(it.stretch.from) && passes(it.stretch.to),
    };
    // Through a wide door, another route may pass well to the side of the stretch.
    let has_crossed = || {
        let obstacles: Vec<_> = known.iter().map(|it| it.obstacle(grid)).collect();
        let is_far = |cell| {
            !obstacles
                .iter()
                .any(|it| it.covers(grid.centre(cell), LONGEST_DETOUR))
        };
        let [entry, exit] = [visit[0], visit[visit.len() - 1]];
        let mut search = GridSearch::new(grid, entry, &obstacles);
        let mut is_linked = false;
        let mut far_cells = 0;
        // The search spreads by distance, so it has gone all round once many of its cells are far off.
        search.find(|cell| {
            is_linked = (grid.centre(cell) - exit).norm() < 2.0 * grid.side() + ON_STRETCH;
            far_cells += usize::from(is_far(cell));
            is_linked || far_cells as f64 > (2.0 * LONGEST_DETOUR / grid.side()).powi(2)
        });
        let is_inside = |&at: &Point| obstacles.iter().any(|it| it.covers(at, 0.0));
        !is_linked && !is_inside(&entry) && visit.iter().any(is_inside)
    };
    if !has_crossed() {
        return known.extract_if(.., |it| has_driven(it)).last();
    }
    // Blockages beside it were met on detours, and are guesses at the same door.
    let mut gone: Vec<_> = known.extract_if(.., |it| is_touched(it)).collect();
    let mut done = 0;
    while let Some(centre) = gone.get(done).map(|it| it.stretch.to) {
        gone.extend(known.extract_if(.., |it| (it.stretch.to - centre).norm() < 3.0 * RADIUS));
        done += 1;
    }
    gone.into_iter().next()
}
