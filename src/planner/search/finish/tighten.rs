//! Pulling routes tight, by moving their turning points off the nodes of the roadmap.

use crate::geometry::{Mesh, Point, Route, Segment, Vector};
use crate::limits::MAX_ROBOTS;
use crate::planner::Control;
use crate::planner::search::witnesses::{ActiveId, ActiveSet, Crossings, Faults, Hit, Mask, ones};

/// What a turning point must save to be worth having, in units.
const TURN_COST: f64 = 0.003;
/// The first distance by which a point is moved, in units.
const FIRST_NUDGE: f64 = 0.4;
/// The distance at which the moves of a point stop getting smaller, in units.
const LAST_NUDGE: f64 = 0.001;
/// The most moves of one point in one pass. Each tries at most [`MOST_DIRECTIONS`].
const MOST_NUDGES: usize = 60;
const MOST_DIRECTIONS: usize = 7;
/// A point is not moved for a smaller gain than this, in units, so that its neighbours can settle.
const LEAST_GAIN: f64 = 2e-4;

/// Shortens `routes` within `mesh`, so that no witness gains a fault.
pub fn tighten(
    active: &ActiveSet,
    mesh: &Mesh,
    routes: &[Route],
    sweeps: usize,
    control: &Control,
) -> Vec<Route> {
    let mut crossings = Crossings::new(active.members.len(), routes.len());
    let mut chains: Vec<Vec<Turn>> = vec![];
    for (robot, route) in routes.iter().enumerate() {
        let turn = |leg: Segment| Turn::new(active, &[leg.from, leg.to]);
        chains.push(route.legs().map(turn).collect());
        for turn in &chains[robot] {
            crossings.add(robot, &turn.hits);
        }
    }
    let initial_faults = crossings.faults(active);
    let mut tightener = Tightener {
        active,
        mesh,
        crossings,
        initial_faults,
        dependants: vec![],
        robot: 0,
    };
    let route_of = |chain: &Vec<Turn>| Route::new(chain.iter().map(|turn| turn.at).collect());
    for _ in (0..sweeps).take_while(|_| !control.should_stop()) {
        // The longest route goes first, so that it gets any slack that the routes share.
        let lengths = Vec::from_iter(chains.iter().map(|chain| route_of(chain).length()));
        let mut order: Vec<usize> = (0..chains.len()).collect();
        order.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        for robot in order {
            tightener.robot = robot;
            tightener.sweep(&mut chains[robot]);
        }
    }
    chains.iter().map(route_of).collect()
}

/// A turning point, and the leg that leaves it.
struct Turn {
    at: Point,
    hits: Vec<Hit>,
    /// Whether it has been tried since it or a neighbour last moved.
    settled: bool,
}

impl Turn {
    fn new(active: &ActiveSet, leg: &[Point]) -> Self {
        Self {
            at: leg[0],
            hits: active.hits(leg),
            settled: false,
        }
    }
}

/// Moves the turning points of one robot's route at a time.
struct Tightener<'a> {
    active: &'a ActiveSet<'a>,
    mesh: &'a Mesh,
    crossings: Crossings,
    /// For each witness, the faults that it had from the start.
    initial_faults: Vec<Faults>,
    /// The witnesses that need the two legs at the point that is being moved.
    dependants: Vec<ActiveId>,
    robot: usize,
}

/// What forbids a path: a wall, or a witness that would gain a fault.
enum Blocker {
    Wall,
    Witness(ActiveId),
}

impl Tightener<'_> {
    fn sweep(&mut self, chain: &mut Vec<Turn>) {
        let mut index = 0;
        while index < chain.len() && chain.len() > 1 {
            let [previous, next] = [chain.len() - 1, 1].map(|step| (index + step) % chain.len());
            if std::mem::replace(&mut chain[index].settled, true) {
                index += 1;
                continue;
            }
            let [from, at, to] = [previous, index, next].map(|i| chain[i].at);
            self.remove_legs([&chain[previous].hits, &chain[index].hits]);
            let path = self.best_path(from, at, to);
            if path == [from, at, to] {
                self.crossings.add(self.robot, &chain[previous].hits);
                self.crossings.add(self.robot, &chain[index].hits);
                index += 1;
                continue;
            }
            let mut turns = Vec::from_iter(path.windows(2).map(|leg| Turn::new(self.active, leg)));
            for turn in &turns {
                self.crossings.add(self.robot, &turn.hits);
            }
            chain[next].settled = false;
            chain[previous] = turns.remove(0);
            let count = turns.len();
            chain.splice(index..=index, turns);
            index += count;
        }
    }

    /// Removes two legs from the crossing counts, and finds the witnesses that needed them.
    fn remove_legs(&mut self, legs: [&[Hit]; 2]) {
        let mut weakened = std::mem::take(&mut self.dependants);
        weakened.clear();
        for hits in legs {
            self.crossings.remove(self.robot, hits, &mut weakened);
        }
        weakened.retain(|&witness| self.fails(witness, 0));
        weakened.sort_unstable();
        weakened.dedup();
        self.dependants = weakened;
    }

    /// Whether `witness` has a new fault if the robot also crosses `extra`.
    fn fails(&self, witness: ActiveId, extra: Mask) -> bool {
        let counted = self.crossings.masks(witness);
        let mut masks = [0; MAX_ROBOTS];
        masks[..counted.len()].copy_from_slice(counted);
        masks[self.robot] |= extra;
        self.active.faults(witness, &masks[..counted.len()])
            & !self.initial_faults[witness as usize]
            != 0
    }

    fn blocker(&mut self, path: &[Point]) -> Option<Blocker> {
        let crossed = |witness: ActiveId| self.active.rays[witness as usize].crossed_by_path(path);
        let fails = |&witness: &ActiveId| self.fails(witness, crossed(witness));
        if let Some(rank) = self.dependants.iter().position(fails) {
            self.dependants[..=rank].rotate_right(1);
            return Some(Blocker::Witness(self.dependants[0]));
        }
        let is_clear = path
            .windows(2)
            .all(|leg| self.mesh.is_clear(Segment::new(leg[0], leg[1])));
        (!is_clear).then_some(Blocker::Wall)
    }

    /// The shortest path found between the ends: straight, or with `at` moved or split in two.
    fn best_path(&mut self, from: Point, at: Point, to: Point) -> Vec<Point> {
        if self.blocker(&[from, to]).is_none() {
            return vec![from, to];
        }
        let at = self.slide(from, at, to);
        let unit = self.active.all.unit;
        let [back, ahead] = [from, to].map(|end| end - at);
        let mut cut = (FIRST_NUDGE * unit).min(back.norm().min(ahead.norm()) / 2.0);
        // Cutting the corner saves this much for each length that it is cut back by.
        let saving = 2.0 - (back.normalize() - ahead.normalize()).norm();
        while cut * saving > TURN_COST * unit {
            let [entry, exit] = [back, ahead].map(|leg| at + leg.normalize() * cut);
            let path = vec![from, entry, exit, to];
            if self.blocker(&path).is_none() {
                return path;
            }
            cut /= 2.0;
        }
        vec![from, at, to]
    }

    /// Moves `at` in ever smaller steps: along its legs, and along the wall or ray that blocks it.
    fn slide(&mut self, from: Point, mut at: Point, to: Point) -> Point {
        let unit = self.active.all.unit;
        let length = |at: Point| (at - from).norm() + (at - to).norm();
        let (start, mut nudge) = (at, FIRST_NUDGE * unit);
        let mut directions: Vec<Vector> = vec![];
        for _ in 0..MOST_NUDGES {
            let [back, ahead] = [from, to].map(|end| (end - at).normalize());
            let downhill = back + ahead;
            directions.clear();
            directions.extend([downhill.normalize(), back, ahead]);
            let mut tried = 0;
            let moved = loop {
                let Some(&direction) = directions.get(tried).filter(|_| tried < MOST_DIRECTIONS)
                else {
                    break None;
                };
                tried += 1;
                let there = at + direction * nudge.copysign(direction.dot(&downhill));
                // The comparison is written so that a NaN direction is skipped too.
                if length(there).partial_cmp(&(length(at) - 1e-5 * unit))
                    != Some(std::cmp::Ordering::Less)
                {
                    continue;
                }
                let barrier = match self.blocker(&[from, there, to]) {
                    None => break Some(there),
                    Some(Blocker::Wall) if tried == 1 => self.wall_near(at, nudge),
                    Some(Blocker::Wall) => None,
                    Some(Blocker::Witness(witness)) => {
                        self.lost_ray(witness, [from, at, to], there)
                    }
                };
                directions.extend(barrier.filter(|barrier| !directions.contains(barrier)));
            };
            match moved {
                Some(there) => at = there,
                None if nudge > LAST_NUDGE * unit => nudge /= 3.0,
                None => break,
            }
        }
        if length(start) - length(at) > LEAST_GAIN * unit {
            at
        } else {
            start
        }
    }

    fn wall_near(&self, point: Point, within: f64) -> Option<Vector> {
        let (wall, _) = self.mesh.nearest_wall(Segment::new(point, point), within)?;
        Some(self.mesh.segment(wall).vector().normalize())
    }

    /// The direction of a ray that `witness` needs, and loses when the path turns at `there`
    /// instead.
    fn lost_ray(&self, witness: ActiveId, path: [Point; 3], there: Point) -> Option<Vector> {
        let rays = self.active.rays[witness as usize];
        let kept = rays.crossed_by_path(&[path[0], there, path[2]]);
        let mut lost = ones(rays.crossed_by_path(&path) & !kept);
        lost.find(|ray| !self.fails(witness, kept | 1 << ray))
            .map(|ray| rays.direction(ray))
    }
}
