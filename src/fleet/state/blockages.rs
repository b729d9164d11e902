//! Things that are not on the map, and have stopped a robot.
//!
//! Robots are led round each for a while, and then try their routes again. It stays known until one
//! has been through.

use super::super::ground::{ClearanceGrid, Flood, Obstacle};
use super::super::{Event, EventKind};
use super::State;
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Segment};
use crate::site::Disc;

/// It is taken for a disc of this radius, in metres, whose centre lies this far ahead of the robot's
/// body. If the guess is too small, the robot is blocked again and adds another.
const RADIUS: f64 = 0.45;
const AHEAD: f64 = 0.5;
/// One that is found within this many metres of a known one is the same.
const SAME: f64 = 0.2;
/// Seconds for which it is avoided, at the least and at the most. In between that ends once the
/// robot is half a lap on, so that a long detour is not called off halfway.
const AVOIDED: (f64, f64) = (60.0, 600.0);
/// The laps of trying after which one that nobody has met again is on no route.
const STALE: f64 = 2.0;
/// A robot within this many metres of both ends of a stretch has driven it.
const ON_STRETCH: f64 = 0.15;
/// A robot is at a blockage within this many metres of touching its disc.
const VICINITY: f64 = 0.25;
/// A way round a blockage that is more than this many metres from it leads through another door.
const WAY_ROUND: f64 = 2.0;
/// The spacing of a visit's points in metres, and the most of them.
const VISIT: (f64, usize) = (0.05, 1000);

#[derive(Debug, Clone)]
pub(super) struct Blockage {
    /// From where the robot stood to the centre.
    pub stretch: Segment,
    /// The robot that met it, its place on its route and the time, while the others avoid it.
    pub met: Option<(usize, f64, f64)>,
    /// The laps since it was last avoided.
    pub age: f64,
}

#[derive(Debug, Default)]
pub struct Blockages {
    pub(super) known: Vec<Blockage>,
    /// For each robot, its way since it came up to one.
    visits: Vec<Vec<Point>>,
}

impl Blockages {
    /// How far along its course from a blocked robot the centre lies.
    pub fn reach(ground: &ClearanceGrid) -> f64 {
        ground.robot_radius + AHEAD
    }

    pub fn discs(&self) -> impl Iterator<Item = Disc> + '_ {
        self.known.iter().map(|it| Disc {
            centre: it.stretch.to,
            radius: RADIUS,
        })
    }

    /// Those that robots are led round for now.
    pub fn avoided<'a>(&'a self, ground: &'a ClearanceGrid) -> impl Iterator<Item = Obstacle> + 'a {
        let avoided = self.known.iter().filter(|it| it.met.is_some());
        avoided.map(|it| it.obstacle(ground))
    }
}

impl Blockage {
    fn obstacle(&self, ground: &ClearanceGrid) -> Obstacle {
        Obstacle::new(vec![self.stretch.to], ground.robot_radius + RADIUS)
    }

    fn is_near(&self, point: Point, ground: &ClearanceGrid) -> bool {
        (point - self.stretch.to).norm() < ground.robot_radius + RADIUS + VICINITY
    }

    fn event(&self, kind: EventKind, text: &str) -> Event {
        let at = self.stretch.to;
        Event {
            at: Some(at),
            ..Event::new(kind, format!("{text} at ({:.1}, {:.1})", at.x, at.y))
        }
    }
}

impl State {
    /// Notes that `robot` could not drive `stretch`.
    pub fn block(&mut self, robot: usize, stretch: Segment) {
        let met = Some((robot, self.robots[robot].laps(), self.now()));
        let (known, name) = (&mut self.blockages.known, &self.robots[robot].name);
        let same = known
            .iter()
            .position(|it| (it.stretch.to - stretch.to).norm() < SAME);
        // A known one stays in its place, so that what it cuts off need not be worked out again.
        let stretch = same.map_or(stretch, |index| known.remove(index).stretch);
        let (index, age) = (same.unwrap_or(known.len()), 0.0);
        known.insert(index, Blockage { stretch, met, age });
        self.events.push(Event {
            robot: Some(name.clone()),
            ..known[index].event(EventKind::Blocked, &format!("{name} is blocked"))
        });
    }

    /// Opens blockages for another try when their time is up. Returns whether it did.
    pub fn retry_blockages(&mut self, is_driving: impl Fn(usize) -> bool) -> bool {
        let now = self.now();
        let is_over = |&mut (robot, laps, since): &mut (usize, f64, f64)| {
            let is_passing = is_driving(robot) && (self.robots[robot].laps() - laps).abs() < 0.5;
            now - since >= if is_passing { AVOIDED.1 } else { AVOIDED.0 }
        };
        let known = self.blockages.known.iter_mut();
        known.filter_map(|it| it.met.take_if(is_over)).count() > 0
    }

    /// Forgets the blockages that a robot has been through. Returns whether there were any.
    pub fn clear_blockages(&mut self, ground: &ClearanceGrid) -> bool {
        let Blockages { known, visits } = &mut self.blockages;
        let before = known.len();
        visits.resize(self.robots.len(), vec![]);
        for (robot, visit) in self.robots.iter().zip(visits) {
            let Some(at) = robot.position().filter(|_| robot.is_available()) else {
                visit.clear();
                continue;
            };
            let is_there = known.iter().any(|it| it.is_near(at, ground));
            let step = visit.last().map(|last| (at - last).norm());
            // A longer step was not driven, or not heard.
            if step.is_some_and(|step| step > RADIUS) || visit.len() > VISIT.1 {
                visit.clear();
            }
            if step.map_or(is_there, |step| step > VISIT.0 || !is_there) {
                visit.push(at);
            }
            if !is_there && !visit.is_empty() {
                let passed = passed(known, &std::mem::take(visit), ground);
                let text = format!("{} has passed the blockage", robot.name);
                self.events.extend(passed.map(|it| Event {
                    robot: Some(robot.name.clone()),
                    ..it.event(EventKind::Cleared, &text)
                }));
            }
        }
        known.len() < before
    }

    /// Lets `laps` pass. A blockage that no route leads to any more cannot be found gone, so it is
    /// forgotten, unless it `may_cut_off` something.
    pub fn age_blockages(&mut self, laps: f64, may_cut_off: bool) {
        let known = &mut self.blockages.known;
        known
            .iter_mut()
            .filter(|it| it.met.is_none())
            .for_each(|it| it.age += laps);
        let stale = known.extract_if(.., |it| it.age > STALE && !may_cut_off);
        let text = "no route leads to the blockage";
        self.events
            .extend(stale.map(|it| it.event(EventKind::Cleared, text)));
    }
}

/// Takes out of `known` those that the way of one visit shows to be gone, and returns one of them.
fn passed(known: &mut Vec<Blockage>, visit: &[Point], ground: &ClearanceGrid) -> Option<Blockage> {
    let passes = |point: Point| segments(visit).any(|it| it.distance(point) < ON_STRETCH);
    let is_touched = |it: &Blockage| visit.iter().any(|&at| it.is_near(at, ground));
    // One that is avoided has just stopped a robot, perhaps on this very visit.
    if known.iter().any(|it| it.met.is_some() && is_touched(it)) {
        return None;
    }
    let has_driven = |it: &Blockage| match it.age > STALE {
        // The routes have changed, and pass it some other way.
        true => visit.iter().any(|&at| (at - it.stretch.to).norm() < RADIUS),
        false => passes(it.stretch.from) && passes(it.stretch.to),
    };
    // Through a wide door, another route may pass well to the side of the stretch.
    let has_crossed = || {
        let obstacles: Vec<_> = known.iter().map(|it| it.obstacle(ground)).collect();
        let is_far = |cell| {
            !obstacles
                .iter()
                .any(|it| it.covers(ground.centre(cell), WAY_ROUND))
        };
        let [entry, exit] = [visit[0], visit[visit.len() - 1]];
        let mut flood = Flood::new(ground, entry, &obstacles);
        let mut is_linked = false;
        let mut strays = 0;
        // The flood spreads by distance, so it has been all round once most of it is far off.
        flood.find(|cell| {
            is_linked = (ground.centre(cell) - exit).norm() < 2.0 * ground.side() + ON_STRETCH;
            strays += usize::from(is_far(cell));
            is_linked || strays as f64 > (2.0 * WAY_ROUND / ground.side()).powi(2)
        });
        let is_inside = |&at: &Point| obstacles.iter().any(|it| it.covers(at, 0.0));
        !is_linked && !is_inside(&entry) && visit.iter().any(is_inside)
    };
    if !has_crossed() {
        return known.extract_if(.., |it| has_driven(it)).last();
    }
    // Those beside it were guesses at the same door, made on ways round it.
    let mut gone: Vec<_> = known.extract_if(.., |it| is_touched(it)).collect();
    let mut done = 0;
    while let Some(centre) = gone.get(done).map(|it| it.stretch.to) {
        gone.extend(known.extract_if(.., |it| (it.stretch.to - centre).norm() < 3.0 * RADIUS));
        done += 1;
    }
    gone.into_iter().next()
}
