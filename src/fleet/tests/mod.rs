//! The fleet in a world whose clock and threads are in the test's hands.

mod charging;
mod days;
mod liveness;
mod planning;
mod sequences;

use std::sync::Arc;

use super::routes::*;
use super::*;
use crate::Result;
use crate::geometry::{Point, Polygon, Route};
use crate::planner::{Control, PlanOptions};
use crate::site::SiteOptions;

const FRAME: &str = "map";
/// Seconds between heartbeats.
const BEAT: f64 = 0.25;
const RULES: FleetSettings = FleetSettings {
    heartbeat_timeout: 2.0,
    startup_grace: 10.0,
    stuck_timeout: 30.0,
    flap_damping: 8.0,
    stopped_robots_block: true,
    require_drivers: false,
    right_of_way: true,
    overdue_after: 0.0,
};

fn options(radius: f64) -> PatrolOptions {
    PatrolOptions {
        site: SiteOptions {
            robot_radius: Some(radius),
            driving_margin: Some(0.0),
            wall_gap: Some(0.0),
            ..SiteOptions::default()
        },
        plan: PlanOptions::unlimited(1),
    }
}

fn chart(source: &str, outline: &[[f64; 2]]) -> Arc<MapInput> {
    let outline = outline.iter().copied().map(Point::from).collect();
    Arc::new(MapInput {
        map: Polygon::new(outline, vec![]).into(),
        frame: FRAME.into(),
        source: source.into(),
        nav2_grey: false,
    })
}

fn hall(width: f64) -> Arc<MapInput> {
    chart("hall", &[[0., 0.], [width, 0.], [width, 4.], [0., 4.]])
}

fn bow_tie() -> Arc<MapInput> {
    chart("bow tie", &[[0., 0.], [4., 4.], [4., 0.], [0., 4.]])
}

struct World {
    fleet: Fleet,
    clock: f64,
    silent: Vec<bool>,
    positions: Vec<Option<Point>>,
    /// What the driver of each robot reports, if it has one.
    drivers: Vec<Option<DriverState>>,
    /// Every route that each robot was sent.
    sent: Vec<Vec<Route>>,
    grants: Vec<Grant>,
    jobs: [Option<(Box<Job>, Control)>; 3],
}

impl World {
    fn new(robots: usize, rules: FleetSettings, radius: f64) -> Self {
        let names: Vec<_> = (0..robots).map(|index| format!("r{index}")).collect();
        let mut fleet = Fleet::new(&names, rules, options(radius), FRAME, 1);
        fleet.set_time(1.0);
        Self {
            fleet,
            clock: 1.0,
            silent: vec![false; robots],
            positions: vec![None; robots],
            drivers: vec![None; robots],
            sent: vec![vec![]; robots],
            grants: vec![Grant::default(); robots],
            jobs: [None, None, None],
        }
    }

    fn step(&mut self) {
        let commands = [self.fleet.step(), self.fleet.direct()];
        for command in commands.into_iter().flatten() {
            match command {
                Command::Send(robot, route) => self.sent[robot].push(route),
                Command::Start(lane, job) => {
                    let running = self.jobs[lane as usize].replace((job, Control::default()));
                    assert!(running.is_none(), "two jobs in one lane");
                }
                Command::Cancel(lane) => self.jobs[lane as usize].as_ref().unwrap().1.cancel(),
                Command::Grant(robot, grant) => self.grants[robot] = grant.unwrap_or_default(),
                _ => {}
            }
        }
    }

    /// Lets time pass, with heartbeats but with no job coming to an end.
    fn pass(&mut self, seconds: f64) {
        for _ in 0..(seconds / BEAT).round() as usize {
            self.clock += BEAT;
            self.fleet.set_time(self.clock);
            for robot in (0..self.silent.len()).filter(|&robot| !self.silent[robot]) {
                let position = self.positions[robot];
                if let Some(state) = self.drivers[robot] {
                    let (course, driven) = (self.grants[robot].course, 0.0);
                    self.fleet.hear_driver(
                        robot,
                        Report {
                            position,
                            course,
                            driven,
                            state,
                        },
                    );
                }
                self.fleet.hear(robot, position);
            }
            self.step();
        }
    }

    /// Ends the job in `lane`, if there is one, with what `run` makes of it.
    fn end(&mut self, lane: JobQueue, run: impl FnOnce(&Job, &Control) -> Result<Product>) -> bool {
        let Some((job, control)) = self.jobs[lane as usize].take() else {
            return false;
        };
        self.fleet.finish(lane, run(&job, &control));
        self.step();
        true
    }

    fn work_with(&mut self, mut run: impl FnMut(&Job, &Control) -> Result<Product>) {
        self.step();
        for _ in 0..1000 {
            if !JobQueue::ALL
                .into_iter()
                .any(|lane| self.end(lane, &mut run))
            {
                return;
            }
        }
        panic!("the jobs never end");
    }

    /// Runs the real planner until there is nothing left to do.
    fn work(&mut self) {
        self.work_with(Job::run);
    }

    fn route(&self, robot: usize) -> Option<&Route> {
        self.sent[robot]
            .last()
            .filter(|route| !route.points.is_empty())
    }

    fn patrolling(&self) -> Vec<usize> {
        (0..self.sent.len())
            .filter(|&robot| self.route(robot).is_some())
            .collect()
    }
}
