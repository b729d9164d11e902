//! Every call that reads the fleet. All but [`FleetSim::is_planner_up`] and [`FleetSim::knows`] need
//! the planner to be up.

use watchman_routes::internal::fleet::record::{Patch, Since};
use watchman_routes::internal::fleet::routes::ActivePlan;
use watchman_routes::internal::fleet::{Fleet, Health, Robot, Saved, Status};
use watchman_routes::internal::geometry::Point;

use super::FleetSim;

/// Each warning of right of way in the status holds one of these.
const RIGHT_OF_WAY_WARNINGS: [&str; 5] = [
    "has no way onto its route",
    "no room to pass",
    "for right of way",
    "drives without a grant",
    "from its goal",
];

/// What the fleet has counted at a checkpoint.
pub struct CheckpointVisits {
    pub visits: u32,
    pub misses: u32,
    /// The seconds since the last visit.
    pub age: f64,
}

impl FleetSim {
    pub fn is_planner_up(&self) -> bool {
        self.fleet.is_some()
    }

    fn fleet(&self) -> &Fleet {
        self.fleet.as_ref().expect("the planner is up")
    }

    fn find(&self, robot: usize) -> Option<usize> {
        let mut known = self.fleet.as_ref()?.robots().iter();
        known.position(|it| it.name == self.robots[robot].name)
    }

    /// Whether the planner is up and has heard of the robot.
    pub fn knows(&self, robot: usize) -> bool {
        self.find(robot).is_some()
    }

    /// The index by which the fleet knows the robot.
    pub(super) fn index(&self, robot: usize) -> usize {
        self.find(robot).expect("the planner knows the robot")
    }

    /// For each of the fleet's indices, the robot that it stands for.
    pub(super) fn known_robots(&self) -> Vec<usize> {
        let robot = |known: &Robot| self.robots.iter().position(|it| it.name == known.name);
        self.fleet().robots().iter().filter_map(robot).collect()
    }

    fn known(&self, robot: usize) -> &Robot {
        &self.fleet().robots()[self.index(robot)]
    }

    /// The names of the robots that have not left the fleet.
    pub fn members(&self) -> Vec<String> {
        let members = self.fleet().members();
        members.map(|(_, it)| it.name.clone()).collect()
    }

    pub fn health(&self, robot: usize) -> Health {
        self.fleet().health(self.index(robot))
    }

    pub fn activity(&self, robot: usize) -> &'static str {
        self.fleet().activity(self.index(robot))
    }

    /// Whether the robot is counted on to patrol.
    pub fn is_available(&self, robot: usize) -> bool {
        matches!(self.health(robot), Health::Expected | Health::Live)
    }

    /// Whether the robot has a route of the plan, as opposed to a trip or nothing.
    pub fn is_on_patrol(&self, robot: usize) -> bool {
        self.fleet().routes().route(self.index(robot)).is_some()
    }

    pub fn failures(&self, robot: usize) -> u32 {
        self.known(robot).failures()
    }

    /// Where the fleet last heard the robot to be.
    pub fn known_position(&self, robot: usize) -> Option<Point> {
        self.known(robot).position()
    }

    /// The path that the fleet keeps free, because the robot may be anywhere on it.
    pub fn whereabouts(&self, robot: usize) -> Vec<Point> {
        self.known(robot).whereabouts()
    }

    /// The laps that the robot has driven of its route.
    pub fn laps_driven(&self, robot: usize) -> f64 {
        self.known(robot).laps_driven()
    }

    pub fn known_battery_level(&self, robot: usize) -> Option<f64> {
        self.known(robot).battery.level()
    }

    pub fn status(&self) -> Status {
        self.fleet().status()
    }

    /// What the status says about right of way.
    pub fn right_of_way_warnings(&self) -> Vec<String> {
        let is_about_it = |text: &&str| RIGHT_OF_WAY_WARNINGS.iter().any(|it| text.contains(it));
        let summary = self.status().summary;
        let warnings = summary.split("; ").filter(is_about_it);
        warnings.map(String::from).collect()
    }

    pub fn is_settled(&self) -> bool {
        self.fleet().is_settled()
    }

    pub fn is_planning(&self) -> bool {
        self.fleet().routes().is_planning()
    }

    pub fn input_error(&self) -> Option<String> {
        self.fleet().routes().input_error().map(String::from)
    }

    pub fn active_plan(&self) -> Option<ActivePlan> {
        self.fleet().routes().handout().map(|it| (**it).clone())
    }

    pub fn cut_off_area(&self) -> f64 {
        self.fleet().cut_off_area()
    }

    pub fn lap_time(&self) -> f64 {
        self.fleet().watch().lap_time()
    }

    /// The revisit time that the fleet has measured since its start.
    pub fn revisit(&self) -> f64 {
        self.fleet().watch().revisit(Since::Start)
    }

    pub fn largest_overdue_patch(&self) -> Option<Patch> {
        self.fleet().watch().overdue().first().cloned()
    }

    pub fn checkpoint_visits(&self) -> Vec<CheckpointVisits> {
        let count = |(_, [visits, misses], age): (_, [u32; 2], _)| CheckpointVisits {
            visits,
            misses,
            age,
        };
        self.fleet().visits().map(count).collect()
    }

    /// The seconds within which the fleet wants to be polled again.
    pub fn time_to_deadline(&self) -> f64 {
        self.fleet().patience()
    }

    /// What the fleet would save at this moment.
    pub fn state(&self) -> Saved {
        self.fleet().save()
    }
}
