//! The `watchman_sim` node: a kinematic fleet that stands in for robots with Nav2.

mod action_servers;
mod manoeuvre_servers;
mod publishers;
mod robot;
mod settings;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use r2r::rosgraph_msgs::msg::Clock as ClockMessage;
use r2r::{Publisher, QosProfile};
use tokio::sync::watch;
use tokio::time::MissedTickBehavior;

use self::robot::SimulatedRobot;
use self::settings::Settings;
use crate::Result;
use crate::ros::common::{self, Clock, Named, NodeParameters, send};
use crate::sim::{Robot, World};

/// The shortest time between two rounds of messages. A faster simulation takes several steps in each.
const SHORTEST_TICK: Duration = Duration::from_millis(10);
/// Periods of the controller between two scans.
const SCAN_PERIODS: u64 = 2;
/// Periods of the controller between two readings of a battery.
const BATTERY_PERIODS: u64 = 20;

/// Runs the node until it is interrupted.
pub fn main() -> ExitCode {
    common::run("watchman_sim", Duration::ZERO, |node| {
        let interrupted = common::interrupted()?;
        let mut sim = SimNode::new(node)?;
        Ok(async move {
            tokio::select! {
                () = sim.run() => {}
                () = interrupted => {}
            }
        })
    })
}

struct SimNode {
    settings: Settings,
    /// Only the obstacles can change.
    changes: watch::Receiver<Settings>,
    world: World,
    robots: Vec<SimulatedRobot>,
    clock: Clock,
    own_clock: Option<Publisher<ClockMessage>>,
    /// The periods of the controller that have been simulated.
    steps: u64,
}

impl SimNode {
    fn new(node: &mut r2r::Node) -> Result<Self> {
        let parameters = NodeParameters::<Settings>::of(node)?;
        let settings = parameters.settings.clone();
        let changes = common::serve_parameters(node, parameters, settings.clone(), |it, _| {
            Ok(it.settings.clone())
        })?;
        let (world, poses) = settings.world()?;
        let mut robots = vec![];
        for index in 0..settings.common.robots.len() {
            let pose = poses.get(index).copied();
            robots.push(SimulatedRobot::new(node, index, pose, &settings)?);
        }
        let own_clock = settings
            .publish_clock
            .then(|| node.create_publisher("/clock", QosProfile::default().keep_last(1)));
        let own_clock = own_clock.transpose().named("/clock")?;
        Ok(Self {
            settings,
            changes,
            world,
            robots,
            clock: Clock::of(node),
            own_clock,
            steps: 0,
        })
    }

    async fn run(&mut self) {
        let (scale, is_external) = (
            self.settings.time_scale,
            self.settings.external_odom.is_some(),
        );
        let period = Duration::from_secs_f64(Robot::PERIOD / scale.max(1.0));
        let tick = if is_external {
            SHORTEST_TICK
        } else {
            period.max(SHORTEST_TICK)
        };
        let mut ticks = tokio::time::interval(tick);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        // On a machine that cannot keep up, the simulation slows down rather than leaps.
        let most_due = 2.0 * Robot::PERIOD.max(tick.as_secs_f64() * scale);
        let (started, mut before, mut due) = (Instant::now(), 0.0, 0.0);
        loop {
            ticks.tick().await;
            let now = if is_external {
                self.clock.now().as_secs_f64()
            } else {
                started.elapsed().as_secs_f64() * scale
            };
            due = (due + now - std::mem::replace(&mut before, now)).clamp(-Robot::PERIOD, most_due);
            let steps = (due / Robot::PERIOD).round().max(0.0);
            due -= steps * Robot::PERIOD;
            self.tick(steps as u64);
            // If the next tick is due already, the action servers would otherwise not get a turn.
            tokio::task::yield_now().await;
        }
    }

    fn tick(&mut self, steps: u64) {
        self.world.obstacles = self.changes.borrow().grown_obstacles();
        for robot in &mut self.robots {
            robot.receive(&self.settings, &self.world);
        }
        for step in self.steps..self.steps + steps {
            self.world.robots = self
                .robots
                .iter()
                .filter_map(SimulatedRobot::position)
                .collect();
            for robot in &mut self.robots {
                robot.step(&self.world, step as f64 * Robot::PERIOD);
            }
        }
        let is_due = |periods| self.steps / periods != (self.steps + steps) / periods;
        let [is_scan_due, is_battery_due] = [SCAN_PERIODS, BATTERY_PERIODS].map(is_due);
        self.steps += steps;
        if steps == 0 {
            return;
        }
        let mut stamp = self.clock.now();
        if let Some(publisher) = &self.own_clock {
            stamp = Duration::from_secs_f64(self.steps as f64 * Robot::PERIOD);
            send(
                publisher,
                &ClockMessage {
                    clock: r2r::Clock::to_builtin_time(&stamp),
                },
            );
        }
        for robot in &mut self.robots {
            robot.publish(&self.settings, stamp);
            if is_scan_due {
                robot.publish_scan(&self.world, stamp);
            }
            if is_battery_due {
                robot.publish_battery(&self.world, stamp);
            }
        }
    }
}
