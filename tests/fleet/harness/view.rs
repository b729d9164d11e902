//! Every call that reads the fleet. All but [`FleetSim::is_planner_up`] and [`FleetSim::knows`] need
//! the planner to be up.

use watchman_routes::internal::fleet::record::{Patch, Since};
use watchman_routes::internal::fleet::routes::ActivePlan;
use watchman_routes::internal::fleet::{CheckpointView, FleetView, Health, RobotView, Status};
use watchman_routes::internal::geometry::Point;
use watchman_routes::internal::store::saved::SavedState;

use super::FleetSim;

/// Each warning of right of way in the status holds one of these.
const RIGHT_OF_WAY_WARNINGS: [&str; 5] = [
    "has no way onto its route",
    "no room to pass",
    "for right of way",
    "drives without a grant",
    "from its goal",
];

impl FleetSim {
    pub fn is_planner_up(&self) -> bool {
        self.fleet.is_some()
    }

    fn fleet(&self) -> FleetView<'_> {
        self.fleet.as_ref().expect("the planner is up").view()
    }

    fn find(&self, robot: usize) -> Option<RobotView<'_>> {
        let mut known = self.fleet.as_ref()?.view().robots();
        known.find(|it| it.state.name == self.robots[robot].name)
    }

    /// Whether the planner is up and has heard of the robot.
    pub fn knows(&self, robot: usize) -> bool {
        self.find(robot).is_some()
    }

    /// For each of the fleet's indices, the robot that it stands for.
    pub(super) fn known_robots(&self) -> Vec<usize> {
        let robot = |known: RobotView| {
            self.robots
                .iter()
                .position(|it| it.name == known.state.name)
        };
        self.fleet().robots().filter_map(robot).collect()
    }

    fn known(&self, robot: usize) -> RobotView<'_> {
        self.find(robot).expect("the planner knows the robot")
    }

    /// The names of the robots that have not left the fleet.
    pub fn members(&self) -> Vec<String> {
        let members = self.fleet().members();
        members.map(|it| it.state.name.clone()).collect()
    }

    pub fn health(&self, robot: usize) -> Health {
        self.known(robot).state.health()
    }

    pub fn activity(&self, robot: usize) -> &'static str {
        self.known(robot).activity()
    }

    /// Whether the robot is counted on to patrol.
    pub fn is_available(&self, robot: usize) -> bool {
        matches!(self.health(robot), Health::Expected | Health::Live)
    }

    /// Whether the robot has a route of the plan, as opposed to a trip or nothing.
    pub fn is_on_patrol(&self, robot: usize) -> bool {
        self.known(robot).route().is_some()
    }

    pub fn failures(&self, robot: usize) -> u32 {
        self.known(robot).failures()
    }

    /// Where the fleet last heard the robot to be.
    pub fn known_position(&self, robot: usize) -> Option<Point> {
        self.known(robot).motion.position()
    }

    /// The path that the fleet keeps free, because the robot may be anywhere on it.
    pub fn whereabouts(&self, robot: usize) -> Vec<Point> {
        let known = self.known(robot);
        known.motion.whereabouts(known.state).into_points()
    }

    /// The laps that the robot has driven of its route.
    pub fn laps_driven(&self, robot: usize) -> f64 {
        self.known(robot).motion.laps_driven()
    }

    pub fn known_battery_level(&self, robot: usize) -> Option<f64> {
        self.known(robot).battery()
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
        self.fleet().is_planning()
    }

    pub fn input_error(&self) -> Option<String> {
        self.fleet().input_error().map(String::from)
    }

    pub fn active_plan(&self) -> Option<ActivePlan> {
        self.fleet().plan().map(|it| (**it).clone())
    }

    pub fn cut_off_area(&self) -> f64 {
        self.fleet().cut_off_area()
    }

    pub fn lap_time(&self) -> f64 {
        self.fleet().coverage().lap_time()
    }

    pub fn overdue_after(&self) -> f64 {
        self.fleet().coverage().overdue_after()
    }

    /// The longest wait of any disc that the fleet has measured since its start.
    pub fn longest_wait(&self) -> f64 {
        let record = self.fleet().coverage().record();
        record.map_or(0.0, |(record, now)| record.longest_wait(now))
    }

    /// The revisit time that the fleet has measured since its start.
    pub fn revisit(&self) -> f64 {
        self.fleet().coverage().revisit(Since::Start)
    }

    pub fn largest_overdue_patch(&self) -> Option<Patch> {
        self.fleet().coverage().overdue().first().cloned()
    }

    pub fn checkpoint_visits(&self) -> Vec<CheckpointView<'_>> {
        self.fleet().checkpoints().collect()
    }

    /// The seconds within which the fleet wants to be polled again.
    pub fn time_to_deadline(&self) -> f64 {
        let fleet = self.fleet.as_ref().expect("the planner is up");
        fleet.next_deadline() - (self.now + self.clock_offset)
    }

    /// What the fleet would save at this moment.
    pub fn state(&self) -> SavedState {
        self.fleet().saved_state()
    }
}
