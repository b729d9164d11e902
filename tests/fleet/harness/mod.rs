//! The one simulation of a fleet, for the tests and the benchmarks.
//!
//! A [`FleetSim`] wires the real [`Fleet`] to real drivers, simulated bodies and radios, as the nodes
//! do. The clock and the planning jobs are in the test's hands. After every step it checks that no
//! two bodies touch and that no robot is left without a task.
//!
//! Only `inputs.rs` tells the fleet anything, and only `view.rs` reads it.

pub mod bad_days;
pub mod building;
mod checks;
mod controller_link;
pub mod fleet_file;
mod inputs;
pub mod jobs;
pub mod laps;
mod mishaps;
mod oracle;
mod radio;
mod robot;
mod setup;
mod speed;
mod true_sight;
mod view;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use watchman_routes::internal::fleet::{Answer, Event, EventKind, Fleet};
use watchman_routes::internal::geometry::{Point, Route, position};
use watchman_routes::internal::settings::ChargingSettings;
use watchman_routes::internal::sim::{Battery, Robot, World};
use watchman_routes::internal::store::LogEntry;
use watchman_routes::internal::store::saved::SavedState;

pub use checks::Checks;
use jobs::RunningJob;
pub use robot::{Fault, Gauge, Script, SimRobot, driver_settings};
pub use setup::{SETTINGS, Setup, TestSite, map_input, points, site_options};
pub use speed::SpeedNoise;

/// The seconds between two heartbeats of a scripted robot. Its multiples are exact as floats.
pub const SCRIPT_PERIOD: f64 = 0.25;
/// The seconds between two reports of a driver.
const REPORT_PERIOD: f64 = 0.1;
/// The seconds that a planning job takes, unless the test ends the jobs itself.
const JOB_TIME: f64 = 0.5;

/// Robots are known by their index in `robots`, and are named `robot1`, `robot2` and so on.
pub struct FleetSim {
    /// What the planner is started with.
    pub setup: Setup,
    /// The planner is started with this many of the robots. The rest may join later.
    pub initial_members: usize,
    /// The state that the planner has saved, and that the next planner starts from.
    pub saved: Option<SavedState>,
    /// Whether the state is saved when the planner asks. That takes time, and only a restart needs it.
    pub keeps_state: bool,
    pub robots: Vec<SimRobot>,
    pub world: World,
    /// The true time in seconds.
    pub now: f64,
    /// The seconds by which the planner's uptime is ahead of the true time.
    pub clock_offset: f64,
    /// The seconds by which its wall clock is ahead of its uptime.
    pub wall_offset: f64,
    /// How often its computer has rebooted.
    pub boots: u32,
    /// The share of messages that are lost.
    pub loss_rate: f64,
    /// Whether grants take time to arrive. Reports always do.
    pub delays_grants: bool,
    /// What the planner has logged and announced, until the test takes it.
    pub entries: Vec<LogEntry>,
    pub events: Vec<Event>,
    pub checks: Checks,
    /// None while the planner is down.
    fleet: Option<Fleet>,
    last_answer: Option<Answer>,
    jobs: Vec<RunningJob>,
    /// Without one, a job runs until the test ends it.
    job_time: Option<f64>,
    /// The seconds of one tick.
    period: f64,
    /// How often the bodies have moved.
    steps: u64,
    random: Pcg64,
}

impl FleetSim {
    /// Robots with drivers and bodies, which stand at `starts`.
    pub fn new(setup: &Setup, starts: &[Point], seed: u64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let robot = |(index, &start)| SimRobot::new(index, start, random.random());
        let mut sim = Self {
            setup: setup.clone(),
            initial_members: starts.len(),
            saved: None,
            keeps_state: true,
            robots: starts.iter().enumerate().map(robot).collect(),
            world: World::default(),
            now: 0.0,
            clock_offset: 0.0,
            wall_offset: 0.0,
            boots: 0,
            loss_rate: 0.0,
            delays_grants: false,
            entries: vec![],
            events: vec![],
            checks: Checks::new(setup.options.site.robot_radius.unwrap_or(0.0)),
            fleet: None,
            last_answer: None,
            jobs: vec![],
            job_time: Some(JOB_TIME),
            period: REPORT_PERIOD,
            steps: 0,
            random,
        };
        sim.start_planner();
        sim
    }

    /// Robots that report what their [`Script`] says. Jobs run until the test ends them.
    pub fn scripted(setup: &Setup, robots: usize) -> Self {
        let mut sim = Self::new(setup, &vec![Point::origin(); robots], 0);
        for robot in &mut sim.robots {
            robot.script = Some(Script::default());
        }
        (sim.job_time, sim.period, sim.keeps_state) = (None, SCRIPT_PERIOD, false);
        // The fleet takes a reading of 0 for a clock that has not started.
        sim.clock_offset = 1.0;
        sim.poll();
        sim
    }

    pub fn with_speed_noise(mut self, noise: SpeedNoise) -> Self {
        let count = self.robots.len();
        for (index, robot) in self.robots.iter_mut().enumerate() {
            robot.speed.set_noise(noise, index, count);
        }
        self
    }

    /// Otherwise wheels stall at random, now and then for long enough to count as stuck.
    pub fn without_stalls(self) -> Self {
        self.with_speed_noise(SpeedNoise {
            longest_stall: 0.0,
            ..SpeedNoise::ERRATIC
        })
    }

    /// Adds docks and batteries, and restarts the planner. Every other robot has a docking server.
    pub fn with_charging(
        mut self,
        charging: ChargingSettings,
        mut battery: impl FnMut(usize) -> Battery,
    ) -> Self {
        self.world.docks = charging.docks.iter().map(position).collect();
        for (index, robot) in self.robots.iter_mut().enumerate() {
            robot.body.battery = Some(battery(index));
            robot.link.has_docking_server = index % 2 == 0;
        }
        self.setup.charging = charging;
        self.start_planner();
        self
    }

    /// Lets the time between two reports pass.
    pub fn tick(&mut self) {
        for _ in 0..(self.period / Robot::PERIOD).round() as u32 {
            self.steps += 1;
            self.now = self.steps as f64 * Robot::PERIOD;
            for robot in &mut self.robots {
                robot.step(&self.world, self.now);
            }
            self.check_contacts();
        }
        if self.is_planner_up() {
            self.send_reports();
            self.finish_due_jobs();
            self.poll();
        } else {
            for robot in &mut self.robots {
                while robot.reports.receive(self.now).is_some() {}
            }
        }
        for robot in &mut self.robots {
            robot.receive(
                self.loss_rate,
                self.delays_grants,
                self.now,
                &mut self.random,
            );
        }
    }

    pub fn pass(&mut self, seconds: f64) {
        for _ in 0..(seconds / self.period).round() as u64 {
            self.tick();
        }
    }

    /// Runs until `is_done`, which must be within `seconds`. Returns the seconds that it took.
    #[track_caller]
    pub fn until(&mut self, seconds: f64, is_done: impl Fn(&Self) -> bool) -> f64 {
        let start = self.now;
        while !is_done(self) {
            assert!(self.now < start + seconds, "timed out: {:#?}", self.events);
            self.tick();
        }
        self.now - start
    }

    pub fn script(&mut self, robot: usize) -> &mut Script {
        let script = self.robots[robot].script.as_mut();
        script.expect("the robot is scripted")
    }

    pub fn body(&mut self, robot: usize) -> &mut Robot {
        &mut self.robots[robot].body
    }

    /// Where the robots that are on the site really are.
    pub fn true_positions(&self) -> impl Iterator<Item = Point> + '_ {
        self.robots.iter().filter_map(SimRobot::true_position)
    }

    /// The route that the robot was last sent, unless that is empty.
    pub fn route(&self, robot: usize) -> Option<&Route> {
        self.robots[robot].route()
    }

    /// The robots that have a route.
    pub fn with_routes(&self) -> Vec<usize> {
        let robots = 0..self.robots.len();
        robots.filter(|&it| self.route(it).is_some()).collect()
    }

    /// For each robot, every route that it was sent.
    pub fn routes_sent(&self) -> Vec<Vec<Route>> {
        let robots = self.robots.iter();
        robots.map(|it| it.routes_sent.clone()).collect()
    }

    /// For each robot, how often it was sent another route than it had.
    pub fn route_changes(&self) -> Vec<usize> {
        let changes = |it: &SimRobot| it.routes_sent.chunk_by(|a, b| a == b).count();
        self.robots.iter().map(changes).collect()
    }

    pub fn count_events(&self, kind: EventKind) -> usize {
        self.events.iter().filter(|it| it.kind == kind).count()
    }
}
