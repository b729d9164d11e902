//! Passes each input to the part of the fleet that it concerns.

use super::Fleet;
use super::event::{Event, EventKind};
use super::interface::{Answer, Input, Request, RobotInput};
use super::liveness::LivenessMonitor;
use super::protocol::{DriverState, Report};
use super::state::{
    DriverContact, LastReport, Link, Membership, Order, Parking, Robot, Task, Trip, is_same_frame,
};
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
        match input {
            Input::Robot(robot, input) => return self.hear(robot, input),
            Input::Request(request) => {
                let answer = self.carry_out(request);
                self.answers.push(answer);
            }
            Input::Roster(names) => self.set_roster(&names),
            Input::Map(map) => {
                if self.routes.frame().is_none() {
                    self.set_frame(&map.frame);
                }
                self.routes.inputs.offer(map);
            }
            Input::Unreadable(cause) => self.routes.inputs.refuse(cause),
            Input::Options(options) => self.routes.inputs.configure(*options),
            Input::Settings(settings) => self.state.settings = settings,
            Input::Charging(settings) => self.tasks.settings = settings,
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
            RobotInput::ChoreEnded(number, ending) => {
                self.traffic.hear_ending(index, number, ending)
            }
        }
        true
    }

    fn hear_driver(&mut self, index: usize, mut report: Report) {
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

    fn carry_out(&mut self, request: Request) -> Answer {
        match request {
            Request::Order(name, order) => self.order_by_name(&name, order),
            Request::Pause => Ok(self.set_paused(true)),
            Request::Resume => Ok(self.set_paused(false)),
        }
    }

    fn order_by_name(&mut self, name: &str, order: Order) -> Answer {
        let members = || self.state.members();
        let Some((index, _)) = members().find(|(_, robot)| robot.name == name) else {
            let names = Vec::from_iter(members().map(|(_, robot)| robot.name.as_str())).join(", ");
            return Err(format!("{name:?} is not one of the robots {names}"));
        };
        (self.give_order(index, order))
            .map_err(|cause| format!("{name} is not parked: {cause}"))?;
        let robot = &self.state.robots[index];
        let (kind, duty) = match robot.is_on_duty() {
            true => (EventKind::OnDuty, "is on duty"),
            false => (EventKind::OffDuty, "is off duty"),
        };
        self.events.push(robot.event(kind, duty));
        let Order::Park(parking) = order else {
            return Ok(format!("{name} {duty}"));
        };
        let goal = match robot.task.trip().and_then(Trip::dock) {
            Some(_) if parking != Parking::Haven => "goes to a dock",
            _ => "goes to a haven",
        };
        self.events.push(robot.event(EventKind::Parking, goal));
        Ok(format!("{name} {duty}, and {goal}"))
    }

    /// Only an order to park can be refused.
    fn give_order(&mut self, index: usize, order: Order) -> Result<(), &'static str> {
        let task = (self.tasks).task_for(index, order, &self.state, &self.traffic)?;
        let (now, robot) = (self.state.now(), &mut self.state.robots[index]);
        self.liveness[index].hear_order(order, robot, now);
        (robot.order, robot.task) = (order, task);
        Ok(())
    }

    fn set_paused(&mut self, is_paused: bool) -> String {
        let (kind, text) = match is_paused {
            true => (EventKind::Paused, "the patrol is paused"),
            false => (EventKind::Resumed, "the patrol goes on"),
        };
        if std::mem::replace(&mut self.state.is_paused, is_paused) != is_paused {
            self.events.push(Event::new(kind, text));
        }
        let drives_on = |robot: &&Robot| is_paused && robot.is_available() && !robot.has_driver();
        match Vec::from_iter(
            self.state
                .robots
                .iter()
                .filter(drives_on)
                .map(|it| &*it.name),
        ) {
            names if names.is_empty() => text.into(),
            names => format!("{text}, but no driver is heard from {}", names.join(", ")),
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

    fn set_roster(&mut self, names: &[String]) {
        let known = self.state.robots.len();
        for name in names {
            if !self.state.robots.iter().any(|robot| robot.name == *name) {
                self.add_robot(name.clone());
            }
        }
        for index in 0..self.state.robots.len() {
            let robot = &self.state.robots[index];
            let is_member = names.contains(&robot.name);
            if index < known && is_member == robot.is_member() {
                continue;
            }
            let (membership, order, kind, text) = match is_member {
                true => (
                    Membership::Joining,
                    Order::Patrol,
                    EventKind::Joined,
                    "joins the fleet",
                ),
                false => (
                    Membership::Left,
                    Order::Stand,
                    EventKind::Left,
                    "leaves the fleet",
                ),
            };
            self.events.push(robot.event(kind, text));
            self.give_order(index, order)
                .expect("this is no order to park");
            self.liveness[index].note_new_membership(self.state.now());
            self.state.robots[index].liveness.membership = membership;
        }
    }

    /// Forgets every position, unless it is in `frame` already.
    pub(super) fn set_frame(&mut self, frame: &str) {
        if !is_same_frame(frame, &self.state.frame) {
            (0..self.state.robots.len()).for_each(|robot| self.forget_whereabouts(robot));
            self.traffic.forget_blockages();
        }
        frame.clone_into(&mut self.state.frame);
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
