//! Passes each input to the part of the fleet that it concerns.

use super::Fleet;
use super::event::EventKind;
use super::interface::{Input, RobotInput};
use super::liveness::LivenessMonitor;
use super::protocol::{DriverReport, DriverState};
use super::state::{DriverContact, LastReport, Link, Robot, Task};
use crate::geometry::Point;
use crate::limits::MAX_COORDINATE;

impl Fleet {
    /// Returns whether routes or grants may change by what has come.
    pub(super) fn take_inputs(&mut self) -> bool {
        let mut needs_update = false;
        while let Some(input) = self.inputs.pop_front() {
            needs_update |= self.take(input);
        }
        needs_update
    }

    fn take(&mut self, input: Input) -> bool {
        let (sources, inputs) = (&mut self.routes.sources, &mut self.routes.inputs);
        match input {
            Input::Robot(robot, input) => return self.hear(robot, input),
            Input::Request(request) => {
                let answer = self.carry_out(request);
                self.answers.push(answer);
            }
            Input::Roster(names) => self.set_roster(&names),
            Input::MapFile(map) => sources.set_map_file(map, inputs),
            Input::Map(map) => sources.hear_map(map, inputs),
            Input::Mask(mask) => sources.hear_mask(mask, inputs),
            Input::BadMessage { source, cause } => {
                sources.hear_bad_message(&source, &cause, inputs)
            }
            Input::Unreadable(cause) => inputs.refuse(cause),
            Input::Options(options) => sources.set_options(*options, inputs),
            Input::WasSet(parameter) => inputs.coordinates.confirm(&parameter),
            Input::Settings(settings) => self.state.settings = settings,
            Input::Charging(settings) => {
                inputs.coordinates.set_docks(&settings.docks);
                self.new_charging = Some(settings);
            }
            Input::JobEnded(queue, output) => {
                self.routes.finish(queue, output);
                self.history.saved = None;
            }
            Input::OutsideFaults(faults) => self.outside_faults = faults,
            Input::Event(event) => self.events.push(event),
        }
        true
    }

    /// Most of what robots send changes nothing at once, and this returns false for that.
    fn hear(&mut self, index: usize, input: RobotInput) -> bool {
        match input {
            RobotInput::Heartbeat(position) => {
                let (robot, position) = (&self.state.robots[index], position.filter(is_valid));
                self.liveness[index].hear_heartbeat(self.state.now());
                if let Some(position) = position {
                    (self.traffic.motion_mut(index)).hear_odometry(position, robot, &self.state);
                }
                return robot.liveness.link != Link::Heard
                    || (position.is_some() && !robot.has_driver());
            }
            RobotInput::Battery(reading) => {
                self.tasks.hear_battery(index, reading);
                return false;
            }
            RobotInput::Driver(report) => self.hear_driver(index, report),
            RobotInput::ChoreEnded(number, outcome) => self
                .traffic
                .motion_mut(index)
                .chore
                .hear_outcome(number, outcome),
        }
        true
    }

    fn hear_driver(&mut self, index: usize, mut report: DriverReport) {
        let (now, robot) = (self.state.now(), &mut self.state.robots[index]);
        let was_lost = robot.driver_state() == Some(DriverState::Relocalizing);
        let is_lost = report.state == DriverState::Relocalizing;
        let is_usable = !is_lost && report.driven.is_finite();
        report.position = report.position.filter(|at| is_usable && is_valid(at));
        let localized_before = robot.last_report().and_then(|it| it.last_localized);
        robot.driver = DriverContact::Reported(LastReport {
            time: now,
            state: report.state,
            course: report.course,
            is_localized: report.position.is_some(),
            last_localized: report.position.map(|_| now).or(localized_before),
        });
        self.liveness[index].hear_driver(report.position, now);
        self.traffic.motion_mut(index).hear_driver(&report, now);
        if is_lost && !was_lost {
            (self.events).push(robot.event(EventKind::Jumped, "stands, as its pose has jumped"));
        } else if was_lost && report.position.is_some() {
            (self.events).push(robot.event(EventKind::Localized, "has a steady pose again"));
        }
    }

    pub(super) fn add_robot(&mut self, name: String) {
        self.state.robots.push(Robot {
            name,
            ..Robot::default()
        });
        self.liveness.push(LivenessMonitor::default());
        self.traffic.add_robot();
        self.tasks.add_robot();
    }

    /// A trip ends with this too, since the robot is no longer known to be on it.
    pub(super) fn forget_whereabouts(&mut self, index: usize) {
        self.traffic.motion_mut(index).forget_whereabouts();
        let robot = &mut self.state.robots[index];
        robot.task = Task::without_trip(robot.order);
    }
}

fn is_valid(point: &Point) -> bool {
    point.iter().all(|x| x.abs() <= MAX_COORDINATE)
}
