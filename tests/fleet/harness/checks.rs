//! What must hold at every step of every simulation.

use std::collections::BTreeMap;

use watchman_routes::internal::fleet::Health;
use watchman_routes::internal::fleet::routes::JobQueue;

use super::FleetSim;

/// What a robot on a break does while it needs no route.
const AT_ITS_PLACE: [&str; 4] = ["docking", "docked", "undocking", "parked"];
/// The seconds for which a robot may be between two tasks. The fleet takes a poll or two for that.
const LONGEST_IDLE: f64 = 0.3;

/// What the checks have found so far.
#[derive(Debug, Clone, Default)]
pub struct Checks {
    /// Whether a violation is a panic. A benchmark counts them instead.
    pub is_strict: bool,
    /// How often two bodies came to touch.
    pub contacts: usize,
    /// The least distance between two bodies, in metres.
    pub least_gap: f64,
    /// How often a robot came to be without a task.
    pub idle_robots: usize,
    /// Each of those contacts and robots, in words.
    pub violations: Vec<String>,
    /// Whether the running planner has sent any robot a route to patrol.
    pub(super) has_plan: bool,
    robot_radius: f64,
    /// The pairs that touch, so that each contact counts once.
    touching: Vec<[usize; 2]>,
    /// Since when each robot without a task has had none. That is infinite once it was counted.
    idle_since: BTreeMap<usize, f64>,
}

impl Checks {
    pub(super) fn new(robot_radius: f64) -> Self {
        Self {
            is_strict: true,
            least_gap: f64::INFINITY,
            robot_radius,
            ..Self::default()
        }
    }
}

impl FleetSim {
    /// No two bodies may touch.
    pub(super) fn check_contacts(&mut self) {
        let mut touching = vec![];
        for (second, robot) in self.robots.iter().enumerate() {
            for (first, other) in self.robots[..second].iter().enumerate() {
                if let Some((a, b)) = robot.true_position().zip(other.true_position()) {
                    let gap = (a - b).norm() - 2.0 * self.checks.robot_radius;
                    self.checks.least_gap = self.checks.least_gap.min(gap);
                    touching.extend((gap <= 0.0).then_some([first, second]));
                }
            }
        }
        for &pair in &touching {
            if !self.checks.touching.contains(&pair) {
                self.checks.contacts += 1;
                let [a, b] = pair.map(|it| &self.robots[it].name);
                self.violate(format!("{a} and {b} touch"));
            }
        }
        self.checks.touching = touching;
    }

    /// No robot may be without a task for longer than a moment.
    pub(super) fn check_tasks(&mut self) {
        let before = std::mem::take(&mut self.checks.idle_since);
        for robot in 0..self.robots.len() {
            if !self.lacks_task(robot) {
                continue;
            }
            let mut since = before.get(&robot).copied().unwrap_or(self.now);
            if self.now - since > LONGEST_IDLE {
                since = f64::INFINITY;
                self.checks.idle_robots += 1;
                let (name, health) = (&self.robots[robot].name, self.health(robot));
                self.violate(format!("{name} is {health} and has no task"));
            }
            self.checks.idle_since.insert(robot, since);
        }
    }

    /// Once the planner has handed out a plan, each available robot must have been sent a route. It
    /// may wait only while a first plan is being computed, or while the status says that there is
    /// none for the fleet or that orders may be lost. A robot on a break must be at its place, or have been sent there.
    fn lacks_task(&self, robot: usize) -> bool {
        if !self.checks.has_plan || self.route(robot).is_some() || !self.knows(robot) {
            return false;
        }
        if self.health(robot) == Health::Charging {
            return !AT_ITS_PLACE.contains(&self.activity(robot));
        }
        self.is_available(robot)
            && self.job(JobQueue::Quick).is_none()
            && !["no plan for", "orders may be lost"]
                .iter()
                .any(|it| self.status().summary.contains(it))
    }

    fn violate(&mut self, what: String) {
        let text = format!("{:.1} s: {what}", self.now);
        assert!(!self.checks.is_strict, "{text}\n{:#?}", self.events);
        self.checks.violations.push(text);
    }
}
