//! A fleet drives laps of given routes, with uneven speeds, late messages and perhaps a death.

use watchman_routes::internal::fleet::DriverState;
use watchman_routes::internal::geometry::Segment;
use watchman_routes::internal::site::Disc;
use watchman_routes::{Plan, Point};

use super::{Checks, Fault, FleetSim, SimRobot, SpeedNoise, TestSite};

/// A robot that gets no further along its route for this many seconds is deadlocked.
const DEADLOCK: f64 = 900.0;
/// A driver's count of laps follows the robot within this many metres. A longer leap is over a part
/// of the route that is cut off.
const LONGEST_DRIVEN_LEAP: f64 = 4.0;
/// A track gets a new sample after this many metres, or after this many seconds.
const SAMPLE_DISTANCE: f64 = 0.04;
const SAMPLE_PERIOD: f64 = 0.5;

/// A robot that is lost on the way.
#[derive(Clone)]
pub struct Death {
    pub robot: usize,
    /// The laps that it drives first.
    pub after: f64,
    pub fault: Fault,
    /// The plan for the other robots.
    pub plan: Plan,
}

#[derive(Clone)]
pub struct LapRun<'a> {
    pub site: &'a TestSite,
    /// Each robot starts with the route of its own index.
    pub plan: Plan,
    pub starts: Vec<Point>,
    /// The laps that every living robot must finish.
    pub laps: f64,
    pub speed_noise: SpeedNoise,
    pub seed: u64,
    pub right_of_way: bool,
    pub death: Option<Death>,
    /// Things that are not on the map.
    pub obstacles: Vec<Disc>,
}

/// Where a robot was at some time, and the laps that it had driven by then.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub time: f64,
    pub at: Point,
    pub laps: f64,
}

/// What one robot did in a run.
#[derive(Debug, Clone, Default)]
pub struct LapLog {
    pub track: Vec<Sample>,
    /// The mean seconds of its laps, if it finished them.
    pub lap_time: Option<f64>,
    /// How often it came to stand on a route of one point.
    pub arrivals: usize,
    /// The laps of all its routes together.
    laps: f64,
    /// The driver's count of laps, which starts again on a new route.
    driver_laps: f64,
    /// The time and the odometer when that count last rose.
    gained_at: f64,
    odometer: f64,
    is_standing: bool,
}

#[derive(Debug, Clone)]
pub struct LapResult {
    pub checks: Checks,
    /// The least distance from a robot's centre to a wall, in metres.
    pub clearance: f64,
    pub is_deadlocked: bool,
    pub robots: Vec<LapLog>,
    /// What the status says about right of way in the end.
    pub warnings: Vec<String>,
}

impl<'a> LapRun<'a> {
    /// With right of way, and without mishap.
    pub fn new(site: &'a TestSite, plan: Plan, starts: Vec<Point>, laps: f64) -> Self {
        Self {
            site,
            plan,
            starts,
            laps,
            speed_noise: SpeedNoise::ERRATIC,
            seed: 0,
            right_of_way: true,
            death: None,
            obstacles: vec![],
        }
    }

    fn start(&self) -> FleetSim {
        let plans = std::iter::once(&self.plan).chain(self.death.iter().map(|it| &it.plan));
        let mut setup = self.site.setup.clone().with_plans(plans.cloned().collect());
        setup.settings.right_of_way = self.right_of_way;
        // A long row of stalls would change everyone's routes, and lap times could not be compared.
        setup.settings.stuck_timeout = 0.0;
        let mut sim =
            FleetSim::new(&setup, &self.starts, self.seed).with_speed_noise(self.speed_noise);
        (sim.delays_grants, sim.keeps_state, sim.checks.is_strict) = (true, false, false);
        sim.world.obstacles = self.obstacles.clone();
        // While no robot has been heard, the fleet hands the routes out in their order.
        sim.end_all_jobs();
        sim
    }

    /// Drives until every living robot has finished, or one is deadlocked.
    pub fn run(&self) -> LapResult {
        let (mut sim, walls) = (self.start(), self.site.site.free_mesh());
        let mut logs = vec![LapLog::default(); self.starts.len()];
        let (mut positions, mut clearance) = (self.starts.clone(), f64::INFINITY);
        loop {
            sim.tick();
            sim.entries.clear();
            for ((robot, log), last) in sim.robots.iter().zip(&mut logs).zip(&mut positions) {
                let at = robot.body.position();
                clearance = walls.clearance(Segment::new(*last, at), clearance);
                *last = at;
                log.follow(robot, self.laps, sim.now);
            }
            if let Some(death) = self
                .death
                .as_ref()
                .filter(|it| logs[it.robot].laps >= it.after)
            {
                sim.robots[death.robot].set_fault(Some(death.fault));
            }
            let living = sim
                .robots
                .iter()
                .zip(&logs)
                .filter(|(it, _)| it.fault().is_none());
            let busy = living.filter(|(_, log)| log.lap_time.is_none() && log.arrivals == 0);
            let longest_halt = busy
                .map(|(_, log)| sim.now - log.gained_at)
                .reduce(f64::max);
            if longest_halt.is_none_or(|seconds| seconds > DEADLOCK) {
                return LapResult {
                    warnings: sim.right_of_way_warnings(),
                    checks: sim.checks,
                    clearance,
                    is_deadlocked: longest_halt.is_some(),
                    robots: logs,
                };
            }
        }
    }
}

impl LapLog {
    fn follow(&mut self, robot: &SimRobot, laps_to_drive: f64, now: f64) {
        let progress = robot.driver.progress();
        let is_standing = progress.state == DriverState::Standing;
        self.arrivals += usize::from(is_standing && !self.is_standing);
        self.is_standing = is_standing;
        let gain = progress.laps - std::mem::replace(&mut self.driver_laps, progress.laps);
        if gain > 0.0 {
            let driven = (robot.odometer - self.odometer) / robot.route_length;
            let is_leap = (gain - driven) * robot.route_length > LONGEST_DRIVEN_LEAP;
            self.laps += if is_leap { gain.min(driven) } else { gain };
            (self.gained_at, self.odometer) = (now, robot.odometer);
        }
        let at = robot.body.position();
        let is_due = |last: &Sample| {
            (last.at - at).norm() >= SAMPLE_DISTANCE || now - last.time >= SAMPLE_PERIOD
        };
        if self.track.last().is_none_or(is_due) {
            let laps = self.laps;
            self.track.push(Sample {
                time: now,
                at,
                laps,
            });
        }
        if self.laps >= laps_to_drive {
            self.lap_time.get_or_insert(now / laps_to_drive);
        }
    }
}
