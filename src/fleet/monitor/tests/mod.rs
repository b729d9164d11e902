//! The monitor in a world whose clock and threads are in the test's hands.

mod liveness;
mod planning;
mod sequences;

use std::sync::Arc;

use super::*;
use crate::geometry::{Point, Polygon};
use crate::planner::{Control, PlanOptions};
use crate::site::SiteOptions;

const FRAME: &str = "map";
/// Seconds between heartbeats.
const BEAT: f64 = 0.25;
const RULES: Rules = Rules {
    heartbeat_timeout: 2.0,
    startup_grace: 10.0,
    stuck_timeout: 30.0,
    flap_damping: 8.0,
    stopped_robots_block: true,
};

fn options(radius: f64) -> Options {
    Options {
        site: SiteOptions {
            robot_radius: Some(radius),
            ..SiteOptions::default()
        },
        plan: PlanOptions::new(1),
    }
}

fn chart(source: &str, outline: &[[f64; 2]]) -> Arc<Chart> {
    let outline = outline.iter().copied().map(Point::from).collect();
    Arc::new(Chart {
        map: Polygon::new(outline, vec![]).into(),
        frame: FRAME.into(),
        source: source.into(),
    })
}

fn hall(width: f64) -> Arc<Chart> {
    chart("hall", &[[0., 0.], [width, 0.], [width, 4.], [0., 4.]])
}

fn bow_tie() -> Arc<Chart> {
    chart("bow tie", &[[0., 0.], [4., 4.], [4., 0.], [0., 4.]])
}

fn place(at: Point) -> Place {
    let frame = FRAME.into();
    Place { frame, at }
}

struct World {
    monitor: Monitor,
    clock: f64,
    silent: Vec<bool>,
    positions: Vec<Option<Point>>,
    /// What the driver of each robot reports, if it has one.
    drivers: Vec<Option<DriverState>>,
    /// Every route that each robot was sent.
    sent: Vec<Vec<Route>>,
    jobs: [Option<(Box<Job>, Control)>; 2],
}

impl World {
    fn new(robots: usize, rules: Rules, radius: f64) -> Self {
        let names: Vec<_> = (0..robots).map(|index| format!("r{index}")).collect();
        let mut monitor = Monitor::new(&names, rules, options(radius));
        monitor.set_time(0.0);
        Self {
            monitor,
            clock: 0.0,
            silent: vec![false; robots],
            positions: vec![None; robots],
            drivers: vec![None; robots],
            sent: vec![vec![]; robots],
            jobs: [None, None],
        }
    }

    fn step(&mut self) {
        for command in self.monitor.step() {
            match command {
                Command::Send(robot, route) => self.sent[robot].push(route),
                Command::Start(lane, job) => {
                    let running = self.jobs[lane as usize].replace((job, Control::default()));
                    assert!(running.is_none(), "two jobs in one lane");
                }
                Command::Cancel(lane) => self.jobs[lane as usize].as_ref().unwrap().1.cancel(),
            }
        }
    }

    /// Lets time pass, with heartbeats but with no job coming to an end.
    fn pass(&mut self, seconds: f64) {
        for _ in 0..(seconds / BEAT).round() as usize {
            self.clock += BEAT;
            self.monitor.set_time(self.clock);
            for robot in (0..self.silent.len()).filter(|&robot| !self.silent[robot]) {
                let place = self.positions[robot].map(place);
                if let Some(state) = self.drivers[robot] {
                    self.monitor.hear_driver(robot, place.clone(), state);
                }
                self.monitor.hear(robot, place);
            }
            self.step();
        }
    }

    /// Ends the job in `lane`, if there is one, with what `run` makes of it.
    fn end(&mut self, lane: Lane, run: impl FnOnce(&Job, &Control) -> Result<Product>) -> bool {
        let Some((job, control)) = self.jobs[lane as usize].take() else {
            return false;
        };
        self.monitor.finish(lane, run(&job, &control));
        self.step();
        true
    }

    fn work_with(&mut self, mut run: impl FnMut(&Job, &Control) -> Result<Product>) {
        self.step();
        for _ in 0..1000 {
            if !self.end(Lane::Quick, &mut run) && !self.end(Lane::Slow, &mut run) {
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
